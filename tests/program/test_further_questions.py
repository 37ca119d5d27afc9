"""Capacities, the further objectives and money, against enumeration over the meanings that the manual gives."""

import csv
import itertools
import math
import random
from collections import Counter
from pathlib import Path

import pytest
from harness import EXAMPLE, plan, properties, refusal, table

FACILITIES = 3


class Town:
    """Few enough sites to try every plan. Costs are whole metres, on a grid at the equator."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.weights = {f"d{at}": rng.randrange(1, 9) for at in range(6)}
        self.sites = {
            f"s{at}": {
                "lon": rng.randrange(30) / 1000,
                "lat": 0,
                "price": rng.randrange(-2, 12) / 10,
                "upkeep": rng.randrange(400),
                "size": rng.randrange(1, 4),
                "places": rng.randrange(4, 14),
            }
            for at in range(7)
        }
        self.costs = {(point, site): rng.randrange(1, 100) for point in self.weights for site in self.sites}
        self.today, rows = (
            set(list(self.sites)[:FACILITIES]),
            [(name, *row.values()) for name, row in self.sites.items()],
        )
        heading = "id,lon,lat,price,upkeep,size,places"
        self.arguments = [
            *(
                "--costs",
                table("t.csv", "origin_id,destination_id,cost", [(*pair, cost) for pair, cost in self.costs.items()]),
            ),
            *("--demand", table("d.csv", "id,w", self.weights.items()), "--weight-field", "w", "--gap", 0),
            *(
                "--facilities",
                table("f.csv", heading, rows[:FACILITIES]),
                "--candidates",
                table("c.csv", heading, rows[FACILITIES:]),
            ),
        ]

    def plans(self, k, more=0):
        every = map(set, itertools.combinations(self.sites, FACILITIES + more))
        return [sites for sites in every if len(sites - self.today) <= k + max(more, 0)]

    def chosen(self, summary):
        return self.today - set(summary["closed"]) | set(summary["opened"])

    def trips(self, sites):
        return [(min(self.costs[point, site] for site in sites), weight) for point, weight in self.weights.items()]

    def travel(self, sites):
        return sum(cost * weight for cost, weight in self.trips(sites))

    def sum_of(self, field, sites):
        return round(sum(self.sites[site][field] for site in sites), 9)

    def covered_percent(self, sites, within):
        return 100 * sum(weight for cost, weight in self.trips(sites) if cost <= within) / sum(self.weights.values())

    def radius(self, sites, percentile):
        return min(cost for cost, _ in self.trips(sites) if self.covered_percent(sites, cost) >= percentile)

    def lost(self, sites, theirs):
        def pull(point, among):
            return sum(self.sites[site]["size"] * (1 + self.costs[point, site]) ** -2 for site in among)

        return sum(weight * pull(point, theirs) / pull(point, sites | theirs) for point, weight in self.weights.items())

    def whole(self, sites):
        """The least unserved weight, and then travel."""

        def standing(choice):
            loads, travel = Counter(), 0
            for (point, weight), site in zip(self.weights.items(), choice):
                loads[site] += weight
                travel += weight * self.costs.get((point, site), 0)
            return (
                (loads[None], travel)
                if all(loads[site] <= self.sites[site]["places"] for site in sites)
                else (math.inf,)
            )

        return min(map(standing, itertools.product([None, *sites], repeat=len(self.weights))))


@pytest.fixture(params=range(8))
def town(request):
    return Town(request.param)


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_the_worst_trip_and_its_ties(town):
    found = plan(*town.arguments, "-k", 2, "--objective", "worst")
    best = min((town.radius(sites, 100), town.travel(sites)) for sites in town.plans(2))
    assert (found["total_after"], town.travel(town.chosen(found))) == best
    found = plan(*town.arguments, "--close", 1, "--objective", "worst", "--percentile", 70)
    assert found["total_after"] == found["lower_bound"] == min(town.radius(sites, 70) for sites in town.plans(0, -1))


@pytest.mark.parametrize(("vary", "counts"), [("open", range(5)), ("k", range(4)), ("close", (2, 1, 0))])
def test_a_target_takes_the_best_number(town, vary, counts):
    def most(count):
        plans = town.plans(count) if vary == "k" else town.plans(0, count if vary == "open" else -count)
        return max(town.covered_percent(sites, 25) for sites in plans)

    arguments = [*town.arguments, "--objective", "coverage", "--within", 25, "--target", 70, "--vary", vary]
    enough = [count for count in counts if most(count) >= 70]
    if enough:
        found = plan(*arguments)
        assert (found[vary], found["target_proven"]) == (enough[0], True)
        assert found["covered_percent_after"] == pytest.approx(most(enough[0]))
    else:
        assert f"{max(map(most, counts)):.1f}"[:2].rstrip(".") in refusal("plan", *arguments)


@pytest.mark.parametrize(
    ("decay", "pull"),
    [("linear:60", lambda cost: max(0, 1 - cost / 60)), ("exp:30", lambda cost: math.exp(-cost / 30))],
)
def test_attendance(town, decay, pull):
    found = plan(*town.arguments, "-k", 1, "--objective", "attendance", "--decay", decay)
    at_home = min(sum(weight * (1 - pull(cost)) for cost, weight in town.trips(sites)) for sites in town.plans(1))
    assert found["total_after"] == pytest.approx(at_home, rel=1e-6)
    assert "ttendance" in found["answer"]


def test_share_and_what_is_taken_from_our_own(town):
    marked = [(site, town.sites[site]["size"], site == "s0") for site in sorted(town.today)]
    table("f.csv", "id,size,theirs", marked)
    options = "--objective share --decay power:2 --competitor-field theirs --attraction-field size --open 1 --out out"
    found = plan(*town.arguments, *options.split())
    assert found["total_after"] == pytest.approx(min(town.lost(sites - {"s0"}, {"s0"}) for sites in town.plans(0, 1)))
    ours = [site for site in properties("out/sites.geojson") if site["role"] != "competitor"]
    taken = sum(site["load_before"] - site["load_after"] for site in ours if site["status"] == "kept")
    new = sum(site["load_after"] for site in ours if site["status"] == "opened")
    assert found["taken_from_own_percent"] == pytest.approx(100 * taken / new)
    assert "share" in found["answer"]
    assert "lost" not in found["answer"]

    moved = plan(*town.arguments, *options.replace("--open", "-k").split())
    [new] = (site["load_after"] for site in properties("out/sites.geojson") if site["status"] == "opened")
    gain = (moved["total_before"] - moved["total_after"]) / new
    assert f"counting what the closed ones had, {gain:.1%} of it is a gain" in moved["answer"]


def test_whole_points_under_capacities(town):
    found = plan(*town.arguments, "-k", 1, "--capacity-field", "places", "--assign", "whole", "--out", "out")
    assert (found["unserved_weight_after"], found["total_after"]) == min(map(town.whole, town.plans(1)))
    assert (found["unserved_weight_before"], found["total_before"]) == town.whole(town.today)


def test_flows_keep_every_capacity_and_lose_no_weight(town):
    found = plan(*town.arguments, "-k", 1, "--capacity-field", "places", "--out", "out")
    loads, served = Counter(), Counter()
    for flow in rows("out/flows.csv"):
        loads[flow["site_id"]] += float(flow["weight"])
        served[flow["demand_id"]] += float(flow["weight"])
    assert all(load <= town.sites[site]["places"] for site, load in loads.items())
    demand = properties("out/demand.geojson")
    assert {point["id"]: served[point["id"]] + point["unserved_after"] for point in demand} == town.weights
    room = max(town.sum_of("places", sites) for sites in town.plans(1))
    assert found["unserved_weight_after"] == max(0, sum(town.weights.values()) - room)
    assert "full" in Path("out/report.html").read_text()


def test_a_curve_of_budgets(town):
    steps = plan(*town.arguments, "--price-field", "price", "--budget", 2, "--vary", "budget", command="curve")["steps"]
    assert (steps[0]["budget"], steps[-1]["budget"]) == (0, 2)
    for step in steps:
        affordable = [sites for sites in town.plans(3) if town.sum_of("price", sites ^ town.today) <= step["budget"]]
        assert step["total_after"] == min(map(town.travel, affordable))
        assert step["spent"] == town.sum_of("price", town.chosen(step) ^ town.today) <= step["budget"]


def test_the_report_offers_no_site_that_the_budget_cannot_buy(town):
    plan(*town.arguments, "--price-field", "price", "--budget", 1, "--out", "out")
    offered = Path("out/report.html").read_text().partition("Worse by")[2].partition("</table>")[0]
    assert ">-" not in offered


def test_no_move_is_longer_than_its_limit(town):
    def is_near(sites):
        closed, opened = sorted(town.today - sites), sites - town.today
        return any(
            all(
                abs(town.sites[old]["lon"] - town.sites[new]["lon"]) * 111_200 <= 950 for old, new in zip(closed, order)
            )
            for order in itertools.permutations(opened)
        )

    found = plan(*town.arguments, "-k", 3, "--max-move", 950)
    assert found["total_after"] == min(map(town.travel, filter(is_near, town.plans(3))))
    assert all(move["distance_m"] <= 950 for move in found["moves"])


def test_cost_chooses_the_number_of_sites(town):
    found = plan(*town.arguments, "--objective", "cost", "--upkeep-field", "upkeep", "--travel-price", 0.5)
    every = (sites for more in range(-2, 5) for sites in town.plans(3, more))
    assert found["total_after"] == pytest.approx(
        min(town.sum_of("upkeep", sites) + town.travel(sites) / 2 for sites in every)
    )
    assert found["upkeep_after"] == town.sum_of("upkeep", town.chosen(found))


@pytest.mark.parametrize(
    "options",
    [
        "--objective worst --percentile 90",
        "--objective attendance --decay exp:1min",
        "--objective share --decay exp:1min --competitors osm:shop=mall",
        "--objective cost --upkeep 3000 --travel-price 1",
        "--objective cost --upkeep 3000 --travel-price 1 --capacity 120",
        "--objective coverage --within 2min --capacity 50",
        "--capacity 120 --assign whole --cutoff 3min",
        "--price 1 --budget 2 --max-move 300",
    ],
)
def test_a_plan_on_roads_is_the_same_in_a_curve_and_when_compared(options):
    arguments = [*EXAMPLE, *options.split(), "--time-limit", 5]
    found = plan(*arguments, "-k", 1, "--out", "out", "--layers", "catchments,allocations")
    steps = plan(*arguments, "-k", 1, "--out", "curve", command="curve")["steps"]
    assert [step["total_after"] for step in steps] == pytest.approx(
        [found["total_before"], found["total_after"]], rel=0.01
    )
    compared = plan(*arguments, "--proposal", "out/sites.geojson", "--out", "compared", command="compare")
    assert compared["proposals"][0]["total_after"] == pytest.approx(found["total_after"], rel=0.01)


@pytest.mark.parametrize(("price", "spent"), [("$1,200.50", 1200.5), ("12,5 €", 12.5), ("(£30)", -30)])
def test_a_price_is_read_as_a_spreadsheet_shows_it(price, spent):
    town = Town(0)
    table("c.csv", "id,price", [("s5", price)])
    assert plan(*town.arguments, "--open", 1, "--price-field", "price")["spent"] == spent


def test_a_budget_that_buys_nothing_or_too_little():
    found = plan(*EXAMPLE, "--price", 10, "--budget", 19.99)
    assert (found["moves"], found["spent"], found["cheapest_useful_move"]) == ([], 0, 20)
    assert "30" in refusal("plan", *EXAMPLE, "--price", 10, "--budget", 25, "--open", 3)


@pytest.mark.parametrize(
    ("options", "facilities", "words"),
    [
        ("--capacity-field places", "s0,-1\ns1,4", "-1"),
        ("--capacity-field places", "s0,many\ns1,4", "many"),
        ("--price-field places --budget 5", "s0,\ns1,4", "s0"),
        ("--objective worst --percentile 101", "s0,1", "--percentile"),
        ("--objective attendance --decay cubic:3", "s0,1", "cubic:3"),
        ("--objective share --decay exp:30", "s0,1", "--competitors"),
        ("--objective worst --capacity 3", "s0,1", "--capacity cannot be used with --objective worst"),
        ("--solver klnb --capacity 3", "s0,1", "--solver klnb"),
    ],
)
def test_bad_input_is_named(options, facilities, words):
    town = Town(0)
    Path("f.csv").write_text(f"id,places\n{facilities}\n")
    assert words in refusal("plan", *town.arguments, "-k", 1, *options.split())


def test_a_point_too_heavy_for_any_site_is_named():
    town = Town(0)
    table("d.csv", "id,w", (town.weights | {"d2": 500}).items())
    found = plan(*town.arguments, "-k", 1, "--capacity-field", "places", "--assign", "whole")
    assert any("d2" in warning for warning in found["warnings"])
