"""Routes and placing on small drawn maps. Many of these are ways in which other routers have failed their users."""

import json

import pytest
from harness import features, matrix, output, plan, properties, refusal, resite, write
from maps import Map

KMH_25 = 25 / 3.6


def about(value):
    return pytest.approx(value, abs=0.5)


def census(town):
    return json.loads(output("import", town.save(), "--json"))


@pytest.mark.parametrize("origin", [(14.5, 35.9), (15.6, 78.2), (179.999, -16.8)])
def test_a_point_goes_to_the_nearest_position_along_a_road_anywhere_on_earth(origin):
    town = Map(*origin)
    town.road((0, 0), (1000, 0), (1000, 1000))
    (beside, corner), _ = town.served((0, 0), [(300, 40), (940, 100)])
    assert (beside["cost_after"], beside["snap_m"]) == about((300, 40))
    assert (corner["cost_after"], corner["snap_m"]) == about((1100, 60))


def test_a_one_way_loop_must_be_gone_round_but_not_on_foot():
    town = Map()
    town.road((0, 0), (400, 0), (400, 400), (0, 400), (0, 0), tags="junction=roundabout")
    assert town.trip((100, 0), (300, 0)) == about(200)
    assert town.trip((300, 0), (100, 0)) == about(1400)
    assert town.trip((300, 0), (100, 0), "--mode", "foot") == about(200)
    assert town.trip((100, 0), (300, 0), cost="time") == about(200 / KMH_25)


@pytest.mark.parametrize(
    "tags",
    ["highway=motorway oneway=no", "highway=primary tunnel=yes", "highway=primary bridge=viaduct", "route=ferry"],
)
def test_no_point_is_placed_on_a_motorway_tunnel_bridge_or_ferry(tags):
    town = Map()
    town.road((0, 0), (0, 100), (2000, 100), (2000, 0))
    town.way((0, 0), (2000, 0), tags=tags)
    (point,), _ = town.served((0, 0), [(700, 5)])
    assert (point["snap_m"], point["cost_after"]) == about((95, 800))
    assert town.trip((0, 0), (2000, 0)) == about(2000)


def test_scraps_are_passed_over_while_an_island_keeps_its_roads():
    town = Map().grid(0, 0).grid(1400, 0, blocks=1)
    town.road((80, 60), (120, 60))
    town.road((0, 400), (-300, 400), tags="oneway=yes")
    (scrap, stub, island, far), summary = town.served((0, 0), [(100, 58), (-250, 400), (1400, 100), (9000, 0)])
    assert [point["status"] for point in (scrap, stub, island, far)] == ["served", "served", "unreachable", "unplaced"]
    assert [scrap["snap_m"], stub["snap_m"], island["snap_m"]] == about([58, 250, 0])
    assert (island["cost_before"], island["cost_after"], far["snap_m"], far["site_after"]) == (None,) * 4
    assert summary["total_after"] == about(100 + 400)
    assert (summary["demand"]["unplaced"], summary["demand"]["unreachable"], len(summary["warnings"])) == (1, 1, 3)
    assert town.trip((1400, 0), (1600, 0)) == about(200)
    assert town.trip((1400, 0), (0, 0)) is None


def test_an_islands_only_facility_stays_however_few_use_it():
    town = Map().grid(0, 0).grid(5000, 0, blocks=1)
    inputs = ["--roads", town.save(), "--facilities", town.points("f.csv", [(0, 0), (5000, 0), (20_000, 0)])]
    inputs += ["--demand", town.points("d.csv", [(800, 800)] * 50 + [(0, 0)] * 50 + [(5000, 0)])]
    summary = plan(*inputs, "-k", 2, "--out", "out")
    assert "1" not in summary["closed"]
    assert properties("out/sites.geojson")[2]["status"] == "unplaced"
    assert "will stay put and serve no one: 2" in summary["warnings"][0]
    assert "With 1 site, some demand would have none" in refusal("plan", *inputs, "--close", 1)


