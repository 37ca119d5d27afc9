"""What Resite makes of an extract's objects: duplicates, homes, and sites that can be built on."""

from pathlib import Path

import pytest
from harness import plan, properties, refusal
from maps import Map


def places(town, tag, *arguments):
    """By each facility's id, those merged into it."""
    inputs = ["--roads", town.save(), "--facilities", tag, "--demand", town.points("d.csv", [(0, 0)])]
    plan(*inputs, "-k", 0, "--out", "out", *arguments)
    return {site["id"]: site["merged_ids"] for site in properties("out/sites.geojson")}


@pytest.mark.parametrize(
    ("names", "apart_m", "count"),
    [
        (["Rose", "Rose"], 40, 1),
        (["Rose", "Rose"], 70, 2),
        (["St.~Mary's~Pharmacy", "st~marys~PHARMACY"], 40, 1),
        (["Farmàcia~Sol", "Farmacia~Sol~Nord"], 10, 1),
        (["Durocher", "Pharmacie~du~Rocher"], 40, 1),
        (["Pharmacy", "Rose~Pharmacy"], 40, 2),
        (["Rose", None], 20, 1),
        ([None, None], 40, 2),
        (["Rose", "Thistle"], 2, 2),
        (["Аптека", "Аптека~2"], 2, 2),
        (["Rose", None, "Thistle"], 8, 2),
    ],
)
def test_close_neighbours_are_one_place_unless_their_names_differ(names, apart_m, count):
    town = Map().grid(0, 0)
    for at, name in enumerate(names):
        town.node((50 + at * apart_m, 10), "amenity=pharmacy" + (f" name={name}" if name else ""))
    found = places(town, "osm:amenity=pharmacy")
    assert (len(found), sum(map(len, found.values()))) == (count, len(names) - count)
    assert len(places(town, "osm:amenity=pharmacy", "--keep-duplicates")) == len(names)


def test_what_lies_in_grounds_of_the_same_kind_is_part_of_them():
    town = Map().grid(0, 0)
    grounds = town.outline(10, 10, 180, "amenity=hospital name=General")
    wing = town.outline(20, 20, 30, "amenity=hospital building=yes")
    ward, clinic = town.node((170, 170), "amenity=hospital name=Maternity"), town.node((100, 105), "amenity=clinic")
    assert places(town, "osm:amenity=hospital,clinic") == {
        f"node/{clinic}": [],
        f"way/{grounds}": [f"node/{ward}", f"way/{wing}"],
    }


def test_differently_named_shops_under_one_roof_stay_apart():
    town = Map().grid(0, 0)
    town.outline(10, 10, 100, "shop=supermarket name=Rose")
    town.node((20, 20), "shop=supermarket name=Thistle")
    town.node((100, 100), "shop=supermarket")
    assert sorted(map(len, places(town, "osm:shop=supermarket").values())) == [0, 1]


def test_a_users_file_is_never_merged_but_a_closed_twin_is_named():
    town = Map().grid(0, 0)
    inputs = ["--roads", town.save(), "--demand", town.points("d.csv", [(0, 0), (800, 800)]), "-k", 1]
    found = plan(*inputs, "--facilities", town.points("f.csv", [(0, 0), (20, 0)]))
    assert (found["closed"], "1 is 20 m from 0" in found["warnings"][0]) == (["1"], True)
    assert plan(*inputs, "--facilities", town.points("f.csv", [(0, 0), (30, 0)]))["warnings"] == []
    both = plan(*inputs, "--close", 1, "--facilities", town.points("f.csv", [(400, 400), (420, 400), (0, 0)]))
    assert "0 is 20 m from 1" in both["warnings"][0]


