"""One tool for each thing that an analyst is asked."""

from __future__ import annotations

import csv
import json
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from .. import compat, package, styles
from .._vendor import resite_pb2 as messages
from ..outputs import table_of, unguarded
from .base import Results
from .request import Request
from .task import Task

_WHO = ("ROADS", "FACILITIES", "DEMAND", "WEIGHT_FIELD")


class Move(Task):
    NAME = "move"
    TITLE = "Move facilities"
    TAGS = "relocate, location-allocation, p-median, site, network"
    REQUIRED = ("FACILITIES", "K")
    MAIN = (*_WHO, "K", "CANDIDATES", "LOCKED_FIELD", "MODE")
    ADVANCED = ("LAYERS",)


class Add(Task):
    NAME = "add"
    TITLE = "Add facilities"
    TAGS = "open, new, site selection, location-allocation, p-median"
    REQUIRED = ("OPEN",)
    MAIN = (*_WHO, "OPEN", "CANDIDATES", "MODE")
    ADVANCED = ("LAYERS",)


class Close(Task):
    NAME = "close"
    TITLE = "Close facilities"
    TAGS = "remove, consolidate, shrink, location-allocation"
    REQUIRED = ("FACILITIES", "CLOSE")
    MAIN = (*_WHO, "CLOSE", "LOCKED_FIELD", "MODE")
    ADVANCED = ("LAYERS",)


class Cover(Task):
    NAME = "cover"
    TITLE = "Cover the most people within a limit"
    TAGS = "maximize coverage, mclp, response time, service area, location-allocation"
    REQUIRED = ("WITHIN",)
    MAIN = (*_WHO, "WITHIN", "WITHIN_UNIT", "OPEN", "MODE")
    ADVANCED = ("K", "CLOSE", "CANDIDATES", "LOCKED_FIELD", "LAYERS")
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_COVERAGE"}


class Compare(Task):
    NAME = "compare"
    TITLE = "Compare my own plans"
    TAGS = "what if, scenario, proposal, evaluate, side by side"
    REQUIRED = ("FACILITIES", "PROPOSALS")
    MAIN = (*_WHO, "PROPOSALS", "K", "CANDIDATES", "MODE")
    ADVANCED = ("OPEN", "CLOSE", "LOCKED_FIELD", "OBJECTIVE")
    LAYERS = ("Plans", "Figures")

    def work(self, request: Request, folder: Path) -> Results:
        request.send("Compare", messages.PlanRequest(), folder)
        comparison = json.loads((folder / "compare.json").read_bytes())
        answers = [proposal["answer"] for proposal in comparison["proposals"]]
        leader = min(comparison["proposals"], key=lambda proposal: proposal["total_after"])
        results = self.conclude(request, folder, leader, " ".join(answers))
        with (folder / "compare.csv").open(encoding="utf-8", newline="") as file:
            rows = [
                {
                    name: unguarded(cell) if name == "plan" else float(cell) if cell else None
                    for name, cell in row.items()
                }
                for row in csv.DictReader(file)
            ]
        figures = table_of(
            dict.fromkeys(rows[0], float) | {"plan": str}, [([{"properties": row} for row in rows], None)]
        )
        plans = package.copy(results["OUTPUT"], "plans", folder / "plans.geojson")
        results |= self.load(request, "Plans", plans, partial(styles.plans, names=[str(row["plan"]) for row in rows]))
        source = package.write(results["OUTPUT"], "figures", figures, compat.NO_GEOMETRY, request.feedback)
        return results | self.load(request, "Figures", source, None)


TASKS = (Move, Add, Close, Cover, Compare)
