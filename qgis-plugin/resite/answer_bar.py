"""The answer above the map, whole, where it stays until it is closed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis import utils
from qgis.gui import QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from . import compat

_SUBJECT = "resite_subject"


class _Answer(QLabel):
    """The bar's own text is one line high, and the bar does not ask how high wrapped text is."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.setObjectName("resite_answer")
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        # The bar is light green under a dark theme too.
        self.setStyleSheet("color: black; background: transparent")
        self.setFixedHeight(self.fontMetrics().height())
        self._refit = QTimer(self)
        self._refit.setSingleShot(True)
        self._refit.timeout.connect(self._fit)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        # In mid-layout, the bar would not hear of the change.
        self._refit.start()

    def _fit(self) -> None:
        room = self.fontMetrics().boundingRect(0, 0, self.width(), 0, Qt.TextFlag.TextWordWrap, self.text())
        # Until the bar is laid out it is a sliver, whose text would be so high that it enlarged the window.
        self.setFixedHeight(min(room.height(), self.window().height() * 3 // 5))


# QGIS owns each label, but its Python half must be kept alive too.
_shown: list[_Answer] = []


def show(
    answer: str, subject: str, report: str | None, open_page: Callable[[], None] | None, is_doubtful: bool = False
) -> None:
    """An earlier answer with the same subject is outdated, and goes."""
    bar = utils.iface.messageBar()
    for item in bar.items():
        if item.property(_SUBJECT) == subject:
            bar.popWidget(item)
    content = QWidget()
    content.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    row = QHBoxLayout(content)
    row.setContentsMargins(0, 0, 0, 0)
    text = _Answer(answer)
    row.addWidget(text, 1)
    buttons = QVBoxLayout()
    buttons.setSpacing(2)
    row.addLayout(buttons)
    actions: dict[str, Callable[[], object] | None] = {
        "Open the report": (lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(report))) if report else None,
        "Print layout": open_page,
    }
    for label, act in actions.items():
        if act is not None:
            button = QPushButton(label)
            button.clicked.connect(lambda _checked=False, act=act: act())
            buttons.addWidget(button)
    item = QgsMessageBarItem(content, compat.WARNING if is_doubtful else compat.SUCCESS, 0)
    # The item takes the widget over, but does not tell Python.
    sip.transferto(content, item)
    _shown[:] = [*(label for label in _shown if not sip.isdeleted(label)), text]
    item.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    item.setProperty(_SUBJECT, subject)
    bar.pushItem(item)
