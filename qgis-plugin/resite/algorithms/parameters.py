"""Every input parameter, once. Each is the command line's option of that name, in capitals.

A plain field of the proto needs no entry here: it is offered under its comment, and left to the server's default.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .. import compat
from .._vendor import resite_pb2 as messages
from ..files import FACTS
from ..wording import SECTION_MARK
from .rows import SAVED_WITH_THE_ROADS, SECTION_OF
from .tips import TIPS

Maker = Callable[..., QgsProcessingParameterDefinition]
Table = dict[str, tuple[str, Maker]]
"""By name: the label, and what makes the parameter."""

_layer = partial(QgsProcessingParameterFeatureSource, types=[compat.ANY_VECTOR])
_TABLES = "Tables (*.csv *.tsv *.txt *.xlsx *.ods *.gpkg *.gz *.zip)"
text = QgsProcessingParameterString
_count = partial(QgsProcessingParameterNumber, type=compat.INTEGER, minValue=0)
amount = partial(QgsProcessingParameterNumber, type=compat.DOUBLE, minValue=0)
switch = partial(QgsProcessingParameterBoolean, defaultValue=False)
_money = partial(QgsProcessingParameterNumber, type=compat.DOUBLE)


class _UsuallyNeededFile(QgsProcessingParameterFile):
    """Its row does not say "[optional]", yet it may be empty when another row stands in for it."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return compat.is_empty(value) or bool(super().checkValueIsAcceptable(value, context))


def _file(kinds: str, parameter: type = QgsProcessingParameterFile) -> Maker:
    return partial(parameter, fileFilter=f"{kinds};;All files (*.*)")


def field_of(layer: str) -> Maker:
    return partial(QgsProcessingParameterField, parentLayerParameterName=layer)


def choice(*options: str) -> Maker:
    return partial(QgsProcessingParameterEnum, options=list(options), defaultValue=0)


