"""How results look: the report's colours, and a legend that explains itself.

QGIS is only ever given clones of rules. One made in Python is not told when QGIS frees it, and
later writes to the freed memory.
"""

from __future__ import annotations

import math
from typing import Any

from qgis.core import (
    QgsArrowSymbolLayer,
    QgsExpression,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from . import compat
from .files import FACTS

Summary = dict[str, Any]
Rule = tuple[str, str, QgsSymbol]
"""A legend entry, the expression that selects its features, and their symbol."""

_COLOUR = {name: colours[0] for name, colours in FACTS["colours"].items()}
_LENGTH_COLOURS = tuple(FACTS["colours"]["trip_lengths"])


def _faded(colour: str, opacity: float) -> str:
    red, green, blue, _ = QColor(colour).getRgb()
    return f"{red},{green},{blue},{round(255 * opacity)}"


_CHANGE_COLOURS = (
    *(_COLOUR["better"], _COLOUR["a_little_better"]),
    _faded(_COLOUR["unchanged"], 0.55),
    *(_COLOUR["a_little_worse"], _COLOUR["worse"]),
)


def _marker(colour: str, size_mm: float, shape: str = "circle", outline: str = "white") -> QgsMarkerSymbol:
    properties = {"name": shape, "color": colour, "size": str(size_mm), "outline_width": "0.3"}
    return QgsMarkerSymbol.createSimple(
        properties | ({"outline_color": outline} if outline else {"outline_style": "no"})
    )


def _apply(layer: QgsVectorLayer, rules: list[Rule], hidden: tuple[str, ...] = ()) -> None:
    """Leaves out entries that no feature has, and draws earlier ones on top."""
    root = QgsRuleBasedRenderer.Rule(None).clone()
    for rank, (label, expression, symbol) in enumerate(rules):
        if next(layer.getFeatures(expression), None) is not None:
            symbol.symbolLayer(0).setRenderingPass(len(rules) - rank)
            rule = QgsRuleBasedRenderer.Rule(symbol, filterExp=expression, label=label)
            rule.setActive(label not in hidden)
            root.appendChild(rule.clone())
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _field(layer: QgsVectorLayer, name: str) -> str:
    """A result field as an expression. A Shapefile cuts names at ten letters."""
    found = [at for at in map(layer.fields().lookupField, (name, name[:10])) if at >= 0]
    return str(QgsExpression.quotedColumnRef(layer.fields().at(found[0]).name())) if found else "NULL"


def sites(layer: QgsVectorLayer, summary: Summary) -> None:
    before, after = _field(layer, "load_before"), _field(layer, "load_after")
    load = f"to_real(if(status = 'closed', {before}, {after}))"
    heaviest = layer.maximumValue(layer.fields().lookupField("load_after"))
    heaviest = 1.0 if compat.is_null(heaviest) else float(heaviest) or 1.0

    def by_load(symbol: QgsMarkerSymbol) -> QgsMarkerSymbol:
        size = f"{symbol.size()} * (0.6 + 0.9 * sqrt(min({load} / {heaviest}, 1)))"
        symbol.setDataDefinedSize(QgsProperty.fromExpression(size))
        return symbol

    kept = "Stays" if summary["moves"] else "Facility"
    rules = [
        (
            "Opens (sized by load)",
            "status = 'opened'",
            by_load(_marker(_COLOUR["opened"], 4.2, outline=_COLOUR["move"])),
        ),
        ("Closes (sized by load today)", "status = 'closed'", by_load(_marker(_COLOUR["closed"], 7, "cross_fill"))),
        (f"{kept} (sized by load)", "status = 'kept'", by_load(_marker(_COLOUR["kept"], 2.6))),
        ("Too far from a road", "status = 'unplaced'", _marker(_COLOUR["left_out"], 2.6, "triangle")),
        ("Candidate not chosen", "status = 'unused'", _marker("#999999", 1.2, outline="")),
    ]
    rules[1][2].setAngle(45)
    _apply(layer, rules, hidden=("Candidate not chosen",))

    name = f"coalesce(nullif(to_string({_field(layer, 'name')}), ''), to_string(id))"
    text = f"{name} || ' (' || format_number({load}, 0) || ')'"
    root = QgsRuleBasedLabeling.Rule(None).clone()
    root.appendChild(_labels(text, "status IN ('opened', 'closed')", is_main=True))
    root.appendChild(
        _labels(text, "status = 'kept'" + (" AND @map_scale < 60000" if summary["moves"] else ""), is_main=False)
    )
    layer.setLabeling(QgsRuleBasedLabeling(root))
    layer.setLabelsEnabled(True)


def _labels(text: str, condition: str, is_main: bool) -> QgsRuleBasedLabeling.Rule:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)
    style = QgsTextFormat()
    style.setSize(9 if is_main else 7.5)
    style.setColor(QColor(_COLOUR["move"] if is_main else "#555555"))
    style.setBuffer(halo)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.isExpression = text, True
    labels.dist, labels.priority = (3, 9) if is_main else (1.6, 3)
    labels.setFormat(style)
    return QgsRuleBasedLabeling.Rule(labels, filterExp=condition).clone()


