"""The server's results as QGIS layers, with the inputs' own fields and types."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from . import compat
from .client import stop_if_cancelled
from .inputs import Sent

Feature = dict[str, Any]
ID = object
"""Stands for the type of a field that holds ids, which is whatever the ids are."""

_INPUT_NUMBER = "input_number"

SITE_FIELDS = (
    {"id": ID, "role": str, "status": str}
    | dict.fromkeys(
        ("load_before", "load_after", "mean_cost_before", "mean_cost_after", "closing_cost", "snap_m"), float
    )
    | {"merged_ids": str, "regret": float, "replaces": ID}
)
DEMAND_FIELDS = {"id": ID, "weight": float, "status": str, "site_before": ID, "site_after": ID} | {
    "site_after_status": str,
    **dict.fromkeys(("cost_before", "cost_after", "snap_m"), float),
}
CAPACITY_FIELDS = dict.fromkeys(("capacity", "capacity_worth"), float)
GROUP_FIELDS = {"name": str, "weight": float} | dict.fromkeys(
    (
        *(f"{figure}_{when}" for figure in ("mean", "p90", "covered_percent") for when in ("before", "after")),
        "weight_worse_off",
        "unserved_before",
        "unserved_after",
    ),
    float,
)
DISTRICT_FIELDS = GROUP_FIELDS | {"sites_before": int, "sites_after": int}
MOVE_FIELDS = {"step": int, "from_id": ID, "to_id": ID} | dict.fromkeys(
    ("distance_m", "worth", "total_after", "price"), float
)


@dataclass
class Table:
    fields: QgsFields
    rows: Iterable[tuple[list[Any], QgsGeometry | None]]


def read_features(path: Path) -> list[Feature]:
    return list(json.loads(path.read_bytes())["features"])


def kind_of(values: Iterable[Any]) -> type:
    """The narrowest of int, float and str that holds all the values."""
    kinds = {str if isinstance(value, int) and abs(value) >= 2**63 else type(value) for value in values} - {type(None)}
    return int if kinds == {int} else float if kinds and kinds <= {int, float} else str


def table_of(own: dict[str, type], parts: Sequence[tuple[list[Feature], Sent | None]]) -> Table:
    """Joins features to the layers they came from. Those from no layer keep the server's properties."""
    fields = QgsFields()
    kinds = {}
    for name, kind in own.items():
        values = (feature["properties"].get(name) for features, _ in parts for feature in features)
        kinds[name] = kind_of(values) if kind is ID else kind
        fields.append(compat.new_field(name, kinds[name]))
    # In a GeoPackage "fid" must be unique, which it is not across two layers.
    taken = {*own, "fid"} if len(parts) > 1 else set(own)
    sources = [_attributes(features, sent, own) for features, sent in parts]
    places = [
        _add_fields(fields, extra, taken, _repeated(extra, rows, features))
        for (extra, rows), (features, _) in zip(sources, parts)
    ]

    def joined() -> Iterator[tuple[list[Any], QgsGeometry | None]]:
        padding = [None] * (fields.count() - len(own))
        for (features, _), (_, rows), columns in zip(parts, sources, places):
            for feature, row in zip(features, rows):
                values = [_as(kind, feature["properties"].get(name)) for name, kind in kinds.items()] + padding
                for source, target in columns:
                    values[target] = row[source]
                yield values, geometry_of(feature.get("geometry"))

    return Table(fields, joined())


def _as(kind: type, value: Any) -> Any:
    if value == []:
        return None
    return json.dumps(value) if kind is str and value is not None and not isinstance(value, str) else value


def _attributes(
    features: list[Feature], sent: Sent | None, own: dict[str, type]
) -> tuple[list[QgsField], list[list[Any]]]:
    if sent is not None and sent.rows:
        return sent.fields, [sent.rows[feature["properties"][_INPUT_NUMBER] - 1] for feature in features]
    names = list(dict.fromkeys(name for feature in features for name in feature["properties"]))
    names = [name for name in names if name not in own and name != _INPUT_NUMBER]
    kinds = {name: kind_of(feature["properties"].get(name) for feature in features) for name in names}
    rows = [[_as(kind, feature["properties"].get(name)) for name, kind in kinds.items()] for feature in features]
    return [compat.new_field(name, kind) for name, kind in kinds.items()], rows


def _repeated(fields: list[QgsField], rows: list[list[Any]], features: list[Feature]) -> set[int]:
    """The input's fields that only repeat the result's id or weight under the same name."""
    named = [(at, field.name()) for at, field in enumerate(fields) if field.name() in ("id", "weight")]
    pairs = list(zip(rows, features)) if named else []
    return {at for at, name in named if all(row[at] == feature["properties"].get(name) for row, feature in pairs)}


def _add_fields(fields: QgsFields, extra: list[QgsField], taken: set[str], skipped: set[int]) -> list[tuple[int, int]]:
    """Returns where each of the extra fields went. One of the same name and type as an earlier layer's shares it."""
    places: dict[int, int] = {}
    index_of = {name.lower(): at for at, name in enumerate(fields.names())}
    for source, original in enumerate(extra):
        if source in skipped:
            continue
        field = QgsField(original)
        while True:
            name = field.name().lower()
            target = index_of.get(name)
            fits = target is None or (target not in places and _holds(fields.at(target), field))
            if name not in taken and fits:
                break
            field.setName(f"{field.name()}_input")
        if target is None:
            target = index_of[name] = fields.count()
            fields.append(field)
        places[target] = source
    return [(source, target) for target, source in places.items()]


def _holds(wide: QgsField, other: QgsField) -> bool:
    return bool(wide.type() == other.type() and (wide.length() <= 0 or 0 < other.length() <= wide.length()))


def geometry_of(geometry: dict[str, Any] | None) -> QgsGeometry | None:
    if geometry is None:
        return None
    coordinates = geometry["coordinates"]
    if geometry["type"] == "Point":
        return QgsGeometry.fromPointXY(QgsPointXY(*coordinates))
    if geometry["type"] in ("Polygon", "MultiPolygon"):
        polygons = [coordinates] if geometry["type"] == "Polygon" else coordinates
        return QgsGeometry.fromMultiPolygonXY(
            [[[QgsPointXY(*point) for point in ring] for ring in rings] for rings in polygons]
        )
    lines = [coordinates] if geometry["type"] == "LineString" else coordinates
    return QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*point) for point in line] for line in lines])


def fill(sink: Any, table: Table, where: str, feedback: QgsProcessingFeedback) -> None:
    is_csv = where.lower().endswith(".csv")
    for values, shape in table.rows:
        stop_if_cancelled(feedback)
        feature = QgsFeature(table.fields)
        feature.setAttributes([_as_spreadsheet_text(value) for value in values] if is_csv else values)
        if shape is not None:
            feature.setGeometry(shape)
        if not sink.addFeature(feature):
            raise QgsProcessingException(f"{where}: a feature could not be written: {sink.lastError()}")
    sink.flushBuffer()


def unguarded(text: str) -> str:
    """Takes off the apostrophe that keeps a spreadsheet from running a cell as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def _as_spreadsheet_text(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe, as in the server's own CSV files."""
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "+", "-", "@")):
        return value
    return value if value[1:].replace(".", "", 1).isdigit() and value[0] == "-" else f"'{value}"
