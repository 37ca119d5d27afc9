"""How results look: the report's colours, and a legend that explains itself.

QGIS is only ever given clones of rules. One made in Python is not told when QGIS frees it, and
later writes to the freed memory.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsArrowSymbolLayer,
    QgsExpression,
    QgsFillSymbol,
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
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from . import compat
from .files import FACTS

Summary = dict[str, Any]
Style = Callable[[Any], None]
Rule = tuple[str, str, QgsSymbol]
"""A legend entry, the expression that selects its features, and their symbol."""

_COLOUR = {name: colours[0] for name, colours in FACTS["colours"].items()}
# Greens, which keep apart from the blues and oranges of the demand above them.
_ROAD_COLOURS = ["#c7dcc0", "#94bd97", "#5b9175", "#2f5a4e"]
_BARRIER_COLOUR = "#4d4d4d"
_LEAST_SHARE = 0.001
"""Of a district, as in the answer."""
_PALE_LEFT_OUT = "#dccbe3"
_MOST_DOTS_TO_TELL_APART = 50_000


def _faded(colour: str, opacity: float) -> str:
    red, green, blue, _ = QColor(colour).getRgb()
    return f"{red},{green},{blue},{round(255 * opacity)}"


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
    whole, cut = map(layer.fields().lookupField, (name, name[:10]))
    # Of two names that are cut to the same, the second is renamed.
    is_second = cut >= 0 and name.endswith("_after") and len(name) - len("after") >= 10
    found = [at for at in (whole, cut + is_second) if at >= 0]
    return str(QgsExpression.quotedColumnRef(layer.fields().at(found[0]).name())) if found else "NULL"


def sites(layer: QgsVectorLayer, summary: Summary, name_field: str = "name", unit: str = "") -> None:
    before, after = _field(layer, "load_before"), _field(layer, "load_after")
    load = f"to_real(if(status = 'closed', {before}, {after}))"
    heaviest = layer.maximumValue(layer.fields().lookupField("load_after"))
    heaviest = 1.0 if compat.is_null(heaviest) else float(heaviest) or 1.0

    def by_load(symbol: QgsMarkerSymbol) -> QgsMarkerSymbol:
        size = f"{symbol.size()} * (0.6 + 0.9 * sqrt(min({load} / {heaviest}, 1)))"
        symbol.setDataDefinedSize(QgsProperty.fromExpression(size))
        return symbol

    # Nearly as good is keeping nine tenths of what the least useful opening brings.
    worths = [step["worth"] for step in summary["moves"] if step["to_id"] is not None and step["worth"] is not None]
    most_regret = min(worths, default=summary["total_after"] / 20) / 10
    is_near = f"coalesce(to_real({_field(layer, 'regret')}) <= {most_regret}, FALSE)"
    kept = "Stays" if summary["moves"] else "Facility"
    has_capacities = summary["unserved_weight_after"] is not None
    capacity = f"to_real({_field(layer, 'capacity')})"
    staying = (
        _by_fullness(f"{load} / {capacity}")
        if has_capacities
        else [(f"{kept} (sized by load)", "TRUE", _marker(_COLOUR["kept"], 2.6))]
    )
    rules = [
        (
            "Opens (sized by load)",
            "status = 'opened'",
            by_load(_marker(_COLOUR["opened"], 4.2, outline=_COLOUR["move"])),
        ),
        ("Closes (sized by load today)", "status = 'closed'", by_load(_marker(_COLOUR["closed"], 7, "cross_fill"))),
        *((label, f"status = 'kept' AND {test}", by_load(symbol)) for label, test, symbol in staying),
        ("Competitor", "status = 'competitor'", _marker(_COLOUR["left_out"], 2.8, "diamond")),
        ("Too far from a road", "status = 'unplaced'", _marker(_COLOUR["left_out"], 2.6, "triangle")),
        (
            "Nearly as good as a chosen site",
            f"status = 'unused' AND {is_near}",
            _marker(_COLOUR["opened"], 1.8, outline="#666666"),
        ),
        ("Candidate not chosen", f"status = 'unused' AND NOT {is_near}", _marker("#999999", 1.2, outline="")),
    ]
    rules[1][2].setAngle(45)
    _apply(layer, rules, hidden=("Candidate not chosen",))

    name = _site_name(_field(layer, name_field), summary)
    room = f"coalesce(' of ' || format_number({capacity}, 0), '')" if has_capacities else "''"
    # Under coverage, a load includes those who are too far to be covered.
    is_nearest = summary["objective"] == "coverage" and not has_capacities
    verb = "if(status = 'closed', '{} ', '{} ')".format(
        *(("was nearest to", "nearest to") if is_nearest else ("served", "serves"))
    )
    text = f"{name} || '\\n' || {verb} || format_number({load}, 0) || {room} || {QgsExpression.quotedString(unit)}"
    root = QgsRuleBasedLabeling.Rule(None).clone()
    root.appendChild(_labels(text, "status IN ('opened', 'closed')", is_main=True))
    root.appendChild(
        _labels(text, "status = 'kept'" + (" AND @map_scale < 60000" if summary["moves"] else ""), is_main=False)
    )
    layer.setLabeling(QgsRuleBasedLabeling(root))
    layer.setLabelsEnabled(True)


def _site_name(name_field: str, summary: Summary) -> str:
    """An id is shown only if it is the user's own. A site that Resite found is named after its street, if at all."""
    name = f"nullif(trim(to_string({name_field})), '')"
    opened = [QgsExpression.quotedString(str(step["to_id"])) for step in summary["moves"] if step["to_id"] is not None]
    number = f"coalesce(' ' || nullif(array_find(array({', '.join(opened)}), to_string(id)) + 1, 0), '')"
    new = f"'New site' || {number}" if len(opened) > 1 else "'New site'"
    is_from_osm = "regexp_match(to_string(id), '^(node|way|relation)/')"
    return (
        f"CASE WHEN status = 'opened' AND {summary['candidates']['auto']} THEN {new} || coalesce(': ' || {name}, '') "
        f"WHEN {name} IS NOT NULL THEN {name} "
        f"WHEN {is_from_osm} THEN if(status = 'opened', {new}, 'Unnamed site') "
        "ELSE 'Site ' || to_string(id) END"
    )