def test_homes_are_weighted_by_floor_area_and_other_buildings_are_left_out():
    town = Map().grid(0, 0)
    town.outline(400, 400, 390, "landuse=industrial")
    town.outline(600, 600, 100, "landuse=residential")
    town.outline(210, 10, 100, "amenity=school")
    expected = {}
    for west, south, side_m, tags, floor_m2 in [
        (10, 10, 10, "building=house", 100),
        (30, 10, 20, "building=apartments building:levels=6", 2400),
        (60, 10, 10, "building=yes height=9.5~m", 300),
        (80, 10, 10, "building=yes shop=bakery building:levels=3", 200),
        (10, 50, 60, "building=yes", 500),
        (410, 410, 10, "building=house", 100),
        (610, 610, 10, "building=yes", 100),
        (100, 10, 3, "building=yes", None),
        (110, 10, 10, "building=garage", None),
        (130, 10, 10, "building=yes amenity=place_of_worship", None),
        (150, 10, 10, "building=house ruins=yes", None),
        (450, 450, 20, "building=yes", None),
        (220, 20, 20, "building=yes", None),
    ]:
        number = town.outline(west, south, side_m, tags)
        expected |= {f"way/{number}": floor_m2} if floor_m2 else {}
    inputs = ["--roads", town.save(), "--facilities", town.points("f.csv", [(0, 0)]), "--demand", "osm:homes", "-k", 0]
    found = plan(*inputs, "--out", "out")
    assert {home["id"]: home["weight"] for home in properties("out/demand.geojson")} == pytest.approx(
        expected, rel=0.01
    )
    assert "only 7 buildings for 8 km of road" in found["warnings"][0]
    assert "--weight-field cannot be used with osm:homes" in refusal("plan", *inputs, "--weight-field", "height")


@pytest.mark.parametrize(
    ("tags", "mode"),
    [
        ("highway=residential access=private", "car"),
        ("highway=residential access=private foot=yes", "foot"),
        ("highway=primary_link", "car"),
        ("highway=primary junction=roundabout oneway=no", "car"),
        ("highway=service service=driveway", "car"),
        ("highway=steps", "foot"),
        ("highway=footway", "foot"),
    ],
)
@pytest.mark.parametrize("objective", ["travel", "coverage"])
def test_no_site_is_proposed_where_nothing_could_be_built(tags, mode, objective):
    town = Map().grid(0, 0)
    town.way((800, 400), (1000, 400), (1200, 400), tags=tags)
    town.way((1000, 400), (1000, 600), tags=tags)
    inputs = ["--roads", town.save(), "--demand", town.points("d.csv", [(1000, 400), (1100, 400), (1000, 500)])]
    plan(*inputs, "--open", 1, "--mode", mode, "--objective", objective, "--within", 60, "--out", "out")
    positions = [town.position(site) for site in town.sites("candidate")]
    assert max(x for x, _ in positions) == pytest.approx(800, abs=0.1)
    is_interchange = "link" in tags or "roundabout" in tags
    assert (pytest.approx((800, 400), abs=0.1) in positions) != is_interchange


def test_automatic_sites_have_their_streets_name_and_the_same_id_in_every_plan():
    town = Map().grid(0, 0)
    town.road((800, 400), (1500, 400), tags="name=Mill~Lane")
    inputs = ["--roads", town.save(), "--demand", town.points("d.csv", [(1300, 410), (1300, 390), (0, 0), (0, 800)])]
    plans = []
    for count in (1, 3):
        found = plan(*inputs, "--open", count, "--out", "out")
        plans.append(
            {tuple(site["geometry"]["coordinates"]): site["properties"]["id"] for site in town.sites("candidate")}
        )
    shared = plans[0].keys() & plans[1].keys()
    assert len(shared) > 10
    assert all(plans[0][at] == plans[1][at] for at in shared)
    assert "Mill Lane" in [site.get("name") for site in properties("out/sites.geojson") if site["status"] == "opened"]
    assert "which Resite picked along public streets" in found["answer"]
    assert "marks a neighbourhood, not a plot" in Path("out/report.html").read_text()


def test_roads_with_no_frontage_ask_for_candidates():
    town = Map()
    town.way((0, 0), (500, 0), tags="highway=footway")
    inputs = ["--roads", town.save(), "--demand", town.points("d.csv", [(0, 0)]), "--mode", "foot"]
    assert "Give --candidates" in refusal("plan", *inputs, "--open", 1)
