"""What the task tools share: one GeoPackage out, a print layout, and the answer where it is seen."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFileDestination,
)

from .. import compat, styles, surfaces
from .._vendor import resite_pb2 as messages
from ..destinations import as_geopackage
from ..package import Package
from ..page import Wording
from ..wording import in_dialog_terms
from . import parameters as definitions
from . import report, rows, setting
from .base import Algorithm, Results
from .plan_layers import add_figures, figures_of, group_files, group_layers, plan_layers
from .request import Request

_SURFACE = "Surface"
_TABLES = {"Districts": "by_district", "Groups": "by_group"}
"""Users' own GeoPackages often have tables of the plain names."""


class Task(Algorithm):
    GROUP = ("tasks", "Planning tasks")
    PARAMETERS = definitions.OF_TASKS
    LAYERS: ClassVar[tuple[str, ...]] = (
        "Sites",
        "Moves",
        "Demand",
        "Allocations",
        "Catchments",
        "Roads",
        "Districts",
        "Groups",
    )
    FIXED: ClassVar[dict[str, Any]] = {}
    """The fields of the request that make it this task."""
    ADVANCED: ClassVar[tuple[str, ...]] = ()
    HIDDEN: ClassVar[tuple[str, ...]] = ("Capacity", "Money")

    def required(self) -> tuple[str, ...]:
        return ("ROADS", *self.REQUIRED)

    def needs(self) -> tuple[tuple[str, ...], ...]:
        return (*rows.FOR_A_PLAN, *self.NEEDS)

    def advanced(self) -> tuple[str, ...]:
        names = {*self.MAIN, *self.ADVANCED, *definitions.FOR_EVERY_TASK}
        names |= {f"{name}_OSM" for name in definitions.LAYER_OR_TAG if name in names}
        refused = definitions.refused_by(self.FIXED["objective"]) if "objective" in self.FIXED else set()
        return tuple(names - {*self.MAIN, *refused})

    def hidden(self) -> tuple[str, ...]:
        return (*rows.FOR_SCRIPTS, *self.HIDDEN)

    def add_outputs(self) -> None:
        layers = QgsProcessingParameterFileDestination("OUTPUT", "Result layers", "GeoPackage (*.gpkg)")
        layers.setHelp("It may be a GeoPackage of your own. Only an earlier result in it is replaced.")
        layers.setMetadata({"widget_wrapper": {"dontconfirmoverwrite": True}})
        self.addParameter(layers)
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT_REPORT", "Report", "HTML files (*.html)", optional=True)
        )
        for name in self.LAYERS:
            self.addOutput(QgsProcessingOutputVectorLayer(f"OUTPUT_{name.upper()}", name))
        if "Roads" in self.LAYERS:
            self.addOutput(QgsProcessingOutputRasterLayer("OUTPUT_SURFACE", "Travel times, on a terrain"))
        add_figures(self)

    def work(self, request: Request, folder: Path) -> Results:
        layers = request.layers_wanted()
        has_zones = request.is_polygon_layer("DEMAND")
        files = [
            "summary.json",
            "sites.geojson",
            "moves.geojson",
            "report.html",
            *(f"{name}.{'tif' if name == 'surface' else 'geojson'}" for name in layers),
        ]
        files.append("zones.geojson" if has_zones else "demand.geojson")
        message = messages.PlanRequest(files=files, layers=layers + ["zones"] * has_zones, **self.FIXED)
        request.fill(message)
        message.files.extend(group_files(message))
        if not _asks_for_changes(message):
            message.k = 0
        request.call("Plan", message, folder)
        summary = json.loads((folder / "summary.json").read_bytes())
        results = self.conclude(request, message, folder, summary, summary["answer"])
        for layer in (*plan_layers(request, folder, summary), *group_layers(message, folder, summary)):
            if layer.name != "Moves" or any(
                step["from_id"] is not None and step["to_id"] is not None for step in summary["moves"]
            ):
                source = self.package.write(self._table(layer.name), layer.table, layer.geometry)
                results |= self.load(request, layer.name, source, layer.style)
        for name in layers:
            if name == "surface":
                source = surfaces.save_beside(results["OUTPUT"], folder / "surface.tif")
                self.presentation.replaced.append(source)
                results |= self.load(request, _SURFACE, source, partial(surfaces.travel_times, summary=summary))
                continue
            source = self.package.copy(name, folder / f"{name}.geojson")
            more = {"is_over_a_surface": "surface" in layers} if name == "catchments" else {}
            style = partial(getattr(styles, name), summary=summary, **more)
            results |= self.load(request, name.capitalize(), source, style)
        return results

    def conclude(self, request: Request, message: Any, folder: Path, summary: styles.Summary, answer: str) -> Results:
        """Makes room in the GeoPackage, and gives all but the plan's own layers."""
        answer = request.with_caveats(answer)
        results = figures_of(summary, request.reworded(answer))
        for name in ("OUTPUT", "OUTPUT_REPORT"):
            results[name] = self.parameterAsFileOutput(request.parameters, name, request.context)
        path = results["OUTPUT"] = as_geopackage(results["OUTPUT"])
        if results["OUTPUT_REPORT"]:
            report.save(request, folder / "report.html", results["OUTPUT_REPORT"])
        tables = [self._table(name) for name in self._topmost_first()]
        self.package = Package(path, tables, self.destinations.tables_in_use(path), request.feedback)
        self.presentation.replaced = self.package.replaced
        # The reader of a page has no dialog, so advice on its rows is left out.
        in_print = in_dialog_terms(answer, lambda _: None)
        is_from_osm = summary["network"] is not None and summary["network"].get("lines") is None
        self.presentation.wording = Wording(
            message.title or self.TITLE, in_print, setting.in_words(message), is_from_osm
        )
        self.presentation.mind_the_roads(summary["network"])
        self.presentation.mind_the_plan(summary)
        self.presentation.wants_page = self.parameterAsBool(request.parameters, "LAYOUT", request.context)
        for layer in setting.layers(request, message):
            source = self.package.write(self._table(layer.name), layer.table, layer.geometry)
            self.load(request, layer.name, source, layer.style)
        return results

    def _topmost_first(self) -> tuple[str, ...]:
        return (*self.LAYERS[:2], *setting.LAYERS, *self.LAYERS[2:])

    def _table(self, layer: str) -> str:
        # A comparison may share a GeoPackage with a plan, and neither may take the other's study area or districts.
        prefix = "plans_" if layer in (*setting.LAYERS, *_TABLES) and "Plans" in self.LAYERS else ""
        return prefix + _TABLES.get(layer, layer.lower().replace(" ", "_"))

    def load(self, request: Request, name: str, source: str, style: styles.Style | None) -> Results:
        output = f"OUTPUT_{name.upper()}"
        hint = compat.RASTER_HINT if name == _SURFACE else compat.VECTOR_HINT
        details = QgsProcessingContext.LayerDetails(name, request.context.project(), output, hint)
        details.forceName = True
        if request.context.project():
            request.context.addLayerToLoadOnCompletion(source, details)
        self.finish(request, source, style, -(*self._topmost_first(), _SURFACE).index(name))
        return {output: source}


def _asks_for_changes(message: Any) -> bool:
    """If not, the task shows how things stand today."""
    is_count_free = message.objective == messages.OBJECTIVE_COST
    return any((message.open, message.close, is_count_free, *map(message.HasField, ("k", "budget", "target"))))
