"""The task tools, and what must not be lost or garbled on the way out."""

import shutil

import pytest
from layers import (
    ALL_LAYERS,
    FINNISH,
    PHARMACIES_AND_BUILDINGS,
    Log,
    algorithm,
    cli_plan,
    column,
    contents,
    in_degrees,
    layer,
    legend,
    points,
    run,
    run_and_load,
    saved,
    scattered,
)
from profiles import HELSINKI, ROOT
from qgis.core import QgsGeometry, QgsProcessingException, QgsProject, QgsVectorLayer

pytestmark = pytest.mark.usefixtures("qgis_app")
TAGS = {
    "ROADS": str(HELSINKI),
    "FACILITIES": "amenity=pharmacy",
    "DEMAND": "osm:building",
    "OUTPUT": "TEMPORARY_OUTPUT",
}


def layer_names(path):
    return sorted(contents(path))


@pytest.mark.parametrize(
    ("name", "parameters", "flags"),
    [
        ("move", {"K": 2, "MODE": 2}, ["-k", 2, "--mode", "foot"]),
        ("add", {"OPEN": 2, "CUTOFF": 90, "CUTOFF_UNIT": 1}, ["--open", 2, "--cutoff", "90s"]),
        ("close", {"CLOSE": 1}, ["--close", 1]),
        ("cover", {"OPEN": 1, "WITHIN": 1.5}, ["--open", 1, "--objective", "coverage", "--within", 90]),
        (
            "cover",
            {"K": 1, "WITHIN": 0.4, "WITHIN_UNIT": 4},
            ["-k", 1, "--objective", "coverage", "--within", 400, "--cost", "distance"],
        ),
    ],
)
def test_a_task_gives_the_command_lines_plan_and_ends_with_it(name, parameters, flags):
    log, expected = Log(), cli_plan(*flags)
    results = run(name, log, **TAGS, **parameters)
    assert (results["TOTAL_AFTER"], results["ANSWER"]) == (pytest.approx(expected["total_after"]), expected["answer"])
    assert [line for line in log.lines if not line.startswith("Results")][-1] == expected["answer"]
    assert set(layer_names(results["OUTPUT"])) - {"moves"} == {"sites", "demand", "catchments", "roads"}
    assert ("Not covered" in legend(results["OUTPUT_DEMAND"])) == (name == "cover")


@pytest.mark.parametrize(
    ("name", "parameters", "flags", "entry"),
    [
        ("target", {"TARGET": 90, "WITHIN": 2}, "--objective coverage --within 120 --target 90", "Newly covered"),
        ("worst", {"PERCENTILE": 90, "OPEN": 1}, "--objective worst --percentile 90 --open 1", "Up to half of that"),
        ("capacity", {"CAPACITY": 40, "K": 0}, "--capacity 40 -k 0", "Some or all find no room"),
        ("capacity", {"CAPACITY": 40, "K": 0, "ASSIGN": 1}, "--capacity 40 -k 0 --assign whole", "Full"),
        (
            "attendance",
            {"DECAY": "exp:1min", "K": 1},
            "--objective attendance --decay exp:60 -k 1",
            "Attendance rises over 10 points",
        ),
        (
            "share",
            {"DECAY": "exp:1min", "OPEN": 1, "COMPETITORS": "shop=mall"},
            "--objective share --decay exp:60 --open 1 --competitors osm:shop=mall",
            "Competitor",
        ),
        ("budget", {"BUDGET": 45, "PRICE": 10}, "--budget 45 --price 10", "Opens (sized by load)"),
        (
            "budget",
            {"BUDGET": 25, "PRICE": 10, "ANY_NUMBER": True},
            "--budget 25 --price 10 --any-number",
            "Opens (sized by load)",
        ),
        (
            "cost",
            {"UPKEEP": 3000, "TRAVEL_PRICE": 1},
            "--objective cost --upkeep 3000 --travel-price 1",
            "Opens (sized by load)",
        ),
    ],
)
def test_each_further_question_has_a_task_and_a_legend(name, parameters, flags, entry):
    results, expected = run(name, **TAGS, **parameters, LAYERS=[]), cli_plan(*flags.split())
    assert results["TOTAL_AFTER"] == pytest.approx(expected["total_after"])
    assert results["ANSWER"][:40] == expected["answer"][:40]
    assert entry in legend(results["OUTPUT_DEMAND"]) + legend(results["OUTPUT_SITES"])