def _by_fullness(part: str) -> list[Rule]:
    percent, colours = f"coalesce(100 * {part}, 0)", FACTS["colours"]["trip_lengths"]
    classes = (
        ("Full", f"{percent} >= 99.95", colours[3]),
        ("Over 80% full", f"{percent} > 80 AND {percent} < 99.95", colours[2]),
        ("50 to 80% full", f"{percent} >= 50 AND {percent} <= 80", colours[1]),
        ("Under half full", f"{percent} < 50", colours[0]),
    )
    return [(label, test, _marker(colour, 3.4, "square", _COLOUR["move"])) for label, test, colour in classes]


def _labels(text: str, condition: str, is_main: bool) -> QgsRuleBasedLabeling.Rule:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(1.2 if is_main else 0.8)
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


def round_step(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(max(most, 1e-9)))
    return max(digit * power for digit in (1, 2, 5) if digit == 1 or digit * power <= most)


def _unit(summary: Summary) -> tuple[int, str, float]:
    """Its size and symbol, and a round step in it."""
    size, symbol = {"s": (60, " min"), "m": (1, " m")}.get(summary["unit"], (1, ""))
    return size, symbol, round_step(summary["mean_after"] / size * 0.75)


def _by_length(cost: str, summary: Summary, colours: list[str]) -> list[tuple[str, str, str]]:
    size, unit, step = _unit(summary)
    trip, limits = f"{cost} / {size}", (step, 2 * step, 4 * step)
    classes = [
        (f"Trip up to {high:g}{unit}", f"{trip} > {low} AND {trip} <= {high}")
        for low, high in zip((-1, *limits), limits)
    ]
    classes.append((f"Trip over {limits[-1]:g}{unit}", f"{trip} > {limits[-1]}"))
    return [(*entry, colour) for entry, colour in zip(classes, colours)]


def has_shares(summary: Summary) -> bool:
    return summary["objective"] in ("attendance", "share")


