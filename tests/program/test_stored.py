"""What users stored with a released version still opens. tests/stored has a folder for each release."""

import json
import shutil

import pytest
from harness import ROOT, features, plan, properties

RELEASES = sorted(path for path in (ROOT / "tests/stored").iterdir() if path.is_dir())


def inputs(release, **sources):
    sources = {name: release / f"{name}.csv" for name in ("facilities", "candidates", "demand")} | sources
    named = [part for name, path in sources.items() for part in (f"--{name}", path)]
    return ["--roads", release / "town.osm.pbf", *named, "--weight-field", "weight"]


def figures(summary):
    return [summary[name] for name in ("total_before", "total_after", "closed", "opened", "warnings")]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_stored_cache_is_used_or_quietly_rebuilt(release):
    shutil.copytree(release / "cache", "cache")
    stored = json.loads((release / "plan/summary.json").read_text())
    for _ in ("as it was stored", "as it was left"):
        assert figures(plan(*inputs(release), "-k", 1)) == figures(stored)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_stored_plans_layers_are_input_again_with_nothing_lost(release):
    stored = json.loads((release / "plan/summary.json").read_text())
    demand, sites = release / "plan/demand.geojson", release / "plan/sites.geojson"
    assert figures(plan(*inputs(release, demand=demand), "-k", 1, "--out", "out")) == figures(stored)
    for old, new in zip(features(demand), features("out/demand.geojson")):
        assert old["geometry"] == new["geometry"]
        for name, value in old["properties"].items():
            assert new["properties"].get(f"{name}_input", new["properties"][name]) == value

    again = plan(*inputs(release, candidates=sites), "-k", 1, "--out", "out")
    assert (again["total_after"], again["opened"]) == (stored["total_after"], stored["opened"])
    assert again["candidates"]["count"] == len(properties(sites))
