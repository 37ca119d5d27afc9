"""The cells of a raster layer that have people."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRasterDataProvider,
    QgsRectangle,
)

from . import compat
from .client import stop_if_cancelled

_CELLS_AT_A_TIME = 250_000
# WorldPop's names have "pd" for density, and "pph" for people per hectare.
_DENSITY = re.compile(
    r"densi|dichte|(?<![a-z])(?:pd|pph|(?:pop)?dens)(?![a-z])|(?:/|per[ _]?)(?:km|sq|ha)|km-2", re.IGNORECASE
)


@dataclass
class Raster:
    """What a run needs of a layer, which itself stays on QGIS's own thread."""

    name: str
    provider: QgsRasterDataProvider
    crs: QgsCoordinateReferenceSystem

    def cells(self, band: int, feedback: QgsProcessingFeedback) -> Iterator[tuple[str, QgsPointXY, float]]:
        """The id, the centre and the value of each that is neither 0, masked nor without data."""
        provider = self.provider
        extent, width, height = provider.extent(), provider.xSize(), provider.ySize()
        if not width or not height or not 1 <= band <= provider.bandCount():
            raise QgsProcessingException(
                f"{self.name}: has no band {band} of values. Give a raster file of people per cell."
            )
        # QGIS shows a file's mask as one more band, of transparency.
        last = provider.bandCount()
        is_masked = last != band and provider.colorInterpretation(last) == compat.ALPHA_BAND
        cell_width, cell_height = extent.width() / width, extent.height() / height
        with_people, without_data = 0, 0
        strip_height = max(1, _CELLS_AT_A_TIME // width)
        for first_row in range(0, height, strip_height):
            rows = min(strip_height, height - first_row)
            top = extent.yMaximum() - first_row * cell_height
            strip = QgsRectangle(extent.xMinimum(), top - rows * cell_height, extent.xMaximum(), top)
            block = provider.block(band, strip, width, rows)
            mask = provider.block(last, strip, width, rows) if is_masked else None
            for index in range(rows * width):
                row, column = divmod(index, width)
                if column == 0:
                    stop_if_cancelled(feedback)
                value = block.value(row, column)
                if (
                    block.isNoData(row, column)
                    or math.isnan(value)
                    or (mask is not None and mask.value(row, column) == 0)
                ):
                    without_data += 1
                elif value < 0:
                    raise QgsProcessingException(
                        f"{self.name}: the cell in row {first_row + row + 1}, column {column + 1} is negative "
                        f"({value:g}). If that stands for no data, say so under the layer's Properties > Transparency."
                    )
                elif value:
                    with_people += 1
                    centre = QgsPointXY(
                        extent.xMinimum() + (column + 0.5) * cell_width, top - (row + 0.5) * cell_height
                    )
                    yield f"r{first_row + row + 1}c{column + 1}", centre, value
        empty = width * height - with_people - without_data
        feedback.pushInfo(
            f"{self.name}: {with_people:,} cells have people, {empty:,} are 0, {without_data:,} have no data."
        )

    def as_people(
        self, cells: Iterator[tuple[str, QgsPointXY, float]], transforms: QgsCoordinateTransformContext
    ) -> Iterator[tuple[str, QgsPointXY, float]]:
        """From people per square kilometre, by each cell's true area."""
        if not self.crs.isValid():
            raise QgsProcessingException(f"{self.name}: has no CRS, so its cells' areas are not known. Set its CRS.")
        measure, extent = QgsDistanceArea(), self.provider.extent()
        measure.setSourceCrs(self.crs, transforms)
        measure.setEllipsoid("EPSG:7030")
        sides = extent.width() / self.provider.xSize(), extent.height() / self.provider.ySize()
        for cell_id, centre, density in cells:
            cell = QgsGeometry.fromRect(QgsRectangle.fromCenterAndSize(centre, *sides))
            yield cell_id, centre, density * measure.measureArea(cell) / 1e6

    def warnings(self, band: int, is_density: bool) -> Iterator[str]:
        """They name options as the server's do."""
        source = self.provider.dataSourceUri()
        signs = {"name": self.name, "file's name": re.split(r"[/\\]", source)[-1]}
        try:
            file = gdal.Open(source) if self.provider.name() == "gdal" else None
        except RuntimeError:
            file = None
        if file is not None and 1 <= band <= file.RasterCount:
            signs |= {
                "unit": file.GetRasterBand(band).GetUnitType(),
                "description": file.GetRasterBand(band).GetDescription(),
            }
            if any(file.GetGeoTransform()[2:5:2]) and not is_density:
                yield (
                    "The raster is rotated, so QGIS puts it on a new grid, which changes its sum. "
                    "The command line reads it as it is."
                )
        sign = next((f'its {what}, "{text}"' for what, text in signs.items() if _DENSITY.search(text or "")), None)
        if sign and not is_density:
            yield (
                f"The demand seems to be a density, by {sign}, yet its cells were summed as people. "
                "If they are people per km², give --density."
            )
