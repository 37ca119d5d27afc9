"""Proposals, regrets and the map layers, against naive evaluation."""

import json
import random
from pathlib import Path

import pytest
from harness import EXAMPLE, HELSINKI, PHARMACIES, features, matrix, output, plan, properties, refusal, table, write
from maps import Map

PLAIN = "origin_id,destination_id,cost"
OBJECTIVES = [
    ([], lambda cost: cost),
    (["--cutoff", 40], lambda cost: min(cost, 40)),
    (["--objective", "coverage", "--within", 25], lambda cost: cost > 25),
]


def random_case(seed):
    """Returns its arguments, its facilities, its candidates, and what totals a set of sites."""
    rng = random.Random(seed)
    sites, weights = (
        [f"s{at}" for at in range(rng.randrange(7, 14))],
        {f"d{at}": rng.randrange(9) + (at == 0) for at in range(25)},
    )
    costs = {(point, site): rng.randrange(100) for point in weights for site in sites}
    options, charge = OBJECTIVES[seed % 3]
    arguments = [
        *("--costs", table("t.csv", PLAIN, [(*pair, cost) for pair, cost in costs.items()])),
        *("--demand", table("d.csv", "id,w", weights.items()), "--weight-field", "w"),
        *("--facilities", table("f.csv", "id", zip(sites[:3])), "--gap", 0, *options),
    ]

    def total(chosen):
        return sum(weight * charge(min(costs[point, site] for site in chosen)) for point, weight in weights.items())

    return arguments, sites[:3], sites[3:], total


@pytest.mark.parametrize("seed", range(24))
def test_regret_is_the_best_exchange_for_an_opened_site(seed):
    arguments, facilities, candidates, total = random_case(seed)
    found = plan(*arguments, "-k", seed % 4, "--open", 1 + seed % 2, "--out", "out")
    chosen = set(facilities) - set(found["closed"]) | set(found["opened"])
    for site in properties("out/sites.geojson"):
        rises = {opened: total(chosen - {opened} | {site["id"]}) - total(chosen) for opened in found["opened"]}
        if site["id"] in set(candidates) - chosen:
            assert site["regret"] == pytest.approx(min(rises.values())) == rises[site["replaces"]]
        else:
            assert (site["regret"], site["replaces"]) == (None, None)


@pytest.mark.parametrize("seed", range(12))
def test_each_proposal_has_its_own_total_beside_today_and_the_best(seed):
    arguments, facilities, candidates, total = random_case(seed)
    proposals = [random.Random(seed + size).sample(facilities + candidates, size) for size in (1, 3, 5)]
    flags = [
        part for at, sites in enumerate(proposals) for part in ("--proposal", table(f"p{at}.csv", "id", zip(sites)))
    ]
    found = plan(*arguments, *flags, "-k", 2, command="compare")
    assert (found["today"]["total_after"], found["best"]["total_after"]) == (
        total(facilities),
        plan(*arguments, "-k", 2)["total_after"],
    )
    assert total(proposals[found["leader"]]) == min(map(total, proposals))
    for at, (sites, summary) in enumerate(zip(proposals, found["proposals"], strict=True)):
        assert (summary["name"], summary["status"], summary["lower_bound"]) == (f"p{at}.csv", "given", None)
        assert (summary["total_before"], summary["total_after"]) == (total(facilities), total(sites))
        assert (set(summary["closed"]), set(summary["opened"])) == (
            set(facilities) - set(sites),
            set(sites) - set(facilities),
        )
    assert plan(*arguments, *flags, command="compare")["best"] is None


def test_a_plans_own_sites_as_a_proposal_or_as_facilities_are_that_plan():
    best = plan(*EXAMPLE, "-k", 2, "--out", "out")
    assert any(site["status"] == "unused" for site in properties("out/sites.geojson"))
    [again] = plan(*EXAMPLE, "--proposal", "out/sites.geojson", "--out", "side", command="compare")["proposals"]
    assert (again["total_after"], again["closed"], again["opened"]) == (
        pytest.approx(best["total_after"]),
        best["closed"],
        best["opened"],
    )
    assert {site["plan"] for site in properties("side/plans.geojson")} == {"Today", "sites.geojson"}
    assert "side by side" in Path("side/report.html").read_text()
    fed_back = plan("--roads", HELSINKI, "--facilities", "out/sites.geojson", "--demand", "osm:building", "-k", 0)
    assert fed_back["total_after"] == pytest.approx(best["total_after"])