def test_straight_lines_need_no_extract():
    inputs = {"FACILITIES": points(3, 1), "DEMAND": points(30, 2), "K": 1, "STRAIGHT_LINE": True}
    task, general = run("move", **inputs, OUTPUT="TEMPORARY_OUTPUT"), run("relocate", **inputs, COST=0)
    assert task["TOTAL_BEFORE"] > task["TOTAL_AFTER"] == general["TOTAL_AFTER"]
    assert " m;" in task["ANSWER"]


def test_the_task_for_capacities_does_not_run_without_any():
    with pytest.raises(QgsProcessingException, match="Give one of these"):
        run("capacity", **TAGS, K=0)


def test_polygons_come_back_as_polygons_in_valid_catchments_that_do_not_overlap():
    cells = [(f"POLYGON(({x} {y},{x + 9} {y},{x} {y + 9},{x} {y}))", 7) for x, y in scattered(30, 1)]
    results = run(
        "move", **TAGS | {"DEMAND": layer(f"Polygon?crs={FINNISH}&field=fid:integer", cells)}, K=1, LAYERS=[0, 2]
    )
    zones, catchments = (QgsVectorLayer(results[name]) for name in ("OUTPUT_DEMAND", "OUTPUT_CATCHMENTS"))
    assert [zone.geometry().area() > 0 and zone["fid"] for zone in zones.getFeatures()] == [7] * 30
    areas = [area.geometry() for area in catchments.getFeatures()]
    assert all(area.isGeosValid() for area in areas)
    assert QgsGeometry.unaryUnion(areas).area() == pytest.approx(sum(area.area() for area in areas), rel=1e-9)
    assert len(column(results["OUTPUT_ALLOCATIONS"], "site_id")) == 30


def test_a_results_sites_can_be_compared_and_fed_back():
    moved = run("move", **TAGS, K=2, LAYERS=[])
    assert "unused" in column(moved["OUTPUT_SITES"], "status")
    results = run("compare", **TAGS, PROPOSALS=[moved["OUTPUT_SITES"], points(3, 1)], K=1)
    totals = column(results["OUTPUT_FIGURES"], "total")
    assert totals[:2] + totals[3:] == pytest.approx(
        [moved["TOTAL_BEFORE"], moved["TOTAL_AFTER"], cli_plan("-k", 1)["total_after"]]
    )
    assert run("move", **TAGS | {"FACILITIES": moved["OUTPUT_SITES"]}, K=0)["TOTAL_AFTER"] == pytest.approx(
        moved["TOTAL_AFTER"]
    )


def test_one_geopackage_holds_every_output_and_keeps_an_input(tmp_path):
    path = saved(points(20, 1), tmp_path / "all.gpkg")
    inputs = {"ROADS": str(HELSINKI), "FACILITIES_OSM": "amenity=pharmacy", "DEMAND": path, "K": 1}
    run("relocate", **inputs, **dict.fromkeys(ALL_LAYERS, str(tmp_path / "new.gpkg")))
    assert layer_names(tmp_path / "new.gpkg") == ["demand", "moves", "sites"]
    assert "Opens (sized by load)" in legend(f"{tmp_path / 'new.gpkg'}|layername=sites")
    run("relocate", **inputs, OUTPUT_SITES=path)
    assert layer_names(path) == ["all", "resite_sites"]
    with pytest.raises(QgsProcessingException, match="can hold only one"):
        run("relocate", **inputs, **dict.fromkeys(ALL_LAYERS, str(tmp_path / "one.geojson")))


def test_a_result_loads_from_the_geopackage_of_an_input_that_is_open(tmp_path):
    path, project = saved(points(20, 1), tmp_path / "all.gpkg"), QgsProject.instance()
    people = project.addMapLayer(QgsVectorLayer(path, "people"))
    run_and_load("move", **TAGS | {"DEMAND": people, "OUTPUT": path}, K=1, LAYERS=[])
    loaded = {own.name(): own.featureCount() for own in project.mapLayers().values() if path in own.source()}
    project.clear()
    assert (loaded["people"], loaded["Demand"], loaded["Moves"]) == (20, 20, 1)


def test_a_result_saved_to_a_file_opens_styled(tmp_path):
    run("relocate", **PHARMACIES_AND_BUILDINGS, K=1, OUTPUT_SITES=str(tmp_path / "sites.shp"))
    assert "Opens (sized by load)" in legend(str(tmp_path / "sites.shp"))


