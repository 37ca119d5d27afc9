"""What users of a release kept still works: its models, its scripts' values, and its GeoPackages."""

import gzip
import json
import sqlite3
from pathlib import Path

import pytest
from layers import Log, cli_plan, column, contents, raster, run
from profiles import HELSINKI, ROOT, Profile, cli
from qgis.core import QgsProcessingModelAlgorithm, QgsRasterLayer, QgsVectorLayer

pytestmark = pytest.mark.usefixtures("qgis_app")
STORED = ROOT / "tests/stored"
FILES = {
    "ROADS": "town.osm.pbf",
    "FACILITIES": "facilities.csv",
    "CANDIDATES": "candidates.csv",
    "DEMAND": "demand.csv",
}
TOWN = {name: str(STORED / "8fb6ebb" / file) for name, file in FILES.items()}
MOVE = TOWN | {"WEIGHT_FIELD": "weight", "K": 1}
GRID = "ncols 2\nnrows 2\nxllcorner 14.499\nyllcorner 35.899\ncellsize 0.004\n5 30\n10 0\n"


def town_totals(*demand):
    sites = ["--facilities", TOWN["FACILITIES"], "--candidates", TOWN["CANDIDATES"]]
    plan = json.loads(cli("plan", "--roads", TOWN["ROADS"], *sites, "--demand", *demand, "-k", 1, "--json"))
    return [plan["total_before"], plan["total_after"]]


def run_model(name, inputs, folder):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(STORED / f"f86abeb/{name}.model3"))
    assert model.validate() == (True, [])
    inputs = {name.lower(): value for name, value in inputs.items()} | {"task:plan": str(folder / "plan.gpkg")}
    results = processing.run(model, inputs)["CHILD_RESULTS"]["task"]
    assert "opened" in column(f"{folder / 'plan.gpkg'}|layername=sites", "status")
    return [results["TOTAL_BEFORE"], results["TOTAL_AFTER"]]


def test_a_stored_model_with_a_layer_as_demand(tmp_path):
    assert run_model("demand-layer", TOWN, tmp_path) == pytest.approx(
        town_totals(TOWN["DEMAND"], "--weight-field", "weight")
    )


def test_a_stored_model_with_a_raster_as_demand(tmp_path):
    (tmp_path / "people.asc").write_text(GRID)
    (tmp_path / "cells.csv").write_text("lon,lat,w\n14.501,35.905,5\n14.505,35.905,30\n14.501,35.901,10\n")
    totals = run_model("demand-raster", TOWN | {"DEMAND": str(tmp_path / "people.asc")}, tmp_path)
    assert totals == pytest.approx(town_totals(tmp_path / "cells.csv", "--weight-field", "w"))


def test_a_stored_model_with_tags(tmp_path):
    flags = "--facilities osm:amenity=pharmacy --demand osm:homes --objective coverage --within 3min --open 1"
    plan = json.loads(cli("plan", "--roads", HELSINKI, *flags.split(), "--mode", "foot", "--json"))
    assert run_model("demand-tag", {"ROADS": str(HELSINKI)}, tmp_path) == [plan["total_before"], plan["total_after"]]


def test_a_script_may_give_demand_a_raster_as_a_path_a_layer_or_its_id(project, tmp_path):
    path = raster(tmp_path / "people.tif", [10, 20, 0, 25, 5, 40], None)
    loaded = project.addMapLayer(QgsRasterLayer(path, "people"))
    rest = {"ROADS": str(HELSINKI), "FACILITIES": "amenity=pharmacy", "K": 0, "OUTPUT": "TEMPORARY_OUTPUT"}
    totals = [run("move", **rest, DEMAND=value, RASTER_BAND=1)["TOTAL_AFTER"] for value in (path, loaded, loaded.id())]
    assert totals == [run("move", **rest, DEMAND_RASTER=path)["TOTAL_AFTER"]] * 3


def test_a_tag_in_place_of_a_layer_may_exclude_a_value():
    from resite.algorithms.request import osm_tag

    tags = ["shop=supermarket&brand!=Lidl", "brand!=Lidl", "amenity=clinic,hospital"]
    assert [osm_tag(tag) for tag in tags] == tags
    assert osm_tag("/data/shops.gpkg|layername=shops") is None


def test_qgis_process_takes_tags_rasters_hidden_rows_and_no_extract(tmp_path):
    profile, out = Profile(tmp_path).install(), {"OUTPUT": tmp_path / "plan.gpkg", "LAYERS": 2}
    tags = {"ROADS": HELSINKI, "FACILITIES": "amenity=pharmacy"}
    results = profile.run("resite:move", **tags, DEMAND="building", K=1, CAPACITY=90, GAP=0, THREADS=1, **out)
    assert results["TOTAL_AFTER"] == pytest.approx(cli_plan("-k", 1, "--capacity", 90, "--gap", 0)["total_after"])
    people = raster(tmp_path / "people.tif", [10, 20, 0, 25, 5, 40], None)
    profile.run("resite:cover", DEMAND=people, STRAIGHT_LINE="true", OPEN=1, WITHIN=1, WITHIN_UNIT=4, **out)
    assert column(f"{out['OUTPUT']}|layername=demand", "weight") == [10, 20, 25, 5, 40]


def test_a_script_that_only_moves_under_cover_opens_nothing():
    sites = run("cover", **MOVE, WITHIN=1, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT_SITES"]
    assert sorted(column(sites, "status")) == ["closed", "kept", "opened", "unused"]


def released(name, folder):
    path = folder / name
    path.write_bytes(gzip.decompress((Path(__file__).with_name("released") / f"{name}.gz").read_bytes()))
    return path


def test_a_released_tasks_geopackage_is_resites_own(tmp_path):
    path, log = released("plan.gpkg", tmp_path), Log()
    assert run("move", log, **MOVE | {"K": 0}, OUTPUT=str(path))["OUTPUT_SITES"] == f"{path}|layername=sites"
    assert sorted(contents(path)) == ["catchments", "demand", "roads", "sites"]
    assert "closed" not in column(f"{path}|layername=sites", "status")


@pytest.mark.parametrize(("name", "output"), [("plan.gpkg", "OUTPUT"), ("sites.gpkg", "OUTPUT_SITES")])
def test_unless_it_was_edited(name, output, tmp_path):
    path = released(name, tmp_path)
    # The edit must come later than the release wrote the file, whatever this computer's clock says.
    with sqlite3.connect(path) as package:
        package.execute("UPDATE gpkg_contents SET last_change = '2020-01-01T00:00:00.000Z'")
        package.execute("UPDATE layer_styles SET update_time = '2020-01-01T00:00:00.000Z'")
    package.close()
    edited = QgsVectorLayer(f"{path}|layername=sites")
    assert edited.dataProvider().changeAttributeValues({1: {edited.fields().lookupField("name"): "Mine"}})
    del edited
    before = contents(path)
    run("move" if output == "OUTPUT" else "relocate", **MOVE, **{output: str(path)})
    assert contents(path)["sites"] == before["sites"]
    assert "resite_sites" in contents(path)


def test_a_released_script_that_runs_a_general_tool_again_finds_the_new_result_at_its_path(tmp_path):
    path = released("sites.gpkg", tmp_path)
    for statuses, moves in (({"kept", "unused"}, 0), ({"kept", "closed", "opened", "unused"}, 1)):
        assert run("relocate", **MOVE | {"K": moves}, OUTPUT_SITES=str(path))["OUTPUT_SITES"] == str(path)
        assert (list(contents(path)), set(column(str(path), "status"))) == (["sites"], statuses)
