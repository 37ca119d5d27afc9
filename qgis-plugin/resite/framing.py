"""What part of the world a result's map shows, and in a CRS that does not stretch it."""

from __future__ import annotations

from collections.abc import Sequence

from qgis import utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from .inputs import WGS84

_WEB_MERCATOR = "EPSG:3857"
_WIDEST_FOR_UTM_DEGREES = 20
_LEAST_SPAN_DEGREES = 0.002
_MARGIN = 1.1
_OF_INTEREST = {
    "site_after_status": "status IN ('served', 'unserved')",
    "closing_cost": "status IN ('opened', 'closed') OR (status = 'kept' AND load_after > 0)",
    "plan": "TRUE",
    "study_area": "TRUE",
}
"""By a field that only that kind of layer has. Roads, floods and points that were left out may reach far beyond."""


def extent(layers: Sequence[QgsMapLayer]) -> QgsRectangle | None:
    """In degrees. None if nothing has a position."""
    layers = [layer for layer in layers if isinstance(layer, QgsVectorLayer)]
    wanted = [
        (layer, test) for layer in layers for field, test in _OF_INTEREST.items() if field in layer.fields().names()
    ]
    boxes = (
        feature.geometry().boundingBox()
        for layer, test in wanted or [(layer, "TRUE") for layer in layers]
        for feature in layer.getFeatures(QgsFeatureRequest().setFilterExpression(test).setNoAttributes())
        if not feature.geometry().isEmpty()
    )
    edges = [(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()) for box in boxes]
    if not edges:
        return None
    wests, souths, easts, norths = zip(*edges)
    whole = QgsRectangle(min(wests), min(souths), max(easts), max(norths))
    whole.grow(max(0, _LEAST_SPAN_DEGREES - min(whole.width(), whole.height())) / 2)
    whole.scale(_MARGIN)
    return whole


def is_flat(crs: QgsCoordinateReferenceSystem | None) -> bool:
    return crs is not None and bool(crs.isValid() and not crs.isGeographic())


def local_crs(degrees: QgsRectangle) -> QgsCoordinateReferenceSystem:
    """Its zone of UTM, unless it spans many."""
    if degrees.width() > _WIDEST_FOR_UTM_DEGREES:
        return QgsCoordinateReferenceSystem(_WEB_MERCATOR)
    zone = int(degrees.center().x() + 180) // 6 % 60 + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if degrees.center().y() >= 0 else 32700) + zone}")


def crs_for_print(project: QgsProject, degrees: QgsRectangle) -> QgsCoordinateReferenceSystem:
    """The project's own if that is a map projection with a true scale."""
    return project.crs() if is_flat(project.crs()) and project.crs().authid() != _WEB_MERCATOR else local_crs(degrees)


def projected(degrees: QgsRectangle, crs: QgsCoordinateReferenceSystem, project: QgsProject) -> QgsRectangle:
    return QgsCoordinateTransform(QgsCoordinateReferenceSystem(WGS84), crs, project).transformBoundingBox(degrees)


def show_first_layers(project: QgsProject, degrees: QgsRectangle, chosen: QgsCoordinateReferenceSystem | None) -> None:
    """For a project that was empty. A map projection that the user chose for it stays."""
    project.setCrs(chosen if is_flat(chosen) else local_crs(degrees))
    if utils.iface is not None:
        utils.iface.mapCanvas().setExtent(projected(degrees, project.crs(), project))
        # The answer covers the top of the map.
        utils.iface.mapCanvas().zoomByFactor(1.15)
