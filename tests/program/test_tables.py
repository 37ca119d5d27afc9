"""Cost tables as other routers write them, and how points are joined to them."""

import random

import pytest
from harness import plan, properties, refusal, table, write

PLAIN = "origin_id,destination_id,cost"
ROWS = [("a", "X", 6), ("a", "Y", 30), ("b", "X", 36), ("b", "Y", 18)]
NUMBERED = [(origin, to, 1 + 10 * abs(origin - to)) for origin in (1, 2, 3) for to in (1, 2, 3)]


def opened(heading, rows, *arguments):
    return plan("--costs", table("t.csv", heading, rows), "--open", 1, *arguments)


def refused(heading, rows, *arguments):
    return refusal("plan", "--costs", table("t.csv", heading, rows), "--open", 1, *arguments)


@pytest.mark.parametrize(
    ("heading", "arguments", "unit", "size"),
    [
        ("from_id,to_id,travel_time_p50", [], "cost", 1),
        ("from_id,to_id,travel_time_p50", ["--cost", "time"], "s", 60),
        ("from_id,to_id,travel_time", ["--within", "15min"], "s", 60),
        ("origin_id,destination_id,total_cost", ["--cost", "time"], "s", 1),
        ("FROM_ID,TO_ID,DURATION_H", ["--cost", "time"], "s", 3600),
        ("FROM_ID,TO_ID,DIST_KM", ["--cost", "distance"], "m", 1000),
        ("OriginID,DestinationID,Total_TravelTime", ["--cost", "time"], "s", 60),
        ("OriginID,DestinationID,Total_Miles", ["--cost", "distance"], "m", 1609.344),
        ("OriginID,DestinationID,Total_Time", ["--table-unit", "s"], "s", 1),
        ("from,to,Fahrzeit [min]", ["--cost", "time"], "s", 60),
        ("demand_id,site_id,value", ["--table-unit", "km"], "m", 1000),
        ("pupil,school,t", ["--origin-field", "pupil", "--destination-field", "School"], "cost", 1),
    ],
)
def test_costs_come_out_in_seconds_or_metres(heading, arguments, unit, size):
    found = opened(heading, ROWS, *arguments)
    assert (found["opened"], found["total_after"], found["unit"]) == (["X"], pytest.approx(42 * size), unit)


@pytest.mark.parametrize(
    ("heading", "rows", "arguments", "words"),
    [
        (PLAIN, [("a", "x", -1)], [], 'line 2: the cost "-1" is negative'),
        (PLAIN, [("a", "x", 1), ("a", "x", 2)], [], "costs 1 and 2"),
        (PLAIN, [], [], "has no costs"),
        (PLAIN, ROWS, ["--within", "15min"], "--table-unit"),
        (PLAIN, ROWS, ["--table-unit", "km", "--cost", "time"], "--table-unit and --cost"),
        (PLAIN, [("a", "x", "12:30")], [], "not a number"),
        ("from,to,duration_h", ROWS, ["--cost", "distance"], "is a time"),
        ("from,to,duration_h", ROWS, ["--table-unit", "min"], "is in hours"),
        ("from,to,duration_ms", ROWS, ["--cost", "time"], "unit"),
        ("from,to,time (car),time (walk)", [("a", "x", 1, 2)], [], "--cost-field"),
        ("pupil,school,time", NUMBERED, [], "--origin-field"),
        (",X,Y", [("a", 1, 2), ("b", "far", 4), ("c", 5, 6)], [], 'line 3: the cost "far" is not a number'),
        ("pupil,X,Y", [("a", 1, "3 km"), ("b", 3, 4)], [], 'line 2: the cost "3 km" is not a number'),
        ("pupil,school,t", [("a", "North", 1), ("b", "South", 2), ("c", 7, 3)], [], "--origin-field"),
        ("0,5,7", [(5, 0, 3), (7, 3, 0)], [], "a row for each origin"),
    ],
)
def test_a_table_with_no_one_reading_is_refused(heading, rows, arguments, words):
    assert words in refused(heading, rows, *arguments)


@pytest.mark.parametrize("no_route", ["", "NA", "inf", "2147483647", "1.8e308", "-"])
def test_stand_ins_for_no_route(no_route):
    assert opened(PLAIN, [("a", "x", 9), ("a", "y", no_route), ("b", "x", 9), ("b", "y", 1)])["opened"] == ["x"]


def test_costs_as_clocks_are_seconds():
    assert opened(PLAIN, [("a", "x", "1:02:03"), ("b", "x", "0 days 00:00:07")])["total_after"] == 3730