def _by_share(before: str, after: str, summary: Summary, what: str = "") -> list[tuple[str, str, str]]:
    what = what or ("Our share" if summary["objective"] == "share" else "Attendance")
    if summary["total_before"] is None or not summary["moves"]:
        quarters = zip(range(0, 100, 25), _ROAD_COLOURS)
        return [
            (f"{what} {low} to {low + 25}%", f"25 * min(floor(4 * {after}), 3) = {low}", colour)
            for low, colour in quarters
        ]
    change = f"100 * ({after} - {before})"
    return [
        (f"{what} rises over 10 points", f"{change} > 10", _COLOUR["better"]),
        (f"{what} rises 1 to 10 points", f"{change} > 1 AND {change} <= 10", _COLOUR["a_little_better"]),
        ("No change", f"abs({change}) <= 1", _faded(_COLOUR["unchanged"], 0.55)),
        (f"{what} falls 1 to 10 points", f"{change} < -1 AND {change} >= -10", _COLOUR["a_little_worse"]),
        (f"{what} falls over 10 points", f"{change} < -10", _COLOUR["worse"]),
    ]


def _demand_classes(before: str, after: str, summary: Summary) -> list[tuple[str, str, str]]:
    size, unit, step = _unit(summary)
    has_change = summary["total_before"] is not None and summary["moves"]
    if summary["objective"] == "coverage":
        now, limit = f"{after} <= {summary['within']}", f"{summary['within'] / size:g}{unit}"
        was = f"coalesce({before} <= {summary['within']}, FALSE)" if has_change else now
        return [
            ("Newly covered", f"{now} AND NOT {was}", _COLOUR["better"]),
            (f"Covered: within {limit}", f"{now} AND {was}", _COLOUR["a_little_better"]),
            ("No longer covered", f"NOT {now} AND {was}", _COLOUR["worse"]),
            ("Not covered", f"NOT {now} AND NOT {was}", _COLOUR["a_little_worse"]),
        ]
    if summary["objective"] == "worst":
        worst, colours = summary["total_after"], FACTS["colours"]["trip_lengths"]
        limit, part = f"{worst / size:,.{1 if size > 1 else 0}f}{unit}", f"{after} / {worst or 1}"
        return [
            (f"Beyond {limit}", f"{part} > 1.000001", colours[3]),
            (f"Close to {limit}", f"{part} > 0.8 AND {part} <= 1.000001", colours[2]),
            ("Over half of that", f"{part} > 0.5 AND {part} <= 0.8", colours[1]),
            ("Up to half of that", f"{part} <= 0.5", colours[0]),
        ]
    if not has_change:
        return _by_length(after, summary, FACTS["colours"]["trip_lengths"])
    change, amount, least = (
        f"({after} - {before}) / {size}",
        f"{step:g}{unit}",
        min(summary["least_change"] / size, step / 2),
    )
    return [
        (f"Gains over {amount}", f"{change} < {-step} OR ({before} IS NULL AND status = 'served')", _COLOUR["better"]),
        (f"Gains up to {amount}", f"{change} >= {-step} AND {change} < {-least}", _COLOUR["a_little_better"]),
        ("No change", f"abs({change}) <= {least}", _faded(_COLOUR["unchanged"], 0.55)),
        (f"Loses up to {amount}", f"{change} > {least} AND {change} <= {step}", _COLOUR["a_little_worse"]),
        (f"Loses over {amount}", f"{change} > {step}", _COLOUR["worse"]),
    ]


def _fill(colour: str, outline: str, width_mm: float) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": outline, "outline_width": str(width_mm)})


