"""What all the algorithms share: parameters in, one call, layers out."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from .. import files, loading, settings
from ..destinations import kept_apart
from ..inputs import WGS84
from ..outputs import Table, fill
from . import parameters as definitions
from .request import Request, osm_tag

Results = dict[str, Any]


class Algorithm(QgsProcessingAlgorithm):
    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    TAGS: ClassVar[str]
    REQUIRED: ClassVar[tuple[str, ...]] = ()
    MAIN: ClassVar[tuple[str, ...]]
    ADVANCED: ClassVar[tuple[str, ...]]
    GROUP: ClassVar[tuple[str, str]] = ("general", "General tools")
    PARAMETERS: ClassVar[definitions.Table] = {}
    """Where it differs from the usual definitions."""

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def groupId(self) -> str:
        return self.GROUP[0]

    def group(self) -> str:
        return self.GROUP[1]

    def tags(self) -> list[str]:
        return self.TAGS.split(", ")

    def icon(self) -> QIcon:
        return files.icon(self.NAME)

    def svgIconPath(self) -> str:
        return str(files.FOLDER / "icons" / f"{self.NAME}.svg")

    def shortHelpString(self) -> str:
        return files.help_page(self.NAME) + (files.help_page("sources") if self.PARAMETERS else "")

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, _configuration: object = None) -> None:
        for name in self.MAIN + self.advanced():
            self.addParameter(definitions.define(name, name in self.REQUIRED, name not in self.MAIN, self.PARAMETERS))
        self.add_outputs()

    def advanced(self) -> tuple[str, ...]:
        return self.ADVANCED

    def add_outputs(self) -> None:
        raise NotImplementedError

    def work(self, request: Request, folder: Path) -> Results:
        """Makes the call, whose files go into the folder, and turns them into outputs."""
        raise NotImplementedError

    def prepareAlgorithm(
        self, parameters: Results, context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> bool:
        """Does the parts that need the main thread."""
        self._shared_server = settings.shared_server()
        self._group = loading.unused_group_name(context, self.TITLE)
        self._styles: dict[str, loading.Style] = {}
        self._results: Results = {}
        self._raster = None
        for name in (
            name for name in ("DEMAND_RASTER", "DEMAND") if parameters.get(name) and self.parameterDefinition(name)
        ):
            if osm_tag(parameters[name]) or (
                name == "DEMAND" and self.parameterAsSource(parameters, name, context) is not None
            ):
                continue
            if (layer := self.parameterAsRasterLayer(parameters, name, context)) is not None:
                self._raster = (layer.name(), layer.dataProvider().clone(), layer.crs())
            elif name == "DEMAND_RASTER":
                raise QgsProcessingException(self.invalidRasterError(parameters, name))
        return True

    def processAlgorithm(
        self, parameters: Results, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Results:
        try:
            with tempfile.TemporaryDirectory(prefix="resite-") as folder:
                request = Request(
                    self, kept_apart(self, parameters, context), context, feedback, self._shared_server, self._raster
                )
                self._results = self.work(request, Path(folder))
                return self._results
        except OSError as error:
            raise QgsProcessingException(f"{error.filename}: {error.strerror}. Check the path.") from error

    def write_layer(
        self,
        request: Request,
        name: str,
        table: Table,
        geometry: Any,
        style: loading.Style | None = None,
        height: int = 0,
    ) -> Results:
        """Fills an output, unless the user skipped it."""
        crs = QgsCoordinateReferenceSystem(WGS84)
        sink, layer_id = self.parameterAsSink(request.parameters, name, request.context, table.fields, geometry, crs)
        if sink is None:
            return {}
        fill(sink, table, layer_id, request.feedback)
        self.finish(request, layer_id, style, height)
        return {name: layer_id}

    def finish(self, request: Request, source: str, style: loading.Style | None, height: int) -> None:
        loading.finish_on_load(request.context, source, style, self._group, height)
        if style is not None:
            self._styles[source] = style

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Results:
        for source, style in self._styles.items():
            loading.store_style(source, style)
        if "ANSWER" in self._results:
            loading.announce(self._results["ANSWER"], self._results.get("OUTPUT_REPORT"), context, feedback)
        return self._results
