"""Roads from a layer of lines, and from OpenStreetMap's XML."""

import csv
import gzip
import hashlib
import itertools
import json
import subprocess
from pathlib import Path

import osmium
import pytest
from harness import EXAMPLE, HELSINKI, features, matrix, output, plan, properties, refusal, resite, table, write
from maps import Map
from resite.v1 import resite_pb2 as pb
from servers import Server, data, files

town = Map()
WEST, EAST = (0, 0), (1000, 0)
DETOUR = [WEST, (0, 500), (1000, 500), EAST]


def about(value):
    return pytest.approx(value, rel=2e-3)


def both_ways(roads, *arguments, ends=(WEST, EAST)):
    points = town.points("ends.csv", ends)
    costs = matrix(roads, points, points, *arguments)
    return [costs["0", "1"], costs["1", "0"]]


def census(roads, *arguments):
    return plan(roads, *arguments, command="import")


def blocks(gap_m=0.0):
    """A grid whose lines all stop short of their corners."""
    steps = range(0, 1000, 200)
    for fixed, start in itertools.product(steps, steps[:-1]):
        along = (start + gap_m, start + 200 - gap_m)
        yield [(at, fixed) for at in along], f"Street {fixed}", "main" if fixed == 400 else "side"
        yield [(fixed, at) for at in along], f"Avenue {fixed}", "side"


def people(roads):
    demand = town.points("d.csv", itertools.product(range(100, 800, 200), range(0, 1000, 200)))
    return ["--roads", roads, "--facilities", town.points("f.csv", [(50, 0)]), "--demand", demand]


@pytest.mark.parametrize(
    ("code", "other", "metres"),
    [
        *((code, "B", [1000, 2000]) for code in ("FT", "f")),
        *((code, "B", [2000, 1000]) for code in ("TF", "T")),
        ("N", "B", [2000, 2000]),
        ("1.0", "0", [1000, 2000]),
        ("-1", "", [2000, 1000]),
        ("Yes", "no", [1000, 2000]),
        ("Y", "N", [1000, 2000]),
        ("Negative", "Both", [2000, 1000]),
    ],
)
def test_the_usual_codes_of_one_ways_are_known_and_do_not_bind_walkers(code, other, metres):
    roads = town.lines("way", ([WEST, EAST], code), (DETOUR, other))
    asked = ["--cost", "distance", "--oneway-field", "way"]
    assert both_ways(roads, *asked) == about(metres)
    assert both_ways(roads, *asked, "--mode", "foot") == about([2000 if metres == [2000, 2000] else 1000] * 2)


def test_other_codes_are_refused_until_they_are_explained():
    roads = town.lines("way", ([WEST, EAST], "inverse"), (DETOUR, "double"))
    assert '"inverse" in field "way" is not a known code' in refusal("import", roads, "--oneway-field", "way")
    own = ["--oneway-field", "way", "--oneway-values"]
    assert both_ways(roads, "--cost", "distance", *own, "direct,inverse") == about([2000, 1000])
    assert "no line has" in refusal("import", roads, *own, "a,b")


def test_a_field_of_one_ways_that_is_not_named_is_warned_of_from_the_cache_too():
    roads = town.lines("ONE_WAY", ([WEST, EAST], "FT"))
    for _ in range(2):
        assert "every line is taken to be two-way" in resite("import", roads).stderr


