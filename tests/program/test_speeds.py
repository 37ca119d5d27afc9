"""The user's speeds and closures, turn rules that cannot be evaded, and speeds learnt from trips."""

import csv
import json
import random
from pathlib import Path

import pytest
from harness import EXAMPLE, HELSINKI, matrix, output, plan, refusal, resite, table, write
from maps import Map

WEST, EAST = (0, 0), (3000, 0)


def street():
    """Three ways in a row at 25 km/h, 144 s each."""
    town = Map()
    for start in (0, 1000, 2000):
        town.road((start, 0), (start + 1000, 0))
    return town


def seconds(town, *arguments, start=WEST, end=EAST):
    return town.trip(start, end, *arguments, cost="time")


def speeds(text):
    return "--speeds", write("speeds.csv", text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("highway,kmh\nresidential,50\nprimary,1", 216),
        ("Highway;Factor\nRESIDENTIAL;0,5", 864),
        ("highway,way_id,kmh,factor\nresidential,,,2\n,2,10,", 72 + 360 + 72),
        ("highway,kmh,seconds\ntrip,,60\njunction,,9", 492),
        ("way_id,kmh\nway/2,0", None),
    ],
)
def test_a_table_sets_speeds_and_never_reaches_the_cache(text, expected):
    town = street()
    assert seconds(town, *speeds(text)) == (expected and pytest.approx(expected, abs=0.01))
    assert seconds(town, *speeds(text), "--speed-factor", 2) == (expected and pytest.approx(expected / 2, abs=0.01))
    assert seconds(town) == pytest.approx(432, abs=0.01)


def test_a_junctions_delay_is_paid_where_three_roads_meet():
    town = street()
    town.road((1000, 0), (1000, 500))
    assert seconds(town, *speeds("highway,seconds\njunction,9")) - seconds(town) == pytest.approx(9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("highway,kmh\nresidental,30", '"residental" is not a class'),
        ("highway,kmh\nprimary,-30", 'line 2: "-30" is negative'),
        ("highway,kmh,factor\nprimary,30,2", "either a speed or a factor"),
        ("highway,kmh\nprimary,30\nprimary,40", "repeated"),
        ("highway,kmh\ntrip,30", "column seconds"),
        ("road,speed\nprimary,30", "needs a field highway"),
    ],
)
def test_a_bad_table_of_speeds_is_refused(text, words):
    assert words in refusal("plan", *EXAMPLE, "-k", 0, *speeds(text))


def test_a_closed_bridge_is_gone_around_or_cuts_people_off():
    town = Map().grid(-800, 0).grid(100, 0, blocks=1)
    town.road((0, 0), (100, 0), tags="bridge=yes")
    flood = town.polygon("flood.csv", [(40, -20), (60, -20), (60, 20), (40, 20)])
    assert [town.trip((-200, 0), (300, 0), "--avoid", source) for source in (flood, "osm:bridge=yes")] == [None, None]
    town.road((0, 200), (100, 200))
    assert town.trip((-200, 0), (300, 0), "--avoid", flood) == pytest.approx(900, abs=0.1)


def test_what_changes_nothing_is_named_or_refused():
    warnings = "".join(plan(*EXAMPLE, "-k", 0, "--avoid", "osm:route=zeppelin", *speeds("way_id,kmh\n7,0"))["warnings"])
    assert "osm:route=zeppelin touches no road" in warnings
    assert "the roads lack: 7" in warnings
    assert "--cost distance" in refusal("plan", *EXAMPLE, "-k", 0, "--speed-factor", 2, "--cost", "distance")
    assert "--costs" in refusal("plan", "--costs", "t.csv", "--open", 1, "--avoid", "osm:route=ferry")


def test_the_report_says_whether_times_are_free_flowing():
    for arguments in ([], ["--speed-factor", 0.5]):
        plan(*EXAMPLE, "-k", 0, "-o", "out", *arguments)
        assert ("free-flowing" in Path("out/report.html").read_text()) == (not arguments)


