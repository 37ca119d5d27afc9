"""Speeds learnt from observed trips."""

import json
import shutil
from pathlib import Path

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString, QgsProcessingParameterFileDestination

from .._vendor import resite_pb2 as messages
from .base import Algorithm, Results
from .parameters import MODE_ON_ROADS
from .request import Request
from .task import Task

_NUMBERS = {
    "USED": "Trips used",
    "MEDIAN_ERROR_PERCENT_BEFORE": "Median error at the usual speeds (%)",
    "MEDIAN_ERROR_PERCENT_AFTER": "Median error at the fitted speeds (%)",
}


class Calibrate(Algorithm):
    NAME = "calibrate"
    TITLE = "Learn speeds from observed trips"
    TAGS = "calibrate, traffic, rush hour, dispatch log, travel time"
    GROUP = Task.GROUP
    REQUIRED = ("ROADS", "TRIPS")
    NEEDS = (("ROADS",),)
    MAIN = (*REQUIRED, "MODE", "HOURS")
    ADVANCED = ("DURATION_FIELD", "START_FIELD", "END_FIELD", "MAX_SNAP", "CRS", "ENCODING", "DECIMAL_MARK", "THREADS")
    HIDDEN = ("THREADS",)
    PARAMETERS = {"MODE": MODE_ON_ROADS}  # noqa: RUF012

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Table of speeds", "CSV files (*.csv)"))
        for name, label in _NUMBERS.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))
        self.addOutput(QgsProcessingOutputString("ANSWER", "The answer in a sentence"))

    def work(self, request: Request, folder: Path) -> Results:
        request.send("Calibrate", messages.CalibrateRequest(), folder)
        figures = json.loads((folder / "calibration.json").read_bytes())
        path = self.parameterAsFileOutput(request.parameters, "OUTPUT", request.context)
        shutil.copyfile(folder / "speeds.csv", path)
        return {name: figures[name.lower()] for name in (*_NUMBERS, "ANSWER")} | {"OUTPUT": path}
