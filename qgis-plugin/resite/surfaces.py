"""Rasters of travel: copies of the user's for a terrain, and the look of those that come back."""

from __future__ import annotations

import itertools
import math
import shutil
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsColorRampShader,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProcessingException,
    QgsRasterDataProvider,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterPipe,
    QgsRasterShader,
    QgsRectangle,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from . import compat
from .files import FACTS
from .styles import Summary, round_step

_SPEED_BANDS = ((1, "#8c3004"), (3, "#fdb863"), (7, "#fee6a8"), (25, "#8fc4e6"), (math.inf, "#0072b2"))


def copy(
    provider: QgsRasterDataProvider,
    crs: QgsCoordinateReferenceSystem,
    within: QgsRectangle | None,
    path: Path,
    transforms: QgsCoordinateTransformContext,
) -> None:
    """Its own cells, as far as they touch the rectangle."""
    whole, columns, rows = provider.extent(), provider.xSize(), provider.ySize()
    if not columns or not rows:
        raise QgsProcessingException(f"{path.stem} has no cells of its own. Export it as a GeoTIFF first.")
    part = whole if within is None else whole.intersect(within)
    if part.isEmpty():
        raise QgsProcessingException(f"{path.stem} does not overlap the area to keep. Check the CRS of both.")
    wide, tall = whole.width() / columns, whole.height() / rows
    left, top = int((part.xMinimum() - whole.xMinimum()) / wide), int((whole.yMaximum() - part.yMaximum()) / tall)
    columns = min(columns, math.ceil((part.xMaximum() - whole.xMinimum()) / wide)) - left
    rows = min(rows, math.ceil((whole.yMaximum() - part.yMinimum()) / tall)) - top
    west, north = whole.xMinimum() + left * wide, whole.yMaximum() - top * tall
    pipe, writer = QgsRasterPipe(), QgsRasterFileWriter(str(path))
    pipe.set(provider.clone())
    writer.setCreateOptions(["COMPRESS=DEFLATE", "TILED=YES", "BIGTIFF=IF_SAFER"])
    cells = QgsRectangle(west, north - rows * tall, west + columns * wide, north)
    if writer.writeRaster(pipe, columns, rows, cells, crs, transforms) != compat.RASTER_WRITTEN:
        raise QgsProcessingException(f"{path.stem} could not be copied. Check that the disk has room.")


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        is_tiff = file.read(2) in (b"II", b"MM")
    try:
        dataset = gdal.Open(str(path)) if is_tiff else None
    except RuntimeError:
        return False
    return dataset is not None and bool(dataset.GetMetadataItem("TIFFTAG_SOFTWARE") == "Resite")


def save_beside(package: str, surface: Path) -> str:
    """It replaces an earlier result's, but no file of the user's, and none that another program holds."""
    stem = Path(package).with_suffix("")
    for ending in itertools.chain([""], (f"_{number}" for number in itertools.count(2))):
        path = stem.with_name(f"{stem.name}_surface{ending}.tif")
        try:
            if not path.exists() or _is_ours(path):
                shutil.copyfile(surface, path)
                # QGIS keeps a raster's statistics there.
                path.with_name(f"{path.name}.aux.xml").unlink(missing_ok=True)
                break
        except PermissionError:
            if not path.exists():
                raise
    return str(path)


def _in_bands(layer: QgsRasterLayer, band: int, bands: list[tuple[float, str, str]]) -> None:
    """Each has its upper limit, its colour and its label."""
    ramp = QgsColorRampShader(0, bands[-2][0], None, compat.DISCRETE)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(top, QColor(colour), label) for top, colour, label in bands]
    )
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(bands[-2][0])
    layer.setRenderer(renderer)


def travel_times(layer: QgsRasterLayer, summary: Summary) -> None:
    """Of the plan, which is the second band."""
    middle = (summary["within"] or 0) / 60 or round_step(1.5 * summary["mean_after"] / 60)
    limits = (middle / 2, middle, 2 * middle)
    labels = [*(f"Trip up to {limit:g} min" for limit in limits), f"Trip over {limits[-1]:g} min"]
    _in_bands(layer, 2, list(zip((*(60 * limit for limit in limits), math.inf), FACTS["colours"]["ground"], labels)))


def speeds(layer: QgsRasterLayer) -> None:
    labels = [*(f"Up to {kmh} km/h" for kmh, _ in _SPEED_BANDS[:-1]), "Faster"]
    _in_bands(layer, 1, [(*band, label) for band, label in zip(_SPEED_BANDS, labels)])