def moves(layer: QgsVectorLayer) -> None:
    arrow = QgsArrowSymbolLayer()
    arrow.setArrowStartWidth(0.3)
    arrow.setArrowWidth(0.6)
    arrow.setHeadLength(7.5)
    arrow.setHeadThickness(1.5)
    # The head is long because its tip lies under the new site's marker.
    arrow.setIsCurved(False)
    arrow.subSymbol().setColor(QColor(_COLOUR["move"]))
    arrow.subSymbol().symbolLayer(0).setStrokeColor(QColor(255, 255, 255, 0))
    # The constructor that takes layers leaves them to Python to free, and QGIS then crashes.
    symbol = QgsLineSymbol()
    symbol.changeSymbolLayer(0, arrow)
    _apply(layer, [("From the old site to the new", "TRUE", symbol)])


def _round_step(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(max(most, 1e-9)))
    return max(digit * power for digit in (1, 2, 5) if digit == 1 or digit * power <= most)


def demand(layer: QgsVectorLayer, summary: Summary) -> None:
    size, unit = {"s": (60, " min"), "m": (1, " m")}.get(summary["unit"], (1, ""))
    before, after = (f"to_real({_field(layer, name)})" for name in ("cost_before", "cost_after"))
    step = _round_step(summary["mean_after"] / size * 0.75)
    colours: tuple[str, ...]
    if summary["total_before"] is not None and summary["moves"]:
        change, amount = f"({after} - {before}) / {size}", f"{step:g}{unit}"
        classes = [
            (f"Gains over {amount}", f"{change} < {-step} OR ({before} IS NULL AND status = 'served')"),
            (f"Gains up to {amount}", f"{change} >= {-step} AND {change} < 0"),
            ("No change", f"{change} = 0"),
            (f"Loses up to {amount}", f"{change} > 0 AND {change} <= {step}"),
            (f"Loses over {amount}", f"{change} > {step}"),
        ]
        colours = _CHANGE_COLOURS
    else:
        trip, limits = f"{after} / {size}", (step, 2 * step, 4 * step)
        classes = [
            (f"Trip up to {high:g}{unit}", f"{trip} > {low} AND {trip} <= {high}")
            for low, high in zip((-1, *limits), limits)
        ] + [(f"Trip over {limits[-1]:g}{unit}", f"{trip} > {limits[-1]}")]
        colours = _LENGTH_COLOURS
    size_mm = min(3.5, max(1.1, 150 / math.sqrt(summary["demand"]["points"])))
    rules = [(label, test, _marker(colour, size_mm, outline="")) for (label, test), colour in zip(classes, colours)]
    left_out = _marker("255,255,255,0", size_mm, outline=_COLOUR["left_out"])
    _apply(layer, [*rules, ("No road or no route", "status <> 'served'", left_out)])


def places(layer: QgsVectorLayer) -> None:
    symbol = _marker(_faded(_COLOUR["better"], 0.67), 3)
    symbol.setDataDefinedSize(QgsProperty.fromExpression("1 + 3 * sqrt(to_real(weight))"))
    _apply(layer, [("Frequent place (sized by share of its user's time)", "TRUE", symbol)])
