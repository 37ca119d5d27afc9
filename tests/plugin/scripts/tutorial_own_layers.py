"""The tutorial's second half: the reader's facilities and a population raster, to the printed page.

ZIP, EXTRACT, FACILITIES and POPULATION are in the environment.
"""

import os
from pathlib import Path

from driving import OUT, Dialog, answer_in_bar, install, picture, play, press_in_bar
from qgis.core import QgsLayoutExporter, QgsProject
from qgis.utils import iface


def scene():
    install()
    raster = iface.addRasterLayer(os.environ["POPULATION"], Path(os.environ["POPULATION"]).stem)
    facilities = iface.addVectorLayer(os.environ["FACILITIES"], "", "ogr")
    dialog = Dialog("cover")
    dialog.fill(
        ROADS=os.environ["EXTRACT"],
        FACILITIES=facilities.name(),
        DEMAND_RASTER=raster.name(),
        WITHIN=60,
        OPEN=3,
        MODE="Foot",
    )
    yield 300
    dialog.window.grab().save(str(OUT / "cover-dialog.png"))
    dialog.fill(TITLE="Three new health posts for Comoros", OUTPUT=OUT / "comoros-plan.gpkg")
    results = yield from dialog.run()
    dialog.close()
    bar = yield from answer_in_bar()
    for layer in (raster, facilities):
        QgsProject.instance().layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)
    yield from picture("own-map")

    press_in_bar("Print layout")
    [designer] = iface.openLayoutDesigners()
    exporter = QgsLayoutExporter(designer.layout())
    assert exporter.exportToPdf(str(OUT / "page.pdf"), QgsLayoutExporter.PdfExportSettings()) == exporter.Success
    texts = {name: designer.layout().itemById(name).currentText() for name in ("Title", "Answer", "Credit")}
    return results | {"bar": bar, "page": texts}


play(scene())
