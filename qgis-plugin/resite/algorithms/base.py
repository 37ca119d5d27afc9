"""What all the algorithms share: parameters in, one call, layers out."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from .. import files, loading, settings
from ..client import stop_if_cancelled
from ..inputs import WGS84
from ..outputs import Table, as_spreadsheet_text
from . import parameters as definitions
from .request import Request

Results = dict[str, Any]


class Algorithm(QgsProcessingAlgorithm):
    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    TAGS: ClassVar[str]
    REQUIRED: ClassVar[tuple[str, ...]] = ()
    MAIN: ClassVar[tuple[str, ...]]
    ADVANCED: ClassVar[tuple[str, ...]]

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def tags(self) -> list[str]:
        return self.TAGS.split(", ")

    def icon(self) -> QIcon:
        return files.icon(self.NAME)

    def svgIconPath(self) -> str:
        return str(files.FOLDER / "icons" / f"{self.NAME}.svg")

    def shortHelpString(self) -> str:
        return files.help_page(self.NAME)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, _configuration: object = None) -> None:
        for name in self.MAIN + self.ADVANCED:
            self.addParameter(definitions.define(name, name in self.REQUIRED, name not in self.MAIN))
        self.add_outputs()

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
        self._raster = None
        if parameters.get("DEMAND_RASTER") and self.parameterDefinition("DEMAND_RASTER"):
            layer = self.parameterAsRasterLayer(parameters, "DEMAND_RASTER", context)
            if layer is None:
                raise QgsProcessingException(self.invalidRasterError(parameters, "DEMAND_RASTER"))
            self._raster = (layer.name(), layer.dataProvider().clone(), layer.crs())
        return True

    def processAlgorithm(
        self, parameters: Results, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Results:
        try:
            with tempfile.TemporaryDirectory(prefix="resite-") as folder:
                request = Request(self, parameters, context, feedback, self._shared_server, self._raster)
                return self.work(request, Path(folder))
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
        is_csv = layer_id.lower().endswith(".csv")
        for values, shape in table.rows:
            stop_if_cancelled(request.feedback)
            feature = QgsFeature(table.fields)
            feature.setAttributes([as_spreadsheet_text(value) for value in values] if is_csv else values)
            if shape is not None:
                feature.setGeometry(shape)
            if not sink.addFeature(feature):
                raise QgsProcessingException(f"{layer_id}: a feature could not be written: {sink.lastError()}")
        sink.flushBuffer()
        loading.finish_on_load(request.context, layer_id, style, self._group, height)
        return {name: layer_id}
