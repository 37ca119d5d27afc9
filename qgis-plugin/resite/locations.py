"""Which file, and which table in it, a layer comes from."""

from __future__ import annotations

import contextlib
import os
import time
from typing import NamedTuple

from qgis.core import QgsMapLayer, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer


class Location(NamedTuple):
    path: str
    table: str
    """Empty if the source names none."""


def of_source(source: str, provider: str = "ogr") -> Location:
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    return Location(str(parts.get("path") or ""), str(parts.get("layerName") or ""))


def of_layer(layer: QgsMapLayer) -> Location:
    return of_source(layer.source(), layer.providerType())


def open_layer(source: str, name: str = "", with_its_style: bool = True) -> QgsMapLayer:
    kind = QgsRasterLayer if source.lower().endswith((".tif", ".tiff")) else QgsVectorLayer
    options = kind.LayerOptions()
    options.loadDefaultStyle = with_its_style
    layer = kind(source, name, options=options)
    if not layer.isValid() and (path := of_source(source).path).lower().endswith(".gpkg"):
        _mark_as_changed(path)
        layer = kind(source, name, options=options)
    return layer


def _mark_as_changed(path: str) -> None:
    """While QGIS holds a GeoPackage open, it sees new tables only once the file's time is later than it remembers."""
    for file in (path, f"{path}-wal"):
        with contextlib.suppress(OSError):
            status = os.stat(file)
            os.utime(file, (status.st_atime, max(time.time(), status.st_mtime) + 0.05))


def is_same_file(one: str, other: str) -> bool:
    """Through links, and in any letter case where the file system ignores that."""
    if not one or not other:
        return False
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def is_same_table(one: Location, other: Location) -> bool:
    return one.table.lower() == other.table.lower() and is_same_file(one.path, other.path)
