"""Timetables, streets and a time of leaving, as a way to travel to plan on."""

from __future__ import annotations

import json
import shutil
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
)

from .. import bundle, compat, styles
from .._vendor import resite_pb2 as messages
from ..outputs import Feature, read_features, table_of
from . import dialog
from .base import Results
from .parameters import ROAD_FILE, amount, suggest, text
from .request import Request
from .travel import TravelTool

_STOP_FIELDS = {"stop_id": str, "name": str, "departures": int, "on_streets": bool}
_LEAST_SPAN_DEGREES = 0.2


class _Feeds(QgsProcessingParameterMultipleLayers):
    """Its row does not say "[optional]", yet it may be empty when a saved file has the feeds."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return compat.is_empty(value) or bool(super().checkValueIsAcceptable(value, context))


class Transit(TravelTool):
    NAME = "transit"
    TITLE = "Travel by public transport"
    TAGS = "gtfs, bus, rail, tram, metro, transit, timetable, no car"
    SUFFIX = "transit"
    REQUIRED = ("GTFS", "ROADS", "DEPART")
    NEEDS = (("ROADS",), ("DEPART",))
    MAIN = (*REQUIRED, "WINDOW", "MAX_RIDES", "MAX_WALK", "WALK_SPEED", "MAX_TRIP")
    ADVANCED = ("THREADS",)
    PARAMETERS = {  # noqa: RUF012
        "GTFS": (
            "Timetables: GTFS feeds (none: those of a saved file below)",
            partial(_Feeds, layerType=compat.ANY_FILE),
        ),
        "ROADS": ("Streets to walk on: an extract, or a file that Resite saved", ROAD_FILE),
        "DEPART": ("Day and time of leaving", QgsProcessingParameterDateTime),
        "WINDOW": ("Time over which people leave", partial(text, defaultValue="60min")),
        "MAX_RIDES": (
            "Most rides in a trip",
            partial(QgsProcessingParameterNumber, type=compat.INTEGER, minValue=1, defaultValue=3),
        ),
        "MAX_WALK": ("Longest walk, as in 10min or 800m", partial(text, defaultValue="30min")),
        "WALK_SPEED": ("Walking speed (km/h)", partial(amount, defaultValue=5)),
        "MAX_TRIP": ("Longest trip", partial(text, defaultValue="4h")),
    }

    def add_outputs(self) -> None:
        super().add_outputs()
        self.addParameter(
            QgsProcessingParameterFeatureSink(
                "OUTPUT_STOPS", "Stops", compat.POINT_LAYER, optional=True, createByDefault=True
            )
        )

    def is_ours(self, path: Path) -> bool:
        return bundle.is_one(path)

    def save(self, request: Request, draft: Path, destination: Path) -> Results:
        made, folder = bundle.Bundle(request.road_file(), options=self._options(request)), draft.parent
        for feed in self._feeds(request):
            _pack(feed, made.new_file("gtfs", feed.name if feed.is_dir() else feed.stem, ".zip", folder))
        message = messages.MatrixRequest(mode=messages.MODE_TRANSIT, threads=request.read("Int", "THREADS"))
        request.fill_from(made, message)
        request.call("Survey", message, folder)
        made.save(draft, destination)
        suggest(DEPART=request.read("DateTime", "DEPART"))
        found = json.loads((folder / "survey.json").read_bytes())
        table = table_of(_STOP_FIELDS, [(_near_the_streets(read_features(folder / "stops.geojson")), None)])
        self.presentation.mind_the_day(found)
        results = self.write_layer(request, "OUTPUT_STOPS", table, compat.POINT, styles.stops)
        return results | {"ANSWER": _in_words(found)}

    def _feeds(self, request: Request) -> list[Path]:
        if request.is_given("GTFS"):
            # The dialog's Add Directory gives a folder as the files in it.
            given = map(Path, request.read("FileList", "GTFS"))
            return list(dict.fromkeys(path.parent if path.suffix.lower() == ".txt" else path for path in given))
        saved = request.saved_bundle()
        if feeds := [path for option, path in (saved.files if saved else []) if option == "gtfs"]:
            return feeds
        raise QgsProcessingException(f"Give {dialog.row(self, 'GTFS')}.")

    def _options(self, request: Request) -> dict[str, Any]:
        depart = request.read("DateTime", "DEPART")
        if not depart.isValid():
            raise QgsProcessingException(f"{dialog.row(self, 'DEPART')} must be as in 2019-05-13T14:00.")
        limits = {name: request.read("String", name).strip() for name in ("WINDOW", "MAX_WALK", "MAX_TRIP")}
        for name in (name for name, limit in limits.items() if limit[-1:].isdigit()):
            raise QgsProcessingException(f"{dialog.row(self, name)} needs a unit, as in 30min.")
        return {
            "depart": depart.toString("yyyy-MM-ddTHH:mm"),
            "max_rides": request.read("Int", "MAX_RIDES"),
            "walk_speed": request.read("Double", "WALK_SPEED"),
        } | {name.lower(): limit for name, limit in limits.items()}


def _pack(feed: Path, copy: Path) -> None:
    if not feed.is_dir():
        shutil.copyfile(feed, copy)
        return
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        for table in (path for path in (*feed.glob("*"), *feed.glob("*/*")) if path.suffix.lower() == ".txt"):
            archive.write(table, table.relative_to(feed))


def _near_the_streets(stops: list[Feature]) -> list[Feature]:
    """A coach's stops far away would shrink the town on the map."""
    stops = [stop for stop in stops if stop["geometry"]]
    placed = [stop["geometry"]["coordinates"] for stop in stops if stop["properties"]["on_streets"]]
    for axis, degrees in enumerate(zip(*placed)):
        low, high = min(degrees), max(degrees)
        room = max(high - low, _LEAST_SPAN_DEGREES) / 4
        stops = [stop for stop in stops if low - room <= stop["geometry"]["coordinates"][axis] <= high + room]
    return stops


def _in_words(found: dict[str, Any]) -> str:
    off = f", of which {found['stops_off_extract']:,} are off the streets" * bool(found["stops_off_extract"])
    return " ".join(
        [
            *found["doubts"],
            f"{found['trips_in_window']:,} trips can be boarded {found['leaving']}.",
            f"There are {found['stops']:,} stops{off}.",
        ]
    )
