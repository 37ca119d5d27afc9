"""GDAL writes layers and rasters in many systems and forms. Resite reads what GDAL reads, or refuses by name.

RESITE_GDAL_DRAWS sets how many of each kind are drawn, and RESITE_GDAL_SEED the first seed.
"""

import json
import os
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pyproj
import pytest
from harness import RESITE, features, table
from pyproj.transformer import TransformerGroup

DRAWS = int(os.environ.get("RESITE_GDAL_DRAWS", 80))
FIRST_SEED = int(os.environ.get("RESITE_GDAL_SEED", 0))
LEAST_SHARE_READ = {"systems": 0.85, "layers": 0.9, "areas": 0.85, "rasters": 0.7}
# Metres. The second is for datums whose shift the file does not state, as in docs/inputs.md.
CLOSE, CLOSE_ACROSS_DATUMS = 0.5, 10
EARTH = pyproj.Geod(ellps="WGS84")


def drawn(kind):
    command = ["/usr/bin/python3", "-B", Path(__file__).with_name("gdal_draws.py"), kind, FIRST_SEED, DRAWS, "."]
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, env={"PATH": "/usr/bin:/bin"}, timeout=60 + DRAWS
    )
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def letters(text):
    return re.sub(r"[\W_]", "", text).lower()


def metres_apart(these, those):
    return np.nan_to_num(EARTH.inv(*np.transpose(these), *np.transpose(those))[2], nan=np.inf).max()


def other_shifts(case):
    """The positions by each shift that PROJ has for the place, since its releases differ in which one they prefer."""
    lon, lat = case["degrees"][0]
    spot = pyproj.aoi.AreaOfInterest(lon, lat, lon, lat)
    for text in dict.fromkeys(case["systems"]):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            here = TransformerGroup(text, 4326, always_xy=True, area_of_interest=spot, allow_ballpark=False)
            # Some systems reach beyond every shift of their datum, and one from elsewhere is then as good as none.
            group = here if here.transformers else TransformerGroup(text, 4326, always_xy=True, allow_ballpark=False)
        for transformer in group.transformers:
            yield np.transpose(transformer.transform(*np.transpose(case["native"])))


def unshifted(case):
    srs = pyproj.CRS(case["systems"][0])
    base = (srs.source_crs if srs.is_bound else srs).geodetic_crs
    lon, lat = pyproj.Transformer.from_crs(srs, base, always_xy=True).transform(*np.transpose(case["native"]))
    unit, meridian = base.axis_info[0].unit_conversion_factor, base.prime_meridian
    return np.degrees(np.transpose([lon * unit + meridian.longitude * meridian.unit_conversion_factor, lat * unit]))


def judged(case):
    """One of "read", "refused" and "unshifted", or else what is wrong."""
    folder = Path(str(case["seed"]))
    lon, lat = case["degrees"][0]
    table(folder / "site.csv", f"{case['id_field']},lon,lat", [("a", f"{lon:.6f}", f"{lat:.6f}")])
    command = [RESITE, "plan", "--straight-line", "--facilities", "site.csv", "-k", "0", "--out", "out"]
    done = subprocess.run([*command, *case["arguments"]], cwd=folder, capture_output=True, text=True, timeout=60)
    if done.returncode:
        message = done.stderr.partition("error: ")[2] or done.stderr
        named = done.returncode == 2 and any(letters(cause) in letters(message) for cause in case["causes"])
        return "refused" if named else f"status {done.returncode}, naming none of {case['causes']}: {message.strip()}"
    found = {str(point["properties"]["id"]): point for point in features(folder / "out/demand.geojson")}
    if missing := sorted(set(case["ids"]) - set(found)):
        return f"{len(missing)} points are missing, such as {missing[0]}; the first one read is {min(found)}"
    if extra := sorted(set(found) - set(case["ids"])):
        return f"{len(extra)} points too many, such as {extra[0]}"
    for name, weight in zip(case["ids"], case["weights"]):
        if found[name]["properties"]["weight"] != pytest.approx(weight, rel=1e-6):
            return f"{name} weighs {found[name]['properties']['weight']}, not {weight}"
    if not all(point["geometry"] for point in found.values()):
        return "some points have no position"
    positions = [found[name]["geometry"]["coordinates"] for name in case["ids"]]
    error, limit = metres_apart(positions, case["degrees"]), CLOSE_ACROSS_DATUMS if case["datum_in_doubt"] else CLOSE
    # GDAL does not read back every system as it wrote it, and either is then a fair reading.
    if min(error, metres_apart(positions, case["degrees_as_written"])) <= limit:
        return "read"
    if case["datum_in_doubt"]:
        if any(metres_apart(positions, other) <= limit for other in other_shifts(case)):
            return "read"
        if "no shift" in done.stderr and metres_apart(positions, unshifted(case)) <= limit:
            return "unshifted"
    return f"{error:.1f} m off, with the warnings {re.findall('warning: (.*)', done.stderr)}"


@pytest.mark.parametrize("kind", LEAST_SHARE_READ)
def test_what_gdal_writes_is_read_as_gdal_reads_it_or_refused_by_name(kind):
    verdicts = {"read": [], "refused": [], "unshifted": []}
    faults = []
    for case in drawn(kind):
        verdict, label = judged(case), f"{kind} seed {case['seed']}"
        if verdict in verdicts:
            verdicts[verdict].append(f"{label}: {verdict}: {case['options']}")
            shutil.rmtree(str(case["seed"]))
        else:
            faults.append(f"{label}: {verdict}\n    {case['options']}")
    tally = ", ".join(f"{len(cases)} {verdict}" for verdict, cases in verdicts.items())
    if faults:
        pytest.fail("\n".join([f"{tally}, {len(faults)} wrong, kept in {Path.cwd()}", *faults]), pytrace=False)
    enough = len(verdicts["read"]) >= int(LEAST_SHARE_READ[kind] * DRAWS)
    assert enough, "\n".join([tally, *verdicts["refused"], *verdicts["unshifted"]])