def test_a_proposal_that_strands_someone_is_not_made_to_look_good():
    costs = table("t.csv", PLAIN, [("a", "x", 1), ("b", "y", 50)])
    asked = ["--costs", costs, "--facilities", table("f.csv", "id", "xy"), "--proposal", table("p.csv", "id", "x")]
    assert "p.csv: leaves 1 demand point" in refusal("compare", *asked)
    assert plan(*asked, "--cutoff", 99, command="compare")["proposals"][0]["total_after"] == 100


def test_a_proposed_site_has_its_candidates_price_and_one_over_the_budget_says_so():
    asked = ["--straight-line", "--demand", table("d.csv", "lon,lat", [(0.1, 0), (0.2, 0)]), "--any-number"]
    asked += ["--facilities", table("f.csv", "id,lon,lat", [("f", 0, 0)]), "--price-field", "price", "--price", 1]
    asked += ["--candidates", table("c.csv", "id,lon,lat,price", [("a", 0.1, 0, 40), ("b", 0.2, 0, 70)])]
    asked += ["--proposal", table("bare.csv", "lon,lat", [(0, 0), (0.1, 0), (0.2, 0), (0.3, 0)])]
    asked += ["--proposal", table("own.csv", "lon,lat,price", [(0, 0, ""), (0.2, 0, 5)]), "--budget", 50]
    found = plan(*asked, command="compare")
    assert [proposal["spent"] for proposal in found["proposals"]] == [40 + 70 + 1, 5]
    assert found["answer"].startswith("The best of the 2 proposals is “bare.csv”, which costs more than the budget: ")
    assert "; the best plan, with 1 " in found["answer"]
    assert not any("bare.csv: does better" in warning for warning in found["best"]["warnings"])
    assert "bare.csv (costs more than the budget)" in output("compare", *asked)


def is_inside(point, geometry):
    def crosses(a, b):
        return (a[1] > point[1]) != (b[1] > point[1]) and point[0] < a[0] + (b[0] - a[0]) * (point[1] - a[1]) / (
            b[1] - a[1]
        )

    return sum(sum(map(crosses, ring, ring[1:])) for rings in geometry["coordinates"] for ring in rings) % 2 == 1


def test_under_capacities_a_catchment_holds_those_who_are_assigned_to_it():
    town = Map().grid(0, 0, blocks=10, block_m=100)
    corners = [(west, south) for west in range(0, 1000, 200) for south in range(0, 1000, 200)]
    sites = table(
        "f.csv", "id,lon,lat,room", [("small", *town.degrees((0, 500)), 3), ("big", *town.degrees((1000, 500)), 30)]
    )
    demand = town.points("d.csv", [(west + 100, south + 100) for west, south in corners])
    inputs = ["--roads", town.save(), "--facilities", sites, "--demand", demand, "--capacity-field", "room"]
    plan(*inputs, "-k", 0, "--layers", "catchments", "--out", "out")
    catchments = {area["properties"]["id"]: area["geometry"] for area in features("out/catchments.geojson")}
    assigned = [point["site_after"] for point in properties("out/demand.geojson")]
    assert assigned.count("small") == 3
    for (west, south), site in zip(corners, assigned):
        around = [town.degrees((west + east, south + north)) for east in (60, 140) for north in (60, 140)]
        assert [is_inside(at, catchments[site]) for at in around] == [True] * 4, (west, south)