@pytest.mark.parametrize("is_gated", [False, True])
def test_private_roads_serve_trip_ends_but_are_no_short_cut(is_gated):
    town = Map()
    town.road((0, -50), (0, 0), (0, 1000), (600, 1000), (600, 0), (600, -50))
    town.road((0, 0), (200, 0), (300, 0), (600, 0), tags="" if is_gated else "access=private")
    town.node((200, 0), "barrier=gate access=private" if is_gated else "")
    assert town.trip((0, 100), (600, 100)) == about(2400)
    assert town.trip((0, 100), (100, 0)) == about(200)
    assert town.trip((100, 0), (600, 100)) == about(600)
    assert town.trip((50, 0), (150, 0)) == about(100)


def test_public_roads_behind_a_private_one_can_be_reached_and_left():
    town = Map().grid(0, 0).grid(1000, 0, blocks=1)
    town.road((800, 0), (1000, 0), tags="access=destination")
    assert [town.trip((100, 0), (1100, 0)), town.trip((1100, 0), (100, 0))] == about([1000, 1000])


def test_a_bollard_stops_cars_but_not_bikes():
    town = Map().grid(0, 0, blocks=1, block_m=500)
    town.ways[0][0].insert(1, town.node((250, 0), "barrier=bollard"))
    assert town.trip((100, 0), (400, 0)) == about(1700)
    assert town.trip((100, 0), (400, 0), "--mode", "bike") == about(300)


def crossroads():
    town = Map()
    arms = {
        name: town.road(end, (0, 0))
        for name, end in {"south": (0, -500), "west": (-500, 0), "north": (0, 300), "east": (400, 0)}.items()
    }
    return town, arms


@pytest.mark.parametrize(
    ("kind", "to", "west_m", "east_m"), [("no_left_turn", "west", 800, 200), ("only_straight_on", "north", 800, 800)]
)
def test_turn_restrictions_bind_cars_from_one_road_only(kind, to, west_m, east_m):
    town, arms = crossroads()
    town.relation(
        f"type=restriction restriction={kind}",
        ("w", arms["south"], "from"),
        ("n", town.node((0, 0)), "via"),
        ("w", arms[to], "to"),
    )
    assert [town.trip((0, -100), (-100, 0)), town.trip((0, -100), (100, 0))] == about([west_m, east_m])
    assert [town.trip((-100, 0), (0, -100)), town.trip((0, -100), (-100, 0), "--mode", "bike")] == about([200, 200])
    assert census(town)["turn_restrictions"] == 1

    # Another point just past the junction must not offer a place to turn round.
    many = town.points("many.csv", [(0, -100), (-100, 0), (0, 10)])
    assert matrix(town.save(), many, many, "--cost", "distance")["0", "1"] == about(west_m)


def test_restrictions_that_cannot_be_applied_are_counted():
    town, arms = crossroads()
    south, west, via = ("w", arms["south"], "from"), ("w", arms["west"], "to"), ("n", town.node((0, 0)), "via")
    town.relation("type=restriction restriction=no_u_turn", south, ("w", arms["east"], "via"), west)
    town.relation("type=restriction restriction=no_left_turn", south, via, ("w", 99, "to"))
    town.relation("type=restriction restriction:conditional=no_left_turn@wet", south, via, west)
    assert (census(town)["turn_restrictions"], census(town)["turn_restrictions_skipped"]) == (0, 3)


def test_signals_and_giving_way_take_time():
    town = Map()
    town.way((0, 0), (500, 0), (1000, 0), (1500, 0), tags="highway=primary")
    town.road((500, 0), (500, 500))
    town.node((1000, 0), "highway=traffic_signals")
    assert town.trip((0, 0), (900, 0), cost="time") == about(900 / 65 * 3.6)
    assert town.trip((0, 0), (1500, 0), cost="time") == about(1500 / 65 * 3.6 + 2)
    assert town.trip((500, 500), (0, 0), cost="time") == about(500 / KMH_25 + 3.5 + 500 / 65 * 3.6)


def test_a_ferry_keeps_its_timetable():
    town = Map()
    town.road((-100, 0), (0, 0))
    town.road((6000, 0), (6100, 0))
    town.way((0, 0), (3000, 500), (6000, 0), tags="route=ferry duration=00:25")
    assert town.trip((-100, 0), (6100, 0), cost="time") == about(1500 + 200 / KMH_25)