def test_speeds_and_minutes_may_differ_by_direction_and_the_cache_knows_the_settings():
    roads = town.lines("there,back,speed_mph", ([WEST, (400, 0), EAST], 60, 30, 25))
    for arguments, seconds in [
        ("--speed-field there,back", [60, 120]),
        ("--speed-field back", [120, 120]),
        ("--minutes-field there,back", [3600, 1800]),
        ("--speed-field speed_mph", [89.48] * 2),
        ("--speed-field back --speed-unit mph", [74.56] * 2),
        ("--road-speed 10", [360, 360]),
        ("--mode bike", [240, 240]),
        ("--speed-field there --speed-factor 0.5", [120, 120]),
    ]:
        assert both_ways(roads, *arguments.split()) == about(seconds), arguments
    assert "50 km/h is assumed" in resite("import", roads).stderr
    assert "unlikely by foot" in resite("import", roads, "--speed-field", "there", "--mode", "foot").stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("roads.csv --speed-field kmh", '"fast" in field "kmh" is not a speed'),
        ("roads.csv --speed-field speed", "kmh"),
        ("roads.csv --speed-field kmh --minutes-field kmh", "not both"),
        ("roads.csv --join-within -1", "--join-within -1"),
        ("points.csv", "has no lines, only 2 features of points"),
        ("empty.geojson --oneway-field way", "empty.geojson: this file is empty"),
        (f"{HELSINKI} --oneway-field way", "--oneway-field describes a layer of lines"),
    ],
)
def test_what_cannot_be_roads_is_named(arguments, words):
    town.lines("kmh", ([WEST, EAST], "fast"))
    town.points("points.csv", [WEST, EAST])
    write("empty.geojson", "")
    assert words in refusal("import", *arguments.split())


def test_all_speeds_that_are_no_numbers_are_named_at_once():
    roads = town.lines("kmh", *(([WEST, EAST], speed) for speed in ("50", "walk", "signals", "walk", "999")))
    said = refusal("import", roads, "--speed-field", "kmh")
    assert 'line 3: "walk" in field "kmh" is not a speed' in said
    assert 'Other lines have "signals", "999". Correct all these' in said


def test_a_bridge_that_shares_a_vertex_is_a_junction_only_when_lines_join_at_vertices():
    roads = town.lines(
        "", ([WEST, (500, 0), EAST],), ([(500, -500), (500, 0), (500, 500)],), (DETOUR[:2] + [(500, 500)],)
    )
    ends = {"ends": (EAST, (500, -500))}
    assert both_ways(roads, "--cost", "distance", **ends) == about([1000, 1000])
    assert both_ways(roads, "--cost", "distance", "--join", "ends", **ends) == about([3000, 3000])


def test_a_plan_on_a_shattered_network_says_so_first_with_what_mends_it():
    roads = town.lines("name,kind", *blocks(gap_m=0.7))
    found = census(roads)
    assert (found["pieces"], found["largest_piece_percent"], found["mending"]["join_within"]) == (40, 2.5, 1)
    answer = plan(*people(roads), "-k", 1)["answer"]
    assert answer.startswith("The roads are in 40 pieces") and "--join-within 1" in answer
    mended = plan(*people(roads), "-k", 1, "--join-within", 1)
    assert (mended["network"]["pieces"], mended["demand"]["unreachable"], "pieces" in mended["answer"]) == (1, 0, False)


def test_suspects_are_near_misses_crossings_and_roads_out_of_reach():
    rows = [(line, "B") for line, *_ in blocks()]
    rows += [([(100, 2), (100, 150)], "B"), ([(300, 100), (300, 300)], "B"), ([(800, 800), (1100, 800)], "FT")]
    output("import", town.lines("way", *rows), "--oneway-field", "way", "--suspects", "s.geojson")
    found = {
        (one["properties"]["kind"], max(one["properties"]["line"], one["properties"]["other_line"] or 0)): one
        for one in features("s.geojson")
    }
    assert set(found) == {
        *(("near_miss", 41), ("crossing", 42)),
        *(("separate_piece", 41), ("separate_piece", 42), ("cut_off_by_one_ways", 43)),
    }
    assert found["near_miss", 41]["properties"]["gap_m"] == pytest.approx(2, abs=0.03)
    assert town.position(found["crossing", 42]) == pytest.approx((300, 200), abs=0.05)


