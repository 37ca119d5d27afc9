"""Answers that were worked out independently."""

import csv
import json
import statistics

import numpy as np
import pytest
from harness import case_inputs, matrix, plan, table

CASES = ["porto-alegre", "california-hospitals", "california-schools", "porto"]


def answers(shared, case):
    lines = (shared / "cases" / case / "answers.jsonl").read_text().splitlines()
    assert lines
    return map(json.loads, lines)


@pytest.mark.parametrize("case", CASES)
def test_the_default_solver_reaches_and_proves_each_optimum(shared, case):
    for answer in answers(shared, case):
        found = plan(*case_inputs(shared / "cases" / case), "-k", answer["k"])
        assert found["total_before"] == pytest.approx(answer["before"], rel=2e-4)
        assert found["total_after"] == pytest.approx(answer["optimum"], rel=2e-4)
        assert found["lower_bound"] <= answer["optimum"] * (1 + 1e-5)
        assert found["gap_percent"] <= 0.1
        assert len(found["closed"]) == len(found["opened"]) <= answer["k"]


@pytest.mark.parametrize("solver", ["klnb", "fr2fp", "fr2fp-ex"])
@pytest.mark.parametrize("case", CASES)
def test_the_papers_solvers_give_their_totals(shared, case, solver):
    for answer in answers(shared, case):
        found = plan(*case_inputs(shared / "cases" / case), "-k", answer["k"], "--solver", solver)
        assert found["total_after"] == pytest.approx(answer[solver], rel=1e-3)
        assert (found["status"], found["lower_bound"], found["gap_percent"]) == ("heuristic", None, None)


def test_the_plan_is_the_same_on_any_number_of_threads(shared):
    inputs = [
        "--roads",
        shared / "data/osm/malta.osm.pbf",
        "--facilities",
        "osm:amenity=pharmacy",
        "--demand",
        "osm:building",
    ]
    one, two = (plan(*inputs, "-k", 8, "--threads", threads) | {"seconds": None} for threads in (1, 2))
    assert one == two
    assert len(one["moves"]) == 8


@pytest.mark.parametrize("name", ["pmed1", "pmed6", "pmed15", "pmed16", "pmed22", "pmed30", "pmed36"])
def test_or_library_optima_are_found_and_proven(shared, name):
    count, _, p, *edges = map(int, (shared / f"data/orlib/{name}.txt").read_text().split())
    costs = np.full((count, count), 10**9)
    for a, b, length in zip(edges[::3], edges[1::3], edges[2::3]):
        costs[a - 1, b - 1] = costs[b - 1, a - 1] = length
    np.fill_diagonal(costs, 0)
    for via in range(count):
        costs = np.minimum(costs, costs[:, [via]] + costs[[via], :])
    rows = ((origin, to, cost) for origin, line in enumerate(costs.tolist()) for to, cost in enumerate(line))
    found = plan("--costs", table("costs.csv", "origin_id,destination_id,cost", rows), "--open", p, "--gap", 0)
    words = (shared / "data/orlib/pmedopt.txt").read_text().split()
    assert (found["status"], found["total_after"]) == ("optimal", int(words[words.index(name) + 1]))
    assert (found["total_before"], found["mean_before"]) == (None, None)


def test_spopts_san_francisco_optima(shared):
    lines = list(csv.DictReader((shared / "data/spopt/san-francisco-distances.csv").open()))
    costs = table(
        "costs.csv",
        "origin_id,destination_id,cost",
        ((line["DestinationName"], line["name"], line["distance"]) for line in lines),
    )
    demand = table("demand.csv", "id,people", {line["DestinationName"]: line["demand"] for line in lines}.items())
    found = plan("--costs", costs, "--demand", demand, "--weight-field", "people", "--open", 4, "--gap", 0)
    assert found["total_after"] == pytest.approx(2848268129.7145, abs=1e-3)
    assert (found["status"], sorted(found["opened"])) == ("optimal", ["Store_11", "Store_12", "Store_15", "Store_2"])
    inputs = ["--costs", costs, "--demand", demand, "--gap", 0]
    assert plan(*inputs, "--open", 4, "--objective", "worst")["total_after"] == pytest.approx(7403.06, abs=0.005)
    for within, sites in ((5000, 8), (8000, 3)):
        found = plan(*inputs, "--objective", "coverage", "--within", within, "--target", 100)
        assert (found["open"], found["target_proven"]) == (sites, True)


@pytest.mark.parametrize("region", ["malta", "porto-alegre"])
@pytest.mark.parametrize(
    ("mode", "cost", "column", "limits"),
    [("car", "time", "seconds", (0.1, 0.25)), ("foot", "distance", "metres", (0.02, 0.1))],
)
def test_costs_agree_with_osrm(shared, region, mode, cost, column, limits):
    points = shared / f"data/osrm/{region}-points.csv"
    ours = matrix(shared / f"data/osm/{region}.osm.pbf", points, points, "--mode", mode, "--cost", cost)
    lines = csv.DictReader((shared / f"data/osrm/{region}-{mode}.csv").open())
    theirs = {(line["origin_id"], line["destination_id"]): float(line[column]) for line in lines}
    if (region, mode) == ("malta", "foot"):
        # OSRM keeps walkers off Malta's trunk roads, so its walks are longer, or as long.
        assert sum(ours[pair] <= cost * 1.02 for pair, cost in theirs.items()) >= 0.95 * len(theirs)
        return
    assert {pair for pair, cost in ours.items() if cost} == set(theirs)
    deciles = statistics.quantiles([abs(ours[pair] / cost - 1) for pair, cost in theirs.items()], n=10)
    assert deciles[4] <= limits[0]
    assert deciles[8] <= limits[1]


@pytest.mark.parametrize("row", range(17))
def test_further_questions_have_their_answers(shared, row):
    folder = shared / "cases/porto-alegre-questions"
    question = json.loads((folder / "questions.jsonl").read_text().splitlines()[row])
    found = plan(*case_inputs(folder), *question["options"].split())
    for name, value in question["expect"].items():
        assert found[name] == pytest.approx(value, rel=5e-3 if name == "mean_after" else 1e-3)
    assert found["lower_bound"] <= question["expect"].get("total_after", found["total_after"]) * (1 + 1e-5)
    assert found["target_proven"] is not False
