"""A call's sources: frames are written to files, and remembered so that results can be joined back."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _writing
from ._extras import extra

_WITH_IDS = ("facilities", "candidates", "competitors", "demand", "origins", "destinations", "proposal", "districts")
"""The sources whose ids come back in results."""


def is_frame(value: object) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


class Sent:
    """A frame as it was when it was sent, and the id that each row went by."""

    def __init__(self, frame: Any, keyword: str, prefix: str = "") -> None:
        if not frame.index.is_unique:
            repeated = frame.index[frame.index.duplicated()][0]
            raise ValueError(f"{keyword}: the index is the id, and {repeated} is repeated. Use reset_index().")
        self.frame = frame.copy()
        is_plain = frame.index.dtype.kind in "iu" and not prefix
        self.ids: Any = frame.index if is_plain else [f"{prefix}{label}" for label in frame.index]

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        return {str(sent).strip(): at for at, sent in enumerate(self.ids)}

    def place(self, sent_id: object) -> int | None:
        return self._places.get(str(sent_id).strip())


def _check_labels(costs: Any, options: dict[str, Any]) -> None:
    """A table of costs is matched by id. With pandas' own numbering, that may not be what was meant."""
    frames = {name: options[name] for name in ("demand", "facilities", "candidates") if is_frame(options.get(name))}
    if "id_field" in options:
        return
    if is_frame(costs) and costs.columns.dtype.kind in "iu":
        for name, frame in frames.items():
            labels = costs.index if name == "demand" else costs.columns
            if labels.tolist() == list(range(len(frame))) and frame.index.tolist() != labels.tolist():
                raise ValueError(
                    f"costs is numbered from 0, but {name} is not in that order. To match them by position, give "
                    f"costs.to_numpy(). To match them by label, put costs in the order of {name} with .loc."
                )
    if "facilities" in frames and "candidates" in frames:
        today, new = frames["facilities"], frames["candidates"]
        shared = today.index.intersection(new.index)
        if len(shared) and today.index.is_unique and new.index.is_unique:
            if all(_writing.has_geometry(frame) and frame.crs for frame in (today, new)):
                one, other = (frame.geometry.loc[shared].to_crs(4326) for frame in (today, new))
                are_the_same = one.geom_equals_exact(other, 1e-6).all()
            else:
                are_the_same = shared.dtype.kind not in "iu"
            if not are_the_same:
                raise ValueError(
                    f"facilities and candidates both have the index {shared[0]}, so a table of costs takes them for "
                    "one place. Give them different indexes, or give costs as an array."
                )