def test_a_turn_ban_is_not_evaded_at_a_split_of_a_way():
    town = Map()
    approach, side = town.road((0, -500), (0, 0)), town.road((0, 0), (500, 0))
    town.road((0, 0), (0, 20))
    town.road((0, 20), (0, 40), tags="maxspeed=50")
    town.road((0, 40), (0, 700))
    town.relation(
        "type=restriction restriction=no_right_turn",
        ("w", approach, "from"),
        ("n", town.node((0, 0)), "via"),
        ("w", side, "to"),
    )
    assert town.trip((0, -100), (100, 0)) == pytest.approx(1600, abs=0.1)


def test_the_reported_turn_ban_holds(shared):
    ends = (
        table("a.csv", "id,lon,lat", [("a", 11.5217531, 49.9777690)]),
        table("b.csv", "id,lon,lat", [("b", 11.5218657, 49.9779718)]),
    )
    assert 60 < matrix(shared / "data/osm/north-bayreuth.osm.pbf", *ends)["a", "b"] < 140


def test_a_restriction_through_a_way_binds_only_those_who_came_by_it():
    town = Map()
    north, south = town.road((0, -500), (0, 0), tags="oneway=yes"), town.road((20, 0), (20, -500), tags="oneway=yes")
    gap = town.road((0, 0), (20, 0), tags="oneway=yes")
    town.road((0, 0), (0, 500), (20, 500), (20, 0), tags="oneway=yes")
    town.road((20, -500), (0, -500))
    town.road((-300, 0), (0, 0))
    town.road((-300, 0), (-300, -2000), (0, -500))
    town.relation("type=restriction restriction=no_u_turn", ("w", north, "from"), ("w", gap, "via"), ("w", south, "to"))
    trips = [
        town.trip(start, end) for start, end in (((0, -100), (20, -100)), ((0, -100), (10, 0)), ((-100, 0), (20, -100)))
    ]
    assert trips == pytest.approx([1220, 110, 220], abs=0.1)


def observed(count):
    """Trips under known speeds by day, and twice as fast by night, with some waits and round trips."""
    rng = random.Random(1)
    points = [(at, 24.938 + rng.random() * 0.013, 60.165 + rng.random() * 0.012) for at in range(30)]
    file = table("p.csv", "id,lon,lat", points)
    truth = matrix(HELSINKI, file, file, "--speed-factor", 0.5, *speeds("highway,seconds\ntrip,40"))
    rows = []
    for at in range(count):
        (one, *start), (other, *end) = rng.choices(points, k=2)
        time = (truth[str(one), str(other)] or 0) / (1 + at % 2) * rng.uniform(0.95, 1.05) + 900 * (at % 7 == 0)
        rows.append((*start, *end, time, [8, 23][at % 2]))
    return table("trips.csv", "origin_lon,origin_lat,destination_lon,destination_lat,seconds,hour", rows), file, truth


def test_calibration_finds_the_speeds_of_the_hours_asked_for():
    trips, points, truth = observed(400)
    figures = json.loads(
        output("calibrate", "--roads", HELSINKI, "--trips", trips, "--hours", "7-9", "-o", "fit.csv", "--json")
    )
    assert (figures["trips"], figures["used"] <= 200) == (400, True)
    assert figures["median_error_percent_after"] < 6 < 50 < figures["median_error_percent_before"]
    fitted = matrix(HELSINKI, points, points, "--speeds", "fit.csv")
    assert sum(fitted[pair] == pytest.approx(cost, rel=0.1) for pair, cost in truth.items() if cost) > 0.9 * len(truth)
    by_night = list(
        csv.reader(resite("calibrate", "--roads", HELSINKI, "--trips", trips, "--hours", "22-5").stdout.splitlines())
    )
    assert float(by_night[-1][2]) == pytest.approx(40, abs=10)


def test_too_few_trips_are_refused_with_the_reasons():
    rows = (
        [(24.94, 60.17, 24.95, 60.17, 300)] * 3
        + [(24.94, 60.17, 24.94, 60.17, 300)] * 30
        + [(1, 2, 3, 4, 5), (1, 2, 3, 4, "")]
    )
    message = refusal(
        "calibrate", "--roads", HELSINKI, "--trips", table("t.csv", "from_lon,from_lat,to_lon,to_lat,seconds", rows)
    )
    assert [
        words
        for words in ("only 3 of its 35", "30 ended where they began", "1 had no position", "1 had an end too far")
        if words not in message
    ] == []
