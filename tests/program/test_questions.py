"""Every option and their combinations against enumeration, and the requests that cannot be met."""

import itertools
import json
import math
import random
import signal
import subprocess
import time
from pathlib import Path

import pytest
from harness import EXAMPLE, RESITE, endless_costs, matrix, plan, properties, refusal, resite, table
from maps import Map


class Question:
    """A random request, on a cost table with gaps or on a street grid with one-ways."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.facilities = [f"f{at}" for at in range(rng.randint(0, 4))]
        self.candidates = [f"c{at}" for at in range(rng.randint(2, 5))]
        self.weights = {
            f"d{at}": rng.choice([1, 7, 0.25, rng.random(), 0 if at else 2]) for at in range(rng.randint(1, 12))
        }
        self.locked = {site for site in self.facilities if rng.random() < 0.2}
        self.close = rng.choice([0, rng.randint(0, len(self.facilities) - len(self.locked))])
        self.open = max(rng.choice([0, 0, 1, 2]), int(self.close == len(self.facilities)))
        self.k = rng.randint(0, 3)
        self.arguments = self.on_roads(rng) if seed % 3 == 0 else self.in_table(rng)
        self.arguments += ["--candidates", "c.csv", "--demand", "d.csv", "--weight-field", "w", "--gap", 0]
        self.arguments += ["-k", self.k, "--open", self.open, "--close", self.close]
        self.arguments += ["--facilities", "f.csv", "--locked-field", "fixed"] if self.facilities else []
        self.within = rng.choice([cost for cost in self.costs.values() if cost is not None])
        self.is_coverage = rng.random() < 0.4
        self.arguments += ["--within", self.within, "--objective", "coverage" if self.is_coverage else "travel"]
        self.cutoff = rng.choice([None, None, round(rng.uniform(0.5, 2) * self.within, 1) + 1])
        self.arguments += ["--cutoff", self.cutoff] if self.cutoff else []
        reaches, everyone_counts = self.facilities or self.candidates, self.is_coverage or self.cutoff
        self.counted = [point for point in self.weights if everyone_counts or self.trip(point, reaches) is not None]

    def write_points(self, position):
        table("f.csv", "id,fixed,lon,lat", ((site, site in self.locked, *position()) for site in self.facilities))
        table("c.csv", "id,lon,lat", ((site, *position()) for site in self.candidates))
        table("d.csv", "id,w,lon,lat", ((*pair, *position()) for pair in self.weights.items()))

    def in_table(self, rng):
        self.write_points(lambda: ("", ""))
        cost = rng.choice([lambda: rng.randint(0, 9), lambda: round(rng.uniform(0, 99), 2), rng.random])
        pairs = itertools.product(self.weights, self.facilities + self.candidates)
        self.costs = {pair: cost() if rng.random() < 0.75 or pair[0] == "d0" else None for pair in pairs}
        return [
            "--costs",
            table("t.csv", "origin_id,destination_id,cost", ((*pair, cost) for pair, cost in self.costs.items())),
        ]

    def on_roads(self, rng):
        town = Map().grid(0, 0)
        for _, tags in town.ways[2:-2]:
            tags["oneway"] = rng.choice(["yes", "-1", "no"])
        self.write_points(lambda: town.degrees((rng.uniform(0, 800), rng.uniform(0, 800))))
        roads, self.costs = town.save(), {}
        direction = rng.choice(["to-facility", "from-facility"])
        for sites in ["c.csv", "f.csv"][: 1 + bool(self.facilities)]:
            if direction == "to-facility":
                self.costs |= matrix(roads, "d.csv", sites)
            else:
                self.costs |= {pair[::-1]: cost for pair, cost in matrix(roads, sites, "d.csv").items()}
        return ["--roads", roads, "--direction", direction]

    def trip(self, point, sites):
        return min((cost for site in sites if (cost := self.costs[point, site]) is not None), default=None)

    def length(self, point, sites):
        """The trip as it counts under the cutoff; infinite if there is none."""
        trip = self.trip(point, sites)
        return min(math.inf if trip is None else trip, self.cutoff or math.inf)

    def is_covered(self, point, sites):
        return self.trip(point, sites) is not None and self.trip(point, sites) <= self.within

    def total(self, sites):
        """None if someone is stranded. A point of weight 0 is no one."""
        if self.is_coverage:
            return sum(self.weights[point] for point in self.counted if not self.is_covered(point, sites))
        lengths = {point: self.length(point, sites) for point in self.counted if self.weights[point]}
        return None if math.inf in lengths.values() else sum(self.weights[at] * lengths[at] for at in lengths)

    def ties(self, sites):
        """The weight with no route, and the others' travel."""
        lengths = [(self.weights[point], self.length(point, sites)) for point in self.counted]
        return (
            round(sum(weight for weight, length in lengths if length == math.inf), 9),
            sum(weight * length for weight, length in lengths if length < math.inf),
        )

    def plans(self, k):
        plans = itertools.combinations(self.facilities + self.candidates, len(self.facilities) + self.open - self.close)
        return [
            sites
            for sites in plans
            if self.locked <= set(sites) and len(set(sites) - set(self.facilities)) <= k + self.open
        ]

    def optimum(self, k):
        return min((total for sites in self.plans(k) if (total := self.total(sites)) is not None), default=None)

    def sites_of(self, summary):
        return set(self.facilities) - set(summary["closed"]) | set(summary["opened"])

    def quantile(self, sites, share):
        trips = sorted(
            (self.length(point, sites), self.weights[point]) for point in self.counted if self.weights[point]
        )
        trips = [trip for trip in trips if trip[0] < math.inf]
        sums = list(itertools.accumulate(weight for _, weight in trips))
        return next(trip for (trip, _), so_far in zip(trips, sums) if so_far >= share * sums[-1] * (1 - 1e-12))