def demand(layer: QgsVectorLayer, summary: Summary, is_over_a_surface: bool = False) -> None:
    is_polygons = layer.geometryType() == compat.POLYGONS
    is_dense = summary["demand"]["points"] > _MOST_DOTS_TO_TELL_APART
    size_mm = min(3.5, max(0.6 if is_dense else 1.1, 150 / math.sqrt(summary["demand"]["points"])))

    def symbol(colour: str, outline: str = "") -> QgsSymbol:
        return _fill(colour, outline or "white", 0.1) if is_polygons else _marker(colour, size_mm, outline=outline)

    figure, classes = ("share", _by_share) if has_shares(summary) else ("cost", _demand_classes)
    before, after = (f"to_real({_field(layer, f'{figure}_{when}')})" for when in ("before", "after"))
    has_room = f"coalesce(to_real({_field(layer, 'unserved_after')}), 0) = 0"
    # Dense rings would run together into the strongest colour on the map.
    left_out = symbol(_PALE_LEFT_OUT) if is_dense else symbol("255,255,255,0", _COLOUR["left_out"])
    is_reached = "status IN ('served', 'unserved')"
    rules = [
        ("Some or all find no room", f"{is_reached} AND NOT ({has_room})", symbol(_COLOUR["left_out"])),
        *(
            (label, f"{is_reached} AND {has_room} AND ({test})", symbol(colour))
            for label, test, colour in classes(before, after, summary)
        ),
        ("No road or no route", f"NOT ({is_reached})", left_out),
    ]
    # Those whom the plan leaves as they are would hide the surface, which shows their trips as well.
    unchanged = ("No change", "Covered", "Not covered", "Trip ")
    _apply(layer, rules, tuple(label for label, *_ in rules if is_over_a_surface and label.startswith(unchanged)))
    # A PDF that draws each of them is too large to mail.
    layer.renderer().setForceRasterRender(is_dense)
    layer.setOpacity(0.7 if is_polygons else 1)


def _district_classes(before: str, after: str, lost: str, summary: Summary) -> list[tuple[str, str, str]]:
    if summary["objective"] == "coverage":
        return _by_share(f"{before} / 100", f"{after} / 100", summary, "Coverage")
    if summary["total_before"] is None or not summary["moves"]:
        lengths = _by_length(after, summary, FACTS["colours"]["trip_lengths"])
        return [(label.replace("Trip", "Mean trip"), test, colour) for label, test, colour in lengths]
    size, unit, _ = _unit(summary)
    # A district's mean changes less than the trips in it do.
    step = round_step(summary["mean_after"] / size / 5)
    change, amount, least = f"({after} - {before}) / {size}", f"{step:g}{unit}", step / 20
    by_trip = [
        (f"Mean trip falls over {amount}", f"{change} < {-step}", _COLOUR["better"]),
        (f"Mean trip falls up to {amount}", f"{change} >= {-step} AND {change} < {-least}", _COLOUR["a_little_better"]),
        ("Next to no change", f"abs({change}) <= {least}", _COLOUR["unchanged"]),
        (f"Mean trip rises up to {amount}", f"{change} > {least} AND {change} <= {step}", _COLOUR["a_little_worse"]),
        (f"Mean trip rises over {amount}", f"{change} > {step}", _COLOUR["worse"]),
        ("Newly served", f"{before} IS NULL AND {after} IS NOT NULL", _COLOUR["better"]),
    ]
    # A mean trip falls when those who live far away lose their place.
    return [
        ("Fewer are served", f"{lost} > {_LEAST_SHARE}", _COLOUR["left_out"]),
        ("More are served", f"{lost} < {-_LEAST_SHARE}", _ROAD_COLOURS[2]),
        *((label, f"abs({lost}) <= {_LEAST_SHARE} AND {test}", colour) for label, test, colour in by_trip),
    ]


def _paled(colour: str, strength: float) -> str:
    return ",".join(str(round(255 - (255 - part) * strength)) for part in QColor(colour).getRgb()[:3])


