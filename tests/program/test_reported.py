"""Files in the shapes that people really have, each with its right value."""

import json
import re
import shlex

import pyproj
import pytest
from harness import SHARED, features, resite

FOLDER = SHARED / "cases/reported"
ROWS = [json.loads(line) for path in FOLDER.glob("expected.jsonl") for line in path.read_text().splitlines()]


def metres(a, b):
    return pyproj.Geod(ellps="WGS84").inv(*a, *b)[2]


def test_the_rows_are_there(shared):
    assert len(ROWS) >= 39


@pytest.mark.parametrize("row", ROWS, ids=lambda row: re.search(r"\S*/\S*", row["run"])[0])
def test_a_reported_file_gives_its_right_value(row, tmp_path):
    arguments = shlex.split(row["run"].replace("MONACO", str(SHARED / "data/osm/monaco.osm.pbf")))
    outputs = ["--out", tmp_path, "--json"] if arguments[0] == "plan" else ["-o", tmp_path / "places.geojson"]
    done = resite(*arguments, *outputs, cwd=FOLDER)
    messages = re.sub(r"\S*/\S*", "", done.stderr)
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
        found = json.loads(done.stdout)
        for name in path.split("."):
            found = found[name]
        assert found == (value if isinstance(value, list) else pytest.approx(value, rel=1e-4)), path