@pytest.mark.parametrize("seed", range(30))
def test_one_table_in_any_form_gives_the_same_trips(seed):
    rng = random.Random(seed)
    names = [f"Örby {at}" for at in range(6)]
    minutes = {(a, b): rng.randrange(1, 4000) / 4 for a in names for b in names if a < b}
    minutes |= {(b, a): cost for (a, b), cost in minutes.items()} | {(a, a): 0 for a in names}
    kept = rng.choice([lambda a, b: True, lambda a, b: a != b, lambda a, b: a < b, lambda a, b: a >= b])
    separator, mark = rng.choice([",.", ";,", "\t.", "\t,"])
    heading, size = rng.choice([("minutes", 1), ("Duration (s)", 60), ("TIME_MIN", 1)])
    cells = {pair: str(cost * size).replace(".", mark) for pair, cost in minutes.items() if kept(*pair)}
    grid, arguments = (
        [["From", "To", heading], *rng.sample([[*pair, cost] for pair, cost in cells.items()], len(cells))],
        [],
    )
    if rng.randrange(2):
        grid = [[rng.choice(["", "ID"]), *names], *([a, *(cells.get((a, b), "") for b in names)] for a in names)]
        arguments = ["--table-unit", "min" if size == 1 else "s"]
    write("t.csv", "\r\n".join(map(separator.join, grid)), rng.choice(["utf-8-sig", "utf-16", "cp1252"]))
    site = rng.choice(names)
    plan(
        "--costs",
        "t.csv",
        "--facilities",
        table("f.csv", "id", [[site]]),
        "--cost",
        "time",
        "-k",
        0,
        "-o",
        "out",
        *arguments,
    )
    assert {point["id"]: point["cost_after"] for point in properties("out/demand.geojson")} == {
        name: 60 * minutes[name, site] for name in names
    }


@pytest.mark.parametrize(
    "note", ["```", "-----,,", "Source: the county's model,,", "All times are for a weekday morning"]
)
@pytest.mark.parametrize(
    "rows", [",X,Y\na,6,30\nb,36,18\n", f"{PLAIN}\na,X,6\na,Y,30\nb,X,36\nb,Y,18\n"], ids=["wide", "long"]
)
def test_a_note_under_a_table_is_no_origin(rows, note):
    found = plan("--costs", write("t.csv", rows + note), "--open", 1)
    assert (found["total_after"], found["demand"]["points"]) == (42, 2)
    assert any("passed over totals or notes: line" in warning for warning in found["warnings"])


def test_origins_with_no_route_stay_in_a_wide_table():
    rows = [("Ward 7: the islands", "", ""), ("a", 6, 30), ("North Village", "", "")]
    demand = opened(",X,Y", rows)["demand"]
    assert (demand["points"], demand["unreachable"]) == (3, 2)


def test_two_sets_numbered_from_one_get_no_free_trips():
    found = opened(PLAIN, [(1, 2, 5), (2, 3, 5), (3, 2, 5), (4, 1, 5), (5, 2, 5)], "--cutoff", 100)
    assert found["total_after"] == 215


def test_points_are_joined_by_the_one_field_that_fits():
    demand = table("d.csv", "rank,zone,pop", [(1, "b", 900), (2, "a", 1)])
    found = opened(PLAIN, ROWS, "--demand", demand, "--weight-field", "pop")
    assert found["opened"] == ["Y"]
    assert 'by its field "zone"' in found["warnings"][0]


@pytest.mark.parametrize(
    ("heading", "rows", "words"),
    [
        ("zone,pop", [(3, 900), (1, 10), (2, 20)], "--id-field"),
        ("zone,pop", [("north", 900), ("south", 10)], "has no id field"),
        ("id,zone,pop", [("n", 3, 900), ("s", 1, 10)], 'field "zone" has them'),
        ("id,pop", [(1, 900), (1, 10)], '"1" is repeated'),
        ("id,pop", [(1, 900), ("", 10), (3, 5)], "has no id"),
    ],
)
def test_nothing_is_joined_on_a_guess(heading, rows, words):
    assert words in refused(PLAIN, NUMBERED, "--demand", table("d.csv", heading, rows), "--weight-field", "pop")


def test_a_list_with_no_heading_does_not_lose_its_first_id():
    assert "no heading" in refused(PLAIN, ROWS, "--demand", write("d.csv", "a\nb\n"))


def test_ids_that_differ_only_as_numbers_stay_apart_if_both_are_there():
    demand = table("d.csv", "id,pop", [("01", 1), ("1", 10), ("2.0", 100)])
    rows = [("1", "X", 1), ("01", "X", 2), ("002", "X", 3)]
    assert opened(PLAIN, rows, "--demand", demand, "--weight-field", "pop")["total_after"] == 312


@pytest.mark.parametrize("direction", ["to-facility", "from-facility"])
@pytest.mark.parametrize("rows", [ROWS, [(to, origin, cost) for origin, to, cost in ROWS]])
def test_the_ids_show_which_way_a_table_runs(rows, direction):
    found = opened(PLAIN, rows, "--demand", table("d.csv", "id", ["a", "b"]), "--direction", direction)
    assert (found["opened"], found["total_after"]) == (["X"], 42)