def districts(layer: QgsVectorLayer, summary: Summary, is_over_a_surface: bool = False) -> None:
    """Opaque, since the user's own districts lie beneath. Over a surface, only the borders are coloured."""

    def symbol(colour: str) -> QgsSymbol:
        return (
            _fill("0,0,0,0", colour, 0.8) if is_over_a_surface else _fill(_paled(colour, 0.35), _COLOUR["kept"], 0.45)
        )

    figure = "covered_percent" if summary["objective"] == "coverage" else "mean"
    before, after = (_field(layer, f"{figure}_{when}") for when in ("before", "after"))
    unserved_before, unserved_after, weight = (
        _field(layer, name) for name in ("unserved_before", "unserved_after", "weight")
    )
    lost = f"coalesce(({unserved_after} - {unserved_before}) / {weight}, 0)"
    classes = [
        *_district_classes(before, after, lost, summary),
        ("No demand, or none served", f"{after} IS NULL AND {lost} <= {_LEAST_SHARE}", "white"),
    ]
    # In a comparison, the colours stay when another plan's sites are ticked.
    whose = f" ({summary['name']})" if "name" in summary else ""
    _apply(layer, [(label + whose, test, symbol(colour)) for label, test, colour in classes])
    root = QgsRuleBasedLabeling.Rule(None).clone()
    root.appendChild(_labels(_field(layer, "name"), "TRUE", is_main=False))
    layer.setLabeling(QgsRuleBasedLabeling(root))
    layer.setLabelsEnabled(True)


def catchments(layer: QgsVectorLayer, summary: Summary, is_over_a_surface: bool = False) -> None:
    opened = (
        "Of a site that opens",
        "status = 'opened'",
        # A tint would change the surface's colours.
        _fill(_faded(_COLOUR["opened"], 0 if is_over_a_surface else 0.22), _COLOUR["move"], 0.35),
    )
    kept = (
        "Of one that stays" if summary["moves"] else "Catchment",
        "status <> 'opened'",
        _fill("0,0,0,0", _faded(_COLOUR["kept"], 0.6), 0.2),
    )
    _apply(layer, [opened, kept])


def _line(colour: str, width_mm: str) -> QgsLineSymbol:
    symbol = QgsLineSymbol.createSimple({"color": colour, "capstyle": "round"})
    symbol.setDataDefinedWidth(QgsProperty.fromExpression(width_mm))
    return symbol


def roads(layer: QgsVectorLayer, summary: Summary) -> None:
    classes = [
        *_by_length("to_real(cost_after)", summary, _ROAD_COLOURS),
        ("No route", "cost_after IS NULL", "#e3e3e0"),
    ]
    _apply(layer, [(label, test, _line(colour, "0.12 + 0.07 * rank")) for label, test, colour in classes])


def allocations(layer: QgsVectorLayer, summary: Summary) -> None:
    opened = ("To a site that opens", "site_status = 'opened'", _line(_faded(_COLOUR["better"], 0.4), "0.15"))
    kept = (
        "To one that stays" if summary["moves"] else "To its facility",
        "site_status <> 'opened'",
        _line(_faded(_COLOUR["kept"], 0.25), "0.1"),
    )
    _apply(layer, [opened, kept])


def plans(layer: QgsVectorLayer, names: list[str], shown: str) -> None:
    """A branch for each plan, of which one is ticked."""
    kinds = (
        ("Opens", "opened", _marker(_COLOUR["opened"], 4.5, outline=_COLOUR["move"])),
        ("Closes", "closed", _marker(_COLOUR["closed"], 5, "cross_fill")),
        ("Stays", "kept", _marker(_COLOUR["kept"], 2.6)),
    )
    kinds[1][2].setAngle(45)
    root = QgsRuleBasedRenderer.Rule(None).clone()
    for name in names:
        branch = QgsRuleBasedRenderer.Rule(
            None, filterExp=f"plan = {QgsExpression.quotedString(name)}", label=name
        ).clone()
        branch.setActive(name == shown)
        for label, status, symbol in kinds:
            if next(layer.getFeatures(f"{branch.filterExpression()} AND status = '{status}'"), None) is not None:
                branch.appendChild(
                    QgsRuleBasedRenderer.Rule(symbol.clone(), filterExp=f"status = '{status}'", label=label).clone()
                )
        root.appendChild(branch)
    layer.setRenderer(QgsRuleBasedRenderer(root))
    labels = QgsRuleBasedLabeling.Rule(None).clone()
    for condition, is_main in (("status <> 'kept'", True), ("status = 'kept'", False)):
        labels.appendChild(_labels(_field(layer, "name"), condition, is_main))
    layer.setLabeling(QgsRuleBasedLabeling(labels))
    layer.setLabelsEnabled(True)


