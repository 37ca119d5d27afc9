"""What the jobs return. Layers are read when they are first asked for."""

from __future__ import annotations

import functools
import json
import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _drawing, _layers
from ._call import Call

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes
    from pandas import DataFrame

_SOURCE_OF_ROLE = {"facility": "facilities", "competitor": "competitors", "candidate": "candidates"}
_SOURCE_OF_STATUS = {"kept": "facilities", "closed": "facilities", "opened": "candidates"}


class _Result:
    answer: str
    """The result in a few sentences."""

    def __init__(self, call: Call) -> None:
        self._call, self._inputs, self._folder = call, call.inputs, call.out

    def _summary(self, summary: dict[str, Any]) -> dict[str, Any]:
        """With the frames' own ids, and keywords in place of flags."""
        label, reworded = self._inputs.label, self._call.reworded
        ends = {"from_id": "facilities", "to_id": "candidates"}
        return summary | {
            "answer": reworded(summary["answer"]),
            **({"name": reworded(summary["name"])} if "name" in summary else {}),
            **{name: list(map(reworded, summary[name])) for name in ("inputs", "warnings")},
            "closed": [label("facilities", site) for site in summary["closed"]],
            "opened": [label("candidates", site) for site in summary["opened"]],
            "moves": [step | {end: label(of, step[end]) for end, of in ends.items()} for step in summary["moves"]],
        }

    def _read(self, name: str) -> Any:
        return json.loads((self._folder / name).read_bytes())

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Writes the report and all the files that the command line would, and returns the report's path."""
        folder, files = Path(folder).expanduser(), sorted(self._folder.iterdir())
        for target in (folder / file.name for file in files):
            if target.exists() and any(own.exists() and own.samefile(target) for own in self._inputs.paths):
                raise ValueError(f"{target} is one of the inputs, and would be replaced. Save to another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
        return folder / "report.html"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.answer}>"

    def _repr_html_(self) -> str:
        return _drawing.as_html(self.answer, self._folder / "report.html")


