"""The plugin in qgis_process, each time from an empty profile."""

import json

import pytest
from layers import PHARMACIES_AND_BUILDINGS, cli_plan
from profiles import HELSINKI, RESITE, Profile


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