def study_area(layer: QgsVectorLayer) -> None:
    symbol = _fill("0,0,0,0", _COLOUR["move"], 0.5)
    symbol.symbolLayer(0).setStrokeStyle(Qt.PenStyle.DashLine)
    _apply(layer, [("Its boundary", "TRUE", symbol)])


def avoided(layer: QgsVectorLayer) -> None:
    if layer.geometryType() == compat.POLYGONS:
        symbol = _fill(_COLOUR["closed"], _COLOUR["closed"], 0.4)
        symbol.symbolLayer(0).setBrushStyle(Qt.BrushStyle.BDiagPattern)
        _apply(layer, [("Roads in it are closed", "TRUE", symbol)])
    else:
        symbol = QgsLineSymbol.createSimple({"color": _COLOUR["closed"], "width": "0.8"})
        _apply(layer, [("Roads that touch it are closed", "TRUE", symbol)])


def barriers(layer: QgsVectorLayer) -> None:
    if layer.geometryType() == compat.POLYGONS:
        symbol = _fill(_BARRIER_COLOUR, _BARRIER_COLOUR, 0.3)
        symbol.symbolLayer(0).setBrushStyle(Qt.BrushStyle.FDiagPattern)
    else:
        symbol = QgsLineSymbol.createSimple({"color": _BARRIER_COLOUR, "width": "0.35"})
    _apply(layer, [("Crossed only on a road", "TRUE", symbol)])


def places(layer: QgsVectorLayer) -> None:
    symbol = _marker(_faded(_COLOUR["better"], 0.67), 3)
    symbol.setDataDefinedSize(QgsProperty.fromExpression("1 + 3 * sqrt(to_real(weight))"))
    _apply(layer, [("Frequent place (sized by share of its user's time)", "TRUE", symbol)])


def suspect_junctions(layer: QgsVectorLayer) -> None:
    parts = f"to_string({_field(layer, 'parts_pieces')}) IN ('true', '1')"
    rules = [
        ("Gap between two pieces", f"kind = 'near_miss' AND {parts}", _marker(_COLOUR["worse"], 3.4)),
        (
            "Two pieces cross with no junction",
            f"kind = 'crossing' AND {parts}",
            _marker(_COLOUR["worse"], 3.8, "diamond"),
        ),
        (
            "End near another road",
            f"kind = 'near_miss' AND NOT ({parts})",
            _marker(_COLOUR["opened"], 2.2, outline="#444444"),
        ),
        (
            "Crossing with no junction, or a bridge",
            f"kind = 'crossing' AND NOT ({parts})",
            _marker("#888888", 2.2, "diamond"),
        ),
    ]
    _apply(layer, rules)


def unreachable_roads(layer: QgsVectorLayer) -> None:
    kinds = (
        ("Not joined to the largest piece", "separate_piece", _COLOUR["worse"]),
        ("Cut off by one-ways", "cut_off_by_one_ways", _COLOUR["better"]),
    )
    _apply(layer, [(label, f"kind = '{kind}'", _line(colour, "0.8")) for label, kind, colour in kinds])


def stops(layer: QgsVectorLayer) -> None:
    departures = _field(layer, "departures")
    # Some formats store a truth as a number.
    is_off = f"to_string({_field(layer, 'on_streets')}) IN ('false', '0')"
    bands = (("12 or more", 12, 2.4), ("4 to 11", 4, 1.9), ("1 to 3", 1, 1.5))
    most = [math.inf, *(least for _, least, _ in bands)]
    served = [
        (
            f"{label} departures",
            f"NOT {is_off} AND {departures} >= {least}" + (f" AND {departures} < {above}" if above < math.inf else ""),
            _marker(colour, size_mm, outline=""),
        )
        for (label, least, size_mm), above, colour in zip(bands, most, _ROAD_COLOURS[::-1])
    ]
    idle = ("None in this time", f"NOT {is_off} AND {departures} = 0", _marker("white", 1.5, outline="#777777"))
    _apply(layer, [("Off the streets", is_off, _marker(_COLOUR["closed"], 2.4, "cross_fill")), *served, idle])
