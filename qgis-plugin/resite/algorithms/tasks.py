"""One tool for each thing that an analyst is asked."""

from __future__ import annotations

import csv
import json
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from .. import compat, styles
from .._vendor import resite_pb2 as messages
from ..outputs import table_of, unguarded
from . import rows
from .base import Results
from .parameters import OBJECTIVE_OPTIONS, SUGGESTING_AN_OPENING, with_list_of_fields
from .plan_layers import group_layers
from .request import Request
from .task import Task

_WHO = ("ROADS", *rows.FACILITIES, "DEMAND", "WEIGHT_FIELD", "DEMAND_RASTER", "DEMAND_OSM")
_CHANGES = ("K", "OPEN", "CLOSE", "CANDIDATES", "LOCKED_FIELD", "LAYERS")


class Move(Task):
    NAME = "move"
    TITLE = "Move facilities"
    TAGS = "relocate, location-allocation, p-median, site, network"
    REQUIRED = ("K",)
    NEEDS = (rows.FACILITIES,)
    MAIN = (*_WHO, "K", "CANDIDATES", "MODE")
    ADVANCED = ("LOCKED_FIELD", "LAYERS")


class Add(Task):
    NAME = "add"
    TITLE = "Add facilities"
    TAGS = "open, new, site selection, location-allocation, p-median"
    REQUIRED = ("OPEN",)
    MAIN = (*_WHO, "OPEN", "CANDIDATES", "MODE")
    ADVANCED = ("LAYERS",)
    HIDDEN = (*Task.HIDDEN, "MAX_MOVE")


class Close(Task):
    NAME = "close"
    TITLE = "Close facilities"
    TAGS = "remove, consolidate, shrink, location-allocation"
    REQUIRED = ("CLOSE",)
    NEEDS = (rows.FACILITIES,)
    MAIN = (*_WHO, "CLOSE", "LOCKED_FIELD", "MODE")
    ADVANCED = ("LAYERS",)
    HIDDEN = Add.HIDDEN


class Cover(Task):
    NAME = "cover"
    TITLE = "Cover the most people within a limit"
    TAGS = "maximize coverage, mclp, response time, service area, location-allocation"
    PARAMETERS = SUGGESTING_AN_OPENING
    REQUIRED = ("WITHIN", "OPEN")
    MAIN = (*_WHO, "WITHIN", "WITHIN_UNIT", "OPEN", "MODE")
    ADVANCED = _CHANGES
    HIDDEN = ()
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_COVERAGE"}


class Target(Task):
    NAME = "target"
    TITLE = "Find how many facilities are needed"
    TAGS = "minimize facilities, set covering, lscp, coverage, location-allocation"
    REQUIRED = ("TARGET", "WITHIN")
    MAIN = (*_WHO, "TARGET", "WITHIN", "WITHIN_UNIT", "MODE")
    ADVANCED = ("VARY", *_CHANGES)
    HIDDEN = ("Money",)
    FIXED = Cover.FIXED


class Worst(Task):
    NAME = "worst"
    TITLE = "Shorten the worst trip"
    TAGS = "p-center, minimax, response time, percentile, location-allocation"
    PARAMETERS = SUGGESTING_AN_OPENING
    REQUIRED = ("OPEN",)
    MAIN = (*_WHO, "PERCENTILE", "K", "OPEN", "MODE")
    HIDDEN = ()
    ADVANCED = _CHANGES
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_WORST"}


class Capacity(Task):
    NAME = "capacity"
    TITLE = "Plan facilities that fill up"
    TAGS = "capacitated, school places, beds, depots, location-allocation"
    PARAMETERS = with_list_of_fields("CAPACITY_FIELD", "FACILITIES")
    REQUIRED = ("K",)
    MAIN = (*_WHO, "CAPACITY_FIELD", "CAPACITY", "K", "MODE")
    NEEDS = (("CAPACITY_FIELD", "CAPACITY"),)
    ADVANCED = ("ASSIGN", *_CHANGES)
    HIDDEN = ("Money",)


class Attendance(Task):
    NAME = "attendance"
    TITLE = "Attract the most visitors"
    TAGS = "maximize attendance, distance decay, use, location-allocation"
    PARAMETERS = SUGGESTING_AN_OPENING
    REQUIRED = ("DECAY", "OPEN")
    MAIN = (*_WHO, "DECAY", "K", "OPEN", "MODE")
    HIDDEN = ()
    ADVANCED = ("TARGET", "VARY", *_CHANGES)
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_ATTENDANCE"}


