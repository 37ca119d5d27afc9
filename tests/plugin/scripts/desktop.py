"""What an analyst does in the desktop: installs the ZIP, fills in the dialog and presses Run.

Saves dialog.png, log.png, map.png and seen.json in OUT. ZIP, EXTRACT, MODE and K are in the environment.
"""

import json
import os
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from qgis.core import QgsCoordinateReferenceSystem, QgsLineSymbol, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QTextEdit
from qgis.utils import iface

OUT, EXTRACT = Path(os.environ["OUT"]), os.environ["EXTRACT"]


def add_roads():
    roads = QgsVectorLayer(f"{EXTRACT}|layername=lines")
    expression = "highway NOT IN ('footway', 'path', 'steps', 'track', 'service')"
    roads = processing.run(
        "native:extractbyexpression", {"INPUT": roads, "EXPRESSION": expression, "OUTPUT": "memory:"}
    )["OUTPUT"]
    roads.setName("Roads © OpenStreetMap contributors")
    roads.renderer().setSymbol(QgsLineSymbol.createSimple({"color": "#a0a09b", "width": "0.15"}))
    QgsProject.instance().addMapLayer(roads)


def analyst():
    """Yields wherever QGIS needs time."""
    window, project = iface.mainWindow(), QgsProject.instance()
    window.setGeometry(0, 0, 1500, 940)
    pyplugin_installer.instance().installFromZipFile(os.environ["ZIP"])
    add_roads()
    yield
    inputs = {"ROADS": EXTRACT, "FACILITIES_OSM": "amenity=pharmacy", "DEMAND_OSM": "building"}
    dialog = processing.createAlgorithmDialog(
        "resite:relocate", inputs | {name: int(os.environ[name]) for name in ("K", "MODE")}
    )
    dialog.resize(1000, 960)
    dialog.show()
    yield
    dialog.grab().save(str(OUT / "dialog.png"))
    dialog.runButton().click()
    while len(project.mapLayers()) < 4:
        yield
    dialog.grab().save(str(OUT / "log.png"))
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()

    group = project.layerTreeRoot().children()[0]
    layers = [node.layer() for node in group.children()]
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [370], Qt.Orientation.Horizontal)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    iface.messageBar().clearWidgets()
    yield
    iface.setActiveLayer(layers[-1])
    iface.zoomToActiveLayer()
    yield
    iface.mapCanvas().waitWhileRendering()
    yield
    window.grab().save(str(OUT / "map.png"))
    legends = {layer.name(): [item.label() for item in layer.renderer().legendSymbolItems()] for layer in layers}
    from resite import local_server

    seen = {"group": group.name(), "legends": legends, "log": log, "server": local_server._running.process.pid}
    (OUT / "seen.json").write_text(json.dumps(seen))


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
