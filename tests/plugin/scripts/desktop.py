"""The tutorial, in the desktop: installs the ZIP, types into the dialog, runs, exports the map, and tries a what-if.

Saves pictures and seen.json in OUT. ZIP, EXTRACT, MODE and K are in the environment.
"""

import json
import os
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QDockWidget, QTextEdit
from qgis.utils import iface

OUT = Path(os.environ["OUT"])
INPUTS = {"ROADS": os.environ["EXTRACT"], "MODE": int(os.environ["MODE"]), "K": int(os.environ["K"])}


def run_dialog(name, inputs, seen):
    dialog = processing.createAlgorithmDialog(f"resite:{name}", inputs)
    dialog.resize(940, 720)
    dialog.show()
    for row, tag in (("FACILITIES", "amenity=pharmacy"), ("DEMAND", "homes")):
        box = dialog.mainWidget().wrappers[row].wrappedWidget().findChild(QComboBox)
        QTest.keyClicks(box.lineEdit(), tag)
    yield
    dialog.grab().save(str(OUT / f"{name}-dialog.png"))
    count = len(QgsProject.instance().mapLayers())
    dialog.runButton().click()
    while len(QgsProject.instance().mapLayers()) == count:
        yield
    yield
    dialog.grab().save(str(OUT / f"{name}-log.png"))
    group = QgsProject.instance().layerTreeRoot().children()[0]
    layers = [node.layer() for node in group.children() if node.layer().isSpatial()]
    seen[name] = {
        "group": group.name(),
        "legends": {layer.name(): [item.label() for item in layer.renderer().legendSymbolItems()] for layer in layers},
        "log": dialog.findChild(QTextEdit, "txtLog").toPlainText(),
        "bar": iface.messageBar().currentItem().text(),
    }
    dialog.close()


def picture(name):
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    yield
    iface.mapCanvas().waitWhileRendering()
    yield
    iface.mainWindow().grab().save(str(OUT / f"{name}.png"))


def analyst():
    """Yields wherever QGIS needs time."""
    window, project, seen = iface.mainWindow(), QgsProject.instance(), {}
    window.setGeometry(0, 0, 1500, 940)
    pyplugin_installer.instance().installFromZipFile(os.environ["ZIP"])
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [370], Qt.Orientation.Horizontal)
    yield from run_dialog("move", INPUTS, seen)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    yield
    iface.setActiveLayer(project.mapLayersByName("Catchments")[0])
    iface.zoomToActiveLayer()
    iface.mapCanvas().zoomByFactor(1.05)
    yield from picture("map")
    iface.mapCanvas().saveAsImage(str(OUT / "exported.png"))

    # What if the first to close stayed after all?
    copy = project.mapLayersByName("Sites")[0].materialize(QgsFeatureRequest())
    copy.setName("Keep one")
    status = copy.fields().lookupField("status")
    copy.dataProvider().changeAttributeValues({next(copy.getFeatures("status = 'closed'")).id(): {status: "kept"}})
    project.addMapLayer(copy, False)
    pyplugin_installer.instance().installFromZipFile(os.environ["ZIP"])
    yield from run_dialog("compare", INPUTS | {"PROPOSALS": [copy.id()]}, seen)
    project.layerTreeRoot().findLayer(project.mapLayersByName("Sites")[0]).setItemVisibilityChecked(False)
    yield from picture("compare")

    from resite import local_server

    (OUT / "seen.json").write_text(json.dumps(seen | {"server": local_server._running.process.pid}))


def step(steps=analyst()):  # noqa: B008
    try:
        next(steps)
        QTimer.singleShot(700, step)
    except StopIteration:
        # As abrupt as a crash: the plugin gets no chance to stop its server.
        os._exit(0)
    except Exception:
        (OUT / "failure.txt").write_text(traceback.format_exc())
        os._exit(1)


def give_up():
    """An error dialog would wait for a click for ever."""
    texts = [text.toPlainText() for widget in QApplication.topLevelWidgets() for text in widget.findChildren(QTextEdit)]
    (OUT / "failure.txt").write_text("\n".join(texts))
    os._exit(1)


QTimer.singleShot(1500, step)
QTimer.singleShot(90_000, give_up)
