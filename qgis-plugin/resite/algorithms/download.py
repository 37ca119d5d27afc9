"""The extract for an area, fetched once and then reused."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsReferencedRectangle,
)

from .. import compat, fetching, geofabrik, settings
from ..destinations import explained
from ..geofabrik import Region
from ..inputs import WGS84
from . import dialog, travel
from .base import Algorithm, Results
from .parameters import amount, suggest, switch

_INDEX_LASTS_S = 30 * 86_400


class DownloadRoads(Algorithm):
    NAME = "download"
    TITLE = "Get roads for this area"
    TAGS = "openstreetmap, geofabrik, extract, pbf, fetch, internet"
    GROUP = travel.GROUP
    MAIN = ("EXTENT", "MOST_MB", "REFRESH", "FOLDER")
    ADVANCED = ()
    PARAMETERS = {  # noqa: RUF012
        "EXTENT": ("Area (empty: what the map shows)", QgsProcessingParameterExtent),
        "MOST_MB": ("Largest download to accept (MB)", partial(amount, defaultValue=1000)),
        "REFRESH": ("Download it again, even if it is here already", switch),
        "FOLDER": (
            "Folder to keep it in (empty: in your QGIS profile)",
            partial(QgsProcessingParameterFile, behavior=compat.FOLDER),
        ),
    }

    def add_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputFile("EXTRACT", "The extract, for later steps of a model"))
        self.addOutput(QgsProcessingOutputString("REGION", "The region's name"))
        self.addOutput(QgsProcessingOutputNumber("SIZE_MB", "Its size (MB)"))
        self.addOutput(QgsProcessingOutputString("ANSWER", "The answer in a sentence"))

    def prepareAlgorithm(
        self, parameters: Results, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._index_url = settings.value(settings.INDEX) or geofabrik.INDEX_URL
        self._extent: Any = parameters.get("EXTENT")
        canvas = utils.iface.mapCanvas() if utils.iface is not None else None
        if compat.is_empty(self._extent) and canvas is not None and canvas.layers():
            self._extent = QgsReferencedRectangle(canvas.extent(), canvas.mapSettings().destinationCrs())
        return super().prepareAlgorithm(parameters, context, feedback)

    def processAlgorithm(
        self, parameters: Results, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Results:
        own = Path(QgsApplication.qgisSettingsDirPath()) / "resite" / "extracts"
        folder = Path(self.parameterAsFile(parameters, "FOLDER", context) or own)
        area, refresh = self._area(context), self.parameterAsBool(parameters, "REFRESH", context)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            region, at_the_middle = self._regions(area, folder, refresh, feedback)
            path = folder / region.file_name
            if path.exists() and not refresh:
                when = time.strftime("%Y-%m-%d", time.localtime(path.stat().st_mtime))
                done = f"was downloaded on {when}, and is used again"
            else:
                most_mb = self.parameterAsDouble(parameters, "MOST_MB", context)
                self._download(region, at_the_middle, path, most_mb, feedback)
                done = "has been downloaded"
            size_mb = path.stat().st_size / 1e6
        except OSError as error:
            raise QgsProcessingException(explained(error)) from error
        suggest(ROADS=str(path))
        feedback.pushInfo(geofabrik.CREDIT)
        answer = f"The extract of {region.name} ({size_mb:,.1f} MB) {done}: {path}. {travel.NEXT_STEP}"
        self._results = {"EXTRACT": str(path), "REGION": region.name, "SIZE_MB": size_mb, "ANSWER": answer}
        return self._results

    def _area(self, context: QgsProcessingContext) -> QgsGeometry:
        row, given = dialog.row(self, "EXTENT"), {"EXTENT": self._extent}
        if compat.is_empty(self._extent):
            raise QgsProcessingException(f"Add a layer or a basemap and zoom to your area, or give {row}.")
        try:
            box = self.parameterAsExtent(given, "EXTENT", context, QgsCoordinateReferenceSystem(WGS84))
        except QgsCsException:
            box = None
        if box is None or not (-180 <= box.xMinimum() <= box.xMaximum() <= 180 and abs(box.center().y()) <= 90):
            raise QgsProcessingException(f"{row} is not a place on earth. Check the CRS of the project and its layers.")
        # One point has no area.
        box.grow(1e-6)
        return QgsGeometry.fromRect(box)

    def _regions(
        self, area: QgsGeometry, folder: Path, refresh: bool, feedback: QgsProcessingFeedback
    ) -> tuple[Region, Region]:
        """The smallest that holds the area, and the smallest that holds its middle."""
        index = folder / "geofabrik-index.json"
        regions = geofabrik.read_index(index, self._index_url) if index.exists() and not refresh else []
        region = geofabrik.smallest_holding(regions, area)
        is_here = region is not None and (folder / region.file_name).exists()
        if not regions or (not is_here and time.time() - index.stat().st_mtime > _INDEX_LASTS_S):
            feedback.setProgressText("Fetching the list of regions")
            fetching.download(self._index_url, index, self._check_index, feedback)
            regions = geofabrik.read_index(index, self._index_url)
            region = geofabrik.smallest_holding(regions, area)
        middle = geofabrik.smallest_holding(regions, area.centroid())
        if region is None or middle is None:
            advice = f"Zoom in, so that it lies within {middle.name}." if middle else "Check where the map is."
            raise QgsProcessingException(f"None of Geofabrik's regions holds all of that area. {advice}")
        return region, middle

    def _check_index(self, path: Path) -> None:
        geofabrik.read_index(path, self._index_url)

    def _download(
        self, region: Region, at_the_middle: Region, path: Path, most_mb: float, feedback: QgsProcessingFeedback
    ) -> None:
        size_bytes = fetching.size_bytes(region.url, feedback)
        size = "of a size that its server does not state" if size_bytes is None else f"{size_bytes / 1e6:,.1f} MB"
        found = f"The smallest region that holds the area is {region.name}, {size}."
        if (size_bytes or 0) > most_mb * 1e6:
            smaller = f"Zoom in, so that the area lies within {at_the_middle.name}, or raise"
            advice = "Raise" if at_the_middle is region else smaller
            raise QgsProcessingException(f"{found} {advice} {dialog.row(self, 'MOST_MB')}.")
        feedback.pushInfo(found)
        feedback.setProgressText(f"Downloading {region.name}")
        fetching.download(region.url, path, geofabrik.check_extract, feedback)
