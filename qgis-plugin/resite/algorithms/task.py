"""What the task tools share: one row for each source, one GeoPackage out, and the answer where it is seen."""

from __future__ import annotations

import json
import shutil
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFileDestination,
)

from .. import compat, package, styles
from .._vendor import resite_pb2 as messages
from ..loading import Style
from . import parameters as definitions
from .base import Algorithm, Results
from .plan_layers import add_figures, figures_of, plan_layers
from .request import Request, osm_tag


class Task(Algorithm):
    GROUP = ("tasks", "Planning tasks")
    PARAMETERS = definitions.OF_TASKS
    LAYERS: ClassVar[tuple[str, ...]] = ("Sites", "Moves", "Demand", "Allocations", "Catchments", "Roads")
    FIXED: ClassVar[dict[str, Any]] = {}
    """The fields of the request that make it this task."""
    ADVANCED: ClassVar[tuple[str, ...]] = ()
    REFUSED: ClassVar[tuple[str, ...]] = ()
    """Options that its objective does not take."""

    def advanced(self) -> tuple[str, ...]:
        rest = (*self.ADVANCED, *definitions.FOR_EVERY_TASK)
        return tuple(dict.fromkeys(name for name in rest if name not in self.MAIN + self.REFUSED))

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Result layers", "GeoPackage (*.gpkg)"))
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT_REPORT", "Report", "HTML files (*.html)", optional=True)
        )
        for name in self.LAYERS:
            self.addOutput(QgsProcessingOutputVectorLayer(f"OUTPUT_{name.upper()}", name))
        add_figures(self)

    def checkParameterValues(self, parameters: Results, context: QgsProcessingContext) -> tuple[bool, str]:
        for parameter in self.parameterDefinitions():
            value = parameters.get(parameter.name())
            is_tag = parameter.name() in definitions.LAYER_OR_TAG and osm_tag(value)
            if not is_tag and not parameter.checkValueIsAcceptable(value, context):
                hint = " Choose a layer, or type an OSM tag such as amenity=pharmacy." * (
                    parameter.name() in definitions.LAYER_OR_TAG
                )
                return False, f"“{parameter.description()}” is missing or cannot be used.{hint}"
        return True, ""

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        """The usual dialog, with lists of layers that can also be typed into."""
        try:
            from processing.gui.AlgorithmDialog import AlgorithmDialog
        except ImportError:
            return None
        dialog = AlgorithmDialog(self.create(), parent=parent)
        for name, wrapper in dialog.mainWidget().wrappers.items():
            if name in definitions.LAYER_OR_TAG:
                definitions.allow_typing(wrapper.wrappedWidget(), name, dialog.messageBar())
        return dialog

    def work(self, request: Request, folder: Path) -> Results:
        layers = request.layers_wanted()
        has_zones = request.is_polygon_layer("DEMAND")
        files = [
            "summary.json",
            "sites.geojson",
            "moves.geojson",
            "report.html",
            *(f"{name}.geojson" for name in layers),
        ]
        files.append("zones.geojson" if has_zones else "demand.geojson")
        request.send(
            "Plan", messages.PlanRequest(files=files, layers=layers + ["zones"] * has_zones, **self.FIXED), folder
        )
        summary = json.loads((folder / "summary.json").read_bytes())
        results = self.conclude(request, folder, summary, summary["answer"])
        for layer in plan_layers(request, folder, summary):
            if layer.name != "Moves" or any(
                step["from_id"] is not None and step["to_id"] is not None for step in summary["moves"]
            ):
                source = package.write(
                    results["OUTPUT"], layer.name.lower(), layer.table, layer.geometry, request.feedback
                )
                results |= self.load(request, layer.name, source, layer.style)
        for name in layers:
            source = package.copy(results["OUTPUT"], name, folder / f"{name}.geojson")
            results |= self.load(request, name.capitalize(), source, partial(getattr(styles, name), summary=summary))
        return results

    def conclude(self, request: Request, folder: Path, summary: styles.Summary, answer: str) -> Results:
        """The results that are not layers."""
        results = figures_of(summary, request.reworded(answer))
        for name in ("OUTPUT", "OUTPUT_REPORT"):
            results[name] = self.parameterAsFileOutput(request.parameters, name, request.context)
        if not results["OUTPUT"].lower().endswith(".gpkg"):
            results["OUTPUT"] += ".gpkg"
        if results["OUTPUT_REPORT"]:
            shutil.copyfile(folder / "report.html", results["OUTPUT_REPORT"])
        return results

    def load(self, request: Request, name: str, source: str, style: Style | None) -> Results:
        output = f"OUTPUT_{name.upper()}"
        details = QgsProcessingContext.LayerDetails(name, request.context.project(), output, compat.VECTOR_HINT)
        details.forceName = True
        if request.context.project():
            request.context.addLayerToLoadOnCompletion(source, details)
        self.finish(request, source, style, -self.LAYERS.index(name))
        return {output: source}
