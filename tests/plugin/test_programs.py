"""The plugin in QGIS's own programs, each time from an empty profile."""

import html
import json
import time
from pathlib import Path

import pytest
from layers import PHARMACIES_AND_BUILDINGS, cli_plan
from profiles import HELSINKI, RESITE, Profile, cli, zip_path


def is_running(pid):
    stat = Path(f"/proc/{pid}/stat")
    return stat.exists() and stat.read_text().rpartition(")")[2].split()[0] != "Z"


def test_qgis_process_gives_the_command_lines_plan(tmp_path):
    outputs = {"OUTPUT_SITES": tmp_path / "sites.geojson", "OUTPUT_REPORT": tmp_path / "report.html"}
    results = Profile(tmp_path).install().run("resite:relocate", **PHARMACIES_AND_BUILDINGS, K=2, MODE=2, **outputs)
    expected = cli_plan("-k", 2, "--mode", "foot")
    assert results["TOTAL_AFTER"] == pytest.approx(expected["total_after"])
    sites = [site["properties"] for site in json.loads(outputs["OUTPUT_SITES"].read_text())["features"]]
    assert [site["id"] for site in sites if site["status"] == "closed"] == expected["closed"]
    assert outputs["OUTPUT_REPORT"].stat().st_size > 10_000


def test_the_plain_zip_needs_the_program_on_the_path(tmp_path):
    profile, command = Profile(tmp_path).install(with_server=False), ["run", "resite:import", "--", f"ROADS={HELSINKI}"]
    assert not (profile.plugins / "resite/bin").exists()
    missing = profile.qgis_process(*command)
    assert missing.returncode != 0
    assert "was not found. Install the plugin's ZIP for your platform" in missing.stderr
    assert "ROAD_NODES" in profile.qgis_process(*command, path=f":{RESITE.parent}").stdout


def test_in_the_desktop_run_loads_a_finished_map_and_a_crash_leaves_no_server(tmp_path):
    Profile(tmp_path).desktop("desktop.py", OUT=tmp_path, ZIP=zip_path(), EXTRACT=HELSINKI, K=2, MODE=2)
    assert (tmp_path / "seen.json").exists(), [path.read_text() for path in tmp_path.glob("failure.txt")]
    seen = json.loads((tmp_path / "seen.json").read_text())
    moved, compared = seen["move"], seen["compare"]
    assert (moved["group"], compared["group"]) == ("Move facilities", "Compare my own plans")
    assert list(moved["legends"]) == ["Sites", "Moves", "Demand", "Catchments", "Roads"]
    assert "Opens (sized by load)" in moved["legends"]["Sites"]
    expected = json.loads(
        cli(
            "plan",
            "--roads",
            HELSINKI,
            "--facilities",
            "osm:amenity=pharmacy",
            "--demand",
            "osm:homes",
            "-k",
            2,
            "--mode",
            "foot",
            "--json",
        )
    )
    assert expected["answer"] in moved["log"].partition("Loading resulting layers")[2]
    assert expected["answer"] in html.unescape(moved["bar"])
    assert "Keep one" in compared["legends"]["Plans"]
    assert (tmp_path / "exported.png").stat().st_size > 50_000
    give_up = time.monotonic() + 10
    while is_running(seen["server"]) and time.monotonic() < give_up:
        time.sleep(0.1)
    assert not is_running(seen["server"])
