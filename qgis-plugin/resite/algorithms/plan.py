"""The three algorithms that plan: relocate, compare numbers of moves, and evaluate."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
)

from .. import compat
from .._vendor import resite_pb2 as messages
from ..outputs import table_of
from . import report
from .base import Algorithm, Results
from .parameters import GROUP_OPTIONS, PLAIN_OPTIONS
from .plan_layers import add_figures, figures_of, group_files, group_layers, plan_layers
from .request import Request
from .rows import FOR_A_PLAN

_WHO = ("ROADS", "FACILITIES", "FACILITIES_OSM", "DEMAND", "WEIGHT_FIELD", "DEMAND_RASTER", "DEMAND_OSM")
_OTHER_INPUTS = (
    *("AREA", "AREA_OSM", "DIRECTION", "MAX_SNAP", "ID_FIELD", "CRS", "RASTER_BAND", "COSTS", "COST_FIELD"),
    *("TRACES", "TRACES_FILE", "TRACES_FOLDER", "USER_FIELD", "TIME_FIELD", "BANDWIDTH"),
    *("SPEEDS", "AVOID", "AVOID_OSM", "COMPETITORS", "COMPETITORS_OSM", "PRICE", "BUDGET", "ASSIGN"),
    *PLAIN_OPTIONS,
    *GROUP_OPTIONS,
)
_FILES = {
    "OUTPUT_MAP": ("map.geojson", "Map to share", "GeoJSON files (*.geojson)"),
    "OUTPUT_REPORT": ("report.html", "Report", "HTML files (*.html)"),
}


def _sink(name: str, label: str, kind: Any, is_usual: bool = True) -> QgsProcessingParameterFeatureSink:
    return QgsProcessingParameterFeatureSink(name, label, kind, optional=True, createByDefault=is_usual)


class Relocate(Algorithm):
    NAME = "relocate"
    TITLE = "Plan with every option"
    TAGS = "location-allocation, p-median, site, coverage, network, traces"
    REQUIRED = ("ROADS",)
    NEEDS = FOR_A_PLAN
    MAIN: ClassVar[tuple[str, ...]] = (*_WHO, "K", "CANDIDATES", "MODE", "COST")
    ADVANCED: ClassVar[tuple[str, ...]] = (
        *("OBJECTIVE", "WITHIN", "OPEN", "CLOSE", "LOCKED_FIELD", "CANDIDATES_OSM"),
        *_OTHER_INPUTS,
        *("SOLVER", "GAP", "TIME_LIMIT", "THREADS", "SEED"),
    )
    METHOD = "Plan"

    def add_outputs(self) -> None:
        self.addParameter(_sink("OUTPUT_SITES", "Sites", compat.POINT_LAYER))
        if "K" in self.MAIN:
            self.addParameter(_sink("OUTPUT_MOVES", "Moves", compat.LINE_LAYER))
        self.addParameter(_sink("OUTPUT_DEMAND", "Demand", compat.POINT_LAYER))
        self.addParameter(_sink("OUTPUT_DISTRICTS", "Districts", compat.POLYGON_LAYER, is_usual=False))
        self.addParameter(_sink("OUTPUT_GROUPS", "Groups", compat.ANY_VECTOR, is_usual=False))
        for name, (_, label, kinds) in _FILES.items():
            self.addParameter(
                QgsProcessingParameterFileDestination(name, label, kinds, optional=True, createByDefault=True)
            )
        add_figures(self)

    def work(self, request: Request, folder: Path) -> Results:
        message = messages.PlanRequest(files=self._files_wanted(request))
        if "K" not in self.MAIN:
            message.k = 0
        request.fill(message)
        message.files.extend(group_files(message))
        request.call(self.METHOD, message, folder)
        summary = json.loads((folder / "summary.json").read_bytes())
        results = figures_of(summary, request.reworded(request.with_caveats(summary["answer"])))
        layers = (*plan_layers(request, folder, summary), *group_layers(message, folder, summary))
        for depth, (name, table, geometry, style) in enumerate(layers):
            results |= self.write_layer(request, f"OUTPUT_{name.upper()}", table, geometry, style, 3 - depth)
        for name, (file, *_) in _FILES.items():
            if file in message.files:
                results[name] = self.parameterAsFileOutput(request.parameters, name, request.context)
                if name == "OUTPUT_REPORT":
                    report.save(request, folder / file, results[name])
                else:
                    shutil.copyfile(folder / file, results[name])
        return results

    def _files_wanted(self, request: Request) -> list[str]:
        optional = {"OUTPUT_DEMAND": "demand.geojson"} | {name: file for name, (file, *_) in _FILES.items()}
        wanted = [file for name, file in optional.items() if request.parameters.get(name)]
        return ["summary.json", "sites.geojson", *["moves.geojson"] * ("K" in self.MAIN), *wanted]


class CompareMoves(Relocate):
    NAME = "curve"
    TITLE = "Compare numbers of moves"
    TAGS = "budget, curve, trade-off, location-allocation"
    METHOD = "Curve"

    def add_outputs(self) -> None:
        self.addParameter(_sink("OUTPUT_CURVE", "Result for each number of moves", compat.ANY_VECTOR))
        super().add_outputs()

    def _files_wanted(self, request: Request) -> list[str]:
        return [*super()._files_wanted(request), "curve.json"]

    def work(self, request: Request, folder: Path) -> Results:
        results = super().work(request, folder)
        figures = ("total_after", "mean_after", "covered_percent_after", "lower_bound", "gap_percent")
        fields: dict[str, type] = {
            "k": int,
            **dict.fromkeys(figures, float),
            "closed": str,
            "opened": str,
            "answer": str,
            "gap_points": float,
            **dict.fromkeys(("open", "close"), int),
            **dict.fromkeys(("budget", "spent", "won_percent_after", "unserved_weight_after"), float),
        }
        steps = json.loads((folder / "curve.json").read_bytes())["steps"]
        table = table_of(fields, [([{"properties": {name: step[name] for name in fields}} for step in steps], None)])
        return results | self.write_layer(request, "OUTPUT_CURVE", table, compat.NO_GEOMETRY)


class Evaluate(Relocate):
    NAME = "evaluate"
    TITLE = "Evaluate current facilities"
    TAGS = "load, accessibility, catchment, nearest, closure"
    MAIN = (*_WHO, "MODE", "COST", "WITHIN")
    ADVANCED = ("OBJECTIVE", *_OTHER_INPUTS, "THREADS")