def test_lines_serve_as_an_extract_does_with_names_speeds_closures_layers_and_no_credit_to_osm():
    roads = town.lines("name,kind", *blocks())
    asked = [
        *people(roads),
        "--class-field",
        "kind",
        "--speeds",
        table("s.csv", "kind,kmh", [("main", 36), ("side", 18)]),
    ]
    found = plan(*asked, "-k", 1, "--out", "out", "--layers", "roads,catchments")
    opened = next(site for site in properties("out/sites.geojson") if site["status"] == "opened")
    assert (opened["name"] in ("Street 400", "Avenue 400"), found["warnings"]) == (True, [])
    assert features("out/roads.geojson") and "OpenStreetMap" not in Path("out/report.html").read_text()
    across = {"ends": ((0, 400), (800, 400))}
    assert both_ways(roads, *asked[6:], **across) == about([80, 80])
    flood = town.polygon("flood.csv", [(250, 390), (350, 390), (350, 410), (250, 410)])
    assert both_ways(roads, *asked[6:], "--avoid", flood, **across) == about([180, 180])
    assert "needs an OpenStreetMap extract" in refusal("plan", *asked[:4], "--demand", "osm:homes", "-k", 1)


def test_speeds_are_learnt_for_a_layers_own_classes():
    roads, corners = town.lines("name,kind", *blocks()), list(itertools.product(range(0, 1000, 200), repeat=2))
    points, speeds = town.points("p.csv", corners), table("s.csv", "kind,kmh", [("main", 25), ("side", 25)])
    true = matrix(roads, points, points, "--class-field", "kind", "--speeds", speeds)
    rows = [
        (*town.degrees(corners[int(a)]), *town.degrees(corners[int(b)]), cost)
        for (a, b), cost in true.items()
        if cost > 60
    ]
    trips = table("t.csv", "origin_lon,origin_lat,destination_lon,destination_lat,seconds", rows)
    output("calibrate", "--roads", roads, "--class-field", "kind", "--trips", trips, "-o", "fit.csv")
    fitted = matrix(roads, points, points, "--class-field", "kind", "--speeds", "fit.csv")
    assert fitted["0", "24"] == pytest.approx(true["0", "24"], rel=0.05)


def test_every_format_and_an_upload_give_the_same_network():
    roads = town.lines("name,kind", *blocks())
    expected = census(roads)
    for name in ("r.gpkg", "r.shp", "r.shp.zip", "r.geojson", "r.kml"):
        projected = ["-t_srs", "EPSG:32633"] * (name in ("r.gpkg", "r.shp"))
        subprocess.run(
            ["ogr2ogr", name, roads, "-s_srs", "EPSG:4326", *(projected or ["-t_srs", "EPSG:4326"])], check=True
        )
        assert census(name) == expected | {"length_km": about(expected["length_km"])}, name
    content = Path("r.gpkg").read_bytes()
    with Server() as server:
        server.upload(content)
        uploaded = pb.Extract(sha256=hashlib.sha256(content).hexdigest(), name="r.gpkg")
        sent = files(server.stub.Import(pb.ImportRequest(roads=uploaded, suspects=True, join=pb.JOIN_ENDS)))
        assert (json.loads(sent["network.json"])["pieces"], json.loads(sent["suspects.geojson"])["features"]) == (1, [])
        expected = plan(*people("r.gpkg"), "-k", 1, "--road-speed", 20)
        asked = pb.PlanRequest(roads=uploaded, facilities=data("f.csv"), demand=data("d.csv"), k=1, road_speed=20)
        assert server.summary(asked)["total_after"] == expected["total_after"]


def references(shared, name):
    folder = shared / "data/road-layers"
    rows = list(csv.DictReader((folder / f"{name}-qgis.csv").read_text().splitlines()))
    return [folder / f"{name}.gpkg", *[folder / f"{name}-points.csv"] * 2], rows


@pytest.mark.parametrize(("join", "column"), [("vertices", "shortest_metres"), ("ends", "ends_only_metres")])
@pytest.mark.parametrize(("name", "field"), [("ottawa-orn", "DIRECTION"), ("senart-bdtopo", "direction")])
def test_distances_on_official_layers_are_those_of_qgis_and_networkx(shared, name, field, join, column):
    inputs, rows = references(shared, name)
    found = matrix(*inputs, "--cost", "distance", "--oneway-field", field, "--join", join)
    assert found == about({(row["origin_id"], row["destination_id"]): float(row[column]) for row in rows})


