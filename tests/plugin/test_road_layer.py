"""The tool that makes a layer of lines the roads of any task."""

import itertools

import pytest
from layers import FINNISH, SOUTH, WEST, Log, column, layer, legend, points, run
from qgis.core import QgsProcessingException

pytestmark = pytest.mark.usefixtures("qgis_app")


def grid(gap_m=0.0, code="B"):
    rows = []
    for fixed, start in itertools.product(range(0, 1800, 300), range(0, 1500, 300)):
        along = (start + gap_m, start + 300 - gap_m)
        for ends in ([(at, fixed) for at in along], [(fixed, at) for at in along]):
            rows.append(("LINESTRING({})".format(",".join(f"{WEST + x} {SOUTH + y}" for x, y in ends)), code, 36, 7))
    return layer(f"LineString?crs={FINNISH}&field=way:string&field=kmh:integer&field=fid:integer", rows)


def test_the_saved_file_carries_its_settings_to_every_tool(tmp_path):
    saved = run("roads", LINES=grid(), ONEWAY_FIELD="way", SPEED_FIELD="kmh", OUTPUT=str(tmp_path / "town"))
    assert (saved["OUTPUT"], saved["PIECES"]) == (str(tmp_path / "town.roads"), 1)
    ends = layer(f"Point?crs={FINNISH}", [(f"POINT({WEST + x} {SOUTH})",) for x in (0, 900)])
    costs = run("matrix", ROADS=saved["OUTPUT"], ORIGINS=ends, DESTINATIONS=ends, OUTPUT="memory:")["OUTPUT"]
    assert column(costs, "cost") == pytest.approx([0, 90, 90, 0], rel=1e-3)
    log, asked = Log(), {"FACILITIES": points(2, 1), "DEMAND": points(30, 2), "OUTPUT": str(tmp_path / "plan.gpkg")}
    found = run("move", log, ROADS=saved["OUTPUT"], K=1, MODE=2, **asked)
    assert found["TOTAL_AFTER"] < found["TOTAL_BEFORE"]
    assert any("saved for travel by car" in warning for warning in log.warnings)


def test_gaps_are_shown_and_a_task_tells_of_them_in_the_tools_words(tmp_path):
    outputs = {"OUTPUT": str(tmp_path / "town.roads"), "OUTPUT_SUSPECTS": str(tmp_path / "suspects.gpkg")}
    saved = run("roads", LINES=grid(gap_m=1), OUTPUT_UNREACHABLE="memory:", **outputs)
    assert "in 60 pieces" in saved["ANSWER"] and "within 2 m" in saved["ANSWER"]
    assert legend(saved["OUTPUT_SUSPECTS"]) == ["Gap between two pieces"]
    assert set(column(saved["OUTPUT_UNREACHABLE"], "line")) < set(range(1, 61))
    asked = {"FACILITIES": points(2, 1), "DEMAND": points(200, 2), "OUTPUT": str(tmp_path / "plan.gpkg")}
    answer = run("move", ROADS=saved["OUTPUT"], K=1, **asked)["ANSWER"]
    assert ("within 2 m" in answer, "Use my own road layer" in answer, "--" in answer) == (True, True, False)
    assert run("roads", LINES=grid(gap_m=1), JOIN_WITHIN=2, **outputs)["PIECES"] == 1


def test_a_failed_run_and_a_file_of_the_users_lose_nothing(tmp_path):
    path, own = tmp_path / "town.roads", tmp_path / "notes.roads"
    run("roads", LINES=grid(), OUTPUT=str(path))
    before = path.read_bytes()
    with pytest.raises(QgsProcessingException, match="“One-way codes” under Advanced"):
        run("roads", LINES=grid(code="both ways"), ONEWAY_FIELD="way", OUTPUT=str(path))
    own.write_text("mine")
    with pytest.raises(QgsProcessingException, match="would be lost"):
        run("roads", LINES=grid(), OUTPUT=str(own))
    assert (path.read_bytes(), own.read_text()) == (before, "mine")
