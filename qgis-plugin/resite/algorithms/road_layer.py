"""A layer of lines as roads: its settings, how well it hangs together, and where it may not."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from .. import compat, road_file, styles
from ..outputs import read_features, table_of
from .base import Results
from .parameters import amount, choice, field_of, text
from .request import Request
from .travel import TravelTool

_field = field_of("LINES")
_SUSPECT_FIELDS = {"kind": str, "line": int, "other_line": int, "gap_m": float, "parts_pieces": bool}


class RoadLayer(TravelTool):
    NAME = "roads"
    TITLE = "Use my own road layer"
    TAGS = "network, lines, centreline, streets, one-way, topology, dangles"
    SUFFIX = "roads"
    REQUIRED = ("LINES",)
    MAIN = (
        *("LINES", "MODE", "ONEWAY_FIELD", "SPEED_FIELD", "SPEED_UNIT", "MINUTES_FIELD", "ROAD_SPEED", "CLASS_FIELD"),
        *("JOIN", "JOIN_WITHIN"),
    )
    ADVANCED = ("ONEWAY_VALUES", "SPEED_AGAINST_FIELD", "MINUTES_AGAINST_FIELD", "ROAD_NAME_FIELD", "THREADS")
    PARAMETERS = {  # noqa: RUF012
        "LINES": ("Roads: their centre lines", partial(QgsProcessingParameterFeatureSource, types=[compat.LINE_LAYER])),
        "MODE": ("Travel mode that the speeds are for", choice("Car", "Bike", "Foot")),
        "ONEWAY_FIELD": ("One-way field", _field),
        "ONEWAY_VALUES": ("One-way codes: along, against and closed, as in F,T,X", text),
        "SPEED_FIELD": ("Speed field", _field),
        "SPEED_UNIT": (
            "Unit of the speed field (unset: km/h)",
            partial(QgsProcessingParameterEnum, options=["km/h", "mph"]),
        ),
        "SPEED_AGAINST_FIELD": ("Speed field against the line", _field),
        "MINUTES_FIELD": ("…or minutes field, for the whole line", _field),
        "MINUTES_AGAINST_FIELD": ("Minutes field against the line", _field),
        "ROAD_SPEED": ("Speed of lines that state none (km/h)", amount),
        "CLASS_FIELD": ("Class field, for a table of speeds", _field),
        "ROAD_NAME_FIELD": ("Street name field, if not found by its name", _field),
        "JOIN": ("Lines meet", choice("At any shared vertex, as in QGIS", "Only at their ends, as in ArcGIS")),
        "JOIN_WITHIN": ("Join lines within (metres)", partial(amount, defaultValue=0.1)),
    }

    def add_outputs(self) -> None:
        super().add_outputs()
        for name, label, kind in (
            ("OUTPUT_SUSPECTS", "Suspect junctions", compat.POINT_LAYER),
            ("OUTPUT_UNREACHABLE", "Roads out of reach", compat.LINE_LAYER),
        ):
            self.addParameter(QgsProcessingParameterFeatureSink(name, label, kind, optional=True, createByDefault=True))
        self.addOutput(QgsProcessingOutputNumber("PIECES", "Pieces with no road between them"))
        self.addOutput(QgsProcessingOutputNumber("LARGEST_PIECE_PERCENT", "Length in the largest piece (%)"))

    def is_ours(self, path: Path) -> bool:
        return road_file.is_one(path)

    def save(self, request: Request, draft: Path, destination: Path) -> Results:
        source = self.parameterAsSource(request.parameters, "LINES", request.context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(request.parameters, "LINES"))
        given = ("ONEWAY_FIELD", "ONEWAY_VALUES", "CLASS_FIELD", "ROAD_NAME_FIELD", "ROAD_SPEED", "JOIN_WITHIN")
        settings = {name.lower(): request.text(name) for name in given}
        settings["mode"] = ("car", "bike", "foot")[request.read("Enum", "MODE")]
        settings["join"] = ("vertices", "ends")[request.read("Enum", "JOIN")]
        if request.is_given("SPEED_UNIT"):
            settings["speed_unit"] = ("kmh", "mph")[request.read("Enum", "SPEED_UNIT")]
        for kind in ("SPEED", "MINUTES"):
            along, against = request.text(f"{kind}_FIELD"), request.text(f"{kind}_AGAINST_FIELD")
            if against and not along:
                raise QgsProcessingException(request.reworded(f"--{kind}-against-field needs --{kind}-field.".lower()))
            settings[f"{kind.lower()}_field"] = ",".join(filter(None, (along, against)))
        settings = {name: value for name, value in settings.items() if value}
        road_file.save(draft, source, settings, request.context, request.feedback)
        return self._show(request, request.naming(draft), draft.parent)

    def _show(self, request: Request, message: Any, folder: Path) -> Results:
        message.suspects, message.mode = True, request.read("Enum", "MODE") + 1
        request.call("Import", message, folder)
        census, suspects = (
            json.loads((folder / "network.json").read_bytes()),
            read_features(folder / "suspects.geojson"),
        )
        results = {name: census[name.lower()] for name in ("PIECES", "LARGEST_PIECE_PERCENT")}
        for height, (name, geometry, style) in enumerate(
            (
                ("OUTPUT_UNREACHABLE", compat.MULTI_LINE, styles.unreachable_roads),
                ("OUTPUT_SUSPECTS", compat.POINT, styles.suspect_junctions),
            )
        ):
            own = [one for one in suspects if (one["geometry"]["type"] == "Point") == (geometry == compat.POINT)]
            results |= self.write_layer(
                request, name, table_of(_SUSPECT_FIELDS, [(own, None)]), geometry, style, height
            )
        self.presentation.mind_the_roads(census)
        return results | {"ANSWER": _in_words(census)}


def _in_words(census: dict[str, Any]) -> str:
    size = f"The layer has {census['length_km']:,.0f} km of road"
    if census["pieces"] == 1:
        words = f"{size}, all in one piece."
    else:
        words = f"{size}, in {census['pieces']:,} pieces. The largest holds {census['largest_piece_percent']:g}% of it."
    if census["reachable_percent"] < census["largest_piece_percent"]:
        words += f" Given the one-ways, {census['reachable_percent']:g}% can be reached and left again."
    if mending := census["mending"]:
        words += (
            f" Joining lines within {mending['join_within']:g} m at their {mending['join']}"
            f" would put {mending['largest_piece_percent']:g}% in one piece."
        )
    return words
