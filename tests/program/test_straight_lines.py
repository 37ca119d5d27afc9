"""Plans with no roads, against a table of great circles."""

import math
import random
from pathlib import Path

import pytest
from harness import HELSINKI, plan, properties, refusal, table


def great_circle_m(one, other):
    (lon, lat), (other_lon, other_lat) = (map(math.radians, at) for at in (one, other))
    half = (
        math.sin((lat - other_lat) / 2) ** 2
        + math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
    )
    return 2 * 6_371_009 * math.asin(math.sqrt(half))


@pytest.fixture
def places():
    """Across the date line. The first three have facilities."""
    rng = random.Random(1)
    found = {f"p{at}": ((179.9 + rng.random() / 5 + 180) % 360 - 180, -45 + rng.random() / 5) for at in range(40)}
    rows = [(name, *at, 1 + number % 5, number == 0) for number, (name, at) in enumerate(found.items())]
    table("d.csv", "id,lon,lat,w,theirs", rows)
    table("f.csv", "id,lon,lat,w,theirs", rows[:3])
    return found


INPUTS = ["--demand", "d.csv", "--weight-field", "w", "--facilities", "f.csv"]


@pytest.mark.parametrize(
    "options",
    [
        "-k 2",
        "--open 2 --cutoff 4km",
        "-k 1 --objective worst",
        "--open 1 --objective attendance --decay exp:5km",
        "--open 1 --objective share --decay exp:5km --competitor-field theirs",
        "-k 1 --capacity 41",
        "--objective cost --upkeep 30000 --travel-price 1",
    ],
)
def test_a_plan_is_that_of_the_whole_table(places, options):
    pairs = ((one, other, great_circle_m(places[one], places[other])) for one in places for other in places)
    costs = table("t.csv", "origin_id,destination_id,metres", pairs)
    found, expected = (plan(*INPUTS, *options.split(), *way) for way in (["--straight-line"], ["--costs", costs]))
    assert found["total_after"] == pytest.approx(expected["total_after"], rel=0.005)
    assert (found["unit"], found["network"], found["gap_percent"] <= 0.1) == ("m", None, True)


@pytest.mark.usefixtures("places")
def test_a_point_with_no_position_is_named_and_a_plan_can_be_compared():
    Path("d.csv").write_text(Path("d.csv").read_text() + "lost,,,50,False\n")
    found = plan(*INPUTS, "--straight-line", "-k", 1, "--out", "out", "--layers", "allocations")
    assert ("lost" in found["warnings"][0], "has no position" in found["answer"]) == (True, True)
    assert properties("out/demand.geojson")[-1]["status"] == "unplaced"
    assert "In straight lines" in Path("out/report.html").read_text()
    compared = plan(*INPUTS, "--straight-line", "--proposal", "out/sites.geojson", command="compare")
    assert compared["proposals"][0]["total_after"] == pytest.approx(found["total_after"], rel=1e-5)


@pytest.mark.usefixtures("places")
@pytest.mark.parametrize(
    "options",
    [["--roads", HELSINKI], ["--cost", "time"], ["--speed-factor", 2], ["--off-road-speed", 4], ["--layers", "roads"]],
)
def test_what_needs_roads_is_refused_by_name(options):
    message = refusal("plan", *INPUTS, "--straight-line", "-k", 1, *options)
    assert (options[0] in message, "--straight-line" in message) == (True, True)
