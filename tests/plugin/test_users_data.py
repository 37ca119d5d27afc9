"""No output replaces a table, a file or a style of the user's."""

import pytest
from layers import (
    ALL_LAYERS,
    PHARMACIES_AND_BUILDINGS,
    Log,
    algorithm,
    column,
    contents,
    legend,
    points,
    run,
    run_and_load,
    saved,
)
from osgeo import gdal
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingOutputLayerDefinition, QgsVectorLayer

pytestmark = pytest.mark.usefixtures("qgis_app")
MOVE = PHARMACIES_AND_BUILDINGS | {"K": 1}
PLAN = ["catchments", "demand", "moves", "roads", "sites"]


def only(tables, names):
    return {name: tables.get(name) for name in names}


@pytest.mark.parametrize("name", ["roads", "Demand", "SITES", "allocations", "study_area"])
def test_a_task_leaves_a_table_of_the_same_name_in_any_case_and_says_so(name, tmp_path):
    path = tmp_path / "own's.gpkg"
    saved(points(5, 1), path, name)
    before = contents(path)
    for _ in range(2):
        log = Log()
        assert run("move", log, **MOVE, OUTPUT=str(path))["OUTPUT_SITES"] == f"{path}|layername=resite_sites"
        assert sorted(contents(path)) == sorted([name, *(f"resite_{table}" for table in PLAN)])
        assert only(contents(path), before) == before
        assert any(f"left {name.lower()} untouched" in warning for warning in log.warnings)


def test_a_raster_in_a_geopackage_is_left_too_even_if_the_path_lacks_its_suffix(tmp_path):
    path = tmp_path / "own.gpkg"
    tiles = gdal.GetDriverByName("GPKG").Create(str(path), 2, 2, 1, options=["RASTER_TABLE=demand"])
    tiles.SetGeoTransform((0, 1, 0, 2, 0, -1))
    tiles.GetRasterBand(1).Fill(7)
    del tiles
    assert run("move", **MOVE, OUTPUT=str(tmp_path / "own"))["OUTPUT_DEMAND"] == f"{path}|layername=resite_demand"
    assert gdal.Open(f"GPKG:{path}:demand").ReadRaster(0, 0, 1, 1)[0] == 7


def test_an_earlier_result_goes_whole(tmp_path):
    path = tmp_path / "plan.gpkg"
    run("move", **MOVE, OUTPUT=str(path), LAYERS=[0, 1, 2])
    run("add", **PHARMACIES_AND_BUILDINGS, OPEN=1, OUTPUT=str(path), LAYERS=[])
    assert sorted(contents(path)) == ["demand", "sites"]


@pytest.mark.parametrize("use", ["edited", "being edited", "an input", "an input by its path", "avoided"])
def test_but_not_once_it_is_the_users(use, project, tmp_path):
    path = tmp_path / "plan.gpkg"
    first = run("move", **MOVE, OUTPUT=str(path))
    sites, again = project.addMapLayer(QgsVectorLayer(first["OUTPUT_SITES"])), dict(MOVE)
    if "edited" in use:
        sites.startEditing()
        sites.changeAttributeValue(1, sites.fields().lookupField("name"), "Mine")
        assert use == "being edited" or sites.commitChanges()
    elif use == "avoided":
        again["AVOID"] = [first["OUTPUT_MOVES"]]
    else:
        again |= {"FACILITIES_OSM": None, "FACILITIES": sites.id() if use == "an input" else str(path)}
    before = contents(path)
    assert run("move", **again, OUTPUT=str(path))["OUTPUT_SITES"].endswith("=resite_sites")
    assert only(contents(path), before) == before


def test_a_file_that_is_no_geopackage_is_refused_before_any_work(tmp_path):
    path, log = tmp_path / "notes.gpkg", Log()
    path.write_text("Mine")
    with pytest.raises(QgsProcessingException, match="not a GeoPackage"):
        run("move", log, **MOVE, OUTPUT=str(path))
    assert (path.read_text(), log.stages) == ("Mine", [])


@pytest.mark.parametrize(
    "outputs",
    [
        {"OUTPUT_SITES": "{path}"},
        dict.fromkeys(ALL_LAYERS, "{path}"),
        {"OUTPUT_SITES": "ogr:dbname='{path}' table=\"Sites\" (geom)"},
        {"OUTPUT_SITES": "{path}|layername=own"},
    ],
)
def test_a_general_tool_adds_to_a_geopackage(outputs, tmp_path):
    path = tmp_path / "own.gpkg"
    for table in ("own", "sites", "Demand"):
        saved(points(5, 1), path, table)
    before, counts = contents(path), []
    for _ in range(2):
        log = Log()
        results = run("relocate", log, **MOVE, **{name: value.format(path=path) for name, value in outputs.items()})
        assert "opened" in column(results["OUTPUT_SITES"], "status")
        assert only(contents(path), before) == before
        assert any("has tables of yours, which are kept" in warning for warning in log.warnings)
        counts.append(len(contents(path)))
    assert counts == [len(before) + len(outputs)] * 2