class Share(Task):
    NAME = "share"
    TITLE = "Win market share"
    TAGS = "huff, gravity, competitors, target market share, location-allocation"
    PARAMETERS = SUGGESTING_AN_OPENING
    REQUIRED = ("DECAY", "OPEN")
    NEEDS = ((*rows.COMPETITORS, "COMPETITOR_FIELD"),)
    MAIN = (*_WHO, *rows.COMPETITORS, "DECAY", "OPEN", "MODE")
    HIDDEN = ()
    ADVANCED = ("ATTRACTION_FIELD", "COMPETITOR_FIELD", "TARGET", "VARY", *_CHANGES)
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_SHARE"}


class Budget(Task):
    NAME = "budget"
    TITLE = "Spend a budget"
    TAGS = "money, price, investment, location-allocation"
    PARAMETERS = with_list_of_fields("PRICE_FIELD", "FACILITIES")
    REQUIRED = ("BUDGET",)
    NEEDS = (rows.FACILITIES, ("PRICE_FIELD", "PRICE"))
    HIDDEN = ()
    MAIN = (*_WHO, "BUDGET", "ANY_NUMBER", "PRICE_FIELD", "PRICE", "MODE")
    ADVANCED = (*_CHANGES, "MAX_MOVE")


class Cost(Task):
    NAME = "cost"
    TITLE = "Balance upkeep against travel"
    TAGS = "fixed charge, warehouse location, uflp, number of sites, money"
    PARAMETERS = with_list_of_fields("UPKEEP_FIELD", "FACILITIES")
    REQUIRED = ("TRAVEL_PRICE",)
    NEEDS = (("UPKEEP_FIELD", "UPKEEP"),)
    HIDDEN = ()
    MAIN = (*_WHO, "UPKEEP_FIELD", "UPKEEP", "TRAVEL_PRICE", "MODE")
    ADVANCED = _CHANGES
    FIXED: ClassVar[dict[str, Any]] = {"objective": "OBJECTIVE_COST"}


class Compare(Task):
    NAME = "compare"
    TITLE = "Compare my own plans"
    TAGS = "what if, scenario, proposal, evaluate, side by side"
    REQUIRED = ("PROPOSALS",)
    NEEDS = (rows.FACILITIES,)
    MAIN = (*_WHO, "PROPOSALS", "K", "MODE")
    ADVANCED = ("OPEN", "CLOSE", "CANDIDATES", "LOCKED_FIELD", "OBJECTIVE", *OBJECTIVE_OPTIONS)
    HIDDEN = ()
    LAYERS = ("Plans", "Figures", "Districts", "Groups")

    def work(self, request: Request, folder: Path) -> Results:
        message = messages.PlanRequest()
        request.send("Compare", message, folder)
        comparison = json.loads((folder / "compare.json").read_bytes())
        leader = comparison["proposals"][comparison["leader"]]
        # An older shared server gives no verdict.
        verdict = comparison.get("answer", leader["answer"])
        answers = [verdict, *(own["answer"] for own in comparison["proposals"] if own is not leader)]
        results = self.conclude(request, message, folder, leader, " ".join(answers))
        with (folder / "compare.csv").open(encoding="utf-8", newline="") as file:
            plans = [
                {
                    name: unguarded(cell) if name == "plan" else float(cell) if cell else None
                    for name, cell in row.items()
                }
                for row in csv.DictReader(file)
            ]
        figures = table_of(
            dict.fromkeys(plans[0], float) | {"plan": str}, [([{"properties": plan} for plan in plans], None)]
        )
        style = partial(styles.plans, names=[str(plan["plan"]) for plan in plans], shown=leader["name"])
        results |= self.load(request, "Plans", self.package.copy("plans", folder / "plans.geojson"), style)
        summaries = filter(None, (comparison["today"], *comparison["proposals"], comparison["best"]))
        named = {str(plan["plan"]): summary for plan, summary in zip(plans, summaries)}
        for layer in group_layers(message, folder, leader, named):
            source = self.package.write(self._table(layer.name), layer.table, layer.geometry)
            results |= self.load(request, layer.name, source, layer.style)
        return results | self.load(request, "Figures", self.package.write("figures", figures, compat.NO_GEOMETRY), None)


TASKS = (Move, Add, Close, Cover, Target, Worst, Capacity, Attendance, Share, Budget, Cost, Compare)
