"""Who is in the totals: people far from a road or with no route, and those outside the study area."""

import json
from pathlib import Path

import pytest
from harness import endless_costs, matrix, plan, properties, refusal, table, write
from maps import Map


def about(value):
    return pytest.approx(value, abs=0.5)


def village(*arguments, people=((100, 0, 50), (700, 3000, 30), (5000, 100, 20))):
    """One facility in a town; and unless others are given, people in town, far from any road, and on an island."""
    town = Map().grid(0, 0).grid(5000, 0, blocks=1)
    demand = table("d.csv", "lon,lat,w", ((*town.degrees((x, y)), weight) for x, y, weight in people))
    inputs = ["--roads", town.save(), "--facilities", town.points("f.csv", [(0, 0)]), "--demand", demand]
    return plan(*inputs, "--weight-field", "w", "--out", "out", *arguments)


def test_travel_says_in_its_sentence_who_is_left_out_and_coverage_is_of_everyone():
    found = village("-k", 0, "--within", "5min")
    assert found["covered_percent_after"] == 50
    assert found["answer"].endswith(
        " 50.0% of the demand is left out: 30.0% is over 1,000 m from a road (raise --max-snap to bring it in), "
        "and 20.0% has no route to any of today's sites (give --cutoff to bring it in)."
    )
    assert "left out" not in village("-k", 0, people=[(100, 0, 991), (700, 3000, 9)])["answer"]


def test_coverage_wins_an_island_and_counts_those_whom_no_road_reaches():
    found = village("--open", 1, "--objective", "coverage", "--within", "5min")
    assert [found[name] for name in ("total_before", "total_after", "lower_bound", "gap_points")] == [50, 30, 30, 0]
    assert (found["covered_percent_after"], found["weight_better_off"], found["status"]) == (70, 20, "optimal")
    assert "30.0% of the demand counts as not covered under any plan" in found["answer"]
    island = properties("out/demand.geojson")[2]
    assert (island["status"], island["cost_before"], island["site_after"]) == ("served", None, found["opened"][0])
    assert "20.0% of the demand (20) is served, and is not today" in Path("out/report.html").read_text()


def test_a_cutoff_prices_having_no_route():
    found = village("--open", 1, "--cost", "distance", "--cutoff", "2km")
    assert [found["total_before"], found["total_after"]] == about([50 * 100 + 50 * 2000, 50 * 100 + 30 * 2000])
    assert (found["mean_after"], found["max_after"], found["cutoff"]) == about((650, 2000, 2000))


def test_a_fractional_cutoff_is_not_rounded_to_a_tables_whole_costs():
    costs = table(
        "t.csv", "origin_id,destination_id,cost", [("a", "x", 0), ("a", "y", 7), ("b", "y", 0), ("b", "x", "")]
    )
    found = plan("--costs", costs, "--open", 1, "--cutoff", 7.5)
    assert (found["opened"], found["total_after"], found["status"]) == (["y"], 7, "optimal")


def test_moves_that_cover_no_more_are_spent_on_travel():
    found = village("-k", 1, "--objective", "coverage", "--within", "1h", people=[(800, 800, 5), (0, 800, 1)])
    assert found["mean_after"] == about(village("-k", 1, people=[(800, 800, 5), (0, 800, 1)])["mean_after"])
    assert "at 100.0%, and cuts the mean trip from " in found["answer"]


def test_an_unproven_coverage_gap_is_told_in_points():
    found = plan(
        "--costs", endless_costs(), "--open", 15, "--objective", "coverage", "--within", 120_000, "--time-limit", 0.5
    )
    assert found["gap_points"] == pytest.approx(100 * (found["total_after"] - found["lower_bound"]) / 400)
    assert found["gap_percent"] > 5 * found["gap_points"] > 0
    assert "percentage points better" in found["answer"]
    assert " points of the best" in found["warnings"][0]


def test_the_way_to_the_road_counts_at_both_ends_and_for_each_point_apart():
    town = Map()
    town.road((0, 0), (2000, 0))
    (near, far), summary = town.served((0, 30), [(500, 10), (500, 900)], "--off-road-speed", 4, "--within", 1000)
    assert [near["cost_after"], far["cost_after"], summary["covered_percent_after"]] == about([540, 1003.4, 50])
    assert summary["warnings"] == []
    ends = town.points("a.csv", [(500, 900)]), town.points("b.csv", [(0, 30)])
    assert matrix(town.save(), *ends, "--off-road-speed", 3.6)["0", "0"] == about(930 + 500 / 25 * 3.6)
    assert "--off-road-speed needs --roads" in refusal("plan", "--costs", "a.csv", "--open", 1, "--off-road-speed", 4)


