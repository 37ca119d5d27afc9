"""What the answer says must be true, and must not mislead one who reads no further."""

import json
import random
import re
from pathlib import Path

import pytest
from harness import EXAMPLE, features, matrix, plan, properties, refusal, resite, table, write
from maps import Map


def costs(text):
    """A wide table: a row for each demand point, and a column for each site."""
    return "--costs", write("costs.csv", text.replace(" ", "\n"))


def sites(name, text):
    return f"--{name}", write(f"{name}.csv", text.replace(" ", "\n"))


def first_clause(summary):
    return summary["answer"].partition(";")[0]


TODAY = "facilities", "id x"


def test_a_stand_in_for_no_route_is_named_and_can_be_declared():
    inputs = [*costs(",x,y,z a,90.5,5,1e12 b,100,5,7"), *sites(*TODAY), "-k", 1, "--objective", "worst"]
    assert re.search("1,000,000,000,000.*--no-data", refusal("plan", *inputs))
    summary = plan(*inputs, "--no-data", "1e12")
    assert (summary["total_after"], summary["status"]) == (5, "optimal")
    exact = plan(*costs(",x,y,z a,90,5,999999 b,100,5,7"), *inputs[2:])
    assert (exact["total_after"], "999,999" in exact["warnings"][0]) == (5, True)


def test_costs_too_far_apart_to_compare_are_refused_even_with_no_stand_in():
    ladder = " ".join(f"p{power},{3**power},{3**power},{2 * 3**power}" for power in range(26))
    weights = sites("demand", "id,w " + " ".join(f"p{power},{int(power < 2)}" for power in range(26)))
    inputs = [*costs(f",x,y,z {ladder}"), *weights, "--weight-field", "w", "--open", 1]
    assert "cannot be told apart" in refusal("plan", *inputs)


def test_a_cost_just_past_the_limit_is_not_covered_and_the_nearest_site_is_the_stated_one():
    inputs = costs(",x,y a,10.000000001,10.000000002 b,3141.592653589,3.000000002 c,7.000000002,7.000000001")
    summary = plan(
        *inputs, *sites("facilities", "id x y"), "-k", 0, "--objective", "coverage", "--within", 10, "-o", "o"
    )
    assert summary["total_after"] == 1
    assert [point["site_after"] for point in properties("o/demand.geojson")] == ["x", "y", "y"]


def test_a_huge_price_does_not_round_the_others_out_of_the_budget():
    prices = sites("candidates", "id,price y,0.25 z,1e15")
    inputs = [
        *costs(",x,y,z a,9,5,1"),
        *sites(*TODAY),
        *prices,
        "--price-field",
        "price",
        "--price",
        0,
        "--budget",
        0.3,
    ]
    assert "0.25 cannot be counted exactly" in refusal("plan", *inputs)


def test_a_tiny_weight_needs_a_route_and_a_weight_of_0_does_not():
    for weight, expected in ((1e-12, 9e6), (0, 1e6)):
        demand = sites("demand", f"id,w a,1000000 b,{weight}")
        summary = plan(*costs(",x,y a,9,1 b,1,"), *sites(*TODAY), *demand, "--weight-field", "w", "-k", 1)
        assert summary["total_after"] == pytest.approx(expected)


def test_a_target_that_time_cuts_short_is_not_called_out_of_reach():
    rng = random.Random(1)
    rows = ((origin, to, rng.randrange(100)) for origin in range(300) for to in range(1000, 1100))
    inputs = [
        "--costs",
        table("c.csv", "origin_id,destination_id,cost", rows),
        *sites("facilities", "id 1000 1001 1002"),
    ]
    words = refusal("plan", *inputs, "--objective=coverage", "--within=9", "--target=35", "--vary=k", "--time-limit=0")
    assert ("--time-limit" in words, "out of reach" in words) == (True, False)


def test_a_curve_passes_over_a_number_too_small_to_reach_everyone():
    done = resite("curve", *costs(",x,y,z a,1,,3 b,,2,"), "--open", 3, "--vary", "open", "--json")
    assert [step["open"] for step in json.loads(done.stdout)["steps"]] == [2, 3]
    assert "The curve lacks a step" in done.stderr


