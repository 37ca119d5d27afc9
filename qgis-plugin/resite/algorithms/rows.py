"""Where each parameter stands in a dialog: its order under Advanced, and which rows stand in for one another."""

from __future__ import annotations

from collections.abc import Iterable

from .._vendor import resite_pb2 as messages

_OF_A_ROAD_LAYER = (
    "ONEWAY_FIELD ONEWAY_VALUES SPEED_FIELD SPEED_UNIT SPEED_AGAINST_FIELD MINUTES_FIELD MINUTES_AGAINST_FIELD "
    "CLASS_FIELD ROAD_NAME_FIELD ROAD_SPEED JOIN JOIN_WITHIN"
)
_OF_A_TERRAIN = "FRICTION LAND_COVER LAND_SPEEDS ELEVATION BARRIERS"
_OF_A_TIMETABLE = "GTFS DEPART WINDOW MAX_RIDES MAX_WALK WALK_SPEED MAX_TRIP"
SAVED_WITH_THE_ROADS = f"{_OF_A_ROAD_LAYER} {_OF_A_TERRAIN} {_OF_A_TIMETABLE}".split()
"""Only the tool that saves a way to travel has these rows."""
_LISTED = {
    "Results": "LAYOUT TITLE LAYERS NAME_FIELD",
    "Question": "OBJECTIVE K OPEN CLOSE WITHIN WITHIN_UNIT PERCENTILE DECAY TARGET VARY",
    "Sites": "CANDIDATES CANDIDATES_OSM LOCKED_FIELD MAX_MOVE KEEP_DUPLICATES "
    "DISTRICTS DISTRICTS_OSM DISTRICT_FIELD MIN_PER_DISTRICT MAX_PER_DISTRICT MIN_SPACING MIN_LOAD "
    "COMPETITORS COMPETITORS_OSM COMPETITOR_FIELD ATTRACTION_FIELD",
    "Demand": "AREA AREA_OSM WEIGHT_FIELD GROUP_FIELD RASTER_BAND DENSITY NO_DATA CUTOFF CUTOFF_UNIT",
    "Traces": "TRACES TRACES_FILE TRACES_FOLDER USER_FIELD TIME_FIELD BANDWIDTH",
    "Travel": "MODE DIRECTION COST AVOID AVOID_OSM SPEED_FACTOR SPEEDS MAX_SNAP OFF_ROAD_SPEED",
    "Capacity": "CAPACITY_FIELD CAPACITY ASSIGN",
    "Money": "BUDGET PRICE_FIELD PRICE UPKEEP_FIELD UPKEEP TRAVEL_PRICE",
    "Without roads": "STRAIGHT_LINE COSTS COST_FIELD ORIGIN_FIELD DESTINATION_FIELD TABLE_UNIT",
    "Fields": _OF_A_ROAD_LAYER,
    "Trips": "DURATION_FIELD START_FIELD END_FIELD",
    "Reading": "ID_FIELD DECIMAL_MARK X_FIELD Y_FIELD CRS ENCODING",
    "Solving": "TIME_LIMIT GAP SOLVER SEED THREADS",
}


def _sections() -> dict[str, str]:
    """A field of the proto that is not listed goes after the one that is declared before it."""
    placed = [(name, section) for section, names in _LISTED.items() for name in names.split()]
    at = 0
    for name in (field.name.upper() for field in messages.PlanRequest.DESCRIPTOR.fields):
        names = [other for other, _ in placed]
        if name in names:
            at = names.index(name)
        else:
            at += 1
            placed.insert(at, (name, placed[at - 1][1]))
    return dict(placed)


SECTION_OF = _sections()
FOR_SCRIPTS = ("X_FIELD", "Y_FIELD", "CRS", "ENCODING", "ORIGIN_FIELD", "DESTINATION_FIELD", "GAP", "THREADS")
"""Hidden in every task. QGIS has read the layers already, and the solver's defaults suit."""

FACILITIES = ("FACILITIES", "FACILITIES_OSM")
COMPETITORS = ("COMPETITORS", "COMPETITORS_OSM")
DEMAND = ("DEMAND", "DEMAND_RASTER", "DEMAND_OSM", "TRACES", "TRACES_FILE", "TRACES_FOLDER")
ALTERNATIVES = (
    FACILITIES,
    ("CANDIDATES", "CANDIDATES_OSM"),
    COMPETITORS,
    ("AREA", "AREA_OSM"),
    ("DISTRICTS", "DISTRICTS_OSM"),
    DEMAND,
)
"""At most one of each may be given."""
FOR_A_PLAN = (("ROADS", "COSTS", "STRAIGHT_LINE"), (*DEMAND, "COSTS"))
"""At least one of each must be."""


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(set(names), key=list(SECTION_OF).index))