def test_times_in_oslo_are_those_of_qgis(shared):
    inputs, rows = references(shared, "oslo-nvdb")
    found = matrix(*inputs, "--crs", "EPSG:25833", "--oneway-field", "ONEWAY", "--speed-field", "FT_Fart")
    expected = {
        (row["origin_id"], row["destination_id"]): float(row["fastest_seconds"])
        for row in rows
        if row["fastest_seconds"]
    }
    assert {pair: found[pair] for pair in expected} == about(expected)


def test_portos_roads_as_lines_give_the_distances_of_its_extract(shared):
    case = shared / "cases/porto"
    named = {role: case / name for role, name in json.loads((case / "case.json").read_text())["files"].items()}
    ways = osmium.FileProcessor(named["roads"]).with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    rows = ([osmium.geom.WKTFactory().create_linestring(way), way.tags.get("oneway")] for way in ways)
    lines, ends = table("lines.csv", "wkt,oneway", rows), [named["facilities"]] * 2
    expected = matrix(named["roads"], *ends, "--cost", "distance")
    assert matrix(lines, *ends, "--cost", "distance", "--oneway-field", "oneway") == pytest.approx(expected, rel=1e-4)


def test_osm_xml_gives_the_plan_of_its_pbf():
    with osmium.SimpleWriter("h.osm") as writer:
        osmium.apply(str(HELSINKI), writer)
    write("h.osm.gz", gzip.compress(Path("h.osm").read_bytes(), 1))
    expected = plan(*EXAMPLE, "-k", 1)
    for encoding in ("utf-16", "utf-8-sig"):
        write(f"{encoding}.osm", Path("h.osm").read_text(encoding="utf-8").encode(encoding))
    for name in ("h.osm", "h.osm.gz", "utf-16.osm", "utf-8-sig.osm"):
        found = plan("--roads", name, *EXAMPLE[2:], "-k", 1)
        assert [found[key] for key in ("answer", "network")] == [expected[key] for key in ("answer", "network")]
    assert "truncated" in refusal("import", write("cut.osm", Path("h.osm").read_text()[:300_000].rpartition("<")[0]))


def test_what_a_josm_user_drew_counts_and_what_they_deleted_does_not():
    nodes = "".join(
        "<node id='-{}' lon='{}' lat='{}'/>".format(at, *town.degrees(xy)) for at, xy in enumerate(DETOUR, 1)
    )
    road = "<tag k='highway' v='residential'/></way>"
    drawn = "<way id='-1' action='modify'>" + "".join(f"<nd ref='-{at}'/>" for at in range(1, 5)) + road
    deleted = f"<way id='7' action='delete'><nd ref='-1'/><nd ref='-4'/>{road}"
    roads = write(
        "edited.osm", f"<?xml version='1.0'?><osm version='0.6' generator='JOSM'>{nodes}{drawn}{deleted}</osm>"
    )
    assert both_ways(roads, "--cost", "distance") == about([2000, 2000])


def test_an_output_never_replaces_a_geopackage_or_a_part_of_a_shapefile():
    roads = town.lines("name,kind", *blocks())
    for name in ("council.gpkg", "streets.DBF"):
        assert "would be lost" in refusal("import", roads, "--suspects", write(name, "mine"))
        assert Path(name).read_text() == "mine"


def test_the_answer_tells_of_speeds_that_are_assumed_or_unlikely():
    asked = [*people(town.lines("kmh", *((line, 40) for line, *_ in blocks()))), "-k", 0]
    assert "100.0% of the roads state no speed, so 50 km/h is assumed" in plan(*asked)["answer"]
    assert plan(*asked, "--speed-field", "kmh", "--mode", "bike")["answer"].startswith(
        "These times are for a typical speed of 40"
    )
