"""Reads the program's layers as GeoDataFrames, joined back to the frames that they came from."""

from __future__ import annotations

import itertools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ._extras import extra
from ._inputs import Inputs
from ._writing import has_geometry

Feature = dict[str, Any]
_NUMBER = "input_number"
"""The last of Resite's own fields: the input's follow it."""
_TEXTS = ("name", "plan", "role", "status", "site_after_status")
_IDS = ("id", "from_id", "to_id", "site_before", "site_after", "replaces", "demand_id", "site_id")


def read(path: Path) -> list[Feature]:
    return list(json.loads(path.read_bytes())["features"])


def as_frame(features: Sequence[Feature], crs: Any, columns: Sequence[str] | None = None) -> Any:
    geopandas, shapely = extra("geopandas"), extra("shapely")
    shapes = [feature["geometry"] for feature in features]
    if shapes and all(shape and shape["type"] == "Point" for shape in shapes):
        geometry = shapely.points([shape["coordinates"] for shape in shapes])
    else:
        geometry = [shape and shapely.geometry.shape(shape) for shape in shapes]
    table = table_of([feature["properties"] for feature in features], columns)
    return geopandas.GeoDataFrame(table, geometry=geopandas.GeoSeries(geometry, crs=4326).to_crs(crs))


def table_of(rows: Sequence[dict[str, Any]], columns: Sequence[str] | None = None) -> Any:
    """Ids stay whole where some are missing, and figures stay numbers where all are."""
    pandas = extra("pandas")
    table = pandas.DataFrame(rows, columns=columns)
    for name in table.columns:
        if name in _IDS and table[name].hasnans:
            ids = pandas.Series([row.get(name) for row in rows], dtype=object)
            table[name] = ids.astype("Int64") if pandas.api.types.infer_dtype(ids) == "integer" else ids
        elif name not in _TEXTS and table[name].isna().all():
            table[name] = table[name].astype(float)
    return table


def joined(features: Sequence[Feature], keyword: str, inputs: Inputs) -> Any:
    """Indexed by their ids. Those from a frame get its own index, geometry and columns back."""
    sent = inputs.sent.get(keyword)
    if sent is None or not features:
        return (
            as_frame(features, inputs.crs(), None if features else ["id"])
            .set_index("id")
            .drop(columns=_NUMBER, errors="ignore")
        )
    own = list(itertools.takewhile(lambda name: name != _NUMBER, features[0]["properties"]))
    given = sent.frame.iloc[[feature["properties"][_NUMBER] - 1 for feature in features]]
    result = as_frame(features, inputs.crs(), [name for name in own if name != "id"]).set_axis(given.index)
    if has_geometry(given):
        if given.crs is not None:
            result["geometry"] = given.geometry.to_crs(inputs.crs()).values
        given = given.drop(columns=given.geometry.name)
    for at, name in enumerate(given.columns):
        while name in result.columns or (name == "id" and inputs.is_by_index(keyword)):
            name = f"{name}_input"
        result[name] = given.iloc[:, at].array
    return result


def stacked(frames: Sequence[Any]) -> Any:
    """A column of whole numbers or flags that some lack keeps its kind, with gaps."""
    shared = set.intersection(*(set(frame.columns) for frame in frames))
    kept = [frame.copy() for frame in frames]
    for frame in kept:
        for name in (name for name in frame.columns if name not in shared and frame[name].dtype.kind in "iub"):
            frame[name] = frame[name].convert_dtypes()
    return extra("pandas").concat(kept)
