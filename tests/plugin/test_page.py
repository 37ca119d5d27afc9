"""The print layout, and the labels on its map."""

import pytest
from layers import (
    FINNISH,
    NORTH,
    PHARMACIES_AND_BUILDINGS,
    SOUTH,
    WEST,
    Log,
    layer,
    points,
    run,
    run_and_load,
)
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsLayoutExporter,
    QgsLayoutPoint,
    QgsLegendRenderer,
    QgsPrintLayout,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QImage

MOVE = PHARMACIES_AND_BUILDINGS | {"K": 1, "OUTPUT": "TEMPORARY_OUTPUT", "LAYOUT": True}
ITEMS = ("Title", "Answer", "Map", "Legend", "Scale", "Inputs", "Credit")
TRICKY = "<b>A & B</b> [% 1 + 1 %] $CURRENT_DATE"


def box(west, south, east, north):
    corners = f"{west} {south} 5,{east} {south} 5,{east} {north} 5,{west} {north} 5,{west} {south} 5"
    return layer(f"PolygonZ?crs={FINNISH}", [(f"POLYGON Z(({corners}))",)], "flood")


def only_layout(project):
    [layout] = project.layoutManager().printLayouts()
    return layout


def exported(layout, path):
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 100
    assert QgsLayoutExporter(layout).exportToImage(str(path), settings) == QgsLayoutExporter.Success
    return QImage(str(path))


def legend_of(layout):
    legend = layout.itemById("Legend")
    drawn = QgsLegendRenderer(legend.model(), legend.legendSettings()).exportLegendToJson(QgsRenderContext())
    entries = (
        [entry.toObject()["title"].toString() for entry in node["symbols"].toArray()] if "symbols" in node else []
        for node in (node.toObject() for node in drawn["nodes"].toArray())
    )
    return dict(zip((node.name() for node in legend.model().rootGroup().children()), entries))


def assert_apart_on_the_page(layout):
    page = layout.pageCollection().page(0).rect()
    boxes = [layout.itemById(name).mapRectToScene(layout.itemById(name).rect()) for name in ITEMS]
    assert sorted((page.width(), page.height())) == [210, 297]
    assert [name for name, item in zip(ITEMS, boxes) if not page.adjusted(8, 8, -8, -8).contains(item)] == []
    shrunk = [item.adjusted(0.6, 0.6, -0.6, -0.6) for item in boxes]
    assert [(ITEMS[at], ITEMS[to]) for at in range(7) for to in range(at) if shrunk[at].intersects(shrunk[to])] == []


@pytest.mark.parametrize("start", [run, run_and_load])
def test_a_page_has_the_answer_the_flood_the_area_a_legend_a_scale_and_the_credit(start, project, tmp_path):
    flood, area = box(WEST + 200, SOUTH + 700, WEST + 400, SOUTH + 800), box(WEST, SOUTH, WEST + 800, NORTH)
    results = start("move", **MOVE, AVOID=[flood], AREA=area, TITLE=TRICKY)
    layout = only_layout(project)
    exported(layout, tmp_path / "page.png")
    assert_apart_on_the_page(layout)
    texts = {name: layout.itemById(name).currentText() for name in ("Title", "Answer", "Inputs", "Credit")}
    assert (texts["Title"], texts["Answer"][:100]) == (TRICKY, results["ANSWER"][:100])
    assert "Avoided: flood" in texts["Inputs"]
    assert "© OpenStreetMap contributors" in texts["Credit"]
    names = ["Sites", "Moves", "Avoided areas", "Study area", "Demand", "Catchments", "Roads"]
    the_map = layout.itemById("Map")
    assert [mapped.name() for mapped in the_map.layers()] == list(legend_of(layout)) == names
    assert [node.name() for node in project.layerTreeRoot().children()[0].children()] == names
    assert "Opens (sized by load)" in legend_of(layout)["Sites"]
    assert "Candidate not chosen" not in legend_of(layout)["Sites"]
    assert the_map.crs().authid() == project.crs().authid() == "EPSG:32635"
    assert 1400 < the_map.extent().height() < 2500
    assert layout.itemById("Scale").linkedMap() is the_map


def test_a_projection_that_the_user_chose_stays(project):
    project.setCrs(QgsCoordinateReferenceSystem(FINNISH))
    run_and_load("move", **MOVE)
    assert project.crs().authid() == only_layout(project).itemById("Map").crs().authid() == FINNISH


def test_a_project_that_has_layers_keeps_its_crs_and_the_page_is_not_stretched(project):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    project.addMapLayer(points(3, 1))
    run_and_load("move", **MOVE)
    assert (project.crs().authid(), only_layout(project).itemById("Map").crs().authid()) == ("EPSG:4326", "EPSG:32635")


