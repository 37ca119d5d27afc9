"""Styles result layers as QGIS loads them, and gathers them in a group."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
)
from qgis.PyQt import sip

Style = Callable[[QgsVectorLayer], None]


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None, group: str, height: int) -> None:
        super().__init__()
        self._style, self._group, self._height = style, group, height

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> None:
        if self._style is not None and layer.isSpatial():
            self._style(layer)
            layer.triggerRepaint()
        node = context.project().layerTreeRoot().findLayer(layer) if self._group else None
        if node is None:
            return
        root = context.project().layerTreeRoot()
        group = root.findGroup(self._group) or root.insertGroup(0, self._group)
        moved = node.clone()
        moved.setCustomProperty("resite/height", self._height)
        moved.setExpanded(True)
        above = [other for other in group.children() if other.customProperty("resite/height", 0) > self._height]
        group.insertChildNode(len(above), moved)
        node.parent().removeChildNode(node)


# QGIS takes over each finisher, but its Python half must be kept alive until then.
_finishers: list[_Finisher] = []


def unused_group_name(context: QgsProcessingContext, title: str) -> str:
    """Call this on the main thread."""
    name, count = title, 1
    while context.project() and context.project().layerTreeRoot().findGroup(name):
        count += 1
        name = f"{title} ({count})"
    return name


def finish_on_load(context: QgsProcessingContext, layer_id: str, style: Style | None, group: str, height: int) -> None:
    """Layers of greater height stand higher in the group."""
    if not context.willLoadLayerOnCompletion(layer_id):
        return
    details = context.layerToLoadOnCompletionDetails(layer_id)
    # From 3.32 QGIS does the grouping itself.
    if hasattr(details, "groupName"):
        details.groupName, details.layerSortKey, group = group, height, ""
    _finishers[:] = [finisher for finisher in _finishers if not sip.isdeleted(finisher)]
    _finishers.append(_Finisher(style, group, height))
    details.setPostProcessor(_finishers[-1])
