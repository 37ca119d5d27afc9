"""What the tools share that save a way to travel as one file, which any task takes in the extract's place."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from typing import ClassVar

from qgis.core import QgsProcessingException, QgsProcessingOutputString, QgsProcessingParameterFileDestination

from ..ownership import has_content
from . import parameters as definitions
from .base import Algorithm, Results
from .request import Request

GROUP = ("travel", "Roads and other ways to travel")
NEXT_STEP = "In any task, choose that file in the first row."


class TravelTool(Algorithm):
    GROUP = GROUP
    HIDDEN: ClassVar[tuple[str, ...]] = ("THREADS",)
    SUFFIX: ClassVar[str]

    def add_outputs(self) -> None:
        kinds = f"Resite {self.SUFFIX} (*.{self.SUFFIX})"
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "File for the tasks", kinds))
        self.addOutput(QgsProcessingOutputString("ANSWER", "What was read, in a sentence"))

    def save(self, request: Request, draft: Path, destination: Path) -> Results:
        """Writes the draft, has the server read it, and tells what that found."""
        raise NotImplementedError

    def is_ours(self, path: Path) -> bool:
        raise NotImplementedError

    def work(self, request: Request, folder: Path) -> Results:
        path = Path(self.parameterAsFileOutput(request.parameters, "OUTPUT", request.context))
        if path.suffix.lower() != f".{self.SUFFIX}":
            path = path.with_name(f"{path.name}.{self.SUFFIX}")
        if has_content(str(path)) and not self.is_ours(path):
            raise QgsProcessingException(f"{path} was not made by this tool, and would be lost. Choose another file.")
        # An earlier file is replaced only by one that has been read without fault.
        draft = folder / path.name
        results = self.save(request, draft, path)
        beside = path.with_name(f".{path.name}.part")
        shutil.copyfile(draft, beside)
        os.replace(beside, path)
        definitions.suggest(ROADS=str(path))
        return results | {"OUTPUT": str(path), "ANSWER": f"{results['ANSWER']} Saved as {path.name}. {NEXT_STEP}"}