def close_to(value):
    return None if value is None else pytest.approx(value, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize("seed", range(250))
def test_a_plan_and_all_its_figures_match_enumeration(seed):
    question = Question(seed)
    optimum = question.optimum(question.k)
    if optimum is None:
        assert "none that it can reach" in refusal("plan", *question.arguments)
        return
    found = plan(*question.arguments, "--out", "out")
    sites, today = question.sites_of(found), question.facilities
    assert found["total_after"] == close_to(optimum) == question.total(sites)
    assert (found["status"], found["lower_bound"]) == ("optimal", found["total_after"])
    assert len(sites) == len(today) + question.open - question.close
    assert question.locked <= sites
    assert len(properties("out/moves.geojson")) <= found["k"] <= question.k
    served = [point for point in question.counted if question.trip(point, sites) is not None]
    assert found["demand"]["unreachable"] == len(question.weights) - len(served)
    assert found["gap_points"] == (0 if question.is_coverage else None)
    if question.is_coverage:
        as_good = (other for other in question.plans(question.k) if question.total(other) == close_to(optimum))
        assert question.ties(sites) == close_to(min(map(question.ties, as_good)))
    assert [found[f"{name}_after"] for name in ("median", "p90", "max")] == [
        question.quantile(sites, share) for share in (0.5, 0.9, 1)
    ]

    def weight_where(holds):
        return sum(question.weights[point] for point in question.counted if holds(point))

    covered = weight_where(lambda point: question.is_covered(point, sites))
    assert found["covered_percent_after"] == close_to(100 * covered / sum(question.weights.values()))
    for site in properties("out/sites.geojson"):
        if site["id"] in sites:
            without = question.total(sites - {site["id"]})
            assert site["closing_cost"] == close_to(None if without is None else without - optimum)
    if not today:
        return
    assert found["total_before"] == close_to(question.total(today))
    assert found["weight_better_off"] == close_to(
        weight_where(lambda point: question.length(point, sites) < question.length(point, today))
    )
    assert found["weight_worse_off"] == close_to(
        weight_where(lambda point: question.length(point, sites) > question.length(point, today))
    )
    so_far = set(today)
    for move in found["moves"]:
        changed = {move["from_id"], move["to_id"]} - {None}
        so_far ^= changed
        undone = question.total(sites ^ changed)
        assert move["total_after"] == close_to(question.total(so_far))
        assert move["worth"] == close_to(None if undone is None else undone - optimum)
    assert so_far == sites


@pytest.mark.parametrize("seed", range(250, 310))
def test_a_curve_has_each_budgets_optimum_and_never_rises(seed):
    question = Question(seed)
    if question.optimum(0) is None:
        assert "none that it can reach" in refusal("curve", *question.arguments)
        return
    steps = plan(*question.arguments, command="curve")["steps"]
    assert [step["k"] for step in steps] == list(range(len(steps)))
    assert [step["total_after"] for step in steps] == close_to([question.optimum(k) for k in range(len(steps))])
    assert steps[-1]["total_after"] == close_to(question.optimum(question.k))


def on_a_line(users, facilities, candidates):
    rows = ((user, site, abs(user - site)) for user in users for site in facilities + candidates)
    return [
        "--costs",
        table("t.csv", "origin_id,destination_id,cost", rows),
        "--facilities",
        table("f.csv", "id", zip(facilities)),
    ]


def test_a_papers_plan_that_is_worse_than_today_is_given_with_a_warning_but_not_in_a_curve():
    arguments = [*on_a_line([8, 17], [6, 21], [12]), "-k", 1, "--solver", "fr2fp"]
    found = plan(*arguments)
    assert (found["total_before"], found["total_after"]) == (6, 7)
    assert "worse than today" in found["warnings"][0]
    assert [step["total_after"] for step in plan(*arguments, command="curve")["steps"]] == [6, 6]


def test_a_papers_plan_never_strands_anyone():
    rows = [
        ("a", "f1", 1),
        ("b", "f1", 1),
        ("c", "f2", 1),
        ("d", "f2", 1),
        ("a", "x", 0),
        ("b", "x", 0),
        ("c", "x", 0),
        ("e", "f1", 1),
        ("d", "y", 0),
    ]
    costs = table("t.csv", "origin_id,destination_id,cost", rows)
    found = plan("--costs", costs, "--facilities", table("f.csv", "id", [["f1"], ["f2"]]), "-k", 1, "--solver", "fr2fp")
    assert (found["closed"], found["total_after"]) == ([], 5)
    assert "today's sites are kept" in found["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--close", 9], "Cannot close 9: only 6 may close (6 facilities)"),
        (["--close", 6], "Cannot close 6 of 6 facilities: at least 1 must stay"),
        (["--open", 7, "--candidates", "osm:amenity=pharmacy"], "Cannot open 7 with only 6 usable candidates"),
        ([], "with -k"),
        (["-k", -1], "invalid value '-1'"),
        (["-k", 1, "--objective", "coverage"], "needs a limit"),
        (["-k", 1, "--within", "800m"], "800m is a distance, but the cost is time"),
        (["-k", 1, "--within", "soon"], "not a limit on a trip"),
        (["-k", 1, "--cutoff", "2km"], "--cutoff 2km is a distance"),
        (["-k", 1, "--cutoff", 0], "Give a limit above 0"),
        (["-k", 1, "--cutoff", "2000h"], "longer than any trip"),
        (["-k", 1, "--off-road-speed", 0], "--off-road-speed 0 is not a speed"),
        (["-k", 1, "--gap", -1], "--gap -1"),
        (["-k", 1, "--time-limit", "nan"], "--time-limit NaN"),
        (["-k", 1, "--costs", "t.csv"], "either --roads"),
    ],
)
def test_an_impossible_request_says_why(arguments, words):
    assert words in refusal("plan", *EXAMPLE, *arguments)


