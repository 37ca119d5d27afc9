"""Writes result layers into one GeoPackage. Its other layers are left as they are."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from . import compat
from .inputs import WGS84
from .outputs import Table, fill


def _options(path: str, name: str) -> QgsVectorFileWriter.SaveVectorOptions:
    options = QgsVectorFileWriter.SaveVectorOptions()
    # Under its usual name, the key would take over a user's own field fid.
    options.driverName, options.layerName, options.layerOptions = "GPKG", name, ["FID=resite_key"]
    if Path(path).exists() and Path(path).stat().st_size:
        options.actionOnExistingFile = compat.OVERWRITE_LAYER
    return options


def write(path: str, name: str, table: Table, geometry: Any, feedback: QgsProcessingFeedback) -> str:
    """Returns the layer's source."""
    crs, transforms = QgsCoordinateReferenceSystem(WGS84), QgsCoordinateTransformContext()
    writer = QgsVectorFileWriter.create(path, table.fields, geometry, crs, transforms, _options(path, name))
    if writer.hasError():
        raise QgsProcessingException(f"{path}: cannot be written: {writer.errorMessage()}")
    fill(writer, table, path, feedback)
    return f"{path}|layername={name}"


def copy(path: str, name: str, geojson: Path) -> str:
    """For a file of the server's that needs nothing of the inputs."""
    text = geojson.read_bytes()
    # A field has one type, so ids of which some are text must all be.
    for key in (key for key in (b'"id":', b'"site_after":', b'"site_id":', b'"demand_id":') if key + b'"' in text):
        text = re.sub(key + rb"(-?\d[^,}]*|true|false)", key + rb'"\1"', text)
    geojson.write_bytes(text)
    layer = QgsVectorLayer(str(geojson))
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, path, QgsCoordinateTransformContext(), _options(path, name)
    )
    if error:
        raise QgsProcessingException(f"{path}: cannot be written: {message}")
    return f"{path}|layername={name}"
