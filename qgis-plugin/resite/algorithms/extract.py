"""The two algorithms that work on an extract alone."""

import json
from pathlib import Path

from qgis.core import QgsProcessingOutputFile, QgsProcessingOutputNumber, QgsProcessingParameterFeatureSink

from .. import compat
from .._vendor import resite_pb2 as messages
from ..outputs import read_features, table_of
from .base import Algorithm, Results
from .parameters import MODE_ON_ROADS
from .request import Request


class ImportExtract(Algorithm):
    NAME = "import"
    TITLE = "Import OSM extract"
    TAGS = "openstreetmap, pbf, roads, network, cache"
    REQUIRED = ("ROADS",)
    NEEDS = (("ROADS",),)
    MAIN = ("ROADS", "MODE", "COST")
    PARAMETERS = {"MODE": MODE_ON_ROADS}  # noqa: RUF012
    ADVANCED = ("THREADS",)

    def add_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputNumber("ROAD_NODES", "Road nodes"))
        self.addOutput(QgsProcessingOutputNumber("LENGTH_KM", "Length of road (km)"))
        self.addOutput(QgsProcessingOutputFile("EXTRACT", "The extract, for later steps of a model"))

    def work(self, request: Request, folder: Path) -> Results:
        request.send("Import", messages.ImportRequest(), folder)
        census = json.loads((folder / "network.json").read_bytes())
        for name, figure in census.items():
            if isinstance(figure, (int, float)):
                request.feedback.pushInfo(f"{name.replace('_', ' ').capitalize()}: {round(figure, 1):,}")
        extract = self.parameterAsFile(request.parameters, "ROADS", request.context)
        return {"ROAD_NODES": census["road_nodes"], "LENGTH_KM": census["length_km"], "EXTRACT": extract}


class ExtractPoints(Algorithm):
    NAME = "points"
    TITLE = "Extract points from OSM"
    TAGS = "openstreetmap, pbf, amenity, buildings, poi"
    REQUIRED = ("ROADS", "TAG")
    NEEDS = (("ROADS",),)
    MAIN = ("ROADS", "TAG")
    ADVANCED = ("THREADS",)

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", "Points", compat.POINT_LAYER))

    def work(self, request: Request, folder: Path) -> Results:
        request.send("Points", messages.PointsRequest(), folder)
        points = read_features(folder / "points.geojson")
        request.feedback.pushInfo(f"Found {len(points):,} objects. © OpenStreetMap contributors, ODbL.")
        return self.write_layer(request, "OUTPUT", table_of({"id": str}, [(points, None)]), compat.POINT)
