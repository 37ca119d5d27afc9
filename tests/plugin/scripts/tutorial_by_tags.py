"""The tutorial's first half: installs the ZIP, types two tags, runs, and tries a what-if.

ZIP, EXTRACT, MODE and K are in the environment.
"""

import os

from driving import OUT, Dialog, answer_in_bar, groups, install, picture, play
from qgis.core import QgsFeatureRequest, QgsProject
from qgis.gui import QgsProcessingToolboxTreeView
from qgis.utils import iface

ROWS = {
    "ROADS": os.environ["EXTRACT"],
    "FACILITIES_OSM": "amenity=pharmacy",
    "DEMAND_OSM": "homes",
    "K": os.environ["K"],
    "MODE": os.environ["MODE"],
}


def toolbox_groups():
    view = QgsProcessingToolboxTreeView()
    model = view.model()
    provider = next(
        index for index in (model.index(at, 0) for at in range(model.rowCount())) if index.data() == "Resite"
    )
    return [model.index(at, 0, provider).data() for at in range(model.rowCount(provider))]


def run(name, **rows):
    dialog = Dialog(name)
    dialog.fill(**rows)
    yield 300
    dialog.window.grab().save(str(OUT / f"{name}-dialog.png"))
    results = yield from dialog.run()
    dialog.close()
    group = QgsProject.instance().layerTreeRoot().children()[0]
    layers = [node.layer() for node in group.children() if node.layer().isSpatial()]
    legends = {layer.name(): [item.label() for item in layer.renderer().legendSymbolItems()] for layer in layers}
    return results | {"legends": legends, "bar": (yield from answer_in_bar())}


def scene():
    project = QgsProject.instance()
    install()
    seen = {"toolbox": toolbox_groups(), "move": (yield from run("move", **ROWS))}
    yield from picture("map")
    sites = project.mapLayersByName("Sites")[0]
    opened = (
        iface.mapCanvas()
        .mapSettings()
        .layerToMapCoordinates(sites, next(sites.getFeatures("status = 'opened'")).geometry().asPoint())
    )
    seen |= {"crs": project.crs().authid(), "is_in_view": iface.mapCanvas().extent().contains(opened)}

    # What if the first to close stayed after all?
    copy = sites.materialize(QgsFeatureRequest())
    copy.setName("Keep one")
    status = copy.fields().lookupField("status")
    copy.dataProvider().changeAttributeValues({next(copy.getFeatures("status = 'closed'")).id(): {status: "kept"}})
    project.addMapLayer(copy, False)
    install()
    seen["compare"] = yield from run("compare", **ROWS, PROPOSALS=["Keep one"])
    project.layerTreeRoot().findLayer(sites).setItemVisibilityChecked(False)
    yield from picture("compare")

    from resite import local_server

    return seen | {"groups": groups(), "server": local_server._running.process.pid}


play(scene())