_ON_ROADS = ("Car", "Bike", "Foot")
MODE_ON_ROADS = ("Travel mode", choice(*_ON_ROADS))
ROAD_FILE = _file("Extracts and Resite's roads (*.pbf *.osm *.osm.gz *.roads)")
_PARAMETERS: Table = {
    "ROADS": (
        "Roads: an OpenStreetMap extract (.osm.pbf), or a file that Resite saved",
        _file("Extracts and Resite's files (*.pbf *.osm *.osm.gz *.roads *.terrain *.transit)", _UsuallyNeededFile),
    ),
    "COSTS": (
        "Table of travel costs, in place of roads",
        _file(_TABLES),
    ),
    "COST_FIELD": ("Cost field of that table", text),
    "FACILITIES": ("Today's facilities: a layer here, or a tag below", _layer),
    "FACILITIES_OSM": ("…or facilities by OSM tag, as in amenity=pharmacy", text),
    "LOCKED_FIELD": ("Field that marks facilities which may not move", field_of("FACILITIES")),
    "CANDIDATES": ("Candidate sites (none: Resite finds them)", _layer),
    "CANDIDATES_OSM": ("Candidate sites by OSM tag, as in shop=vacant", text),
    "DEMAND": ("Demand: a layer here, or a raster or a tag below", _layer),
    "WEIGHT_FIELD": ("Weight field of the demand layer, such as population", field_of("DEMAND")),
    "DEMAND_OSM": ("…or demand by OSM tag, as in homes", text),
    "DEMAND_RASTER": ("…or demand as a population raster", QgsProcessingParameterRasterLayer),
    "RASTER_BAND": (
        "Band of the population raster",
        partial(QgsProcessingParameterBand, parentLayerParameterName="DEMAND_RASTER", defaultValue=1),
    ),
    "TRACES": ("Traces: a layer of GPS fixes or check-ins", _layer),
    "TRACES_FILE": ("…or a file of traces", _file(f"Traces (*.{' *.'.join(FACTS['trace_suffixes'])})")),
    "TRACES_FOLDER": ("…or a folder of traces", partial(QgsProcessingParameterFile, behavior=compat.FOLDER)),
    "USER_FIELD": ("User field of the traces, if not user or user_id", text),
    "TIME_FIELD": ("Time field of the traces, if not time or timestamp", text),
    "BANDWIDTH": ("Bandwidth for traces: auto, paper or metres", partial(text, defaultValue="auto")),
    "AREA": ("Study area", partial(QgsProcessingParameterFeatureSource, types=[compat.POLYGON_LAYER])),
    "AREA_OSM": ("Study area by OSM tag, as in name=Gozo", text),
    "DISTRICTS": (
        "Districts, for results and rules by district",
        partial(QgsProcessingParameterFeatureSource, types=[compat.POLYGON_LAYER]),
    ),
    "DISTRICTS_OSM": ("Districts by OSM tag, as in admin_level=8", text),
    "DISTRICT_FIELD": ("Field with each district's name", field_of("DISTRICTS")),
    "GROUP_FIELD": ("Field of the demand layer to give results by", field_of("DEMAND")),
    "SPEEDS": ("Table of speeds", _file(_TABLES)),
    "AVOID": (
        "Roads to avoid: layers of polygons or lines",
        partial(QgsProcessingParameterMultipleLayers, layerType=compat.ANY_VECTOR),
    ),
    "AVOID_OSM": ("OSM tags to avoid, as in route=ferry ; toll=yes", text),
    "TRIPS": ("Observed trips", _file(_TABLES)),
    "HOURS": ("Hours of the day, as in 7-9", text),
    "DURATION_FIELD": ("Field with how long each trip took", text),
    "START_FIELD": ("Field with the time at which each trip began", text),
    "END_FIELD": ("Field with the time at which each trip ended", text),
    "ORIGINS": ("Origins", _layer),
    "DESTINATIONS": ("Destinations", _layer),
    "TAG": ("OSM tag, as in amenity=pharmacy or building", partial(text, defaultValue="amenity=pharmacy")),
    "K": ("Most facilities to move (k)", _count),
    "OPEN": ("Facilities to open, besides the moves", partial(_count, defaultValue=0)),
    "CLOSE": ("Facilities to close, besides the moves", partial(_count, defaultValue=0)),
    "MODE": ("Travel mode", choice(*_ON_ROADS, "Public transport")),
    "COST": ("Travel cost", choice("Time", "Distance")),
    "DIRECTION": ("Direction", choice("To the facility (customers)", "From the facility (ambulances)")),
    "OBJECTIVE": (
        "Objective",
        choice(
            "Least travel",
            "Most demand within the limit",
            "Shortest worst trip",
            "Most attendance",
            "Largest market share",
            "Least upkeep and travel",
        ),
    ),
    "COMPETITORS": ("Competitors: a layer here, or a tag below", _layer),
    "COMPETITORS_OSM": ("…or competitors by OSM tag, as in brand=Lidl", text),
    "ASSIGN": ("Assignment under capacities", choice("Split: a point may be shared among sites", "Whole points")),
    "PRICE": ("Price of sites that state none", _money),
    "BUDGET": ("Budget for all openings and closings", _money),
    "WITHIN": ("Limit on a trip, as in 15min or 800m", text),
    "MAX_SNAP": ("Farthest a point may be from a road (metres)", partial(amount, defaultValue=1000)),
    "ID_FIELD": ("Id field, if not id", text),
    "CRS": ("CRS of inputs that state none", QgsProcessingParameterCrs),
    "SOLVER": ("Solver", choice("Auto: best plan, with proof", "kLNB", "FR2FP", "FR2FP-ex")),
    "GAP": ("Stop at this proven gap (%)", partial(amount, defaultValue=0.1)),
    "TIME_LIMIT": ("Time limit (seconds)", partial(amount, defaultValue=60)),
    "THREADS": ("Threads (0: all cores)", partial(_count, defaultValue=0)),
    "SEED": ("Seed", partial(_count, defaultValue=0)),
}
_SUGGESTED: dict[str, object] = {"K": 1, "OPEN": 1, "CLOSE": 1, "WITHIN": 15, "TARGET": 95, "DECAY": "exp:10min"}
"""What a dialog first shows for the number that its task is about. A script gets no such default."""


def suggest(**values: object) -> None:
    """The dialogs that are opened from now on start with these values."""
    _SUGGESTED.update(values)


def _plain(field: Any) -> Maker:
    if field.type == field.TYPE_ENUM:
        names = [value.name[len(field.name) + 1 :].lower() for value in field.enum_type.values[1:]]
        return partial(QgsProcessingParameterEnum, options=names)
    makers: dict[int, Maker] = {field.TYPE_STRING: text, field.TYPE_DOUBLE: amount, field.TYPE_BOOL: switch}
    return makers.get(field.type, _count)


_PLAIN = {
    field.name.upper(): (FACTS["labels"][field.name], _plain(field))
    for field in messages.PlanRequest.DESCRIPTOR.fields
    if field.name.upper() not in _PARAMETERS
    and field.name not in ("files", "layers", "proposals")
    and field.name.upper() not in SAVED_WITH_THE_ROADS
}
PLAIN_OPTIONS = tuple(_PLAIN)
MONEY_OPTIONS = ("PRICE_FIELD", "PRICE", "BUDGET", "MAX_MOVE")
_OBJECTIVES_OF: dict[str, list[str]] = FACTS["objectives_of_option"]
_GOES_WITH = {"CUTOFF_UNIT": "CUTOFF", "ASSIGN": "CAPACITY", "VARY": "TARGET"}
OBJECTIVE_OPTIONS = (*(name for name, takers in _OBJECTIVES_OF.items() if "OBJECTIVE_TRAVEL" not in takers), "VARY")
"""Each goes with some objectives alone."""
ROAD_OPTIONS = ("SPEED_FACTOR", "SPEEDS", "AVOID", "AVOID_OSM")
GROUP_OPTIONS = ("DISTRICTS", "DISTRICTS_OSM", "DISTRICT_FIELD", "GROUP_FIELD")
FILE_OPTIONS = ("CRS", "X_FIELD", "Y_FIELD", "ENCODING", "DECIMAL_MARK")


