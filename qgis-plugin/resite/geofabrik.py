"""Geofabrik's index of regions, as download.geofabrik.de/technical.html describes it."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from qgis.core import QgsGeometry, QgsProcessingException

from .outputs import geometry_of

INDEX_URL = "https://download.geofabrik.de/index-v1.json"
CREDIT = "Data processed by Geofabrik GmbH and created by OpenStreetMap Contributors, under the ODbL."


@dataclass
class Region:
    id: str
    name: str
    url: str
    outline: QgsGeometry
    parent: str | None

    @property
    def file_name(self) -> str:
        return f"{re.sub(r'[^a-z0-9]+', '-', self.id.lower())}.osm.pbf"


def read_index(path: Path, index_url: str) -> list[Region]:
    """The smallest first."""
    # The index may not send the download to a file, or from https to http.
    schemes = ("https", urlsplit(index_url).scheme)
    try:
        regions = [
            Region(
                about["id"],
                _plain_name(about["name"]),
                about["urls"]["pbf"],
                geometry_of(feature["geometry"]),
                about.get("parent"),
            )
            for feature in json.loads(path.read_bytes())["features"]
            if feature["geometry"]
            and urlsplit((about := feature["properties"])["urls"].get("pbf", "")).scheme in schemes
        ]
        if not regions:
            raise ValueError
        return sorted(regions, key=lambda region: region.outline.area())
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise QgsProcessingException(
            f"{index_url} did not give a list of regions. If this network asks you to sign in, do that first."
        ) from error


def _plain_name(name: str) -> str:
    """Some have markup, and those of US states are ids, as in us/new-york."""
    name = " ".join(re.sub(r"<[^>]*>", " ", name).split())
    return name.rpartition("/")[2].replace("-", " ").title() if name.islower() else name


def smallest_holding(regions: list[Region], area: QgsGeometry) -> Region | None:
    """The sea between countries need not be held: it is in none of the undivided regions."""
    parents = {region.parent for region in regions}
    touched = [region for region in regions if region.outline.intersects(area)]
    parts = [region.outline.makeValid().intersection(area) for region in touched if region.id not in parents] or [area]

    def holds(region: Region) -> bool:
        outline = region.outline.makeValid()
        return region.outline.contains(area) or (
            area.area() > 0 and all(part.difference(outline).area() <= 1e-9 * area.area() for part in parts)
        )

    return next(filter(holds, touched), None)


def check_extract(path: Path) -> None:
    with path.open("rb") as file:
        if file.read(15)[6:] != b"OSMHeader":
            raise QgsProcessingException("The server sent something that is not an extract, so it was not kept.")