def test_those_who_lose_their_place_lead_and_no_mean_over_other_people_is_a_gain():
    schools = sites("facilities", "id,room x,2 y,1")
    inputs = [*costs(",x,y a,1,9 b,2,9 c,50,40"), *schools, "--capacity-field", "room", "--close", 1, "-o", "out"]
    summary = plan(*inputs)
    assert first_clause(summary) == (
        "Closing 1 of 2 facilities leaves 1 (33.3% of the demand) without a place, "
        "and the mean trip is then 1.50 for the 66.7% of the demand that gets a place"
    )
    assert summary["weight_worse_off"] == 1
    page = Path("out/report.html").read_text()
    assert "<b>33.3%</b>of demand has a longer trip, or is no longer served" in page
    assert "50.0%" not in page


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (",x,y a,11,10 b,1,9", "--objective coverage --within 10", "but lengthens the mean trip from 6 to 9.50"),
        (",x,y a,90,11 b,1,11", "--within 10", "but lowers the share within 10 from 50.0% to 0.0%"),
        (
            ",x,y a,9,1 b,9,1 c,1,",
            "--objective worst --percentile 60",
            "but leaves 1 (33.3% of the demand) with no route",
        ),
        (",x,y a,9,1 b,,1", "", "from 9 to 1 for the 50.0% of the demand that has a route"),
    ],
)
def test_what_gets_worse_or_is_left_out_is_in_the_first_clause(text, options, words):
    assert words in first_clause(plan(*costs(text), *sites(*TODAY), "-k", 1, *options.split()))


def test_a_proof_names_its_plans_and_a_budget_may_buy_openings():
    inputs = [*costs(",x,y,z a,0,9,9 b,9,1,9 c,9,9,1"), *sites(*TODAY), "--price", 1, "--budget", 2]
    moves, free = plan(*inputs), plan(*inputs, "--any-number")
    assert re.search("no plan that only moves facilities, within the budget, is better.*--any-number", moves["answer"])
    assert (moves["total_after"], free["total_after"], free["opened"], free["spent"]) == (18, 2, ["y", "z"], 2)
    assert "no plan with any number of sites, within the budget, is better" in free["answer"]
    for rival in ("-k=1", "--open=1", "--close=1", "--max-move=5", "--solver=klnb"):
        assert rival.partition("=")[0] in refusal("plan", *inputs, "--any-number", rival)
    assert "--any-number needs --budget" in refusal("plan", *inputs[:4], "--any-number")


def test_money_is_not_spent_on_an_opening_that_gains_nothing():
    summary = plan(*costs(",x,y,z a,5,1,7"), *sites(*TODAY), "--price", 1, "--budget", 9, "--any-number")
    assert (summary["opened"], summary["closed"], summary["spent"]) == (["y"], [], 1)


@pytest.mark.parametrize(
    ("heading", "is_named"), [("Einwohner", True), ("TOT_P", True), ("pop_id", False), ("h", False)]
)
def test_a_forgotten_weight_is_in_the_answer(heading, is_named):
    inputs = [*costs(",x a,1 b,2"), *sites(*TODAY), *sites("demand", f"id,{heading} a,10 b,300"), "-k", 0]
    assert (
        f'not by its "{heading}". To count that, name it with --weight-field' in plan(*inputs)["answer"]
    ) == is_named
    assert "--weight-field" not in plan(*inputs, "--weight-field", heading)["answer"]


def test_a_lone_point_crowded_sites_and_idle_steps_are_named():
    demand = [*sites("demand", "id,w town,1000 hut,1"), "--weight-field", "w"]
    lone = plan(*costs(",x,y town,5,50 hut,100,50"), *sites(*TODAY), *demand, "-k", 1, "--objective", "worst")
    assert "Today's longest trip is that of one point, hut, with 0.1% of the demand" in lone["answer"]

    places = sites("candidates", "id,lon,lat y,10,50 z,10,50.0001")
    inputs = [*costs(",x,y,z a,900,100,900 b,100,900,99"), *sites("facilities", "id,lon,lat x,11,50"), *places]
    both, one = (plan(*inputs, "--open", count)["answer"] for count in (2, 1))
    assert "Two of the new sites are only 11 m apart. The last opening gains next to nothing: 0.50 off" in both
    assert one.endswith("considered.")


