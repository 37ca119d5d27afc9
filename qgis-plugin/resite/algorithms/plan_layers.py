"""A plan's files as an algorithm's outputs: its figures, and tables, each with its style."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingAlgorithm, QgsProcessingOutputNumber, QgsProcessingOutputString

from .. import compat, styles
from ..outputs import (
    CAPACITY_FIELDS,
    DEMAND_FIELDS,
    DISTRICT_FIELDS,
    GROUP_FIELDS,
    MOVE_FIELDS,
    SITE_FIELDS,
    Table,
    read_features,
    table_of,
)
from ..styles import Style
from .request import Request

_NUMBERS = {
    "TOTAL_BEFORE": "Total today",
    "TOTAL_AFTER": "Total with the plan",
    "GAP_PERCENT": "Proven gap (%)",
    "GAP_POINTS": "Proven gap in coverage (percentage points)",
}


def add_figures(algorithm: QgsProcessingAlgorithm) -> None:
    for name, label in _NUMBERS.items():
        algorithm.addOutput(QgsProcessingOutputNumber(name, label))
    algorithm.addOutput(QgsProcessingOutputString("ANSWER", "The answer in a sentence"))


def figures_of(summary: styles.Summary, answer: str) -> dict[str, Any]:
    return {name: summary[name.lower()] for name in _NUMBERS} | {"ANSWER": answer}


class Layer(NamedTuple):
    name: str
    table: Table
    geometry: Any
    style: Style | None


def plan_layers(request: Request, folder: Path, summary: styles.Summary) -> Iterator[Layer]:
    """Those whose files were sent, the topmost first."""
    sites = read_features(folder / "sites.geojson")
    parts = [
        ([site for site in sites if site["properties"]["role"] == role], request.sent.get(name))
        for role, name in (("facility", "FACILITIES"), ("candidate", "CANDIDATES"))
    ]
    # Competitors may come from two layers, so they keep the server's properties.
    if competitors := [site for site in sites if site["properties"]["role"] == "competitor"]:
        parts.append((competitors, None))
    has_capacities = summary["unserved_weight_after"] is not None
    site_fields = SITE_FIELDS | (CAPACITY_FIELDS if has_capacities else {})
    more = ["unserved_after"] * has_capacities + ["share_before", "share_after"] * styles.has_shares(summary)
    name_field = request.parameters.get("NAME_FIELD") or "name"
    yield Layer(
        "Sites",
        table_of(site_fields, parts),
        compat.POINT,
        partial(styles.sites, summary=summary, name_field=name_field, unit=request.unit_of_weight),
    )
    if (folder / "moves.geojson").exists():
        yield Layer(
            "Moves",
            table_of(MOVE_FIELDS, [(read_features(folder / "moves.geojson"), None)]),
            compat.MULTI_LINE,
            styles.moves,
        )
    for file in ("demand.geojson", "zones.geojson"):
        if (folder / file).exists():
            table = table_of(
                DEMAND_FIELDS | dict.fromkeys(more, float) | ({"rides_after": bool} if summary.get("transit") else {}),
                [(read_features(folder / file), request.sent.get("DEMAND"))],
            )
            yield Layer(
                "Demand",
                table,
                compat.POINT if file == "demand.geojson" else compat.MULTI_POLYGON,
                partial(styles.demand, summary=summary, is_over_a_surface=(folder / "surface.tif").exists()),
            )


def group_files(message: Any) -> list[str]:
    return ["districts.geojson"] * message.HasField("districts")


def group_layers(
    message: Any, folder: Path, summary: styles.Summary, plans: dict[str, styles.Summary] | None = None
) -> Iterator[Layer]:
    """The districts under the plan that `summary` is of, and a table of the groups: under each of `plans`, if given."""
    if (folder / "districts.geojson").exists():
        features = read_features(folder / "districts.geojson")
        own = [feature for feature in features if feature["properties"].get("plan") == summary.get("name")]
        style = partial(styles.districts, summary=summary, is_over_a_surface=(folder / "surface.tif").exists())
        yield Layer("Districts", table_of(DISTRICT_FIELDS, [(own, None)]), compat.MULTI_POLYGON, style)
    if summary.get("groups") is not None and (message.group_field or plans):
        fields = ({"plan": str} if plans else {}) | (GROUP_FIELDS if message.group_field else DISTRICT_FIELDS)
        rows = [
            {"properties": {name: ({"plan": plan} | group)[name] for name in fields}}
            for plan, figures in (plans or {"": summary}).items()
            for group in figures["groups"]
        ]
        yield Layer("Groups", table_of(fields, [(rows, None)]), compat.NO_GEOMETRY, None)
