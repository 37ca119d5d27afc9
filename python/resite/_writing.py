"""Writes frames and arrays as the files that the program reads."""

from __future__ import annotations

import csv
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ._extras import extra

_DEGREES = '"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:OGC:1.3:CRS84"}},'
_ROWS_AT_ONCE = 50_000
_FARTHEST = 9e8
"""No coordinate is this large, even in feet."""


def has_geometry(frame: Any) -> bool:
    return hasattr(frame, "iloc") and hasattr(frame, "geom_type")


def write_frame(frame: Any, ids: tuple[str, Sequence[object]] | None, stem: Path) -> Path:
    """`ids` are a field's name and values, in place of any of that name. An index with a name becomes a field too."""
    is_geometry = [str(kind) == "geometry" for kind in frame.dtypes]
    if any(is_geometry) and not has_geometry(frame):
        raise ValueError(f"{stem.name} has a column of geometries, but none is active. Use GeoDataFrame.set_geometry.")
    columns = [(str(name), frame.iloc[:, at]) for at, name in enumerate(frame.columns) if not is_geometry[at]]
    levels = (name for name in frame.index.names if name is not None and name not in frame.columns)
    columns += [(str(name), frame.index.get_level_values(name).to_series()) for name in levels]
    if ids is not None:
        columns = [(f"{name}_input" if name.lower() == ids[0].lower() else name, values) for name, values in columns]
        columns.insert(0, (ids[0], extra("pandas").Series(ids[1])))
    if has_geometry(frame):
        return _write_features(columns, frame.geometry, stem.with_name(f"{stem.name}.geojson"))
    path = stem.with_name(f"{stem.name}.csv")
    if columns and all(_are_plain_numbers(values) for _, values in columns):
        return _write_numbers(columns, path)
    table = extra("pandas").DataFrame({at: values.reset_index(drop=True) for at, (_, values) in enumerate(columns)})
    table.to_csv(path, header=[name for name, _ in columns], index=False, encoding="utf-8-sig")
    return path


def _are_plain_numbers(values: Any) -> bool:
    numpy = extra("numpy")
    return isinstance(values.dtype, numpy.dtype) and values.dtype.kind in "iuf" and bool(numpy.isfinite(values).all())


def _write_numbers(columns: list[tuple[str, Any]], path: Path) -> Path:
    """Twice as quick as pandas."""
    line = ",".join(["%r"] * len(columns)) + "\n"
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(name for name, _ in columns)
        for start in range(0, len(columns[0][1]), _ROWS_AT_ONCE):
            cells = (values.iloc[start : start + _ROWS_AT_ONCE].tolist() for _, values in columns)
            file.write("".join(map(line.__mod__, zip(*cells))))
    return path


def _as_json(values: Any) -> list[object]:
    """Values whose str() is JSON."""
    numpy = extra("numpy")
    if _are_plain_numbers(values):
        return list(values.tolist())

    def one(value: Any, is_missing: bool) -> str:
        value = value.item() if isinstance(value, numpy.generic) else value
        if isinstance(value, float) and math.isinf(value):
            value = str(value)
        return "null" if is_missing else json.dumps(value, default=_as_text)

    return list(map(one, values.tolist(), values.isna().tolist()))


def _as_text(value: Any) -> str:
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


def _write_features(columns: list[tuple[str, Any]], geometry: Any, path: Path) -> Path:
    shapely, numpy = extra("shapely"), extra("numpy")
    shapes = numpy.asarray(geometry.values)
    xy = shapely.get_coordinates(shapes)
    are_points = len(xy) == len(shapes) and (shapely.get_type_id(shapes) == 0).all()
    if geometry.crs is not None and are_points:
        to_degrees = extra("pyproj").Transformer.from_crs(geometry.crs, 4326, always_xy=True)
        xy = numpy.column_stack(to_degrees.transform(xy[:, 0], xy[:, 1]))
    elif geometry.crs is not None:
        shapes = numpy.asarray(geometry.to_crs(4326).values)
        xy = shapely.get_coordinates(shapes)
    if not (numpy.abs(xy) < _FARTHEST).all():
        raise ValueError(f"{path.stem} has coordinates that are no place on the earth. Check the frame's crs.")
    properties = ",".join(f"{json.dumps(name).replace('%', '%%')}:%s" for name, _ in columns)
    # Whole numbers are written several times as quickly as decimals.
    shape = '{"type":"Point","coordinates":[%de-10,%de-10]}' if are_points else "%s"
    feature = f'{{"type":"Feature","properties":{{{properties}}},"geometry":{shape}}}'
    with path.open("w", encoding="utf-8") as file:
        file.write(f'{{"type":"FeatureCollection",{_DEGREES * (geometry.crs is not None)}"features":[\n')
        for start in range(0, len(shapes), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            cells = [_as_json(values.iloc[rows]) for _, values in columns]
            if are_points:
                cells += numpy.rint(xy[rows].T * 1e10).astype("int64").tolist()
            else:
                texts = zip(shapely.to_geojson(shapes[rows]), shapely.is_empty(shapes[rows]))
                cells.append(["null" if text is None or is_empty else text for text, is_empty in texts])
            file.write(",\n" * (start > 0) + ",\n".join(map(feature.__mod__, zip(*cells))))
        file.write("\n]}")
    return path


def write_matrix(costs: Any, origins: Sequence[object], destinations: Sequence[object], path: Path) -> Path:
    """A cost that is NaN or infinite is written as no route."""
    numpy = extra("numpy")
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        table.writerow(["id", *destinations])
        for origin, row in zip(origins, costs):
            cells = row.tolist()
            for at in numpy.flatnonzero(numpy.isnan(row) | numpy.isposinf(row)):
                cells[at] = None
            table.writerow([origin, *cells])
    return path


def write_costs(frame: Any, path: Path) -> Path:
    """The index is the first column. The program tells a matrix from a list of pairs by the headings."""
    frame.to_csv(path, encoding="utf-8-sig")
    return path