class Plan(_Result):
    """A plan. Its layers are in the coordinate system of the facilities' frame, else the demand's."""

    summary: dict[str, Any]
    """The figures, as in summary.json."""

    def __init__(self, call: Call) -> None:
        super().__init__(call)
        self.summary = self._summary(self._read("summary.json"))
        self.answer = self.summary["answer"]

    @functools.cached_property
    def _sites(self) -> dict[str, GeoDataFrame]:
        features, by_role = _layers.read(self._folder / "sites.geojson"), {}
        for site in (feature["properties"] for feature in features):
            site["replaces"] = self._inputs.label("candidates", site["replaces"])
        for role, keyword in _SOURCE_OF_ROLE.items():
            own = [feature for feature in features if feature["properties"]["role"] == role]
            # Competitors may come from two sources, so their places in one say nothing.
            for site in (feature["properties"] for feature in own if role == "competitor"):
                site["id"] = self._inputs.label(keyword, site["id"])
            by_role[role] = _layers.joined(own, "" if role == "competitor" else keyword, self._inputs)
        return by_role

    @functools.cached_property
    def sites(self) -> GeoDataFrame:
        """Every facility, competitor and candidate, by its id, with its `role` and its `status` in the plan."""
        return _layers.stacked([frame for frame in self._sites.values() if len(frame)])

    @property
    def facilities(self) -> GeoDataFrame:
        """That part of `sites`, with the index of the facilities' frame."""
        return self._sites["facility"]

    @property
    def candidates(self) -> GeoDataFrame:
        """That part of `sites`, with the index of the candidates' frame."""
        return self._sites["candidate"]

    @functools.cached_property
    def demand(self) -> GeoDataFrame:
        """Every demand point, by its id, with its site and its trip today and with the plan."""
        return self._trips("demand.geojson")

    def _trips(self, file: str) -> GeoDataFrame:
        features, label = _layers.read(self._folder / file), functools.cache(self._inputs.label)
        for point in (feature["properties"] for feature in features):
            point["site_before"] = label("facilities", point["site_before"])
            point["site_after"] = label(_SOURCE_OF_STATUS.get(point["site_after_status"], ""), point["site_after"])
        return _layers.joined(features, "demand", self._inputs)

    @functools.cached_property
    def moves(self) -> GeoDataFrame:
        """Every step in its order. A plain opening or closing has no line."""
        lines = {move["properties"]["step"]: move["geometry"] for move in _layers.read(self._folder / "moves.geojson")}
        features = [{"properties": step, "geometry": lines.get(step["step"])} for step in self.summary["moves"]]
        columns = None if features else ["step", "from_id", "to_id", "distance_m", "worth", "total_after", "price"]
        return _layers.as_frame(features, self._inputs.crs(), columns).set_index("step")

    def layer(self, name: str) -> GeoDataFrame:
        """One that `layers` asked for, or "districts". Zones are indexed as the demand is, and districts by name."""
        names = sorted(file.stem for file in self._folder.glob("*.geojson"))
        if (self._folder / f"{name}.tif").is_file():
            raise ValueError(f"{name!r} is a raster, not a frame. save(folder) writes it, as {name}.tif.")
        if name not in names:
            raise ValueError(f"The plan has no layer {name!r}. It has {', '.join(names)}. Ask for more with layers.")
        if name in ("zones", "demand"):
            return self._trips(f"{name}.geojson")
        features, label = _layers.read(self._folder / f"{name}.geojson"), functools.cache(self._inputs.label)
        for own in (feature["properties"] for feature in features):
            sites = _SOURCE_OF_STATUS.get(own.get("site_status") or own.get("status"), "")
            sources = {"id": sites, "site_id": sites, "demand_id": "demand", "name": name * (name == "districts")}
            own.update({field: label(source, own[field]) for field, source in sources.items() if field in own})
        layer = _layers.as_frame(features, self._inputs.crs())
        return layer.set_index("name", drop=False).rename_axis(None) if name == "districts" else layer

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the demand by its trips, the sites and the moves."""
        return _drawing.plot(self.sites, self.demand, self.moves, self.summary["unit"], ax)


class Curve(Plan):
    """The plan of a curve's last step, and the figures of every step."""

    @functools.cached_property
    def steps(self) -> DataFrame:
        """A row for each step, with its summary."""
        return _layers.table_of([self._summary(step) for step in self._read("curve.json")["steps"]])


class Comparison(_Result):
    """Your own plans, beside today and the best."""

    summary: dict[str, Any]
    """As in compare.json: the summaries `today`, `proposals` and `best`, and the place of the `leader`."""

    def __init__(self, call: Call) -> None:
        super().__init__(call)
        read = self._read("compare.json")
        self.summary = read | {name: read[name] and self._summary(read[name]) for name in ("today", "best")}
        self.summary["proposals"] = list(map(self._summary, read["proposals"]))
        self.answer = " ".join(proposal["answer"] for proposal in self.summary["proposals"])

    @functools.cached_property
    def plans(self) -> DataFrame:
        """A row for each plan, by its name, with its summary."""
        named = [("Today", self.summary["today"]), *((own["name"], own) for own in self.summary["proposals"])]
        rows = [own | {"name": name} for name, own in (*named, ("Best plan", self.summary["best"])) if own]
        return _layers.table_of(rows).set_index("name")

    @functools.cached_property
    def sites(self) -> GeoDataFrame:
        """Every plan's open and closed sites. `plan` says whose each is."""
        features = _layers.read(self._folder / "plans.geojson")
        for site in (feature["properties"] for feature in features):
            site["id"] = self._inputs.label(_SOURCE_OF_STATUS.get(site["status"], ""), site["id"])
            site["plan"] = self._inputs.in_names(site["plan"])
        return _layers.as_frame(features, self._inputs.crs())

    def plot(self, name: str | None = None, ax: Axes | None = None) -> Axes:
        """Draws the sites of the plan of this name, or of the best proposal."""
        name = name or self.summary["proposals"][self.summary["leader"]]["name"]
        if name not in self.plans.index:
            raise ValueError(f"There is no plan {name!r}. There are {', '.join(self.plans.index)}.")
        axes = _drawing.plot(self.sites[self.sites["plan"] == name], None, None, "", ax)
        axes.set_title(name.replace("$", r"\$"))
        return axes