def test_opening_moves_nothing_unless_asked_and_a_bare_limit_is_questioned():
    assert not algorithm("relocate").parameterDefinition("K").defaultValueForGui()
    log = Log()
    run("relocate", log, **PHARMACIES_AND_BUILDINGS, OPEN=1, WITHIN="15")
    assert any(warning.startswith("“Limit on a trip” = 15 under Advanced means 15 seconds") for warning in log.warnings)


@pytest.mark.parametrize("ids", [[0, 0, 0], [1, None, 1], [None, None, None]])
def test_ids_as_digitising_leaves_them_are_no_obstacle(ids):
    rows = [(f"POINT({x} {y})", number) for (x, y), number in zip(scattered(3, 2), ids)]
    drawn = layer(f"Point?crs={FINNISH}&field=id:integer", rows)
    results = run("move", **TAGS | {"FACILITIES": drawn, "DEMAND": drawn}, K=0)
    assert len(set(column(results["OUTPUT_DEMAND"], "id"))) == 3
    assert (
        len(
            column(
                run("matrix", ROADS=str(HELSINKI), ORIGINS=drawn, DESTINATIONS=drawn, OUTPUT="memory:")["OUTPUT"],
                "cost",
            )
        )
        == 9
    )


def test_a_new_zip_can_be_installed_while_the_server_runs(profile):
    run("import", ROADS=str(HELSINKI))
    program = profile.plugins / "resite/bin/resite"
    shutil.copyfile(shutil.copyfile(program, profile.folder / "new"), program)
    assert run("import", ROADS=str(HELSINKI))["ROAD_NODES"] > 0


def test_the_release_names_no_retired_runner_and_the_docs_state_its_glibc():
    workflow = (ROOT / ".github/workflows/release.yml").read_text()
    assert [runner for runner in ("macos-13", "macos-14", "ubuntu-22.04") if runner in workflow] == []
    floor = workflow.partition("manylinux_")[2][:4].replace("_", ".")
    assert f"glibc {floor}" in (ROOT / "docs/qgis.md").read_text()


def test_speeds_closures_and_calibration_reach_the_server(tmp_path):
    ends = [(*in_degrees(*one), *in_degrees(*other)) for one, other in zip(scattered(60, 1), scattered(60, 2))]
    trips = tmp_path / "trips.csv"
    trips.write_text(
        "origin_lon,origin_lat,destination_lon,destination_lat,seconds\n"
        + "".join("{},{},{},{},600\n".format(*trip) for trip in ends)
    )
    fitted = run("calibrate", ROADS=str(HELSINKI), TRIPS=str(trips), OUTPUT=str(tmp_path / "speeds.csv"))
    assert fitted["MEDIAN_ERROR_PERCENT_AFTER"] < fitted["MEDIAN_ERROR_PERCENT_BEFORE"] / 2
    flood = layer(f"LineString?crs={FINNISH}", [("LINESTRING(385600 6672300, 386000 6672300)",)])
    results = run(
        "move",
        **TAGS,
        K=0,
        SPEEDS=fitted["OUTPUT"],
        SPEED_FACTOR=0.5,
        AVOID=[flood],
        AVOID_OSM="tunnel=yes ; bridge=yes",
    )
    avoided = [
        part
        for source in (saved(flood, tmp_path / "flood.gpkg"), "osm:tunnel=yes", "osm:bridge=yes")
        for part in ("--avoid", source)
    ]
    assert results["TOTAL_AFTER"] == pytest.approx(
        cli_plan("-k", 0, "--speeds", fitted["OUTPUT"], "--speed-factor", 0.5, *avoided)["total_after"]
    )


def wards(path):
    text = 'ward,WKT\n=West,"POLYGON((24 60,24.945 60,24.945 61,24 61,24 60))"\n'
    path.with_suffix(".csv").write_text(text + 'East,"POLYGON((24.945 60,26 60,26 61,24.945 61,24.945 60))"\n')
    drawn = f"{path.with_suffix('.csv').as_uri()}?wktField=WKT&crs=EPSG:4326"
    return saved(QgsVectorLayer(drawn, "wards", "delimitedtext"), path)


