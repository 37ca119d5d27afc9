"""Works the QGIS desktop as a user does, through its widgets. A value set by a script would skip their signals.

A scene is a generator that yields wherever QGIS needs time. What it returns is saved as seen.json in OUT.
"""

import faulthandler
import json
import os
import sys
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from qgis.core import Qgis, QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialogButtonBox,
    QDockWidget,
    QLabel,
    QLineEdit,
    QListView,
    QMessageBox,
    QPushButton,
    QTextEdit,
    QToolButton,
    QWidget,
)
from qgis.utils import iface

OUT = Path(os.environ["OUT"])
boxes = []
"""The text of every message box that came up. Each is closed at once."""
_timers = []


def play(scene):
    def step():
        try:
            QTimer.singleShot(next(scene) or 30, step)
        except StopIteration as end:
            (OUT / "seen.json").write_text(json.dumps(end.value | {"boxes": boxes, "qgis": Qgis.QGIS_VERSION}))
            # As abrupt as a crash: the plugin gets no chance to stop its server.
            os._exit(0)
        except Exception:
            fail(*sys.exc_info())

    def fail(*error):
        (OUT / "failure.txt").write_text("".join([*traceback.format_exception(*error), *boxes]))
        os._exit(1)

    def close_box():
        box = QApplication.activeModalWidget()
        if isinstance(box, QMessageBox):
            boxes.append(box.text())
            box.done(0)

    faulthandler.enable(sys.__stderr__)
    sys.excepthook = fail
    _timers.append(QTimer(interval=200, timeout=close_box))
    _timers[-1].start()
    QTimer.singleShot(1000, step)


def wait_until(is_done, seconds=200):
    give_up = time.monotonic() + seconds
    while not is_done():
        assert time.monotonic() < give_up, "It took too long."
        yield


def show_only_layers_panel():
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")


def install():
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1500, 940)
    pyplugin_installer.instance().installFromZipFile(os.environ["ZIP"])
    show_only_layers_panel()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [370], Qt.Orientation.Horizontal)


def pick(box, index):
    box.setCurrentIndex(index)
    box.activated[int].emit(index)


def entries(box):
    return [box.itemText(at) for at in range(box.count())]


def first(widget, kind):
    return widget if isinstance(widget, kind) else widget.findChild(kind)


def enter(widget, value):
    """Chooses the entry that begins so, or types it. A list stands for the entries to tick."""
    if isinstance(value, list):
        tick(widget, lambda text: text.startswith(tuple(value)))
    elif (box := first(widget, QComboBox)) is not None:
        begins = [text == value or (bool(value) and text.startswith(f"{value} [")) for text in entries(box)]
        pick(box, begins.index(True))
    else:
        line = first(widget, QAbstractSpinBox) or first(first(widget, QgsFileWidget) or widget, QLineEdit)
        line.selectAll()
        QTest.keyClick(line, Qt.Key.Key_Delete)
        QTest.keyClicks(line, str(value))
        line.editingFinished.emit()
        if isinstance(line, QAbstractSpinBox):
            line.interpretText()


def tick(widget, is_wanted):
    """In a row that takes several entries. Returns them all."""
    widget.findChild(QToolButton).click()
    panels = widget.window().findChildren(QWidget)
    panel = [panel for panel in panels if panel.inherits("QgsProcessingMultipleSelectionPanelWidget")][-1]
    model = panel.findChild(QListView).model()
    items = [model.index(at, 0) for at in range(model.rowCount())]
    texts = [item.data() for item in items]
    for item, text in zip(items, texts):
        state = Qt.CheckState.Checked if is_wanted(text) else Qt.CheckState.Unchecked
        model.setData(item, state, Qt.ItemDataRole.CheckStateRole)
    panel.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).click()
    return texts


class Dialog:
    def __init__(self, name):
        self.window = processing.createAlgorithmDialog(f"resite:{name}")
        self.window.resize(940, 940)
        self.window.show()
        self.wrappers = self.window.mainWidget().wrappers

    def row(self, name):
        return self.wrappers[name].wrappedWidget()

    def fill(self, **values):
        for name, value in values.items():
            enter(self.row(name), value)

    def run(self):
        """Returns the results, with the log."""
        ended, known = [], len(boxes)
        self.window.findChild(QTextEdit, "txtLog").clear()
        link = self.window.algorithmFinished.connect(lambda _, results: ended.append(results))
        self.window.runButton().click()
        yield from wait_until(lambda: ended or len(boxes) > known or self.window.messageBar().currentItem())
        self.window.algorithmFinished.disconnect(link)
        figures = {name: value for name, value in (ended or [{}])[0].items() if isinstance(value, (str, float))}
        return figures | {"log": self.window.findChild(QTextEdit, "txtLog").toPlainText()}

    def close(self):
        self.window.close()
        self.window.deleteLater()


def answer_in_bar():
    """Its text, and whether the bar is high enough for it, and no higher."""
    yield 900
    label = iface.messageBar().currentItem().findChild(QLabel, "resite_answer")
    flags = Qt.TextFlag.TextWordWrap
    needed = label.fontMetrics().boundingRect(0, 0, label.width(), 10_000, flags, label.text()).height()
    is_snug = iface.messageBar().height() < max(needed, 60) + 40 and iface.mainWindow().height() == 940
    return {"text": label.text(), "fits": label.visibleRegion().boundingRect().height() >= needed and is_snug}


def press_in_bar(label):
    next(
        button for button in iface.messageBar().currentItem().findChildren(QPushButton) if button.text() == label
    ).click()


def groups():
    root = QgsProject.instance().layerTreeRoot()
    return {group.name(): [node.name() for node in group.children()] for group in root.findGroups()}


def picture(name):
    show_only_layers_panel()
    yield 500
    iface.mapCanvas().waitWhileRendering()
    yield 300
    iface.mainWindow().grab().save(str(OUT / f"{name}.png"))