def shops():
    town = Map().grid(0, 0)
    names = ["brand=Rewe", "brand=REWE", "brand=Rewe~City", "name=Rewe", "brand=Aldi"]
    for at, name in enumerate(names):
        town.node((200 * at, 10), f"shop=supermarket {name}")
    demand = town.points("d.csv", [(0, 400), (800, 400)])
    return town, ["--roads", town.save(), "--demand", demand, "--objective", "share", "--decay", "exp:5min", "-k", 0]


def roles():
    return [site["role"] for site in properties("out/sites.geojson")]


def test_a_shop_in_both_is_ours_in_any_letter_case_and_near_misses_are_named():
    _, inputs = shops()
    ours = ["--facilities", "osm:shop=supermarket&brand=rewe", "-o", "out"]
    summaries = []
    for theirs in ("osm:shop=supermarket", "osm:shop=supermarket&brand!=Rewe"):
        summaries.append(plan(*inputs, *ours, "--competitors", theirs))
        assert roles() == ["facility"] * 2 + ["competitor"] * 3
    assert summaries[0]["total_after"] == summaries[1]["total_after"]
    for verb in ("passes over", "takes in"):
        assert f"{verb} 2 objects with a like name: brand=Rewe City, name=Rewe." in "".join(summaries[1]["warnings"])
    assert "brand=Rewe City" in refusal("points", *inputs[:2], "--tag", "shop&brand=City")


def test_our_own_file_of_shops_is_found_among_the_maps():
    town, inputs = shops()
    rows = [("Aldi Main Street", *town.degrees((810, 30))), ("Corner shop", *town.degrees((10, 20)))]
    ours = table("f.csv", "name,lon,lat", rows)
    summary = plan(*inputs, "--facilities", ours, "--competitors", "osm:shop=supermarket", "-o", "out")
    assert roles() == ["facility"] * 2 + ["competitor"] * 4
    assert "has 1 site within 25 m of one of ours" in "".join(summary["warnings"])


def test_streets_without_homes_lead_the_answer_when_a_site_among_them_closes():
    town = Map().grid(0, 0).grid(2000, 0)
    town.road((800, 0), (2000, 0))
    for west, south in ((x, y) for x in range(20, 800, 100) for y in range(20, 800, 100)):
        town.outline(west, south, 12, "building=house")
    schools = town.points("f.csv", [(400, 400), (2400, 400)])
    inputs = ["--roads", town.save(), "--facilities", schools, "--demand", "osm:homes", "--close", 1]
    summary = plan(*inputs)
    assert re.match(
        r"People are missing from this study: 5\d\.\d% of the residential .* takes 1 site", summary["answer"]
    )
    assert "1 site that next to no one seems to use" in "".join(summary["warnings"])
    area = town.polygon("area.csv", [(-300, -300), (1000, -300), (1000, 1100), (-300, 1100)])
    assert "missing" not in plan(*inputs[:-2], "-k", 0, "--area", area)["answer"]


def test_a_closed_area_cuts_off_what_is_in_it_and_spares_the_rest_of_the_street():
    town = Map()
    town.road((0, 0), (1000, 0))
    town.road((0, 0), (0, 150), (1000, 150), (1000, 0))
    flood = town.polygon("flood.csv", [(400, -50), (600, -50), (600, 100), (400, 100)])
    homes = [(500, 10), (500, 90), (300, 10), (700, 10)]
    points, summary = town.served((100, 0), homes, "--avoid", flood)
    assert [point["cost_after"] for point in points] == [
        None,
        None,
        pytest.approx(200, abs=1),
        pytest.approx(1700, abs=1),
    ]
    assert "50.0% of the demand is left out: it is in a closed area or on a closed road." in summary["answer"]
    assert re.search(
        r'<g class="closed"[^>]*><path d="M[\d ]+".*Closed area or road', Path("out/report.html").read_text()
    )


