"""Writes a task's layers into one GeoPackage. Only an earlier result in it is replaced."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
)
from qgis.PyQt import sip

from . import compat
from .inputs import WGS84
from .outputs import Table, fill
from .ownership import KEY, Tables, has_content, prefixes
from .wording import listed

# Under its usual name, the key would take over a user's own field fid.
_LAYER_OPTIONS = [f"FID={KEY}"]


class Package:
    def __init__(
        self, path: str, names: Sequence[str], in_use: Collection[str], feedback: QgsProcessingFeedback
    ) -> None:
        """Makes room for tables of these names. They all get one prefix if any name is the user's."""
        self._path, self._feedback, self._prefix = path, feedback, ""
        self.replaced: list[str] = []
        """The sources of the earlier result. It goes whole, so that none of it can pass for part of the new."""
        if not has_content(path):
            return
        with Tables(path) as tables:
            kept: list[str] = []
            for prefix in itertools.chain([""], prefixes()):
                present = [prefix + name for name in names if tables.has(prefix + name)]
                theirs = [table for table in present if not tables.is_ours(table, in_use)]
                if not theirs:
                    break
                kept += theirs
            for table in present:
                tables.drop(table)
        self._prefix, self.replaced = prefix, [f"{path}|layername={table}" for table in present]
        if kept:
            feedback.pushWarning(
                f"{path}: left {listed(kept, 'and')} untouched, since Resite replaces no table that is yours, that you "
                f"edited, or that is an input. The names of the result's tables begin with {prefix} instead."
            )
        if present:
            feedback.pushInfo(f"{path}: replaced the earlier result, in {listed(present, 'and')}.")

    def write(self, name: str, table: Table, geometry: Any) -> str:
        """Returns the layer's source."""
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName, options.layerOptions = "GPKG", self._prefix + name, _LAYER_OPTIONS
        if has_content(self._path):
            options.actionOnExistingFile = compat.OVERWRITE_LAYER
        crs, transforms = QgsCoordinateReferenceSystem(WGS84), QgsCoordinateTransformContext()
        writer = QgsVectorFileWriter.create(self._path, table.fields, geometry, crs, transforms, options)
        try:
            if writer.hasError():
                raise QgsProcessingException(f"{self._path}: cannot be written: {writer.errorMessage()}")
            fill(writer, table, self._path, self._feedback)
        finally:
            # This closes the file, which an error's traceback would keep open.
            sip.delete(writer)
        return self._signed(name)

    def copy(self, name: str, geojson: Path) -> str:
        """For a file of the server's that needs nothing of the inputs."""
        text = geojson.read_bytes()
        # A field has one type, so ids of which some are text must all be.
        for key in (key for key in (b'"id":', b'"site_after":', b'"site_id":', b'"demand_id":') if key + b'"' in text):
            text = re.sub(key + rb"(-?\d[^,}]*|true|false)", key + rb'"\1"', text)
        # Not through a QgsVectorLayer: QGIS would keep the file open for a minute, and Windows could not delete it.
        in_memory = f"/vsimem/{geojson.parent.name}/{geojson.name}"
        gdal.FileFromMemBuffer(in_memory, text)
        try:
            source = gdal.OpenEx(in_memory, gdal.OF_VECTOR, open_options=["DATE_AS_STRING=YES"])
            written = gdal.VectorTranslate(
                self._path,
                source,
                options=["-unsetFid"],
                format="GPKG",
                accessMode="update" if has_content(self._path) else None,
                layerName=self._prefix + name,
                layerCreationOptions=_LAYER_OPTIONS,
            )
            if written is None:
                raise RuntimeError(gdal.GetLastErrorMsg())
        except RuntimeError as error:
            raise QgsProcessingException(f"{self._path}: cannot be written: {error}") from None
        finally:
            source = written = None
            gdal.Unlink(in_memory)
        return self._signed(name)

    def _signed(self, name: str) -> str:
        with Tables(self._path) as tables:
            tables.sign(self._prefix + name)
        return f"{self._path}|layername={self._prefix}{name}"