def test_a_way_is_split_at_an_absent_node_and_never_bridged():
    town = Map()
    town.road((0, 0), (200, 0), (300, 0), (400, 0), (600, 0), (600, 500), (0, 500), (0, 0))
    town.absent.add((300, 0))
    assert town.trip((100, 0), (500, 0)) == about(1800)
    assert (census(town)["ways_split"], census(town)["absent_nodes"]) == (1, 1)
    assert "1 way had to be cut" in resite("import", town.save()).stderr


def test_only_the_nodes_of_the_modes_roads_are_kept():
    town = Map()
    town.road((0, 0), (50, 0), (100, 0))
    town.way((100, 0), (100, 50), tags="highway=footway")
    town.way((0, 10), (10, 10), (10, 20), (0, 10), tags="building=yes")
    assert [census(town)[name] for name in ("road_nodes", "junctions", "ways_closed")] == [3, 2, 1]


def test_objects_are_nodes_ways_and_multipolygons_each_as_a_point_on_it():
    town = Map()
    town.node((10, 10), "amenity=school name=Node")
    town.way((100, 0), (200, 0), (200, 100), (100, 100), (100, 0), tags="amenity=school")
    halves = town.way((300, 0), (600, 0), (600, 300), tags=""), town.way((300, 0), (300, 300), (600, 300), tags="")
    yard = town.way((350, 50), (550, 50), (550, 250), (350, 250), (350, 50), tags="")
    town.relation("type=multipolygon amenity=school", *(("w", half, "outer") for half in halves), ("w", yard, "inner"))
    output("points", "--roads", town.save(), "--tag", "amenity=school", "-o", "schools.geojson")
    node, way, (x, y) = (
        town.projection(*feature["geometry"]["coordinates"]) for feature in features("schools.geojson")
    )
    assert [school["id"] for school in properties("schools.geojson")] == ["node/1", "way/1", "relation/1"]
    assert [*node, *way] == about([10, 10, 150, 50])
    assert 100 < max(abs(x - 450), abs(y - 150)) < 150


def test_every_real_extract_imports_for_every_mode(shared):
    extracts = list((shared / "data/osm").glob("*.pbf"))
    assert extracts
    for extract in extracts:
        for mode in ("car", "bike", "foot"):
            found = json.loads(output("import", extract, "--mode", mode, "--no-cache", "--json"))
            assert found["edges"] > 5 * found["scrap_edges"] >= 0


def test_every_encoding_of_monaco_gives_the_same_answer(shared):
    def answer(extract):
        summary = plan("--roads", extract, "--facilities", "osm:amenity=pharmacy", "--demand", "osm:building", "-k", 2)
        return summary | {"seconds": None}

    variants = list((shared / "data/osm-variants").glob("monaco-*"))
    assert len(variants) >= 5
    assert [answer(variant) for variant in variants] == [answer(shared / "data/osm/monaco.osm.pbf")] * len(variants)


def test_history_and_empty_extracts_are_refused_by_name(shared):
    assert "history file" in refusal("import", shared / "data/osm-variants/history.osh.pbf")
    assert "extract is empty" in refusal("import", shared / "data/osm-variants/empty.osm.pbf")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty (0 bytes)"),
        ('<?xml version="1.0"?><osm version="0.6"/>', "has no nodes or ways"),
        ("<!DOCTYPE html><html>404 Not Found</html>", "saved error page"),
        (b"BZh91AY", "compressed archive"),
        (None, "truncated or damaged"),
    ],
)
def test_what_is_no_extract_is_refused_by_name(content, words):
    with open(Map().grid(0, 0).save(), "rb") as whole:
        message = refusal("import", write("roads.osm.pbf", whole.read()[:-9] if content is None else content))
    assert message.startswith("error: roads.osm.pbf: ")
    assert words in message


def test_an_extract_with_no_roads_for_the_mode_says_so():
    town = Map()
    town.way((0, 0), (100, 0), tags="highway=footway")
    assert "no roads open to mode car" in refusal("import", town.save())
