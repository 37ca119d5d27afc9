"""Picks every entry of every list in every dialog, and then runs each task from layers picked so.

ZIP is in the environment. OUT has the layers, and runs.json with the rows of each run.
"""

import json

from driving import (
    OUT,
    Dialog,
    answer_in_bar,
    enter,
    entries,
    first,
    groups,
    install,
    pick,
    picture,
    play,
    tick,
    wait_until,
)
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGroupBox, QScrollArea, QTextEdit
from qgis.utils import iface

RUNS = json.loads((OUT / "runs.json").read_text())


def load_layers():
    tables = {"points": "sites", "polygons": "Demand", "lines": "roads", "proposal": "proposal"}
    layers = [QgsVectorLayer(f"{OUT / 'own.gpkg'}|layername={table}", name) for name, table in tables.items()]
    layers += [QgsVectorLayer(str(OUT / "table.csv"), "table"), QgsRasterLayer(str(OUT / "people.tif"), "raster")]
    assert len(QgsProject.instance().addMapLayers(layers)) == len(layers)


def pick_all(dialog, name):
    """Each entry of this row, and with each, all that it puts into the lists that depend on it. Returns how many."""
    parameter = dialog.wrappers[name].parameterDefinition()
    if parameter.type() == "multilayer" or (parameter.type() == "enum" and parameter.allowMultiple()):
        return len(tick(dialog.row(name), lambda _: True))
    box, count = first(dialog.row(name), QComboBox), 0
    dependants = [
        other for other, row in dialog.wrappers.items() if name in row.parameterDefinition().dependsOnOtherParameters()
    ]
    for at in range(box.count() if box else 0):
        pick(box, at)
        QgsApplication.processEvents()
        dialog.wrappers[name].parameterValue()
        count += 1 + sum(pick_all(dialog, other) for other in dependants)
    return count


def explore(algorithm):
    dialog = Dialog(algorithm.name())
    dialog.window.findChild(QGroupBox, "grpAdvanced").setProperty("collapsed", False)
    yield
    dialog.window.findChild(QScrollArea).widget().grab().save(str(OUT / f"{algorithm.name()}-rows.png"))
    lists = {name: entries(box) for name in dialog.wrappers if (box := first(dialog.row(name), QComboBox))}
    picked = sum(pick_all(dialog, name) for name in dialog.wrappers)
    labels = {name: row.wrappedLabel().text() for name, row in dialog.wrappers.items() if row.wrappedLabel()}
    dialog.close()
    return {"picked": picked, "lists": lists, "labels": labels}


def run(name, rows):
    dialog = Dialog(name)
    dialog.fill(**rows)
    results = yield from dialog.run()
    dialog.close()
    return results | {"groups": groups()}


def run_on_selection():
    QgsProject.instance().mapLayersByName("polygons")[0].selectByExpression("people > 20")
    dialog = Dialog("move")
    dialog.fill(**RUNS["selection"])
    dialog.row("DEMAND").findChild(QCheckBox).click()
    results = yield from dialog.run()
    dialog.close()
    return results


def run_batch():
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("resite:move")
    dialog = BatchAlgorithmDialog(algorithm, parent=iface.mainWindow())
    dialog.show()
    panel = dialog.mainWidget()
    panel.checkLoadLayersOnCompletion.setChecked(False)
    for name, value in RUNS["batch"].items():
        enter(panel.tblParameters.cellWidget(1, panel.parameter_to_column[name]), value)
    dialog.runButton().click()
    # Later versions run a batch in the background, and crash if its dialog is freed meanwhile.
    yield from wait_until(lambda: "Batch execution completed" in dialog.findChild(QTextEdit, "txtLog").toPlainText())
    yield from wait_until(dialog.runButton().isEnabled)
    dialog.close()


def scene():
    install()
    load_layers()
    seen = {"dialogs": {}, "runs": []}
    for algorithm in QgsApplication.processingRegistry().providerById("resite").algorithms():
        seen["dialogs"][algorithm.name()] = yield from explore(algorithm)
    for name, rows in RUNS["tasks"]:
        seen["runs"].append((yield from run(name, rows)))
    seen["selection"] = yield from run_on_selection()
    yield from run_batch()
    seen["no_demand"] = yield from run("move", RUNS["no_demand"])

    from resite import answer_bar

    yield 500
    answer_bar.show(RUNS["long_answer"], "", "report.html", print)
    seen["bars"] = [(yield from answer_in_bar())]
    yield from picture("long-answer")
    iface.mainWindow().resize(1000, 940)
    seen["bars"].append((yield from answer_in_bar()))
    return seen


play(scene())
