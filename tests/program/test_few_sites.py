"""Few sites among many candidates, which are solved on clusters of the demand."""

import csv
import json
import random
from pathlib import Path

import numpy as np
import pytest
from harness import HELSINKI, plan, properties, resite, table
from maps import Map

# No move is this long, but any limit on moves has the plan made on lists.
ON_LISTS = ["--max-move", 1_000_000]


@pytest.fixture(params=[["--roads", HELSINKI, "--mode", "bike"], ["--straight-line"]], ids=["roads", "lines"])
def inputs(request):
    rng = random.Random(1)

    def scattered(name, count):
        rows = [
            (f"{name}{at}", 24.937 + rng.random() * 0.015, 60.166 + rng.random() * 0.012, rng.randint(0, 9), at == 0)
            for at in range(count)
        ]
        return table(f"{name}.csv", "id,lon,lat,w,locked", rows)

    files = {"demand": scattered("d", 4000), "candidates": scattered("c", 700), "facilities": scattered("f", 4)}
    return [
        *request.param,
        "--weight-field",
        "w",
        *(part for name, path in files.items() for part in (f"--{name}", path)),
    ]


@pytest.mark.parametrize(
    "options", ["-k 3 --locked-field locked", "-k 1 --open 2 --cutoff 300", "-k 2 --close 1", "-k 4 --gap 0"]
)
def test_the_plan_and_its_proof_agree_with_those_on_lists(inputs, options):
    found, other = (plan(*inputs, *options.split(), *more) for more in ([], ON_LISTS))
    assert found["status"] == "optimal" if "--gap" in options else found["gap_percent"] <= 0.1
    assert found["lower_bound"] <= other["total_after"] * (1 + 1e-9)
    assert other["lower_bound"] <= found["total_after"] * (1 + 1e-9)
    assert found["moves"][-1]["total_after"] == pytest.approx(found["total_after"])


def test_a_regret_is_what_the_exchange_costs(inputs):
    found = plan(*inputs, "-k", 2, "--out", "out")
    sites = {site["id"]: site for site in properties("out/sites.geojson")}
    runner_up = min((site for site in sites.values() if site["regret"] is not None), key=lambda site: site["regret"])
    kept = {name for name, site in sites.items() if site["status"] in ("kept", "opened")}
    wanted = kept - {runner_up["replaces"]} | {runner_up["id"]}
    rows = [
        row for name in "fc" for row in csv.reader(Path(f"{name}.csv").read_text().splitlines()) if row[0] in wanted
    ]
    exchanged = plan(*inputs[:-1], table("other.csv", "id,lon,lat,w,locked", rows), "-k", 0)
    assert exchanged["total_after"] - found["total_after"] == pytest.approx(runner_up["regret"], abs=0.01)


def test_a_curve_falls_and_each_step_is_proven(inputs):
    steps = plan(*inputs, "-k", 4, command="curve")["steps"]
    totals = [step["total_after"] for step in steps]
    assert (totals, max(step["gap_percent"] for step in steps) <= 0.1) == (sorted(totals, reverse=True), True)


def test_with_no_time_there_is_still_a_plan_and_a_true_bound(inputs):
    hurried, best = plan(*inputs, "-k", 3, "--time-limit", 0), plan(*inputs, "-k", 3)
    assert hurried["lower_bound"] <= best["total_after"] <= hurried["total_after"] <= hurried["total_before"]


def test_a_large_published_median_is_found_in_memory_that_its_lists_would_not_fit(shared):
    text = (shared / "data/benchmarks/large-median/usa13509.tsp").read_text()
    points = np.array(text.split("NODE_COORD_SECTION")[1].split("EOF")[0].split(), float).reshape(-1, 3)[:, 1:]
    degrees = (points - points.mean(0)) / np.ptp(points) / [1, 0.993306]
    demand = table("d.csv", "id,lon,lat", ((at, *position) for at, position in enumerate(degrees)))
    asked = ["--straight-line", "--demand", demand, "--open", 10, "--max-memory", 400]
    found = plan(*asked)
    trips = np.linalg.norm(points[:, None] - points[list(map(int, found["opened"]))], axis=2).min(axis=1)
    assert (np.floor(trips).sum() <= 398_561_730 * 1.001, found["gap_percent"] <= 0.1) == (True, True)
    assert plan(*asked, "--objective", "attendance", "--decay", "exp:20km", "--gap", 5)["gap_percent"] <= 5


def test_a_regular_street_grid_is_proven():
    """Many layouts are nearly as good here, so it takes both annealing and branching."""
    town = Map().grid(0, 0, blocks=29, block_m=100)
    corners = town.points("corners.csv", list(town.nodes))
    found = plan(
        "--roads", town.save(), "--demand", corners, "--candidates", corners, "--cost", "distance", "--open", 12
    )
    places = np.array(list(town.nodes))
    blocks_m = np.abs(places[:, None] - places[list(map(int, found["opened"]))]).sum(axis=2).min(axis=1).sum()
    assert (found["total_after"], found["gap_percent"] <= 0.1) == (pytest.approx(blocks_m, rel=1e-4), True)


@pytest.mark.parametrize("inputs", [["--straight-line"]], indirect=True)
def test_a_job_is_refused_or_gives_a_plan_and_says_when_memory_cut_its_search_short(inputs):
    asked = [*inputs, "-k", 3, "--open", 6, "--objective", "coverage", "--within", 250, "--gap", 2]
    best, outcomes = plan(*asked), []
    for limit in range(8, 40):
        done = resite("plan", *asked, "--json", "--max-memory", limit)
        if done.returncode:
            assert (f"memory limit of {limit} MB" in done.stderr, outcomes) == (True, [])
            continue
        found = json.loads(done.stdout)
        assert found["lower_bound"] <= best["total_after"] and found["total_after"] < found["total_before"]
        outcomes.append(found["gap_percent"] > 2)
        assert outcomes[-1] == ("no room to go further" in done.stderr)
        if not outcomes[-1]:
            break
    assert (outcomes[0], outcomes[-1]) == (True, False)