@pytest.mark.parametrize("mode", ["car", "foot"])
def test_closing_roads_never_shortens_a_trip(mode):
    inputs = [EXAMPLE[1], "osm:shop", "osm:amenity=pharmacy", "--mode", mode]
    flood = table("flood.csv", "wkt", [["POLYGON ((24.94 60.168, 24.947 60.168, 24.947 60.171, 24.94 60.168))"]])
    dry = matrix(*inputs)
    for closure in (["--avoid", flood], ["--avoid", "osm:highway=secondary"], sites("speeds", "highway,kmh service,0")):
        wet = matrix(*inputs, *closure)
        assert wet != dry
        assert all(cost is None or cost >= dry[pair] for pair, cost in wet.items())


def test_no_site_is_proposed_in_a_closed_area():
    town = Map().grid(0, 0, blocks=8)
    flood = town.polygon("flood.csv", [(500, 500), (1100, 500), (1100, 1100), (500, 1100)])
    demand = town.points("d.csv", [(x, y) for x in range(0, 1700, 200) for y in range(0, 1700, 200)])
    plan("--roads", town.save(), "--demand", demand, "--open", 1, "--avoid", flood, "-o", "out")
    positions = [town.position(site) for site in features("out/sites.geojson")]
    assert len(positions) > 50
    assert not any(500 < x < 1100 and 500 < y < 1100 for x, y in positions)


def test_a_cutoff_hides_no_long_trip_from_the_answer():
    inputs = [*costs(",x,y a,1,30 b,9,1 c,9,1"), *sites("facilities", "id x y"), "--close", 1, "--cutoff", 5]
    answer = plan(*inputs)["answer"]
    assert "gets longer, by up to 29" in answer
    assert "33.3% of the demand travels more than 5, and up to 30" in answer


def test_a_shop_that_moves_takes_nothing_from_itself():
    inputs = [*costs(",x,y,z a,5,1,2"), *sites(*TODAY), *sites("competitors", "id z"), "-k", 1]
    found = plan(*inputs, *sites("candidates", "id y"), "--objective", "share", "--decay", "exp:3")
    assert (found["opened"], found["taken_from_own_percent"], "our own" in found["answer"]) == (["y"], 0, False)


def test_a_stand_in_is_quoted_as_the_file_has_it():
    source = table("t.csv", "origin_id,destination_id,minutes", [("a", "x", 999999), ("a", "y", 4), ("b", "x", 2)])
    found = plan("--costs", source, "--open", 1, "--objective", "coverage", "--within", "5min")
    assert any("a cost of 999,999, where the others are at most 4" in warning for warning in found["warnings"])


def test_no_site_is_called_most_worth_enlarging_where_all_are_alike():
    inputs = [*costs(",x,y a,1,2 b,2,1 c,3,3"), *sites("facilities", "id x y"), "--capacity", 1, "-k", 0]
    plan(*inputs, "--out", "out")
    assert "as much at any of the first 2 sites" in Path("out/report.html").read_text()


def test_those_who_lose_their_place_to_others_are_counted():
    inputs = [
        *costs(",x,y a,1,9 b,9,1 c,9,2"),
        *sites("facilities", "id,room x,1"),
        *sites("candidates", "id,room y,2"),
    ]
    answer = plan(*inputs, "--capacity-field", "room", "-k", 1)["answer"]
    assert "Of those who have a place today, 1 (33.3% of the demand) lose it" in answer


@pytest.mark.parametrize(
    ("today", "candidates", "change", "total"),
    [("id x", "id,price y,3 z,9", "--open", 95), ("id,price x,3 y,3", "id z", "--close", 12)],
)
def test_a_budget_asks_no_price_of_sites_that_cannot_change(today, candidates, change, total):
    table = ",x,y,z a,90,100,1 b,100,5,7" if change == "--open" else ",x,y,z a,90,7,1 b,100,5,7"
    inputs = [*costs(table), *sites("facilities", today), *sites("candidates", candidates)]
    assert plan(*inputs, "--price-field", "price", "--budget", 5, change, 1)["total_after"] == total


def test_a_budget_that_buys_nothing_is_given_as_the_reason():
    answer = plan(*costs(",x,y a,90,5"), *sites(*TODAY), "--price", 50, "--budget", 60)["answer"]
    assert answer.startswith("No move within the budget was found that helps")
    assert "The cheapest move that helps would cost 100." in answer
