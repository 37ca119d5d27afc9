"""Rasters, speeds and barriers as a terrain to plan on."""

from __future__ import annotations

import json
import shutil
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)

from .. import bundle, compat, surfaces
from .._vendor import resite_pb2 as messages
from ..rasters import Raster
from .base import Results
from .parameters import ROAD_FILE
from .request import Request
from .travel import TravelTool

_RASTERS = ("FRICTION", "LAND_COVER", "ELEVATION")


class Terrain(TravelTool):
    NAME = "terrain"
    TITLE = "Travel across country"
    TAGS = "friction, land cover, slope, walking, accessmod, malaria atlas, cost surface, barriers"
    SUFFIX = "terrain"
    NEEDS = (("FRICTION", "LAND_COVER"),)
    MAIN = ("FRICTION", "LAND_COVER", "LAND_SPEEDS", "ELEVATION", "BARRIERS", "ROADS", "EXTENT")
    ADVANCED = ("THREADS",)
    PARAMETERS = {  # noqa: RUF012
        "FRICTION": ("Friction raster: minutes per metre", QgsProcessingParameterRasterLayer),
        "LAND_COVER": ("…or land cover raster", QgsProcessingParameterRasterLayer),
        "LAND_SPEEDS": (
            "Land cover's speeds: a table with class, kmh and perhaps mode",
            partial(QgsProcessingParameterFeatureSource, types=[compat.ANY_VECTOR]),
        ),
        "ELEVATION": ("Elevation raster (metres), for the land cover's slopes", QgsProcessingParameterRasterLayer),
        "BARRIERS": (
            "Barriers: lines and polygons, such as rivers and lakes",
            partial(QgsProcessingParameterMultipleLayers, layerType=compat.ANY_VECTOR),
        ),
        "ROADS": ("Roads to walk to and ride on: an extract, or a file that Resite saved", ROAD_FILE),
        "EXTENT": ("Area to keep, if the rasters are much larger", QgsProcessingParameterExtent),
    }

    def add_outputs(self) -> None:
        super().add_outputs()
        self.addParameter(
            QgsProcessingParameterRasterDestination(
                "OUTPUT_SPEEDS", "Speeds as read", optional=True, createByDefault=True
            )
        )

    def prepareAlgorithm(
        self, parameters: Results, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._rasters: dict[str, Raster] = {}
        for name in (name for name in _RASTERS if not compat.is_empty(parameters.get(name))):
            if (layer := self.parameterAsRasterLayer(parameters, name, context)) is None:
                raise QgsProcessingException(self.invalidRasterError(parameters, name))
            self._rasters[name] = Raster(layer.name(), layer.dataProvider().clone(), layer.crs())
        return super().prepareAlgorithm(parameters, context, feedback)

    def is_ours(self, path: Path) -> bool:
        return bundle.is_one(path)

    def save(self, request: Request, draft: Path, destination: Path) -> Results:
        made, folder, context = bundle.Bundle(request.road_file()), draft.parent, request.context
        speeds = self.parameterAsOutputLayer(request.parameters, "OUTPUT_SPEEDS", context)
        if speeds and not speeds.lower().endswith((".tif", ".tiff")):
            raise QgsProcessingException("“Speeds as read” is a GeoTIFF. Give it a name that ends in .tif.")
        for name, raster in self._rasters.items():
            request.feedback.setProgressText(f"Copying {raster.name}")
            has_extent = request.is_given("EXTENT")
            within = self.parameterAsExtent(request.parameters, "EXTENT", context, raster.crs) if has_extent else None
            path = made.new_file(name.lower(), raster.name, ".tif", folder)
            surfaces.copy(raster.provider, raster.crs, within, path, context.transformContext())
        for name, suffix in (("LAND_SPEEDS", ".csv"), ("BARRIERS", ".geojson")):
            for sent in request.encoded(name):
                made.new_file(name.lower(), sent.name, suffix, folder).write_bytes(sent.data)
        message = messages.MatrixRequest(threads=request.read("Int", "THREADS"))
        request.fill_from(made, message)
        request.call("Survey", message, folder)
        made.save(draft, destination)
        found = json.loads((folder / "survey.json").read_bytes())
        pieces = f" They are in {found['pieces']:,} pieces; the largest has {found['largest_piece_percent']:g}%."
        results = {
            "ANSWER": f"The terrain has {found['passable_cells']:,} cells of about {found['cell_m']:,.0f} m that "
            f"can be crossed, typically at {found['typical_kmh']:g} km/h.{pieces * (found['pieces'] > 1)}"
        }
        if speeds:
            results["OUTPUT_SPEEDS"] = shutil.copyfile(folder / "speeds.tif", speeds)
            self.finish(request, speeds, surfaces.speeds, 0)
        return results
