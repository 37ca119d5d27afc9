"""What a plan was given, for the reader of its map: the study area, closures, barriers, and the inputs in words."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import compat, styles
from .._vendor import resite_pb2 as messages
from ..inputs import Sent
from ..outputs import table_of
from .plan_layers import Layer
from .request import Request

LAYERS = ("Avoided lines", "Avoided areas", "Barrier lines", "Barrier areas", "Study area")
_MODES = {messages.MODE_BIKE: "by bike", messages.MODE_FOOT: "on foot", messages.MODE_TRANSIT: "by public transport"}
_RULES = {
    "min_per_district": "at least {} in each district",
    "max_per_district": "at most {} in each district",
    "min_spacing": "new sites {:,.12g} m from any other",
    "min_load": "a load of at least {:,.12g}",
}


def layers(request: Request, message: Any) -> Iterator[Layer]:
    """Copies, since the user's own layer may be filtered, opaque, or not in the project at all."""
    area = [request.sent["AREA"]] if "AREA" in request.sent else []
    for name, sources, field, style in (
        *((name, request.avoided, "avoided", styles.avoided) for name in LAYERS[:2]),
        *((name, request.barriers, "barrier", styles.barriers) for name in LAYERS[2:4]),
        (LAYERS[4], area, "study_area", styles.study_area),
    ):
        is_lines = name.endswith("lines")
        kind, geometry = ("LineString", compat.MULTI_LINE) if is_lines else ("Polygon", compat.MULTI_POLYGON)
        features = [
            {"properties": {field: sent.name}, "geometry": shape}
            for sent in sources
            for shape in _shapes(sent, kind, message.crs)
        ]
        if features:
            yield Layer(name, table_of({field: str}, [(features, None)]), geometry, style)


def _shapes(sent: Sent, kind: str, assumed_crs: str) -> Iterator[dict[str, Any]]:
    collection = json.loads(sent.data) if sent.data.startswith(b'{"type"') else {"features": []}
    # Only the server can place a layer that has no CRS of its own and is not in degrees.
    for feature in collection["features"] if "crs" in collection or not assumed_crs else ():
        for shape in _parts(feature["geometry"]):
            if shape["type"] in (kind, f"Multi{kind}"):
                parts = [shape["coordinates"]] if shape["type"] == kind else shape["coordinates"]
                yield {"type": f"Multi{kind}", "coordinates": _flat(parts)}


def _parts(shape: dict[str, Any] | None) -> list[dict[str, Any]]:
    if shape is None:
        return []
    return [part for member in shape["geometries"] for part in _parts(member)] if "geometries" in shape else [shape]


def _flat(coordinates: list[Any]) -> list[Any]:
    """Without heights."""
    return (
        [_flat(part) for part in coordinates] if coordinates and isinstance(coordinates[0], list) else coordinates[:2]
    )


def _stems(sources: Any) -> str:
    """The layers' own names. Their copies in a saved terrain have other suffixes."""
    return ", ".join(Path(source.name).stem for source in sources)


def in_words(message: Any) -> str:
    def names(*sources: Any) -> str:
        return ", ".join(source.osm or source.name.replace("\\", "/").rpartition("/")[2] for source in sources)

    by_road = message.HasField("roads") and _MODES.get(message.mode, "by car")
    rasters = [
        source
        for source in (message.friction, message.land_cover, message.land_speeds, message.elevation)
        if source.name
    ]
    terrain = _stems(rasters)
    travel = [
        f"across country, by {terrain}" * bool(terrain),
        f"and on roads {by_road}"
        if by_road and terrain
        else by_road or names(message.costs) or "in straight lines" * (not terrain),
        "from the facility" * (message.direction == messages.DIRECTION_FROM_FACILITY),
        f"with at most {message.max_rides} rides and walks of {message.max_walk} at {message.walk_speed:g} km/h"
        * bool(message.gtfs),
        f"at the speeds in {names(message.speeds)}" * message.HasField("speeds"),
        f"at {message.speed_factor:g} times the speed" * (message.speed_factor not in (0, 1)),
        f"at {message.off_road_speed:g} km/h off the road" * bool(message.off_road_speed),
    ]
    parts = {
        "Facilities": names(message.facilities),
        "Demand": names(message.demand),
        "Candidate sites": names(message.candidates),
        "Competitors": names(message.competitors),
        "Study area": names(message.area),
        "Districts": names(message.districts),
        "Barriers": _stems(message.barriers),
        "Avoided": names(*message.avoid),
        "Roads": Path(message.roads.name or message.roads.path).name,
        "Timetables": _stems(message.gtfs),
        "Travel": ", ".join(filter(None, travel)),
        "Decay": message.decay,
        "Rules": ", ".join(
            words.format(getattr(message, name)) for name, words in _RULES.items() if message.HasField(name)
        ),
    }
    return " ".join(f"{heading}: {text}." for heading, text in parts.items() if text)
