"""The file that stands for a layer of roads: a GeoPackage with a copy of the lines, and a table of their settings."""

from __future__ import annotations

import contextlib
import sqlite3
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
)

from . import compat
from .client import stop_if_cancelled
from .inputs import WGS84, in_degrees, to_degrees

_FORMAT_VERSION = "1"
_RESERVED = ("fid", "geom")


def save(
    path: Path,
    source: QgsProcessingFeatureSource,
    settings: dict[str, str],
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> None:
    """`settings` has options by their names, as in oneway_field."""
    # The driver insists on its own suffix.
    package = path.with_name("lines.gpkg")
    _copy_lines(package, source, context, feedback)
    with contextlib.closing(sqlite3.connect(package)) as database, database:
        database.execute("CREATE TABLE resite_settings (option TEXT PRIMARY KEY, value TEXT)")
        rows = [("format_version", _FORMAT_VERSION), *settings.items()]
        database.executemany("INSERT INTO resite_settings VALUES (?, ?)", rows)
    package.replace(path)


def is_one(path: Path) -> bool:
    try:
        with contextlib.closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
            return database.execute("SELECT 1 FROM resite_settings").fetchone() is not None
    except sqlite3.Error:
        return False


def _copy_lines(
    path: Path, source: QgsProcessingFeatureSource, context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> None:
    """Each keeps its feature id, by which the suspects name it."""
    fields, kept = QgsFields(), []
    fields.append(compat.new_field("fid", int))
    for at, field in enumerate(source.fields()):
        is_plain = field.isNumeric() or field.type() in (compat.new_field("", kind).type() for kind in (str, bool))
        if is_plain and field.name().lower() not in (*_RESERVED, *map(str.lower, fields.names())):
            fields.append(field)
            kept.append(at)
    transform = to_degrees(source.sourceCrs(), context.transformContext())
    crs = QgsCoordinateReferenceSystem(WGS84) if transform else QgsCoordinateReferenceSystem()
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.layerName, options.layerOptions = "lines", ["SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(str(path), fields, compat.MULTI_LINE, crs, context.transformContext(), options)
    feedback.setProgressText("Copying the lines")
    count = max(source.featureCount(), 1)
    try:
        for done, feature in enumerate(source.getFeatures(QgsFeatureRequest(), compat.SKIP_GEOMETRY_CHECKS)):
            stop_if_cancelled(feedback)
            copy, values = QgsFeature(fields), feature.attributes()
            copy.setAttributes([feature.id(), *(values[at] for at in kept)])
            copy.setGeometry(in_degrees(feature, transform, source.sourceName()))
            if not writer.addFeature(copy):
                raise QgsProcessingException(f"Feature {feature.id()} could not be copied: {writer.errorMessage()}")
            if done % 1000 == 0:
                feedback.setProgress(100 * done / count)
    finally:
        # This closes the file.
        del writer
