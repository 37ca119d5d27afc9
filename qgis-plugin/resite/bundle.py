"""The file that stands for a terrain or a timetable: a ZIP with a folder for each option that takes files.

Its `resite.json` has the other options, and where the roads are. Those may be large, so they are not copied.
"""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

SUFFIXES = (".terrain", ".transit")
_FORMAT_VERSION = 1
_INDEX = "resite.json"
_OPTIONS_WITH_FILES = ("friction", "land_cover", "land_speeds", "elevation", "barriers", "gtfs")
_PLAIN_OPTIONS = ("depart", "window", "max_rides", "max_walk", "walk_speed", "max_trip")


@dataclass
class Bundle:
    roads: Path | None = None
    files: list[tuple[str, Path]] = field(default_factory=list)
    """Each with its field of the request."""
    options: dict[str, Any] = field(default_factory=dict)

    def new_file(self, option: str, name: str, suffix: str, folder: Path) -> Path:
        """Where to write one, so that messages call it by the user's name for it."""
        own = folder / option / str(len(self.files))
        own.mkdir(parents=True)
        self.files.append((option, own / (re.sub(r"[^\w ()+,-]", "_", name)[:80] + suffix)))
        return self.files[-1][1]

    def save(self, draft: Path, destination: Path) -> None:
        places = [str(self.roads.absolute())] if self.roads else []
        # On Windows there is no relative path to another drive.
        with contextlib.suppress(ValueError):
            places[:0] = [Path(os.path.relpath(place, destination.absolute().parent)).as_posix() for place in places]
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(
                _INDEX, json.dumps({"format_version": _FORMAT_VERSION, "roads": places, "options": self.options})
            )
            for at, (option, path) in enumerate(self.files):
                archive.write(path, f"{option}/{at}/{path.name}")


def is_one(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _INDEX in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def unpacked(path: Path, folder: Path) -> Bundle:
    try:
        with zipfile.ZipFile(path) as archive:
            index = json.loads(archive.read(_INDEX))
            if index["format_version"] != _FORMAT_VERSION:
                raise QgsProcessingException(f"{path} was saved by a newer Resite. Update this one, or save it again.")
            bundle = Bundle(
                _roads(path, index["roads"]),
                options={name: index["options"][name] for name in _PLAIN_OPTIONS if name in index["options"]},
            )
            for name in archive.namelist():
                if (option := name.partition("/")[0]) in _OPTIONS_WITH_FILES and not name.endswith("/"):
                    copy = bundle.new_file(option, Path(name).stem, re.sub(r"[^.\w]", "", Path(name).suffix), folder)
                    with archive.open(name) as packed, copy.open("wb") as file:
                        shutil.copyfileobj(packed, file)
            return bundle
    except (zipfile.BadZipFile, LookupError, TypeError, ValueError) as error:
        raise QgsProcessingException(f"{path} is damaged, or was not saved by Resite. Save it again.") from error


def _roads(path: Path, places: list[str]) -> Path | None:
    found = next(filter(Path.is_file, (path.parent / place for place in places)), None)
    if places and found is None:
        raise QgsProcessingException(
            f"{path} uses the roads {places[-1]}, which are gone. Put them back, or save it again."
        )
    return found
