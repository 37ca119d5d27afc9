"""QGIS layers as the bytes that the server reads."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsField,
    QgsGeometry,
    QgsPoint,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from . import compat
from .client import stop_if_cancelled
from .rasters import Raster

WGS84 = "EPSG:4326"
RASTER_WEIGHT_FIELD = "weight"


@dataclass
class Sent:
    """A layer as it was sent. Results say which of its features they are, and take their attributes from here."""

    name: str
    data: bytes
    fields: list[QgsField] = field(default_factory=list)
    rows: list[list[Any]] = field(default_factory=list)


def plain(value: Any) -> Any:
    """An attribute as JSON can hold it."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, (int, str)):
        return value
    if compat.is_null(value):
        return None
    if isinstance(value, (QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    if isinstance(value, QDate):
        return value.toString(Qt.DateFormat.ISODate)
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return bytes(value.toHex()).decode() if hasattr(value, "toHex") else str(value)


class Encoder:
    def __init__(self, transforms: QgsCoordinateTransformContext, feedback: QgsProcessingFeedback) -> None:
        self._transforms = transforms
        self._feedback = feedback

    def vector(self, source: QgsFeatureSource) -> Sent:
        sent = Sent(source.sourceName(), b"", list(source.fields()))
        names = source.fields().names()

        def features() -> Iterator[tuple[QgsFeature, list[Any]]]:
            # A polygon that crosses itself still has a point on it, so none is refused or skipped.
            flags = [compat.SKIP_GEOMETRY_CHECKS] * isinstance(source, QgsProcessingFeatureSource)
            for feature in source.getFeatures(QgsFeatureRequest(), *flags):
                stop_if_cancelled(self._feedback)
                sent.rows.append(feature.attributes())
                yield feature, [plain(value) for value in sent.rows[-1]]

        if source.wkbType() == compat.NO_GEOMETRY:
            # The server finds any coordinate columns of a plain table. The last keeps an empty row from being skipped.
            table = io.StringIO()
            csv.writer(table).writerows([[*names, "resite_row"], *([*values, "."] for _, values in features())])
            sent.data = table.getvalue().encode()
            return sent
        transform = to_degrees(source.sourceCrs(), self._transforms)
        lines = (
            _feature(feature.id(), dict(zip(names, values)), _geometry(feature, transform, sent.name))
            for feature, values in features()
        )
        sent.data = _collection(lines, is_wgs84=transform is not None)
        return sent

    def raster(self, raster: Raster, band: int, is_density: bool) -> Sent:
        """A weighted point at the centre of each cell that has people."""
        transform, cells = to_degrees(raster.crs, self._transforms), raster.cells(band, self._feedback)
        lines = (
            _feature(
                cell_id, {RASTER_WEIGHT_FIELD: people}, _point(transform.transform(centre) if transform else centre)
            )
            for cell_id, centre, people in (raster.as_people(cells, self._transforms) if is_density else cells)
        )
        return Sent(raster.name, _collection(lines, is_wgs84=transform is not None))


def to_degrees(
    crs: QgsCoordinateReferenceSystem, transforms: QgsCoordinateTransformContext
) -> QgsCoordinateTransform | None:
    """None for a layer with no CRS, which the server reads as it would such a file."""
    return QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(WGS84), transforms) if crs.isValid() else None


def in_degrees(feature: QgsFeature, transform: QgsCoordinateTransform | None, layer: str) -> QgsGeometry:
    """Its geometry, with no curves."""
    geometry: QgsGeometry = feature.geometry()
    geometry.convertToStraightSegment()
    if transform is not None and not geometry.isEmpty():
        try:
            geometry.transform(transform)
        except QgsCsException as error:
            message = f"{layer}, feature {feature.id()}: does not fit the layer's CRS. Set the right CRS on the layer."
            raise QgsProcessingException(message) from error
    return geometry


def _geometry(feature: QgsFeature, transform: QgsCoordinateTransform | None, layer: str) -> str:
    geometry = in_degrees(feature, transform, layer)
    if geometry.isEmpty():
        return "null"
    shape = geometry.constGet()
    return _point(shape) if isinstance(shape, QgsPoint) else str(geometry.asJson(9))


def _point(point: QgsPoint | QgsPointXY) -> str:
    return json.dumps({"type": "Point", "coordinates": [plain(point.x()), plain(point.y())]})


def _feature(feature_id: int | str, properties: dict[str, Any], geometry: str) -> str:
    head = json.dumps({"type": "Feature", "id": feature_id, "properties": properties})
    return f'{head[:-1]},"geometry":{geometry}}}'


def _collection(features: Iterator[str], is_wgs84: bool) -> bytes:
    crs = f'"crs":{{"type":"name","properties":{{"name":"{WGS84}"}}}},' if is_wgs84 else ""
    return f'{{"type":"FeatureCollection",{crs}"features":[{",".join(features)}]}}'.encode()
