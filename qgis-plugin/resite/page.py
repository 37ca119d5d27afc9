"""The print layout: an A4 page with the title, the answer, the map, a legend, a scale and the credit."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QFont, QFontMetricsF

from . import framing, page_legend
from .page_legend import font, text_format

_A4_MM = (210, 297)
_MARGIN_MM, _GAP_MM, _SCALE_MM = 12, 3, 12
_MM_PER_POINT = 25.4 / 72
_POINTS = {"Title": 18.0, "Answer": 11.0, "Inputs": 7.5, "Credit": 7.5}
_MOST_OF_PAGE = {"Title": 0.08, "Answer": 0.3, "Inputs": 0.06, "Credit": 0.03}
_ITEMS = {
    **dict.fromkeys(_POINTS, QgsLayoutItemLabel),
    "Map": QgsLayoutItemMap,
    "Legend": QgsLayoutItemLegend,
    "Scale": QgsLayoutItemScaleBar,
}
_MAY_BE_REWORDED = ("Title", "Credit")
"""The other labels tell of one result, and would be wrong of the next."""
_LAYERS, _ARRANGEMENT, _WRITTEN = "resite/layers", "resite/arrangement", "resite/written"


@dataclass
class Wording:
    title: str
    answer: str
    inputs: str
    is_from_osm: bool

    def texts(self) -> dict[str, str]:
        credit = "Map data © OpenStreetMap contributors, ODbL. " * self.is_from_osm + "Planned with Resite."
        return {"Title": self.title, "Answer": self.answer, "Inputs": self.inputs, "Credit": credit}


def showing(project: QgsProject, layer_ids: set[str]) -> list[QgsPrintLayout]:
    """Resite's own layouts that map any of these layers."""
    layouts = project.layoutManager().printLayouts()
    return [layout for layout in layouts if layer_ids & set(str(layout.customProperty(_LAYERS, "")).split("\n"))]


def add(project: QgsProject, name: str, wording: Wording, layers: Sequence[QgsMapLayer]) -> QgsPrintLayout:
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    names = itertools.chain([name], (f"{name} ({count})" for count in itertools.count(2)))
    layout.setName(next(name for name in names if project.layoutManager().layoutByName(name) is None))
    items = {item_id: kind(layout) for item_id, kind in _ITEMS.items()}
    for item_id, item in items.items():
        item.setId(item_id)
        layout.addLayoutItem(item)
    items["Map"].setKeepLayerSet(True)
    items["Map"].setFrameEnabled(True)
    items["Map"].setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    layout.setReferenceMap(items["Map"])
    page_legend.set_up(items["Legend"], items["Map"])
    items["Scale"].setLinkedMap(items["Map"])
    items["Scale"].applyDefaultSettings()
    items["Scale"].setTextFormat(text_format(font(8)))
    layout.setCustomProperty(_ARRANGEMENT, _arrangement(items))
    fill(layout, wording, layers)
    project.layoutManager().addLayout(layout)
    return layout


def fill(layout: QgsPrintLayout, wording: Wording, layers: Sequence[QgsMapLayer]) -> None:
    """A page that the user has arranged stays so, and keeps their title, credit and choice of layers."""
    by_id: dict[str, Any] = {item.id(): item for item in layout.items() if isinstance(item, QgsLayoutItem)}
    items: dict[str, Any] = {
        item_id: by_id[item_id] for item_id, kind in _ITEMS.items() if isinstance(by_id.get(item_id), kind)
    }
    is_as_made = len(items) == len(_ITEMS) and layout.customProperty(_ARRANGEMENT) == _arrangement(items)
    texts = wording.texts()
    reworded = {
        item_id: items[item_id].currentText()
        for item_id in _MAY_BE_REWORDED
        if item_id in items and items[item_id].text() != items[item_id].customProperty(_WRITTEN, "")
    }
    layout.setCustomProperty(_LAYERS, "\n".join(layer.id() for layer in layers))
    degrees = framing.extent(layers)
    if "Map" in items and items["Map"].keepLayerSet():
        theirs = [layer for layer in items["Map"].layers() if layer not in layers]
        items["Map"].setLayers([*layers, *theirs])
    if "Legend" in items:
        page_legend.fill(items["Legend"], layers)
    if is_as_made and degrees is not None:
        _arrange(layout, items, texts | reworded, degrees)
        layout.setCustomProperty(_ARRANGEMENT, _arrangement(items))
    elif "Map" in items and degrees is not None:
        wanted = framing.projected(degrees, items["Map"].crs(), layout.project())
        if not items["Map"].extent().contains(wanted.center()):
            items["Map"].zoomToExtent(wanted)
    for item_id, text in texts.items():
        if item_id in items and item_id not in reworded:
            _write(items[item_id], text, is_as_made)


