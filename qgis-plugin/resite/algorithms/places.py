"""From movement histories to weighted demand."""

from pathlib import Path

from qgis.core import QgsProcessingParameterFeatureSink

from .. import compat, styles
from .._vendor import resite_pb2 as messages
from ..outputs import ID, read_features, table_of
from .base import Algorithm, Results
from .parameters import FILE_OPTIONS
from .request import Request


class FrequentPlaces(Algorithm):
    NAME = "places"
    TITLE = "Find frequent places"
    TAGS = "gps, tracks, check-ins, home, work, kernel density"
    NEEDS = (("TRACES", "TRACES_FILE", "TRACES_FOLDER"),)
    MAIN = ("TRACES", "TRACES_FILE", "TRACES_FOLDER", "USER_FIELD", "TIME_FIELD")
    ADVANCED = ("BANDWIDTH", *FILE_OPTIONS, "THREADS")

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", "Places", compat.POINT_LAYER))

    def work(self, request: Request, folder: Path) -> Results:
        request.send("Places", messages.PlacesRequest(), folder)
        places = read_features(folder / "places.geojson")
        request.feedback.pushInfo(f"Found {len(places):,} places.")
        table = table_of({"id": str, "user": ID, "weight": float}, [(places, None)])
        return self.write_layer(request, "OUTPUT", table, compat.POINT, styles.places)
