"""Every algorithm, in real QGIS against the real server."""

import csv
import io
import json
import re
import shutil
from pathlib import Path

import pytest
from layers import (
    ALL_LAYERS,
    FINNISH,
    NORTH,
    PHARMACIES_AND_BUILDINGS,
    SOUTH,
    WEST,
    Log,
    cli_plan,
    column,
    in_degrees,
    layer,
    points,
    raster,
    run,
    saved,
    scattered,
)
from osgeo import gdal
from profiles import HELSINKI, ROOT, cli
from qgis.core import (
    NULL,
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QSize, QTime

pytestmark = pytest.mark.usefixtures("qgis_app")
PHARMACIES = {"ROADS": str(HELSINKI), "FACILITIES_OSM": "amenity=pharmacy", "MODE": 2}


def cli_total_today(folder, rows):
    """Rows are x and y in the Finnish system, and a weight."""
    path = folder / "demand.csv"
    path.write_text("lon,lat,w\n" + "".join("{},{},{}\n".format(*in_degrees(x, y), weight) for x, y, weight in rows))
    sources = ["--facilities", "osm:amenity=pharmacy", "--demand", path, "--weight-field", "w"]
    return json.loads(cli("plan", "--roads", HELSINKI, *sources, "--mode", "foot", "-k", 0, "--json"))["total_after"]


def test_the_toolbox_algorithms_each_have_help_and_an_icon():
    algorithms = QgsApplication.processingRegistry().providerById("resite").algorithms()
    assert len(algorithms) >= 12
    for algorithm in algorithms:
        assert len(algorithm.shortHelpString()) > 200
        assert not algorithm.icon().pixmap(24).isNull()


def test_no_name_that_a_script_may_use_has_gone():
    names = set()
    for algorithm in QgsApplication.processingRegistry().providerById("resite").algorithms():
        for item in algorithm.parameterDefinitions() + algorithm.outputDefinitions():
            choices = [f"={at}:{text}" for at, text in enumerate(item.options())] if item.type() == "enum" else [""]
            names |= {f"{algorithm.id()} {item.name()}{choice}" for choice in choices}
    assert names == set((ROOT / "tests/promised/qgis.txt").read_text().splitlines())


@pytest.mark.parametrize(
    ("parameters", "flags"),
    [
        ({"K": 2}, "-k 2"),
        (
            {"K": 2, "MODE": 1, "COST": 1, "DIRECTION": 1, "SOLVER": 3},
            "-k 2 --mode bike --cost distance --direction from-facility --solver fr2fp-ex",
        ),
        (
            {"OPEN": 1, "OBJECTIVE": 1, "WITHIN": "2min", "MAX_SNAP": 50},
            "--open 1 --objective coverage --within 2min --max-snap 50",
        ),
        (
            {"K": 1, "CUTOFF": "2min", "OFF_ROAD_SPEED": 4, "KEEP_DUPLICATES": True, "AREA_OSM": "building=yes"},
            "-k 1 --cutoff 2min --off-road-speed 4 --keep-duplicates --area osm:building=yes",
        ),
        ({"CLOSE": 2, "GAP": 0, "TIME_LIMIT": 30, "SEED": 4, "THREADS": 1}, "--close 2 --gap 0"),
    ],
)
def test_relocate_gives_the_command_lines_plan(parameters, flags):
    expected, log = cli_plan(*flags.split()), Log()
    results = run("relocate", log, **PHARMACIES_AND_BUILDINGS, **ALL_LAYERS, **parameters)
    assert [results[name] for name in ("TOTAL_BEFORE", "TOTAL_AFTER", "GAP_PERCENT")] == [
        expected[name] for name in ("total_before", "total_after", "gap_percent")
    ]
    sites = results["OUTPUT_SITES"]
    assert [site["id"] for site in sites.getFeatures("status = 'opened'")] == expected["opened"]
    assert results["OUTPUT_MOVES"].featureCount() == min(len(expected["opened"]), len(expected["closed"]))
    assert results["OUTPUT_DEMAND"].featureCount() == expected["demand"]["points"]
    assert expected["answer"].replace("--max-snap", "“Farthest a point may be from a road” under Advanced") in log.lines
    assert len(log.warnings) == len(expected["warnings"]) > 0
    assert log.percents == sorted(log.percents)
    assert log.percents[-1] >= 95


def test_a_projected_geopackage_keeps_its_fields_types_and_nulls(tmp_path):
    folder = tmp_path / "Väestö ja apteekit"
    folder.mkdir()
    fields = "field=id:integer&field=name:string&field=since:date&field=seen:datetime"
    fields += "&field=status:double&field=fixed:boolean"
    moment = QDateTime(QDate(2024, 3, 15), QTime(14, 30))
    attributes = [
        [7, "Töölö", QDate(1999, 12, 31), moment, 1.5, True],
        [8, NULL, NULL, NULL, NULL, NULL],
        [9, "=1+1", NULL, NULL, 2.0, False],
    ]
    shapes = [f"MULTIPOINT(({x} {y}))" for x, y in scattered(2, 1)] + [None]
    facilities = layer(f"MultiPoint?crs={FINNISH}&{fields}", [(shape, *row) for shape, row in zip(shapes, attributes)])
    log = Log()
    results = run(
        "relocate",
        log,
        ROADS=str(shutil.copy(HELSINKI, folder / "Helsingin kadut ä.osm.pbf")),
        FACILITIES=saved(facilities, folder / "apteekit ö.gpkg"),
        CANDIDATES=saved(points(30, 2), folder / "ehdokkaat.gpkg"),
        DEMAND_OSM="building",
        LOCKED_FIELD="fixed",
        K=2,
        OUTPUT_SITES=str(folder / "tulos ä.gpkg"),
        OUTPUT_MOVES=str(folder / "siirrot.shp"),
        OUTPUT_MAP=str(folder / "kartta.geojson"),
        OUTPUT_REPORT=str(folder / "raportti.html"),
    )
    sites = QgsVectorLayer(results["OUTPUT_SITES"])
    assert sites.featureCount() == 33
    names = ["id", "name", "since", "seen", "status_input", "fixed"]
    assert [[site[name] for name in names] for site in sites.getFeatures("role = 'facility'")] == attributes
    assert column(sites, "status")[:3] == ["kept", "closed", "unplaced"]
    assert tuple(sites.getFeature(1).geometry().asPoint()) == pytest.approx(in_degrees(*scattered(2, 1)[0]), abs=1e-8)
    assert column(results["OUTPUT_MOVES"], "from_id") == [8]
    assert any("lowered from 2 to 1" in warning for warning in log.warnings)
    assert len(json.loads(Path(results["OUTPUT_MAP"]).read_text())["features"]) == 5
    assert "<svg" in Path(results["OUTPUT_REPORT"]).read_text()

    results = run(
        "evaluate",
        ROADS=str(HELSINKI),
        FACILITIES=facilities,
        DEMAND_OSM="building",
        OUTPUT_SITES=str(folder / "sites.csv"),
    )
    assert [row["name"] for row in csv.DictReader(Path(results["OUTPUT_SITES"]).read_text().splitlines())] == [
        "Töölö",
        "",
        "'=1+1",
    ]


def test_a_polygon_grid_counts_at_its_cells_centres_and_honours_filter_and_selection(tmp_path):
    cells = [(WEST + 100 * (at % 9), SOUTH + 100 * (at // 9), at % 7 or NULL) for at in range(90)]
    rows = [
        (f"POLYGON(({x} {y}, {x + 100} {y}, {x + 100} {y + 100}, {x} {y + 100}, {x} {y}))", people)
        for x, y, people in cells
    ]
    grid = QgsProject.instance().addMapLayer(layer(f"Polygon?crs={FINNISH}&field=people:integer", rows))

    def check(source, keep):
        results = run("evaluate", **PHARMACIES, DEMAND=source, WEIGHT_FIELD="people", OUTPUT_DEMAND="memory:")
        kept = [cell for cell in cells if keep(cell[2] or 0)]
        assert column(results["OUTPUT_DEMAND"], "people") == [people for *_, people in kept]
        expected = cli_total_today(tmp_path, [(x + 50, y + 50, people or 0) for x, y, people in kept])
        assert results["TOTAL_AFTER"] == pytest.approx(expected, rel=1e-4)

    check(grid, lambda _: True)
    grid.setSubsetString("people > 2")
    check(grid, lambda people: people > 2)
    grid.selectByExpression("people = 6")
    check(QgsProcessingFeatureSourceDefinition(grid.id(), selectedFeaturesOnly=True), lambda people: people == 6)


def test_an_area_layer_drops_features_and_the_rest_keep_their_own_attributes():
    rows = [(f"POINT({x} {y})", f"{x:.0f}") for x, y in scattered(40, 5)]
    middle = WEST + 450
    area = layer(
        f"Polygon?crs={FINNISH}",
        [(f"POLYGON(({middle} {SOUTH}, 390000 {SOUTH}, 390000 {NORTH}, {middle} {NORTH}, {middle} {SOUTH}))",)],
    )
    demand = layer(f"Point?crs={FINNISH}&field=east:string", rows)
    results = run("evaluate", **PHARMACIES, DEMAND=demand, AREA=area, OUTPUT_DEMAND="memory:")
    assert column(results["OUTPUT_DEMAND"], "east") == [east for _, east in rows if int(east) > middle]


def weights_of(path, log=None, **more):
    return column(
        run("evaluate", log, **PHARMACIES, DEMAND_RASTER=path, OUTPUT_DEMAND="memory:", **more)["OUTPUT_DEMAND"],
        "weight",
    )


def test_a_density_is_multiplied_by_each_cells_area_and_a_raster_that_says_it_is_one_gets_a_warning(tmp_path):
    path, log = raster(tmp_path / "pop_density.tif", [100, 0, 0, 0, 0, 40], None), Log()
    assert weights_of(path, log, DENSITY=True) == pytest.approx([15, 6], rel=1e-3)
    assert not any("density" in warning for warning in log.warnings)
    assert weights_of(path, log) == [100, 40]
    assert any("“Raster is in people per square kilometre”" in warning for warning in log.warnings)
    with pytest.raises(QgsProcessingException, match="is no raster"):
        run("evaluate", **PHARMACIES, DEMAND=points(3, 1), DENSITY=True)


def test_the_answer_and_the_report_keep_a_caveat_and_name_no_flag(tmp_path):
    path, report = raster(tmp_path / "pop_density.tif", [100, 9, 9, 9, 9, 40], None), tmp_path / "report.html"
    results = run("evaluate", **PHARMACIES, DEMAND_RASTER=path, MAX_SNAP=25, OUTPUT_REPORT=str(report))
    page = re.sub("<style>.*?</style>", "", report.read_text(), flags=re.DOTALL)
    assert all("summed as people" in text for text in (results["ANSWER"], page))
    assert ("Farthest a point may be" in page, re.findall(r"--[a-z]+|<pre>", page)) == (True, [])


def test_a_rasters_masked_cells_do_not_count(tmp_path):
    path = raster(tmp_path / "clipped.tif", [1, 2, 3, 4, 5, 6], None)
    file = gdal.Open(path, gdal.GA_Update)
    file.CreateMaskBand(gdal.GMF_PER_DATASET)
    file.GetRasterBand(1).GetMaskBand().WriteRaster(0, 0, 3, 2, bytes([255, 0, 255, 0, 0, 255]))
    del file
    assert weights_of(path) == [1, 3, 6]


def test_a_raster_counts_its_cells_that_have_people(tmp_path):
    values, log = [10, -9999, 0, 2.5, float("nan"), 40], Log()
    results = run(
        "evaluate",
        log,
        **PHARMACIES,
        DEMAND_RASTER=raster(tmp_path / "people.tif", values, -9999),
        OUTPUT_DEMAND="memory:",
    )
    assert column(results["OUTPUT_DEMAND"], "id") == ["r1c1", "r2c1", "r2c3"]
    expected = cli_total_today(
        tmp_path, [(WEST + 150, NORTH - 250, 10), (WEST + 150, NORTH - 750, 2.5), (WEST + 750, NORTH - 750, 40)]
    )
    assert results["TOTAL_AFTER"] == pytest.approx(expected)
    assert any("3 cells have people, 1 are 0, 2 have no data" in line for line in log.lines)
    with pytest.raises(QgsProcessingException, match="row 1, column 2 is negative"):
        run("evaluate", **PHARMACIES, DEMAND_RASTER=raster(tmp_path / "unmarked.tif", values, None))


def test_two_hundred_thousand_demand_points_all_come_back():
    results = run("relocate", **PHARMACIES, DEMAND=points(200_000, 3), CANDIDATES=points(40, 4), K=2, **ALL_LAYERS)
    costs = column(results["OUTPUT_DEMAND"], "cost_after")
    assert len(costs) == 200_000
    assert sum(cost for cost in costs if cost != NULL) == pytest.approx(results["TOTAL_AFTER"])
    assert results["TOTAL_AFTER"] < results["TOTAL_BEFORE"]


def test_comparing_moves_gives_a_falling_table():
    results = run("curve", **PHARMACIES_AND_BUILDINGS, K=3, OUTPUT_CURVE="memory:")
    totals = column(results["OUTPUT_CURVE"], "total_after")
    assert column(results["OUTPUT_CURVE"], "k") == [0, 1, 2, 3]
    assert results["TOTAL_BEFORE"] == totals[0] > totals[1] > totals[2] > totals[3] == results["TOTAL_AFTER"]


def test_traces_give_places_and_a_plan():
    home, work = (f"POINT({x} {y})" for x, y in ((WEST + 100, SOUTH + 100), (WEST + 500, NORTH - 200)))
    rows = [(home if hour < 18 else work, 42, QDateTime(QDate(2024, 3, 15), QTime(hour, 0))) for hour in range(24)]
    traces = layer(f"Point?crs={FINNISH}&field=who:integer&field=time:datetime", rows)
    places = run("places", TRACES=traces, USER_FIELD="who", OUTPUT="memory:")["OUTPUT"]
    assert column(places, "user") == [42, 42]
    assert column(places, "weight") == pytest.approx([0.75, 0.25], abs=0.01)
    from_places = run("evaluate", **PHARMACIES, DEMAND=places, WEIGHT_FIELD="weight")
    assert run("evaluate", **PHARMACIES, TRACES=traces, USER_FIELD="who")["TOTAL_AFTER"] == pytest.approx(
        from_places["TOTAL_AFTER"]
    )


def test_points_and_a_matrix_match_the_command_line_and_feed_a_plan(tmp_path):
    pharmacies = run("points", ROADS=str(HELSINKI), TAG="amenity=pharmacy", OUTPUT="memory:")["OUTPUT"]
    assert column(pharmacies, "amenity") == ["pharmacy"] * 6
    table = run("matrix", ROADS=str(HELSINKI), ORIGINS=pharmacies, DESTINATIONS=pharmacies, OUTPUT="memory:")["OUTPUT"]
    text = cli(
        "matrix", "--roads", HELSINKI, "--origins", "osm:amenity=pharmacy", "--destinations", "osm:amenity=pharmacy"
    )
    expected = [
        [origin, destination, float(cost)] for origin, destination, cost in list(csv.reader(io.StringIO(text)))[1:]
    ]
    assert [feature.attributes() for feature in table.getFeatures()] == expected

    numbered = run("matrix", ROADS=str(HELSINKI), ORIGINS=points(2, 1), DESTINATIONS=pharmacies, OUTPUT="memory:")[
        "OUTPUT"
    ]
    assert column(numbered, "origin_id") == [1] * 6 + [2] * 6
    (tmp_path / "costs.csv").write_text(text)
    ids = layer("None?field=id:string", [(None, name) for name in column(pharmacies, "id")[:1]])
    results = run("relocate", COSTS=str(tmp_path / "costs.csv"), FACILITIES=ids, K=1, **ALL_LAYERS)
    best = min(sum(cost for _, to, cost in expected if to == site) for site in column(pharmacies, "id"))
    assert results["TOTAL_AFTER"] == pytest.approx(best)


def test_algorithms_chain_in_a_model():
    import processing

    model, source = QgsProcessingModelAlgorithm(), QgsProcessingModelChildParameterSource
    roads = source.fromChildOutput("import", "EXTRACT")
    steps = {
        "import": {"ROADS": source.fromStaticValue(str(HELSINKI))},
        "points": {"ROADS": roads, "TAG": source.fromStaticValue("amenity=pharmacy")},
        "relocate": {
            "ROADS": roads,
            "FACILITIES": source.fromChildOutput("points", "OUTPUT"),
            "DEMAND_OSM": source.fromStaticValue("building"),
            "K": source.fromStaticValue(1),
        },
    }
    for name, inputs in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"resite:{name}")
        child.setChildId(name)
        for parameter, value in inputs.items():
            child.addParameterSources(parameter, [value])
        model.addChildAlgorithm(child)
    children = processing.run(model, {})["CHILD_RESULTS"]
    assert children["import"]["LENGTH_KM"] > 10
    assert children["relocate"]["TOTAL_AFTER"] == pytest.approx(cli_plan("-k", 1)["total_after"])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"FACILITIES_OSM": "amenity=pharmcy"}, "matches no object"),
        ({"K": None}, "with “Most facilities to move”"),
        ({"CLOSE": 9}, "Lower “Facilities to close”"),
        ({"ROADS": __file__}, "test_algorithms.py"),
        ({"TRACES_FILE": __file__}, "only one of these"),
    ],
)
def test_an_error_is_an_error_in_the_dialogs_words_and_writes_nothing(parameters, message, tmp_path):
    with pytest.raises(QgsProcessingException, match=message):
        run("relocate", **PHARMACIES_AND_BUILDINGS | {"K": 1} | parameters, OUTPUT_SITES=str(tmp_path / "sites.gpkg"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_results_are_styled_so_that_every_feature_has_one_legend_entry(suffix, tmp_path):
    from resite import styles

    summary = cli_plan("-k", 2)
    outputs = {name: str(tmp_path / f"{name}.{suffix}") for name in ("OUTPUT_SITES", "OUTPUT_DEMAND")}
    results = run("relocate", **PHARMACIES_AND_BUILDINGS, K=2, **outputs)
    opened = [
        (site["name"], site["load_after"])
        for site in QgsVectorLayer(results["OUTPUT_SITES"]).getFeatures("status = 'opened'")
    ]
    for name, style, least_entries in (("OUTPUT_SITES", styles.sites, 4), ("OUTPUT_DEMAND", styles.demand, 3)):
        loaded = QgsVectorLayer(results[name])
        style(loaded, summary)
        rules = loaded.renderer().rootRule().children()
        assert len(rules) >= least_entries
        assert sum(len(list(loaded.getFeatures(rule.filterExpression()))) for rule in rules) == loaded.featureCount()
        assert bool(
            labels_drawn(loaded)
            & {f"New site {at}: {site}\nserves {load:.0f}" for site, load in opened for at in (1, 2)}
        ) == (name == "OUTPUT_SITES")


def labels_drawn(styled):
    settings = QgsMapSettings()
    settings.setLayers([styled])
    settings.setDestinationCrs(styled.crs())
    settings.setExtent(styled.extent())
    settings.setOutputSize(QSize(1200, 1200))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    return {label.labelText for label in results.labelsWithinRect(styled.extent())}
