"""Makes the tables in src/input/crs from PROJ's database, and checks every entry against pyproj.

    pip install numpy pyproj
    python tools/crs_table.py make     # writes systems.tsv.gz, and empties refused.txt
    python tools/crs_table.py datums   # writes datums.tsv.gz
    cargo build --release
    python tools/crs_table.py check    # writes refused.txt, and prints the errors for docs/inputs.md

A system's line has its code, its ESRI name, its projection, what its two axes point to, its degrees for a unit of
angle, its prime meridian, and its datum. A datum's line has its name, its ellipsoid, and its shifts to WGS84, best
first. A shift is a box and the seven parameters of a Helmert transformation, or a box alone if none is known.

A line of datums.tsv leads from a datum's name or EPSG number to a system on it, from an ellipsoid's number to its
radii, from a meridian's to its degrees, or from a unit's to its metres.
"""

import contextlib
import gzip
import itertools
import json
import math
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from pyproj._crs import Ellipsoid, PrimeMeridian
from pyproj.transformer import TransformerGroup

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "src/input/crs"
MOST_ERROR_M = 10
WGS84, GEOD = pyproj.CRS(4326), pyproj.Geod(ellps="WGS84")
# Resite does these steps itself, the same way for every projection.
OWN_STEPS = re.compile(
    r" \+(towgs84|datum|ellps|a|b|R|rf|f|pm|axis|no_defs|type|nadgrids|geoid\w+|vunits|vto_meter)(=\S+)?(?= |$)"
)


def systems() -> list[tuple[str, Any]]:
    kinds = ["PROJECTED_CRS", "GEOGRAPHIC_2D_CRS", "GEOGRAPHIC_3D_CRS", "COMPOUND_CRS"]
    found = []
    for authority in ("EPSG", "ESRI"):
        listed = pyproj.database.query_crs_info(
            authority, [pyproj.enums.PJType[kind] for kind in kinds], allow_deprecated=True
        )
        for info in sorted(listed, key=lambda info: (info.deprecated, len(info.code), info.code)):
            crs = pyproj.CRS.from_authority(authority, info.code)
            flat = (crs.sub_crs_list or [crs])[0]
            if flat.ellipsoid and 6.3e6 < flat.ellipsoid.semi_major_metre < 6.4e6 and crs.area_of_use:
                found.append((f"{authority}:{info.code}", crs))
    return found


def grid(bounds: tuple[float, ...], count: int) -> Any:
    """Longitudes and latitudes at the middles of a box's cells."""
    west, south, east, north = bounds
    shares = (np.arange(count) + 0.5) / count
    lons = (west + shares * ((east - west) % 360 or 360) + 180) % 360 - 180
    return np.array(list(itertools.product(lons, south + shares * (north - south)))).T


def geocentric(lons: Any, lats: Any, ellipsoid: Any) -> Any:
    axes = f"+a={ellipsoid.semi_major_metre} +b={ellipsoid.semi_minor_metre}"
    return np.array(pyproj.Transformer.from_pipeline(f"+proj=cart {axes}").transform(lons, lats, 0 * lons)).T


def angles(geodetic: Any) -> tuple[float, float]:
    """Degrees for a unit of angle, and the prime meridian in degrees."""
    meridian = geodetic.prime_meridian
    unit = round(math.degrees(geodetic.axis_info[0].unit_conversion_factor), 12)
    return unit, math.degrees(meridian.longitude * meridian.unit_conversion_factor)


