"""The print layout's legend: only what the map draws, in as many columns as fit."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsTextFormat,
)
from qgis.PyQt.QtGui import QFont

from . import compat

_POINTS = (8, 7, 6, 5)
_MOST_COLUMNS = 4


def font(points: float, is_bold: bool = False) -> QFont:
    made = QFont()
    made.setPointSizeF(points)
    made.setBold(is_bold)
    return made


def text_format(of: QFont) -> QgsTextFormat:
    made = QgsTextFormat()
    made.setFont(of)
    made.setSize(of.pointSizeF())
    if hasattr(made, "setForcedBold"):
        made.setForcedBold(of.bold())
    return made


def set_up(legend: QgsLayoutItemLegend, linked: QgsLayoutItemMap) -> None:
    legend.setLinkedMap(linked)
    legend.setAutoUpdateModel(False)
    legend.setBackgroundEnabled(False)
    legend.setBoxSpace(0)
    legend.setColumnSpace(5)
    legend.setSymbolWidth(6)
    legend.setSymbolHeight(3)
    legend.setMinimumSymbolSize(2)
    legend.setMaximumSymbolSize(4.5)
    legend.rstyle(compat.LEGEND_SYMBOL).setMargin(compat.TOP_SIDE, 1)


def fill(legend: QgsLayoutItemLegend, layers: Sequence[QgsMapLayer]) -> None:
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        if isinstance(layer, QgsRasterLayer):
            node = root.addLayer(layer)
            # Newer versions of QGIS put the band's name before the classes.
            count, classes = len(legend.model().layerLegendNodes(node)), len(layer.renderer().legendSymbologyItems())
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(max(0, count - classes), count)))
            node.setCustomProperty("legend/title-style", "subgroup")
            legend.model().refreshLayerLegend(node)
            continue
        entries = layer.renderer().legendSymbolItems()
        drawn = [at for at, entry in enumerate(entries) if _is_drawn(layer, entry.ruleKey())]
        if not drawn:
            continue
        node = root.addLayer(layer)
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, drawn)
        for at in (at for at in drawn if "[%" in entries[at].label()):
            # A plan is named by its user, and a legend would take this for an expression.
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, at, entries[at].label().replace("[%", "[\u2060%"))
        node.setCustomProperty("legend/title-style", "subgroup")
        legend.model().refreshLayerLegend(node)


def _is_drawn(layer: QgsMapLayer, key: str) -> bool:
    """A rule is drawn only if those above it are ticked too."""
    if not isinstance(layer.renderer(), QgsRuleBasedRenderer):
        return bool(layer.renderer().legendSymbolItemChecked(key))
    rule = layer.renderer().rootRule().findRuleByKey(key)
    while rule is not None and rule.active():
        rule = rule.parent()
    return rule is None


def fit(legend: QgsLayoutItemLegend, width_mm: float, height_mm: float, is_beside_map: bool) -> tuple[float, float]:
    """Returns its size. Beside the map it is as narrow as it can be, and below the map as low."""
    counts = range(1, _MOST_COLUMNS + 1) if is_beside_map else range(_MOST_COLUMNS, 0, -1)
    for points, columns in ((points, columns) for points in _POINTS for columns in counts):
        for part, is_bold in ((compat.LEGEND_HEADING, True), (compat.LEGEND_ENTRY, False)):
            style = legend.rstyle(part)
            if hasattr(style, "setTextFormat"):
                style.setTextFormat(text_format(font(points, is_bold)))
            else:
                style.setFont(font(points, is_bold))
        legend.setColumnCount(columns)
        size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
        if size.width() <= width_mm and size.height() <= height_mm:
            break
    legend.attemptResize(QgsLayoutSize(size.width(), size.height()))
    return size.width(), size.height()