@pytest.mark.parametrize("direction", ["to-facility", "from-facility"])
def test_the_map_layers_agree_with_the_trips(direction):
    plan(*EXAMPLE, "-k", 2, "--direction", direction, "--layers", "catchments,allocations,roads", "--out", "out")
    sites = [site for site in features("out/sites.geojson") if site["properties"]["status"] in ("kept", "opened")]
    positions = {site["properties"]["id"]: site["geometry"]["coordinates"] for site in sites}
    catchments = {area["properties"]["id"]: area["geometry"] for area in features("out/catchments.geojson")}
    assert list(catchments) == list(positions)
    for point, line in zip(features("out/demand.geojson"), features("out/allocations.geojson"), strict=True):
        at, site = point["geometry"]["coordinates"], point["properties"]["site_after"]
        assert [name for name, area in catchments.items() if is_inside(at, area)] == [site]
        assert line["geometry"]["coordinates"] == [at, positions[site]]

    straight = [
        road
        for road in features("out/roads.geojson")
        if len(road["geometry"]["coordinates"]) == 2 and road["properties"]["cost_after"]
    ]
    middles = table(
        "m.csv",
        "id,lon,lat",
        [(at, *(sum(pair) / 2 for pair in zip(*road["geometry"]["coordinates"]))) for at, road in enumerate(straight)],
    )
    ends = [middles, table("s.csv", "id,lon,lat", [(name, *at) for name, at in positions.items()])]
    costs = (
        matrix(HELSINKI, *ends)
        if direction == "to-facility"
        else {pair[::-1]: cost for pair, cost in matrix(HELSINKI, *ends[::-1]).items()}
    )
    agree = [
        road["properties"]["cost_after"] == pytest.approx(costs[str(at), road["properties"]["site_after"]], abs=0.1)
        for at, road in enumerate(straight)
    ]
    # A point on a bridge or in a tunnel is placed on another road.
    assert sum(agree) > 0.9 * len(agree) > 100


def test_zones_are_the_demands_own_polygons():
    ring = [[24.94, 60.17], [24.941, 60.17], [24.941, 60.171], [24.94, 60.17]]
    zone = {"type": "Feature", "properties": {"n": 1}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    plan(*PHARMACIES, "--demand", write("z.geojson", json.dumps(zone)), "-k", 0, "--layers", "zones", "--out", "out")
    assert properties("out/zones.geojson") == properties("out/demand.geojson")
    assert features("out/zones.geojson")[0]["geometry"]["coordinates"] == [[ring]]
    assert "zones.geojson" in plan(*EXAMPLE, "-k", 0, "--out", "out")["warnings"][0]


def test_layers_that_cannot_be_drawn_are_refused_by_name():
    assert "--costs" in refusal("plan", "--costs", "t.csv", "--open", 1, "--layers", "roads")
    assert "--proposal" in refusal("compare", *EXAMPLE, "--proposal", "p.csv", "--layers", "roads")


def test_a_plain_limit_that_is_too_short_to_be_meant_is_named():
    assert "write its unit: 15min" in "".join(plan(*EXAMPLE, "-k", 0, "--within", 15)["warnings"])
    assert "write its unit" not in "".join(plan(*EXAMPLE, "-k", 0, "--within", "15s")["warnings"])


def test_the_report_says_the_question_and_no_folder(tmp_path):
    demand = table(tmp_path / "private/d.csv", "id,lon,lat,n", [("a", 24.94, 60.17, 5), ("b", 24.95, 60.17, "")])
    output(
        "plan",
        *PHARMACIES,
        "--demand",
        demand,
        "--weight-field",
        "n",
        "-k",
        1,
        "--mode",
        "foot",
        "--title",
        "<b>Ours",
        "-o",
        "out",
    )
    page = Path("out/report.html").read_text()
    assert [
        words
        for words in ("<h1>&lt;b&gt;Ours</h1>", "<time", "On foot", "2 points of d.csv", "d.csv: an empty")
        if words not in page
    ] == []
    assert [folder for folder in ("private", str(HELSINKI.parent)) if folder in page] == []


def test_a_change_that_no_one_would_notice_is_no_loss():
    costs = table("t.csv", PLAIN, [("a", "old", 600), ("a", "new", 60), ("b", "old", 300), ("b", "new", 300.16)])
    plan("--costs", costs, "--facilities", table("f.csv", "id", [["old"]]), "--cost", "time", "-k", 1, "--out", "out")
    assert "No trip gets longer" in Path("out/report.html").read_text()