def test_locked_facilities_cannot_close_and_lower_k():
    arguments = on_a_line([1, 9], [2, 3], [9])
    table("f.csv", "id,fixed", [[2, "yes"], [3, "TRUE"]])
    assert "only 0 may close (2 facilities, 2 locked)" in refusal(
        "plan", *arguments, "--locked-field", "fixed", "--close", 1
    )
    found = plan(*arguments, "--locked-field", "fixed", "-k", 5)
    assert (found["k"], found["closed"]) == (0, [])
    assert "k was lowered from 5 to 0" in found["warnings"][0]
    assert plan(*arguments, "-k", 5)["k"] == 1


def test_within_may_name_its_unit():
    covered = {
        plan(*EXAMPLE, "-k", 0, "--within", within)["covered_percent_after"]
        for within in ("90", "90s", "1.5min", "0.025 h")
    }
    assert len(covered) == 1
    assert 0 < covered.pop() < 100


def test_automatic_candidates_come_near_allowing_every_junction():
    town, rng = Map().grid(0, 0, blocks=60, block_m=100), random.Random(1)
    demand = town.points("d.csv", [(rng.triangular(0, 6000), rng.triangular(0, 6000)) for _ in range(5000)])
    inputs = [
        "--roads",
        town.save(),
        "--demand",
        demand,
        "--facilities",
        town.points("f.csv", [(100 * at, 0) for at in range(30)]),
        "-k",
        25,
        "--gap",
        1,
    ]
    automatic, every = plan(*inputs), plan(*inputs, "--candidates", town.points("c.csv", town.nodes))
    assert automatic["candidates"]["count"] < every["candidates"]["count"]
    assert automatic["total_after"] <= 1.005 * every["total_after"]
    assert automatic["candidates"]["auto"]
    assert "candidate sites considered" in automatic["answer"]


def test_the_time_limit_gives_the_best_plan_so_far_and_a_bound():
    done = resite("plan", "--costs", endless_costs(), "--open", 15, "--gap", 0, "--time-limit", 0.3, "--json")
    found = json.loads(done.stdout)
    assert (found["status"], len(found["opened"])) == ("time_limit", 15)
    assert 0 < found["lower_bound"] < found["total_after"]
    assert "time limit" in done.stderr


def test_ctrl_c_gives_the_best_plan_so_far():
    command = [
        RESITE,
        "plan",
        "--costs",
        endless_costs(),
        "--open",
        "15",
        "--gap",
        "0",
        "--time-limit",
        "600",
        "--out",
        "out",
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        # By a second of processor time it is solving, however busy the machine is.
        while int(Path(f"/proc/{process.pid}/stat").read_text().split()[13]) < 100:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    found = json.loads(Path("out/summary.json").read_text())
    assert 0 < found["lower_bound"] < found["total_after"]
    assert "interrupted" in found["warnings"][0]