def _arrangement(items: dict[str, Any]) -> str:
    """The legend and the scale size themselves, so only their places count."""
    places = [item.positionWithUnits() for item in items.values()]
    size = items["Map"].sizeWithUnits()
    figures = [size.width(), size.height(), *(part for place in places for part in (place.x(), place.y()))]
    return " ".join(f"{figure:.1f}" for figure in figures)


def _place(item: Any, left: float, top: float, *size: float) -> None:
    """In whole millimetres, which a saved project keeps exactly."""
    if size:
        item.attemptResize(QgsLayoutSize(*map(round, size)))
    item.attemptMove(QgsLayoutPoint(round(left), round(top)))


def _arrange(layout: QgsPrintLayout, items: dict[str, Any], texts: dict[str, str], degrees: QgsRectangle) -> None:
    crs = framing.crs_for_print(layout.project(), degrees)
    wanted = framing.projected(degrees, crs, layout.project())
    is_wide = wanted.width() > 1.15 * wanted.height()
    page_width, page_height = reversed(_A4_MM) if is_wide else _A4_MM
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(page_width, page_height))
    layout.pageCollection().reflow()
    left, width = _MARGIN_MM, float(page_width - 2 * _MARGIN_MM)
    heights = {
        item_id: 1 + min(_height_mm(text, _font(item_id), width), _MOST_OF_PAGE[item_id] * page_height)
        for item_id, text in texts.items()
    }
    top, bottom = float(_MARGIN_MM), float(page_height - _MARGIN_MM)
    for item_id in ("Title", "Answer"):
        _place(items[item_id], left, top, width, heights[item_id])
        top += heights[item_id] + _GAP_MM / 2
    for item_id in ("Credit", "Inputs"):
        bottom -= heights[item_id]
        _place(items[item_id], left, bottom, width, heights[item_id])
    bottom -= _GAP_MM
    if is_wide:
        legend_width, _ = page_legend.fit(items["Legend"], width / 2, bottom - top, is_beside_map=True)
        width -= legend_width + _GAP_MM
        _place(items["Legend"], left + width + _GAP_MM, top)
    else:
        _, legend_height = page_legend.fit(items["Legend"], width, page_height / 4, is_beside_map=False)
        bottom -= legend_height
        _place(items["Legend"], left, bottom)
    bottom -= _SCALE_MM
    _place(items["Map"], left, top, width, bottom - top)
    items["Map"].setCrs(crs)
    items["Map"].zoomToExtent(wanted)
    scale = items["Scale"]
    scale.applyDefaultSize(scale.guessUnits())
    scale.setHeight(1.5)
    scale.setLabelBarSpace(1)
    scale.setBoxContentSpace(0.5)
    scale.attemptResize(QgsLayoutSize(1, 1))
    scale.resizeToMinimumWidth()
    _place(scale, left, bottom + 1)


def _font(item_id: str) -> QFont:
    return font(_POINTS[item_id], is_bold=item_id == "Title")


def _height_mm(text: str, text_font: QFont, width_mm: float) -> float:
    # Measured large, since small letters are rounded to pixels. Versions of QGIS wrap a little differently.
    pixels_per_mm = 20 / _MM_PER_POINT
    large = QFont(text_font)
    large.setPixelSize(round(20 * text_font.pointSizeF()))
    room = QRectF(0, 0, 0.96 * width_mm * pixels_per_mm, 1e6)
    return float(
        1.05 * QFontMetricsF(large).boundingRect(room, Qt.TextFlag.TextWordWrap, text).height() / pixels_per_mm
    )


def _literal(text: str) -> str:
    """A label would take these for an expression, or for today's date."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda sign: f"[% '{sign[0]}' %]", text)


def _write(label: QgsLayoutItemLabel, text: str, is_as_made: bool) -> None:
    """In smaller letters, if that is what it takes to fit."""
    has_format = hasattr(label, "textFormat")
    own = label.textFormat().toQFont() if has_format else label.font()
    fitting = _font(label.id()) if is_as_made else own
    while fitting.pointSizeF() > 3 and _height_mm(text, fitting, label.rect().width()) > label.rect().height():
        fitting.setPointSizeF(fitting.pointSizeF() - 0.5)
    if has_format:
        sized = text_format(fitting) if is_as_made else label.textFormat()
        sized.setSize(fitting.pointSizeF())
        label.setTextFormat(sized)
    else:
        label.setFont(fitting)
    if is_as_made:
        label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    label.setText(_literal(text))
    label.setCustomProperty(_WRITTEN, label.text())