LAYER_OR_TAG = ("FACILITIES", "DEMAND", "CANDIDATES", "AREA", "COMPETITORS", "DISTRICTS")
"""Scripts and models may give these a tag in place of a layer, and DEMAND a raster."""
UNITS = {
    "min": "minutes",
    "s": "seconds",
    "h": "hours",
    "m": "metres",
    "km": "kilometres",
    "mi": "miles",
    "": "the table's own",
}
EXTRA_LAYERS = ("catchments", "roads", "allocations")
_several = partial(QgsProcessingParameterEnum, allowMultiple=True)
OF_TASKS: Table = {
    "LAYOUT": ("Add a print layout", switch),
    "TITLE": ("Title of the report and the print layout", text),
    "K": ("Most facilities to move", _count),
    "OPEN": ("Facilities to open", _count),
    "CLOSE": ("Facilities to close", _count),
    "WITHIN": ("Limit on a trip", amount),
    "WITHIN_UNIT": ("Unit of the limit", choice(*UNITS.values())),
    "CUTOFF": ("Most that a trip, or having no route, counts as", amount),
    "CUTOFF_UNIT": ("Unit of that cutoff", choice(*UNITS.values())),
    "COST": (
        "Travel cost (unset: by the limit's unit, else time)",
        partial(QgsProcessingParameterEnum, options=["Time", "Distance"]),
    ),
    "PROPOSALS": (
        "Proposals: edited copies of the facilities",
        partial(QgsProcessingParameterMultipleLayers, layerType=compat.ANY_VECTOR),
    ),
    "LAYERS": (
        "More layers for the map",
        partial(_several, options=["Catchments", "Roads by cost", "Allocation lines"], defaultValue=[0, 1]),
    ),
}
FOR_EVERY_TASK = (
    *(
        "LAYOUT",
        "AREA",
        "DIRECTION",
        "COST",
        "WITHIN",
        "WITHIN_UNIT",
        "CUTOFF",
        "CUTOFF_UNIT",
        "MAX_SNAP",
        "ID_FIELD",
        "CRS",
    ),
    *(*ROAD_OPTIONS, "RASTER_BAND", "COSTS", "COST_FIELD", *MONEY_OPTIONS, "ASSIGN", *GROUP_OPTIONS),
    *(name for name in PLAIN_OPTIONS if name not in OBJECTIVE_OPTIONS),
    *("GAP", "TIME_LIMIT", "THREADS"),
)


SUGGESTING_AN_OPENING = OF_TASKS | {"OPEN": ("Facilities to open", partial(_count, defaultValue=0))}


def refused_by(objective: str) -> set[str]:
    """The options that the server refuses under it, and those that are of no use without them."""
    refused = {name for name, takers in _OBJECTIVES_OF.items() if objective not in takers}
    return refused | {name for name, main in _GOES_WITH.items() if main in refused}


def with_list_of_fields(name: str, layer: str) -> Table:
    """Elsewhere such a field is typed, since it may be in any of the layers of sites."""
    return OF_TASKS | {name: (_PLAIN[name][0], field_of(layer))}


def define(name: str, is_required: bool, is_advanced: bool, own: Table) -> QgsProcessingParameterDefinition:
    label, make = own.get(name) or _PARAMETERS.get(name) or _PLAIN[name]
    has_default = getattr(make, "keywords", {}).get("defaultValue") is not None and name not in (
        "RASTER_BAND",
        "LAYERS",
    )
    if is_advanced:
        # The stock dialog has no headings.
        label = f"{SECTION_OF[name]}{SECTION_MARK}{label}"
    # QGIS 3.22 finds fault with a model that was saved before a switch existed, unless the switch is optional.
    is_switch = getattr(make, "func", None) is QgsProcessingParameterBoolean
    parameter = make(name, label, optional=is_switch or not (is_required or has_default))
    parameter.setHelp(TIPS.get(name, ""))
    if is_advanced:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    if is_required and name in _SUGGESTED:
        parameter.setGuiDefaultValueOverride(_SUGGESTED[name])
    if name == "MODE" and name not in own and str(_SUGGESTED.get("ROADS")).endswith(".transit"):
        parameter.setGuiDefaultValueOverride(len(_ON_ROADS))
    return parameter
