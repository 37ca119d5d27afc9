"""Styles result layers as QGIS loads them, and gathers them in a group."""

from __future__ import annotations

import html
from collections.abc import Callable
from pathlib import Path

from qgis import utils
from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QThread, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton

from . import compat

Style = Callable[[QgsVectorLayer], None]
_OWN_STYLE = "resite/style"
_AFTER_LOADING_MS = 300


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, source: str, style: Style | None, group: str, height: int) -> None:
        super().__init__()
        self.source, self.last_words = source, ""
        self._style, self._group, self._height = style, group, height

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if self.last_words:
            feedback.pushInfo(self.last_words)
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
        above = [other for other in group.children() if other.customProperty("resite/height", 0) > self._height]
        group.insertChildNode(len(above), moved)
        node.parent().removeChildNode(node)
        for shown in (group, *group.children()):
            # The panel hears only of a change.
            shown.setExpanded(False)
            shown.setExpanded(True)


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
    _finishers.append(_Finisher(layer_id, style, group, height))
    details.setPostProcessor(_finishers[-1])


def store_style(source: str, style: Style) -> None:
    """So that a result saved to a file looks the same whenever it is added to a project."""
    file = Path(source.split("|")[0])
    layer = QgsVectorLayer(source) if file.suffix and file.is_file() else None
    if layer is None or not layer.isSpatial():
        return
    style(layer)
    sidecar = file.with_suffix(".qml")
    if file.suffix.lower() == ".gpkg":
        layer.saveStyleToDatabase(source.partition("layername=")[2] or file.stem, "", True, "")
    elif not sidecar.exists() or _OWN_STYLE.encode() in sidecar.read_bytes():
        layer.setCustomProperty(_OWN_STYLE, True)
        layer.saveNamedStyle(str(sidecar))


def announce(answer: str, report: str | None, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
    """At the end of the log, and in the desktop above the map, where it stays until it is closed."""
    feedback.pushInfo(answer)
    loading = [
        finisher
        for finisher in _finishers
        if not sip.isdeleted(finisher) and context.willLoadLayerOnCompletion(finisher.source)
    ]
    if loading:
        # QGIS prints all the results, and then loads the layers in this order.
        max(loading, key=lambda finisher: finisher.source).last_words = answer
    if utils.iface is None or QThread.currentThread() != utils.iface.thread():
        return
    # QGIS shows a message of its own once the layers are loaded, which would hide this one.
    QTimer.singleShot(_AFTER_LOADING_MS, lambda: _show(answer, report))


def _show(answer: str, report: str | None) -> None:
    bar = utils.iface.messageBar()
    message = bar.createMessage("Resite", html.escape(answer))
    if report:
        button = QPushButton("Open the report")
        button.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(report)))
        message.layout().addWidget(button)
    bar.pushWidget(message, compat.SUCCESS, 0)
