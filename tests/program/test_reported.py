"""Files in the shapes that people really have, and claims that once were false, each with its right value."""

import json
import re
import shlex
import subprocess

import pyproj
import pytest
from harness import RESITE, SHARED, capped, features

LEAST_ROWS = {"reported": 39, "claims": 19, "published": 38}
ROWS = [
    (path.parent, json.loads(line))
    for name in LEAST_ROWS
    for path in SHARED.glob(f"cases/{name}/expected.jsonl")
    for line in path.read_text().splitlines()
]


def metres(a, b):
    return pyproj.Geod(ellps="WGS84").inv(*a, *b)[2]


def field(summary, path):
    for name in path.split("."):
        summary = summary[int(name) if name.isdigit() else name]
    return summary


def run(folder, row, out):
    words = row["run"].replace("MONACO", "DATA/osm/monaco.osm.pbf").replace("DATA", str(SHARED / "data"))
    command = words.split()[0]
    outputs = {"places": ["-o", out / "places.geojson"], "calibrate": ["-o", out / "speeds.csv"]}
    return subprocess.run(
        [RESITE, *shlex.split(words), *outputs.get(command, ["--out", out, "--json"])],
        capture_output=True,
        text=True,
        cwd=folder,
        # It guards against a run that never ends, and measures nothing.
        timeout=row.get("seconds", 300),
        preexec_fn=capped(row["gigabytes"] * 1000) if "gigabytes" in row else None,
    )


def test_the_rows_are_there(shared):
    for name, least in LEAST_ROWS.items():
        assert sum(folder.name == name for folder, _ in ROWS) >= least


@pytest.mark.parametrize(
    ("folder", "row"), ROWS, ids=[f"{folder.name}:{re.findall(r'[^ ]*/[^ ]*', row['run'])[-1]}" for folder, row in ROWS]
)
def test_a_row_gives_its_right_value(folder, row, tmp_path):
    done = run(folder, row, tmp_path)
    messages = re.sub(r"\S*/\S*", "", done.stderr)
    assert "panicked" not in messages
    if done.returncode == 2 and "or_says" in row:
        assert re.search(row["or_says"], messages), messages
        return
    assert done.returncode == 0, messages
    assert re.search(row.get("says", ""), messages), messages
    expected = dict(row.get("expect", {}))
    if "place" in expected:
        near = (
            at for at in features("places.geojson") if metres(at["geometry"]["coordinates"], expected["place"]) <= 25
        )
        assert sum(place["properties"]["weight"] for place in near) == pytest.approx(expected["weight"], abs=0.05)
        return
    if "point" in expected:
        assert metres(features("demand.geojson")[0]["geometry"]["coordinates"], expected.pop("point")) <= 1
    for path, value in expected.items():
        found = field(json.loads(done.stdout), path)
        assert found == (value if isinstance(value, list) else pytest.approx(value, rel=1e-4)), path
    for path, most in row.get("at_most", {}).items():
        assert field(json.loads(done.stdout), path) <= most, path
    for path, pattern in row.get("matches", {}).items():
        assert re.search(pattern, field(json.loads(done.stdout), path)), path