class Inputs:
    def __init__(self, folder: Path, options: dict[str, Any]) -> None:
        """Takes over `options`: an array of costs becomes a file there, and gets the frames that it lacks."""
        self.sent: dict[str, Sent] = {}
        self.paths: list[Path] = []
        """The user's own files."""
        self._folder, self._names, self._id_field = folder, dict[str, str](), options.get("id_field")
        self._by_own_field: set[str] = set()
        """The frames whose ids are in `id_field`."""
        self._labels: dict[str, list[Any]] = {}
        costs = options.get("costs")
        districts: Any = options.get("districts")
        if hasattr(districts, "iloc") and districts.index.dtype.kind not in "iu":
            options.setdefault("district_field", "id")
        if is_frame(costs) or isinstance(costs, (str, os.PathLike)):
            _check_labels(costs, options)
        if is_frame(costs):
            options["costs"] = self._named(_writing.write_costs(costs, folder / "costs.csv"), "costs")
        elif costs is not None and not isinstance(costs, (str, os.PathLike)):
            options["costs"] = self._named(self._write_array(options), "costs")

    def _named(self, path: Path, name: str) -> Path:
        self._names[str(path)] = name
        return path

    def _write_array(self, options: dict[str, Any]) -> Path:
        numpy, pandas = extra("numpy"), extra("pandas")
        costs = numpy.ma.filled(numpy.ma.asarray(options["costs"], dtype=float), numpy.nan)
        if costs.ndim != 2:
            raise ValueError(f"costs has {costs.ndim} dimensions. Give a row for each demand point.")
        roles = ("facilities", "competitors", "candidates")
        for keyword in (keyword for keyword in (*roles, "demand") if keyword in options):
            if not is_frame(options[keyword]) or self._id_field:
                raise ValueError(f"An array of costs has no ids, so {keyword} must be a frame, with no id_field.")
        given = sum(len(options[role]) for role in roles if role in options)
        options.setdefault("demand", pandas.DataFrame(index=range(len(costs))))
        if "candidates" not in options and given < costs.shape[1]:
            options["candidates"] = pandas.DataFrame(index=range(given, costs.shape[1]))
        frames = {role: options[role] for role in roles if role in options}
        shape = (len(options["demand"]), sum(map(len, frames.values())))
        if costs.shape != shape:
            raise ValueError(
                f"costs has the shape {costs.shape}, not {shape}: a row for each demand point, and a column for each "
                f"of the {', then the '.join(frames)}."
            )
        # The same id twice would be the same place.
        is_shared = len({str(label) for frame in frames.values() for label in frame.index}) < shape[1]
        if is_shared and "proposal" in options:
            raise ValueError("A proposal names its sites by their ids, so no two sites may have the same index.")
        self.sent = {role: Sent(frame, role, f"{role} " * is_shared) for role, frame in frames.items()}
        sites = [site for sent in self.sent.values() for site in sent.ids]
        self.sent["demand"] = Sent(options["demand"], "demand", "demand ")
        if options.get("direction") == "from-facility":
            return _writing.write_matrix(costs.T, sites, self.sent["demand"].ids, self._folder / "costs.csv")
        return _writing.write_matrix(costs, self.sent["demand"].ids, sites, self._folder / "costs.csv")

    def sources(self, keyword: str, value: Any, is_repeated: bool) -> list[str]:
        """What the program is given for a keyword's value."""
        if is_repeated and isinstance(value, Mapping):
            return [self._source(keyword, own, str(name)) for name, own in value.items()]
        if is_repeated and isinstance(value, Sequence) and not isinstance(value, str):
            return [self._source(keyword, own, f"{keyword} {at}") for at, own in enumerate(value, 1)]
        return [self._source(keyword, value, keyword)]

    def _source(self, keyword: str, value: Any, name: str) -> str:
        if isinstance(value, (str, os.PathLike)):
            text = str(os.path.expanduser(os.fspath(value)))
            self.paths += [Path(text).absolute(), Path(text.rpartition("#")[0] or text).absolute()]
            return text
        frame = value.to_frame("geometry") if _writing.has_geometry(value) and not is_frame(value) else value
        if not is_frame(frame):
            raise TypeError(f"{keyword} takes a path, an osm: tag or a frame, not {type(value).__name__}.")
        ids, field = None, "id" if keyword == "districts" else self._id_field or "id"
        if keyword in _WITH_IDS:
            if keyword not in self.sent or keyword == "proposal":
                self.sent[keyword] = Sent(frame, keyword)
            if (
                field == self._id_field
                and keyword != "districts"
                and field.lower() in (str(name).lower() for name in frame.columns)
            ):
                self._by_own_field.add(keyword)
            else:
                ids = (field, self.sent[keyword].ids)
        # In a folder of its own, since the report calls it by its file's name.
        folder = self._folder / str(len(self._names))
        folder.mkdir()
        stem = re.sub(r'[<>:"/\\|?*#\x00-\x1f]', "_", name)[:80]
        path = self._named(_writing.write_frame(frame, ids, folder / stem), name)
        if keyword == "proposal":
            self._names[path.name] = name
        return str(path)

    def in_names(self, text: str) -> str:
        """With the keywords of frames in place of their files."""
        for path in sorted(self._names, key=len, reverse=True):
            text = text.replace(path, self._names[path])
        return text

    def label(self, keyword: str, sent_id: Any) -> Any:
        """An id as it is in its frame's index, if it is from one."""
        sent = None if keyword in self._by_own_field or sent_id is None else self.sent.get(keyword)
        if sent is None or (place := sent.place(sent_id)) is None:
            return sent_id
        if keyword not in self._labels:
            self._labels[keyword] = sent.frame.index.tolist()
        return self._labels[keyword][place]

    def is_by_index(self, keyword: str) -> bool:
        return keyword in self.sent and keyword not in self._by_own_field

    def crs(self) -> Any:
        """That of the results."""
        frames = (
            self.sent[keyword].frame for keyword in ("facilities", "demand", "candidates") if keyword in self.sent
        )
        return next((frame.crs for frame in frames if _writing.has_geometry(frame) and frame.crs), 4326)
