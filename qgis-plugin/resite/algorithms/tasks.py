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
from .parameters import OBJECTIVE_OPTIONS, with_list_of_fields
from .request import Request
from .task import Task

_WHO = ("ROADS", "FACILITIES", "DEMAND", "WEIGHT_FIELD")
_CHANGES = ("K", "OPEN", "CLOSE", "CANDIDATES", "LOCKED_FIELD", "LAYERS")
_OF_SUMS_OF_TRIPS = ("CUTOFF", "CUTOFF_UNIT", "CAPACITY_FIELD", "CAPACITY", "ASSIGN")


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
    ADVANCED = _CHANGES
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_COVERAGE"}


class Target(Task):
    NAME = "target"
    TITLE = "Find how many facilities are needed"
    TAGS = "minimize facilities, set covering, lscp, coverage, location-allocation"
    REQUIRED = ("TARGET", "WITHIN")
    MAIN = (*_WHO, "TARGET", "WITHIN", "WITHIN_UNIT", "MODE")
    ADVANCED = ("VARY", *_CHANGES)
    FIXED = Cover.FIXED


class Worst(Task):
    NAME = "worst"
    TITLE = "Shorten the worst trip"
    TAGS = "p-center, minimax, response time, percentile, location-allocation"
    MAIN = (*_WHO, "PERCENTILE", "K", "OPEN", "MODE")
    ADVANCED = _CHANGES
    REFUSED = _OF_SUMS_OF_TRIPS
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_WORST"}


class Capacity(Task):
    NAME = "capacity"
    TITLE = "Plan facilities that fill up"
    TAGS = "capacitated, school places, beds, depots, location-allocation"
    PARAMETERS = with_list_of_fields("CAPACITY_FIELD", "FACILITIES")
    REQUIRED = ("K",)
    MAIN = (*_WHO, "CAPACITY_FIELD", "CAPACITY", "K", "MODE")
    ADVANCED = ("ASSIGN", *_CHANGES)

    def work(self, request: Request, folder: Path) -> Results:
        request.require_one_of("CAPACITY_FIELD", "CAPACITY")
        return super().work(request, folder)


class Attendance(Task):
    NAME = "attendance"
    TITLE = "Attract the most visitors"
    TAGS = "maximize attendance, distance decay, use, location-allocation"
    REQUIRED = ("DECAY",)
    MAIN = (*_WHO, "DECAY", "K", "OPEN", "MODE")
    ADVANCED = ("TARGET", "VARY", *_CHANGES)
    REFUSED = _OF_SUMS_OF_TRIPS
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_ATTENDANCE"}


class Share(Task):
    NAME = "share"
    TITLE = "Win market share"
    TAGS = "huff, gravity, competitors, target market share, location-allocation"
    REQUIRED = ("DECAY",)
    MAIN = (*_WHO, "COMPETITORS", "DECAY", "OPEN", "MODE")
    ADVANCED = ("ATTRACTION_FIELD", "COMPETITOR_FIELD", "TARGET", "VARY", *_CHANGES)
    REFUSED = _OF_SUMS_OF_TRIPS
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_SHARE"}


class Budget(Task):
    NAME = "budget"
    TITLE = "Spend a budget on moves"
    TAGS = "money, price, investment, location-allocation"
    PARAMETERS = with_list_of_fields("PRICE_FIELD", "FACILITIES")
    REQUIRED = ("FACILITIES", "BUDGET")
    MAIN = (*_WHO, "BUDGET", "PRICE_FIELD", "PRICE", "MODE")
    ADVANCED = (*_CHANGES, "MAX_MOVE")


class Cost(Task):
    NAME = "cost"
    TITLE = "Balance upkeep against travel"
    TAGS = "fixed charge, warehouse location, uflp, number of sites, money"
    PARAMETERS = with_list_of_fields("UPKEEP_FIELD", "FACILITIES")
    REQUIRED = ("TRAVEL_PRICE",)
    MAIN = (*_WHO, "UPKEEP_FIELD", "UPKEEP", "TRAVEL_PRICE", "MODE")
    ADVANCED = _CHANGES
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_COST"}


class Compare(Task):
    NAME = "compare"
    TITLE = "Compare my own plans"
    TAGS = "what if, scenario, proposal, evaluate, side by side"
    REQUIRED = ("FACILITIES", "PROPOSALS")
    MAIN = (*_WHO, "PROPOSALS", "K", "CANDIDATES", "MODE")
    ADVANCED = ("OPEN", "CLOSE", "LOCKED_FIELD", "OBJECTIVE", *OBJECTIVE_OPTIONS)
    LAYERS = ("Plans", "Figures")

    def work(self, request: Request, folder: Path) -> Results:
        request.send("Compare", messages.PlanRequest(), folder)
        comparison = json.loads((folder / "compare.json").read_bytes())
        answers = [proposal["answer"] for proposal in comparison["proposals"]]
        leader = comparison["proposals"][comparison["leader"]]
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


TASKS = (Move, Add, Close, Cover, Target, Worst, Capacity, Attendance, Share, Budget, Cost, Compare)