def test_districts_and_rules_are_rows_of_the_tasks(tmp_path):
    path = wards(tmp_path / "districts.gpkg")
    rows = {"DISTRICTS": path, "DISTRICT_FIELD": "ward", "MIN_PER_DISTRICT": 3, "MIN_SPACING": 300, "K": 3}
    flags = ["--districts", path, "--district-field", "ward", "--min-per-district", 3, "--min-spacing", 300]
    expected, results = cli_plan(*flags, "-k", 3), run("move", **TAGS | {"OUTPUT": path}, **rows, LAYERS=[])
    assert results["ANSWER"] == expected["answer"]
    assert layer_names(path) == ["by_district", "demand", "districts", "moves", "sites"]
    assert column(results["OUTPUT_DISTRICTS"], "name") == ["=West", "East"]
    assert column(results["OUTPUT_DISTRICTS"], "mean_after") == [group["mean_after"] for group in expected["groups"]]
    assert any(entry.startswith("Mean trip falls") for entry in legend(results["OUTPUT_DISTRICTS"]))
    with pytest.raises(QgsProcessingException, match="Fewest sites in each district"):
        run("move", **TAGS, **rows | {"MIN_PER_DISTRICT": 9})

    compared = run("compare", **TAGS, **rows, PROPOSALS=[points(3, 1)])
    assert "It breaks" in compared["ANSWER"]
    assert sum(column(compared["OUTPUT_DISTRICTS"], "sites_after")) == 3
    assert column(compared["OUTPUT_GROUPS"], "plan")[::4] == ["Today", "Best plan"]


def test_a_group_field_gives_a_table(tmp_path):
    people = tmp_path / "people.csv"
    people.write_text("lon,lat,band\n24.94,60.17,low\n24.95,60.171,high\n24.945,60.17,low\n")
    demand = QgsVectorLayer(f"{people.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326", "people", "delimitedtext")
    asked = {"ROADS": str(HELSINKI), "FACILITIES_OSM": "amenity=pharmacy", "DEMAND": demand, "GROUP_FIELD": "band"}
    for name, output in (("move", "OUTPUT"), ("relocate", "OUTPUT_GROUPS")):
        groups = run(name, **asked, K=1, **{output: str(tmp_path / f"{name}.gpkg")})["OUTPUT_GROUPS"]
        assert (column(groups, "name"), column(groups, "weight")) == (["high", "low"], [1, 2])


def test_a_comparison_draws_the_sites_and_the_districts_of_one_plan(tmp_path, project):
    few, many = points(1, 1), points(8, 2)
    few.setName("Few")
    many.setName("Many")
    found = run_and_load("compare", **TAGS, DISTRICTS=wards(tmp_path / "wards.gpkg"), PROPOSALS=[few, many])
    assert found["ANSWER"].startswith("The best of the 2 proposals is “Many”") and "“Few”" in found["ANSWER"]
    [plans], [districts] = map(project.mapLayersByName, ("Plans", "Districts"))
    assert [rule.label() for rule in plans.renderer().rootRule().children() if rule.active()] == ["Many"]
    assert sum(column(districts, "sites_after")) == 8
    assert {entry.rpartition(" ")[2] for entry in legend(districts)} == {"(Many)"}


def test_districts_that_lose_places_are_not_coloured_by_their_shorter_trips(tmp_path):
    rows = {"DISTRICTS": wards(tmp_path / "wards.gpkg"), "DEMAND": points(60, 2), "CAPACITY": 10, "CLOSE": 4}
    found = run("capacity", **TAGS | rows, K=0, LAYERS=[])
    assert sum(column(found["OUTPUT_DISTRICTS"], "unserved_after")) == 40
    assert legend(found["OUTPUT_DISTRICTS"]) == ["Fewer are served"]
    found = run("capacity", **TAGS | rows | {"CAPACITY": 1, "CLOSE": 5}, K=0, LAYERS=[])
    lost_all = zip(*(column(found["OUTPUT_DISTRICTS"], name) for name in ("weight", "unserved_after")))
    assert any(weight == unserved for weight, unserved in lost_all)
    assert legend(found["OUTPUT_DISTRICTS"]) == ["Fewer are served"]


def test_districts_in_a_shapefile_keep_their_change_in_coverage(tmp_path, project):
    rows = {"DISTRICTS": wards(tmp_path / "wards.gpkg"), "OBJECTIVE": 1, "WITHIN": "60s", "OPEN": 3, "K": 0}
    legends = []
    for name in ("by_ward.gpkg", "by_ward.shp"):
        project.clear()
        run_and_load("relocate", **TAGS, **rows, OUTPUT_DISTRICTS=str(tmp_path / name))
        legends += [legend(layer) for layer in project.mapLayers().values() if name in layer.source()]
    assert legends[0] == legends[1] and any("rises" in entry for entry in legends[0])
