"""What all the algorithms share: parameters in, one call, layers out."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterRasterLayer,
)
from qgis.PyQt.QtGui import QIcon

from .. import compat, files, help_page, saved_styles, settings
from ..destinations import Destinations, explained
from ..inputs import WGS84
from ..loading import Presentation
from ..outputs import Table, fill
from ..rasters import Raster
from ..styles import Style
from . import dialog, rows
from . import parameters as definitions
from .request import Request, osm_tag

Results = dict[str, Any]


class Algorithm(QgsProcessingAlgorithm):
    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    TAGS: ClassVar[str]
    REQUIRED: ClassVar[tuple[str, ...]] = ()
    NEEDS: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """At least one row of each must be given."""
    MAIN: ClassVar[tuple[str, ...]]
    ADVANCED: ClassVar[tuple[str, ...]]
    HIDDEN: ClassVar[tuple[str, ...]] = ()
    """Parameters, or sections of Advanced, that only scripts see."""
    # The toolbox sorts its groups by name, and the tasks must come first.
    GROUP: ClassVar[tuple[str, str]] = ("general", "Specialist tools")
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
        return files.help_text(self.NAME) + (files.help_text("sources") if "LAYOUT" in self.PARAMETERS else "")

    def helpUrl(self) -> str:
        return help_page.address(self)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, _configuration: object = None) -> None:
        for name in self.MAIN + rows.in_order(self.advanced()):
            parameter = definitions.define(name, name in self.required(), name not in self.MAIN, self.PARAMETERS)
            if name not in self.MAIN and {name, rows.SECTION_OF[name]} & set(self.hidden()):
                parameter.setFlags(parameter.flags() | compat.HIDDEN)
            self.addParameter(parameter)
        self.add_outputs()

    def required(self) -> tuple[str, ...]:
        return self.REQUIRED

    def needs(self) -> tuple[tuple[str, ...], ...]:
        return self.NEEDS

    def advanced(self) -> tuple[str, ...]:
        return self.ADVANCED

    def hidden(self) -> tuple[str, ...]:
        return self.HIDDEN

    def add_outputs(self) -> None:
        raise NotImplementedError

    def work(self, request: Request, folder: Path) -> Results:
        """Makes the call, whose files go into the folder, and turns them into outputs."""
        raise NotImplementedError

    def checkParameterValues(self, parameters: Results, context: QgsProcessingContext) -> tuple[bool, str]:
        for parameter in self.parameterDefinitions():
            name, value = parameter.name(), parameters.get(parameter.name())
            if not (
                (name in definitions.LAYER_OR_TAG and osm_tag(value))
                or parameter.checkValueIsAcceptable(value, context)
                or (name == "DEMAND" and QgsProcessingParameterRasterLayer(name).checkValueIsAcceptable(value, context))
            ):
                return False, f"{dialog.row(self, name)} is missing or cannot be used."
        fault = dialog.fault(self, parameters, self.needs())
        return not fault, fault

    def prepareAlgorithm(
        self, parameters: Results, context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> bool:
        """Does the parts that need the main thread."""
        self._shared_server = settings.shared_server()
        self.destinations = Destinations(self, parameters, context)
        self.presentation = Presentation(self.TITLE, context.project())
        self._styles: dict[str, Style] = {}
        self._results: Results = {}
        self._raster: Raster | None = None
        for name in (
            name for name in ("DEMAND_RASTER", "DEMAND") if parameters.get(name) and self.parameterDefinition(name)
        ):
            if osm_tag(parameters[name]) or (
                name == "DEMAND" and self.parameterAsSource(parameters, name, context) is not None
            ):
                continue
            if (layer := self.parameterAsRasterLayer(parameters, name, context)) is not None:
                self._raster = Raster(layer.name(), layer.dataProvider().clone(), layer.crs())
            elif name == "DEMAND_RASTER":
                raise QgsProcessingException(self.invalidRasterError(parameters, name))
        return True

    def processAlgorithm(
        self, parameters: Results, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Results:
        # Models and batches do not check the parameters.
        if fault := dialog.fault(self, parameters, self.needs()):
            raise QgsProcessingException(fault)
        try:
            replaced = self.destinations.check()
            folder = tempfile.mkdtemp(prefix="resite-")
            try:
                request = Request(self, parameters, context, feedback, self._shared_server, self._raster, Path(folder))
                self._results = self.work(request, Path(folder))
            finally:
                # On Windows a virus scanner may still hold a file, which is no reason to lose the result.
                shutil.rmtree(folder, ignore_errors=True)
        except OSError as error:
            raise QgsProcessingException(explained(error)) from error
        for file in replaced:
            feedback.pushInfo(f"{file} was there already, and has been replaced.")
        return self._results

    def write_layer(
        self,
        request: Request,
        name: str,
        table: Table,
        geometry: Any,
        style: Style | None = None,
        height: int = 0,
    ) -> Results:
        """Fills an output, unless the user skipped it."""
        crs = QgsCoordinateReferenceSystem(WGS84)
        place = self.destinations.of_sink(name, table.fields.names(), style is not None, request.feedback)
        sink, layer_id = self.parameterAsSink({name: place.value}, name, request.context, table.fields, geometry, crs)
        if sink is None:
            return {}
        fill(sink, table, layer_id, request.feedback)
        # This closes the file.
        del sink
        place.sign()
        self.finish(request, layer_id, style, height)
        return {name: place.result or layer_id}

    def finish(self, request: Request, source: str, style: Style | None, height: int) -> None:
        self.presentation.expect(request.context, source, style, height)
        if style is not None:
            self._styles[source] = style

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Results:
        for source, style in self._styles.items():
            saved_styles.save(source, style, feedback)
        self.presentation.conclude(self._results.get("ANSWER"), self._results.get("OUTPUT_REPORT"), context, feedback)
        return self._results
