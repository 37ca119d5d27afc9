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
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .. import compat
from .._vendor import resite_pb2 as messages
from ..files import FACTS

Maker = Callable[..., QgsProcessingParameterDefinition]

_layer = partial(QgsProcessingParameterFeatureSource, types=[compat.ANY_VECTOR])
_text = QgsProcessingParameterString
_count = partial(QgsProcessingParameterNumber, type=compat.INTEGER, minValue=0)
_amount = partial(QgsProcessingParameterNumber, type=compat.DOUBLE, minValue=0)


def _file(kinds: str) -> Maker:
    return partial(QgsProcessingParameterFile, fileFilter=f"{kinds};;All files (*.*)")


def _field(layer: str) -> Maker:
    return partial(QgsProcessingParameterField, parentLayerParameterName=layer)


def _choice(*options: str) -> Maker:
    return partial(QgsProcessingParameterEnum, options=list(options), defaultValue=0)


_PARAMETERS: dict[str, tuple[str, Maker]] = {
    "ROADS": ("OpenStreetMap extract (.osm.pbf)", _file("OpenStreetMap extracts (*.pbf)")),
    "COSTS": ("Table of travel costs, in place of roads", _file("Tables (*.csv *.tsv *.txt *.xlsx *.ods *.gpkg *.gz *.zip)")),
    "COST_FIELD": ("Cost field of that table", _text),
    "FACILITIES": ("Today's facilities", _layer),
    "FACILITIES_OSM": ("…or their OSM tag, as in amenity=pharmacy", _text),
    "LOCKED_FIELD": ("Field that marks facilities which may not move", _field("FACILITIES")),
    "CANDIDATES": ("Candidate sites (none: Resite finds them)", _layer),
    "CANDIDATES_OSM": ("OSM tag of candidate sites, as in shop=vacant", _text),
    "DEMAND": ("Demand: the people who travel", _layer),
    "WEIGHT_FIELD": ("Weight field, such as population", _field("DEMAND")),
    "DEMAND_OSM": ("…or demand's OSM tag, as in homes", _text),
    "DEMAND_RASTER": ("…or a population raster", QgsProcessingParameterRasterLayer),
    "RASTER_BAND": (
        "Band of the population raster",
        partial(QgsProcessingParameterBand, parentLayerParameterName="DEMAND_RASTER", defaultValue=1),
    ),
    "TRACES": ("Traces: a layer of GPS fixes or check-ins", _layer),
    "TRACES_FILE": ("…or a file of traces", _file(f"Traces (*.{' *.'.join(FACTS['trace_suffixes'])})")),
    "TRACES_FOLDER": ("…or a folder of traces", partial(QgsProcessingParameterFile, behavior=compat.FOLDER)),
    "USER_FIELD": ("User field of the traces, if not user or user_id", _text),
    "TIME_FIELD": ("Time field of the traces, if not time or timestamp", _text),
    "BANDWIDTH": ("Bandwidth for traces: auto, paper or metres", partial(_text, defaultValue="auto")),
    "AREA": ("Study area", partial(QgsProcessingParameterFeatureSource, types=[compat.POLYGON_LAYER])),
    "AREA_OSM": ("…or the area's OSM tag, as in name=Gozo", _text),
    "ORIGINS": ("Origins", _layer),
    "DESTINATIONS": ("Destinations", _layer),
    "TAG": ("OSM tag, as in amenity=pharmacy or building", partial(_text, defaultValue="amenity=pharmacy")),
    "K": ("Most facilities to move (k)", _count),
    "OPEN": ("Facilities to open, besides the moves", partial(_count, defaultValue=0)),
    "CLOSE": ("Facilities to close, besides the moves", partial(_count, defaultValue=0)),
    "MODE": ("Travel mode", _choice("Car", "Bike", "Foot")),
    "COST": ("Travel cost", _choice("Time", "Distance")),
    "DIRECTION": ("Direction", _choice("To the facility (customers)", "From the facility (ambulances)")),
    "OBJECTIVE": ("Objective", _choice("Least travel", "Most demand within the limit")),
    "WITHIN": ("Limit on a trip, as in 15min or 800m", _text),
    "MAX_SNAP": ("Farthest a point may be from a road (metres)", partial(_amount, defaultValue=1000)),
    "ID_FIELD": ("Id field, if not id", _text),
    "CRS": ("CRS of inputs that state none", QgsProcessingParameterCrs),
    "SOLVER": ("Solver", _choice("Auto: best plan, with proof", "kLNB", "FR2FP", "FR2FP-ex")),
    "GAP": ("Stop at this proven gap (%)", partial(_amount, defaultValue=0.1)),
    "TIME_LIMIT": ("Time limit (seconds)", partial(_amount, defaultValue=60)),
    "THREADS": ("Threads (0: all cores)", partial(_count, defaultValue=0)),
    "SEED": ("Seed", partial(_count, defaultValue=0)),
}
_MOVES_OFFERED = 3


def _plain(field: Any) -> Maker:
    if field.type == field.TYPE_ENUM:
        names = [value.name[len(field.name) + 1 :].lower() for value in field.enum_type.values[1:]]
        return partial(QgsProcessingParameterEnum, options=names)
    switch = partial(QgsProcessingParameterBoolean, defaultValue=False)
    makers: dict[int, Maker] = {field.TYPE_STRING: _text, field.TYPE_DOUBLE: _amount, field.TYPE_BOOL: switch}
    return makers.get(field.type, _count)


_PLAIN = {
    field.name.upper(): (FACTS["labels"][field.name], _plain(field))
    for field in messages.PlanRequest.DESCRIPTOR.fields
    if field.name.upper() not in _PARAMETERS and field.name != "files"
}
PLAIN_OPTIONS = tuple(_PLAIN)
FILE_OPTIONS = ("CRS", "X_FIELD", "Y_FIELD", "ENCODING", "DECIMAL_MARK")


def define(name: str, is_required: bool, is_advanced: bool) -> QgsProcessingParameterDefinition:
    label, make = _PARAMETERS.get(name) or _PLAIN[name]
    has_default = getattr(make, "keywords", {}).get("defaultValue") is not None and name != "RASTER_BAND"
    parameter = make(name, label, optional=not (is_required or has_default))
    if is_advanced:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    if name == "K":
        # Only the dialog suggests a number. A script that gives none gets the command line's rule.
        parameter.setGuiDefaultValueOverride(_MOVES_OFFERED)
    return parameter