def helmert(geodetic: Any, step: Any) -> list[float]:
    """Fitted to the step, whatever its method, so that one formula serves all."""
    (lons, lats), (unit, meridian) = grid(step.area_of_use.bounds, 7), angles(geodetic)
    before = geocentric(lons, lats, geodetic.ellipsoid)
    moved = np.array(step.transform((lons - meridian) / unit, lats / unit))
    after = geocentric(moved[0], moved[1], WGS84.ellipsoid)
    rows, shifts = [], []
    for (x, y, z), shift, lon, lat in zip(before / 1e6, after - before, *np.radians(moved)):
        terms = np.array([[1, 0, 0, 0, z, -y, x], [0, 1, 0, -z, 0, x, y], [0, 0, 1, y, -x, 0, z]])
        # Heights play no part, so only the shifts east and north are fitted.
        east = np.array([-np.sin(lon), np.cos(lon), 0])
        north = np.array([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
        rows += [east @ terms, north @ terms, 1e-3 * np.cross(east, north) @ terms]
        shifts += [east @ shift, north @ shift, 1e-3 * np.cross(east, north) @ shift]
    return list(np.linalg.lstsq(np.array(rows), np.array(shifts), rcond=1e-7)[0])


def datum_line(name: str, geodetic: Any) -> str:
    def rank(step: Any) -> tuple[float, float]:
        west, south, east, north = step.area_of_use.bounds
        size = ((east - west) % 360 or 360) * (math.sin(math.radians(north)) - math.sin(math.radians(south)))
        return step.accuracy if step.accuracy >= 0 else math.inf, size

    shifts = []
    steps = TransformerGroup(geodetic, WGS84, always_xy=True).transformers
    for step in sorted((step for step in steps if step.area_of_use), key=rank):
        is_null = "allpark" in step.description or np.allclose(step.transform(1, 1), 1, atol=1e-11, rtol=0)
        if not np.isfinite(step.transform(*grid(step.area_of_use.bounds, 1))).all():
            continue
        parameters = [] if is_null else helmert(geodetic, step)
        known = [0.0] if is_null and "allpark" not in step.description else parameters
        shifts.append(" ".join(f"{round(number, 4):.10g}" for number in [*step.area_of_use.bounds, *known]))
    ellipsoid = f"+a={geodetic.ellipsoid.semi_major_metre} +b={geodetic.ellipsoid.semi_minor_metre}"
    return "\t".join([name, ellipsoid, *shifts])


def axes_of(crs: Any, definition: str) -> str:
    """The signs and the order that turn the projection's east and north into the system's own two numbers."""
    (lon, lat), (unit, meridian) = grid(crs.area_of_use.bounds, 3)[:, 2], angles(crs.geodetic_crs)
    own = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(
        (lon - meridian) / unit, lat / unit
    )
    east, north = pyproj.Transformer.from_pipeline(definition).transform(lon - meridian, lat)
    values = {"e": east, "w": -east, "n": north, "s": -north}
    choices = ("en", "ws", "sw", "wn", "es", "ne", "nw", "se")
    return min(choices, key=lambda axes: np.round(math.dist(own, [values[axis] for axis in axes])))


def make() -> None:
    lines, datums = [], {}
    for code, crs in systems():
        flat = (crs.sub_crs_list or [crs])[0].to_2d()
        try:
            whole = flat.to_proj4()
            # A projection may be on a sphere while its datum is not.
            figure = " ".join(re.findall(r"\+(?:a|b|R)=\S+", whole)) if "+nadgrids=@null" in whole else ""
            definition = OWN_STEPS.sub("", whole) if flat.is_projected else ""
            geodetic = flat.geodetic_crs
            datum = "datum:" + re.sub(r"\s+", "_", geodetic.name)
            if datum not in datums:
                datums[datum] = datum_line(datum, geodetic)
            ellipsoid = figure or datums[datum].split("\t")[1]
            axes = axes_of(pyproj.CRS(flat), f"{definition} {ellipsoid}") if definition and flat.area_of_use else "en"
            name = re.search(r'"([^"]*)"', flat.to_wkt("WKT1_ESRI"))
        except (pyproj.exceptions.ProjError, np.linalg.LinAlgError):
            continue
        unit, meridian = angles(geodetic)
        fields = [
            code,
            name[1] if name else "",
            f"{definition} {figure}".strip(),
            axes,
            f"{unit:g}",
            f"{meridian:.10g}",
            datum,
        ]
        lines.append("\t".join(fields))
    (FOLDER / "systems.tsv.gz").write_bytes(gzip.compress("\n".join([*lines, *datums.values(), ""]).encode(), mtime=0))
    (FOLDER / "refused.txt").write_text("")


def datums() -> None:
    listed = gzip.decompress((FOLDER / "systems.tsv.gz").read_bytes()).decode().splitlines()
    lines: dict[str, str] = {}
    for code, _, projection, *_ in (line.split("\t") for line in listed if not line.startswith("datum:")):
        crs = pyproj.CRS(code)
        if projection or crs.type_name != "Geographic 2D CRS" or crs.datum is None:
            continue
        names = [crs.name, str(crs.datum.to_json_dict().get("id", {}).get("code", ""))]
        for version in ("WKT2_2015", "WKT2_2019", "WKT1_GDAL", "WKT1_ESRI"):
            with contextlib.suppress(pyproj.exceptions.CRSError):
                names += re.findall(r'(?:GEOGCS|DATUM|ENSEMBLE)\["([^"]*)"', crs.to_wkt(version))
        for name in filter(None, names):
            lines.setdefault("datum " + re.sub("^D_|^GCS_|[^A-Za-z0-9]", "", name).lower(), code)
    for code in sorted(pyproj.database.get_codes("EPSG", "ELLIPSOID", allow_deprecated=True)):
        ellipsoid = Ellipsoid.from_epsg(code)
        lines[f"ellipsoid {code}"] = f"{ellipsoid.semi_major_metre}\t{ellipsoid.semi_minor_metre}"
    for code in sorted(pyproj.database.get_codes("EPSG", "PRIME_MERIDIAN", allow_deprecated=True)):
        meridian = PrimeMeridian.from_epsg(code)
        radians = meridian.longitude * float(meridian.unit_conversion_factor)
        lines[f"meridian {code}"] = f"{math.degrees(radians):.10g}"
    for unit in pyproj.database.get_units_map("EPSG", "linear").values():
        lines[f"unit {unit.code}"] = str(unit.conv_factor)
    text = "".join(f"{key}\t{value}\n" for key, value in lines.items())
    (FOLDER / "datums.tsv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def worst_error_m(code: str, crs: Any, path: Path) -> float:
    """Over 25 points of the system's area of use. Infinite if Resite cannot convert them."""
    convert = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True)
    points = np.array(convert.transform(*grid(crs.area_of_use.bounds, 5)))
    truths = np.array(pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(*points))
    usable = np.isfinite(truths).all(axis=0) & (np.abs(points) > 1e-6).any(axis=0) & (np.abs(truths) > 1e-6).any(axis=0)
    features = [
        {"type": "Feature", "properties": {"user": at}, "geometry": {"type": "Point", "coordinates": list(point)}}
        for at, point in enumerate(points.T[usable])
    ]
    path.write_text(json.dumps({"crs": {"properties": {"name": code}}, "features": features}))
    done = subprocess.run(
        [ROOT / "target/release/resite", "places", "--traces", path], capture_output=True, check=False
    )
    found = (
        [place["geometry"]["coordinates"] for place in json.loads(done.stdout)["features"]]
        if done.returncode == 0
        else []
    )
    if not found or len(found) < len(features):
        return math.inf
    return float(max(GEOD.inv(*np.array(found).T, *truths[:, usable])[2]))


def check() -> None:
    errors = {}
    with tempfile.TemporaryDirectory() as folder:
        for code, crs in systems():
            try:
                errors[code] = worst_error_m(code, crs, Path(folder) / "points.geojson")
            except pyproj.exceptions.ProjError:
                errors[code] = math.inf
    refused = [code for code, error in errors.items() if not error <= MOST_ERROR_M]
    (FOLDER / "refused.txt").write_text("".join(f"{code}\n" for code in refused))
    within = {limit: sum(error <= limit for error in errors.values()) for limit in (0.1, 1, MOST_ERROR_M)}
    print(f"{len(errors)} systems; within so many m of PROJ {pyproj.proj_version_str}: {within}, {len(refused)} not")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"make": make, "datums": datums, "check": check}[sys.argv[1]]()