@pytest.mark.parametrize("sentences", [5, 20])
def test_a_long_answer_is_printed_whole(sentences, project, tmp_path):
    from resite import page

    run("move", **MOVE)
    layout, sentence = (
        only_layout(project),
        "Each of these sentences is about as long as those of a real answer are. " * 2,
    )
    page.fill(layout, page.Wording("Title", sentence * sentences, "", True), layout.itemById("Map").layers())
    answer = layout.itemById("Answer")
    exported(layout, tmp_path / "fitted.png")
    assert_apart_on_the_page(layout)
    # If any were cut off, more room would show it.
    fitted = answer.mapRectToScene(answer.rect())
    layout.itemById("Map").setVisibility(False)
    answer.attemptSetSceneRect(fitted.adjusted(0, 0, 0, 50))
    image, pixels_per_mm = exported(layout, tmp_path / "roomy.png"), 100 / 25.4
    inked = [
        row / pixels_per_mm
        for row in range(round(fitted.top() * pixels_per_mm), round((fitted.bottom() + 40) * pixels_per_mm))
        if any(image.pixelColor(at, row).lightness() < 200 for at in range(40, 200))
    ]
    assert fitted.center().y() < max(inked) <= fitted.bottom()


def test_a_comparison_names_its_plan_as_text_and_lists_only_the_one_that_is_drawn(project, tmp_path):
    proposal = points(3, 1)
    proposal.setName("Mine [% 1 + 1 %]")
    run("compare", **MOVE, PROPOSALS=[proposal])
    layout = only_layout(project)
    exported(layout, tmp_path / "page.png")
    assert "Mine [% 1 + 1 %]" in layout.itemById("Answer").currentText()
    entries = [entry.replace("\u2060", "").strip() for entry in legend_of(layout)["Plans"]]
    assert entries == ["Mine [% 1 + 1 %]", "Opens", "Closes"]


def test_no_layout_of_the_users_is_replaced(project):
    own = QgsPrintLayout(project)
    own.setName("Move facilities")
    project.layoutManager().addLayout(own)
    run("move", **MOVE)
    assert [layout.name() for layout in project.layoutManager().layouts()] == ["Move facilities", "Move facilities (2)"]
    assert own.itemById("Map") is None


def test_after_another_run_a_saved_page_tells_the_new_answer_and_keeps_what_the_user_changed(project, tmp_path):
    rows = MOVE | {"OUTPUT": str(tmp_path / "plan.gpkg")}
    run_and_load("move", **rows)
    only_layout(project).itemById("Title").setText("Mine, [% @project_title %]")
    only_layout(project).itemById("Credit").setText("Also WorldPop")
    only_layout(project).itemById("Scale").attemptMove(QgsLayoutPoint(100, 100))
    assert project.write(str(tmp_path / "project.qgz"))
    assert project.read(str(tmp_path / "project.qgz"))
    results = run_and_load("add", **rows | {"LAYOUT": False}, OPEN=2)
    layout = only_layout(project)
    assert layout.itemById("Answer").currentText() == results["ANSWER"]
    mapped = [mapped.name() for mapped in layout.itemById("Map").layers()]
    assert mapped == list(legend_of(layout)) == ["Sites", "Demand", "Catchments", "Roads"]
    assert layout.itemById("Title").text() == "Mine, [% @project_title %]"
    assert layout.itemById("Credit").text() == "Also WorldPop"
    assert "Demand: building" in layout.itemById("Inputs").text()
    assert layout.itemById("Scale").positionWithUnits().x() == 100


def test_without_roads_there_is_no_credit_and_without_positions_no_page(project, tmp_path):
    (tmp_path / "costs.csv").write_text("origin_id,destination_id,cost\na,x,1\na,y,2\nb,x,3\nb,y,1\n")
    log, rest = Log(), {"OPEN": 1, "LAYOUT": True, "OUTPUT": "TEMPORARY_OUTPUT"}
    run("add", log, COSTS=str(tmp_path / "costs.csv"), **rest)
    assert "No print layout is added, since the result has no positions to map." in log.warnings
    run("add", DEMAND=points(20, 1), STRAIGHT_LINE=True, **rest)
    assert only_layout(project).itemById("Credit").currentText() == "Planned with Resite."


def labels(source):
    sites, context = QgsVectorLayer(source), QgsExpressionContext()
    expression = QgsExpression(sites.labeling().rootRule().children()[0].settings().fieldName)
    for site in sites.getFeatures("status <> 'unused'"):
        context.setFeature(site)
        yield expression.evaluate(context)


@pytest.mark.usefixtures("qgis_app")
def test_a_label_says_what_a_site_is_and_what_its_number_means():
    rest = {"FACILITIES": points(1, 1), "DEMAND": points(20, 2), "STRAIGHT_LINE": True, "OUTPUT": "TEMPORARY_OUTPUT"}
    assert list(labels(run("move", **rest, K=1)["OUTPUT_SITES"])) == ["Site 1\nserved 20", "New site\nserves 20"]
    names = {label.partition("\n")[0] for label in labels(run("add", **rest, OPEN=2)["OUTPUT_SITES"])}
    assert names == {"Site 1", "New site 1", "New site 2"}
    tags = PHARMACIES_AND_BUILDINGS | {"FACILITIES_OSM": "building", "DEMAND_OSM": "homes"}
    from_osm = list(labels(run("move", **tags, K=0, LAYERS=[], OUTPUT="TEMPORARY_OUTPUT")["OUTPUT_SITES"]))
    assert any(label.startswith("Unnamed site\nserves ") for label in from_osm)
    assert all(label.endswith(" m² of homes") and "way/" not in label for label in from_osm)