def test_a_report_or_a_layer_never_takes_the_place_of_an_input_or_a_geopackage(project, tmp_path):
    table, own = tmp_path / "people.csv", saved(points(5, 1), tmp_path / "own.gpkg")
    table.write_text("lon,lat\n24.94,60.17\n")
    as_points = QgsVectorLayer(f"{table.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326", "people", "delimitedtext")
    (tmp_path / "link.csv").hardlink_to(table)
    inputs = MOVE | {"DEMAND_OSM": None, "DEMAND": project.addMapLayer(as_points).id()}
    for output in (table, tmp_path / "link.csv"):
        with pytest.raises(QgsProcessingException, match="“Demand” and an input"):
            run("relocate", **inputs, OUTPUT_DEMAND=str(output))
    with pytest.raises(QgsProcessingException, match="would replace it"):
        run("move", **MOVE, OUTPUT="TEMPORARY_OUTPUT", OUTPUT_REPORT=own)
    with pytest.raises(QgsProcessingException, match="can hold only one"):
        run("move", **MOVE, OUTPUT=str(tmp_path / "new"), OUTPUT_REPORT=str(tmp_path / "new.gpkg"))
    assert (table.read_text(), len(contents(own)["own"])) == ("lon,lat\n24.94,60.17\n", 5)


def test_a_file_that_is_replaced_is_named_in_the_log(tmp_path):
    report, log = tmp_path / "report.html", Log()
    report.write_text("Old")
    run("move", log, **MOVE, OUTPUT="TEMPORARY_OUTPUT", OUTPUT_REPORT=str(report))
    assert f"{report} was there already, and has been replaced." in log.lines


def test_a_layer_to_avoid_that_cannot_be_opened_is_not_passed_over(tmp_path):
    # As a model or a batch runs it, with no check beforehand.
    parameters = MOVE | {"AVOID": [str(tmp_path / "gone.shp")], "OUTPUT": "TEMPORARY_OUTPUT"}
    with pytest.raises(QgsProcessingException, match="“Roads to avoid” under Advanced cannot be opened"):
        algorithm("move").run(parameters, QgsProcessingContext(), Log(), {}, False)


def test_the_users_styles_in_a_geopackage_are_kept(tmp_path):
    source = run("move", **MOVE, OUTPUT=str(tmp_path / "plan.gpkg"))["OUTPUT_SITES"]
    restyled = QgsVectorLayer(source)
    restyled.setOpacity(0.25)
    restyled.saveStyleToDatabase("sites", "Mine", True, "")
    log = Log()
    run("move", log, **MOVE | {"K": 0}, OUTPUT=str(tmp_path / "plan.gpkg"))
    reopened = QgsVectorLayer(source)
    count, ids, names, *_ = reopened.listStylesInDatabase()
    assert sorted(names[:count]) == ["Resite", "sites"]
    assert "<layerOpacity>0.25<" in reopened.getStyleFromDatabase(ids[names.index("sites")])[0]
    assert "Facility (sized by load)" in legend(reopened)
    assert any("the style “sites” of sites is kept" in line for line in log.lines)


def test_a_sidecar_is_replaced_only_while_it_is_as_resite_wrote_it(tmp_path):
    path, sidecar, log = str(tmp_path / "sites.geojson"), tmp_path / "sites.qml", Log()
    run("relocate", **MOVE, OUTPUT_SITES=path)
    run("relocate", **MOVE | {"K": 0}, OUTPUT_SITES=path)
    restyled = QgsVectorLayer(path)
    assert "Facility (sized by load)" in legend(restyled)
    restyled.setOpacity(0.25)
    restyled.saveDefaultStyle()
    own = sidecar.read_bytes()
    run("relocate", log, **MOVE, OUTPUT_SITES=path)
    assert sidecar.read_bytes() == own
    assert any("this style of yours is kept" in warning for warning in log.warnings)

    # The first release marked its styles so.
    restyled.setCustomProperty("resite/style", True)
    restyled.saveDefaultStyle()
    own = sidecar.read_bytes()
    run("relocate", **MOVE, OUTPUT_SITES=path)
    assert ((tmp_path / "sites.1.qml").read_bytes(), QgsVectorLayer(path).opacity()) == (own, 1)


def test_no_sidecar_restyles_another_layer_of_the_same_name(tmp_path):
    saved(points(5, 1), tmp_path / "clinics.gpkg")
    run("relocate", **MOVE, OUTPUT_SITES=str(tmp_path / "clinics.geojson"))
    assert not (tmp_path / "clinics.qml").exists()


@pytest.mark.parametrize("start", [run, run_and_load])
def test_loaded_layers_of_a_replaced_result_show_the_new_one(start, project, tmp_path):
    output = str(tmp_path / "plan.gpkg")
    run_and_load("move", **MOVE, OUTPUT=output)
    [sites] = project.mapLayersByName("Sites")
    sites.setOpacity(0.25)
    start("capacity", **MOVE | {"K": 0}, CAPACITY=40, OUTPUT=output)
    [group] = project.layerTreeRoot().children()
    assert group.name() == "Plan facilities that fill up"
    assert [node.name() for node in group.children()] == ["Sites", "Demand", "Catchments", "Roads"]
    assert (legend(sites)[0], set(column(sites, "capacity"))) == ("Full", {40})
    assert sites.featureCount() == 6
    sites.styleManager().setCurrentStyle("Before the last run")
    assert "Opens (sized by load)" in legend(sites)


def test_a_general_tool_run_again_leaves_one_group(project, tmp_path):
    for moves in (1, 0):
        outputs = {name: QgsProcessingOutputLayerDefinition(str(tmp_path / "all.gpkg"), project) for name in ALL_LAYERS}
        run_and_load("relocate", **MOVE | {"K": moves}, **outputs)
    [group] = project.layerTreeRoot().children()
    assert len(group.children()) == len(project.mapLayers()) == 3
    assert "Facility (sized by load)" in legend(group.children()[0].layer())