def test_long_uncounted_ways_are_warned_of_by_weight():
    def warnings(far_weight):
        return " ".join(village("-k", 0, people=[(400, 0, 100), (0, -900, far_weight)])["warnings"])

    assert "For 20.0% of the demand the way to and from the road, 900 m on average" in warnings(25)
    assert "--off-road-speed" not in warnings(1)


def two_districts():
    town = Map().grid(0, 0, blocks=8)
    facilities = town.points("f.csv", [(1000, 200), (0, 1600), (1600, 1600)])
    demand = town.points("d.csv", [(1400, 0), (600, 200), (0, 0), (200, 1000)])
    return town, ["--facilities", facilities, "--demand", demand, "--cost", "distance", "--out", "out"]


WEST = [(-100, -100), (700, -100), (700, 1700), (-100, 1700)]


@pytest.mark.parametrize("form", ["file", "osm"])
def test_an_area_drops_demand_and_candidates_outside_while_facilities_outside_serve_and_stay(form):
    town, inputs = two_districts()
    sides = town.way(*WEST[:3], tags="boundary=administrative"), town.way(*WEST[2:], WEST[0], tags="")
    town.relation("type=boundary boundary=administrative name=West", *(("w", side, "outer") for side in sides))
    area = town.polygon("area.csv", WEST) if form == "file" else "osm:boundary=administrative"
    found = plan("--roads", town.save(), *inputs, "--area", area, "-k", 3)
    assert (found["k"], found["closed"], found["demand"]["points"]) == (1, ["1"], 3)
    assert found["total_before"] == about(400 + 1200 + 800)
    assert [point["input_number"] for point in properties("out/demand.geojson")] == [2, 3, 4]
    assert "dropped 1 demand point outside the area" in found["warnings"][0]
    assert max(town.position(site)[0] for site in town.sites("candidate")) < 700


@pytest.mark.parametrize("kind", ["Polygon", "MultiPolygon", "GeometryCollection"])
def test_an_area_may_be_a_geometry_that_is_in_no_feature(kind):
    town, inputs = two_districts()
    rings = [[town.degrees(corner) for corner in (*WEST, WEST[0])]]
    members = {
        "Polygon": {"coordinates": rings},
        "MultiPolygon": {"coordinates": [rings]},
        "GeometryCollection": {"geometries": [{"type": "Polygon", "coordinates": rings}]},
    }
    area = write("area.geojson", json.dumps({"type": kind, **members[kind]}) + "\n")
    found = plan("--roads", town.save(), *inputs, "--area", area, "-k", 0)
    assert (found["demand"]["points"], found["total_before"]) == (3, about(400 + 1200 + 800))


def test_a_hole_in_an_area_is_outside_it():
    town, inputs = two_districts()
    area = town.polygon("area.csv", WEST, [(100, 900), (300, 900), (300, 1100), (100, 1100)])
    assert plan("--roads", town.save(), *inputs, "--area", area, "-k", 0)["demand"]["points"] == 2


def test_an_area_that_cannot_be_used_says_why():
    town, inputs = two_districts()
    town.node((5, 5), "place=village name=Mill")
    town.relation("type=boundary name=Cut", ("w", town.way(*WEST[:3], tags=""), "outer"), ("w", 999, "outer"))
    for area, words in [
        (
            town.polygon("far.csv", [(9000, 0), (9500, 0), (9000, 500)]),
            "far.csv: this area holds no demand point of d.csv",
        ),
        ("f.csv", "f.csv, line 2: is a point, not a polygon"),
        (table("line.csv", "wkt", [["LINESTRING (0 0, 1 1, 1 0, 0 0)"]]), "is a line, not a polygon"),
        ("osm:name=Mill", "matches 1 object, but no polygon"),
        ("osm:name=Cut", "the extract cuts relation/1"),
        ("osm:name=Nowhere", "matches no object"),
    ]:
        assert words in refusal("plan", "--roads", town.save(), *inputs, "--area", area, "-k", 1)
    assert "--area with --costs needs" in refusal("plan", "--costs", "f.csv", "--area", "far.csv", "--open", 1)
