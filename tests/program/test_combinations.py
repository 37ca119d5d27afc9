"""Seeded combinations of options for `plan`, `curve` and `compare`, against enumeration.

A new option joins `Case`: it is drawn there, and `total` or `keeps_limits` says what it means.
"""

import functools
import itertools
import json
import math
import random
import re
import subprocess
import sys

import pytest
from harness import RESITE, resite, table

WEIGHED = ("coverage", "attendance", "share")
KM_PER_DEGREE = 111.32
FIRST_RULED_SEED = 1000
DISTRICTS = {"west": range(2), "east": range(2, 4)}
"""The kilometres that each holds."""


class Case:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.objective = rng.choice(("travel", "cost", "worst", *WEIGHED))
        self.today = frozenset(f"f{at}" for at in range(rng.randint(1, 3)))
        self.sites = sorted(self.today) + [f"c{at}" for at in range(rng.randint(1, 4))]
        self.everyone = self.sites + ["rival"] * (self.objective == "share")
        self.options = {"objective": self.objective, "gap": 0}
        has_capacities = self.objective in ("travel", "coverage", "cost") and rng.random() < 0.3
        # Costs that no power of ten makes whole, and weights of very different sizes, are rounded by the solver.
        unit = rng.choice((1, 1, 0.1, math.pi))
        sizes = (0, 1, 2) if has_capacities else rng.choice(((1,), (0, 1, 5), (1e-9, 1e3, 1e6 / 3)))
        self.weights = [sizes[-1], *(rng.choice(sizes) for _ in range(rng.randint(1, 3 if has_capacities else 7)))]
        self.costs = [
            {site: unit * rng.randint(1, 12) if rng.random() < 0.85 else math.inf for site in self.everyone}
            for _ in self.weights
        ]
        self.costs[0]["f0"] = unit
        self.km, self.price, self.upkeep, self.room = (
            {site: rng.randint(*ends) for site in self.everyone} for ends in ((0, 4), (-2, 6), (0, 20), (1, 4))
        )
        self.locked = {site for site in sorted(self.today) if rng.random() < 0.15}
        self.draw_objective(rng, unit, has_capacities)
        self.draw_limits(rng)
        if seed >= FIRST_RULED_SEED:
            self.draw_rules(rng, sizes[-1])

    def draw_objective(self, rng, unit, has_capacities):
        limit = unit * rng.randint(2, 9) * rng.choice((1, 1 - 1e-11))
        self.options |= {
            "coverage": {"within": limit},
            "worst": {"percentile": rng.choice((100, 100, 70))},
            "attendance": {"decay": f"exp:{limit}"},
            "share": {"decay": f"exp:{limit}", "competitors": "rival.csv"},
            "cost": {"upkeep-field": "upkeep", "travel-price": 2},
        }.get(self.objective, {})
        if self.objective in ("travel", "cost") and rng.random() < 0.3:
            self.options["cutoff"] = limit
        if has_capacities:
            self.options |= {"capacity-field": "room", "assign": rng.choice(("split", "whole"))}

    def draw_limits(self, rng):
        self.command = rng.choice(("plan", "plan", "curve", "compare"))
        movable = len(self.today - self.locked)
        if rng.random() < 0.5:
            self.options |= {"budget": rng.randint(-1, 10), "price-field": "price"}
        if "budget" in self.options and rng.random() < 0.5:
            self.options["any-number"] = True
        else:
            self.options |= {"k": rng.randint(0, 2), "open": rng.randint(0, 1)}
            self.options["close"] = rng.randint(0, min(movable, len(self.today) - 1))
            if rng.random() < 0.3:
                self.options["max-move"] = rng.choice((500, 2500))
            if self.command == "plan" and self.objective in WEIGHED and rng.random() < 0.6:
                self.options |= {"target": rng.choice((20, 60, 95)), "vary": rng.choice(("k", "open", "close"))}
                del self.options[self.options["vary"]]
            if self.command == "curve":
                self.options["vary"] = rng.choice(["k", *(name for name in ("open", "close") if self.options[name])])
        self.proposal = frozenset(rng.sample(self.sites, rng.randint(1, len(self.sites)))) | self.today
        if self.command == "compare":
            self.options["proposal"] = "proposal.csv"

    def draw_rules(self, rng, weight):
        rules = {
            "min-per-district": 1,
            "max-per-district": rng.randint(1, 2),
            "min-spacing": rng.choice((500, 1500)),
            "min-load": weight * rng.choice((0.07, 0.7, 1.7)),
        }
        if self.objective == "share" or "assign" in self.options:
            del rules["min-load"]
        self.options |= {name: rules[name] for name in rng.sample(sorted(rules), rng.randint(1, 2))}
        if {"min-per-district", "max-per-district"} & set(self.options):
            self.options["districts"] = "districts.csv"

    def run(self):
        def outline(kms):
            west, east = (1 + (km - 0.5) / KM_PER_DEGREE for km in (kms.start, kms.stop))
            return f'"POLYGON(({west} -1,{east} -1,{east} 1,{west} 1,{west} -1))"'

        with open("districts.csv", "w") as file:
            file.write("name,WKT\n" + "".join(f"{name},{outline(kms)}\n" for name, kms in DISTRICTS.items()))
        pairs = ((f"d{at}", site, cost) for at, row in enumerate(self.costs) for site, cost in row.items())
        table("costs.csv", "origin_id,destination_id,cost", pairs)
        table("demand.csv", "id,w", ((f"d{at}", weight) for at, weight in enumerate(self.weights)))
        files = {"today": self.today, "new": set(self.sites) - self.today, "proposal": self.proposal}
        for name, sites in (files | {"rival": set(self.everyone) - set(self.sites)}).items():
            rows = (
                (
                    at,
                    1 + self.km[at] / KM_PER_DEGREE,
                    0,
                    self.price[at],
                    self.upkeep[at],
                    self.room[at],
                    at in self.locked,
                )
                for at in sorted(sites)
            )
            table(f"{name}.csv", "id,lon,lat,price,upkeep,room,locked", rows)
        inputs = "--costs costs.csv --demand demand.csv --facilities today.csv --candidates new.csv"
        flags = (
            f"-k{value}" if name == "k" else f"--{name}" + f"={value}" * (value is not True)
            for name, value in self.options.items()
        )
        return resite(self.command, *inputs.split(), "--weight-field=w", "--locked-field=locked", "--json", *flags)

    def counted(self):
        counts_all = self.objective in WEIGHED or "cutoff" in self.options
        reaches = ((weight, row) for weight, row in zip(self.weights, self.costs) if weight)
        return [(weight, row) for weight, row in reaches if counts_all or min(map(row.get, self.today)) < math.inf]

    def charge(self, cost):
        if self.objective == "coverage":
            return cost > self.options["within"]
        if self.objective == "attendance":
            return 1 - self.pull(cost)
        return min(cost, self.options.get("cutoff", math.inf)) * self.options.get("travel-price", 1)

    def pull(self, cost):
        return math.exp(-cost / float(self.options["decay"][4:]))

    @functools.cache  # noqa: B019
    def total(self, plan):
        """The weight with no place, and then the objective's total."""
        upkeep = sum(self.upkeep[site] for site in plan) * (self.objective == "cost")
        trips = [(min(map(row.get, plan)), weight) for weight, row in self.counted()]
        if "assign" in self.options:
            unserved, total = min(self.assignments(plan))
            return unserved, total + upkeep
        if self.objective == "share":
            pulls = ((weight, sum(self.pull(row[at]) for at in plan), row["rival"]) for weight, row in self.counted())
            return 0, sum(weight * (1 - (ours and ours / (ours + self.pull(far)))) for weight, ours, far in pulls)
        if self.objective == "worst":
            spared = sum(weight for _, weight in trips) * (100 - self.options["percentile"]) / 100 * (1 + 1e-12)
            return 0, min(at for at, _ in trips if sum(weight for cost, weight in trips if cost > at) <= spared)
        return 0, upkeep + sum(weight * self.charge(cost) for cost, weight in trips)

    def assignments(self, plan):
        is_whole = self.options["assign"] == "whole"
        pieces = [(size, row) for weight, row in self.counted() for size in ([weight] if is_whole else [1] * weight)]
        best = {tuple(self.room[site] for site in plan): (0, 0)}
        for size, row in pieces:
            before, best = best, {}
            for rooms, (unserved, total) in before.items():
                without = size * self.charge(math.inf)
                ways = [(rooms, (unserved + size, total) if without == math.inf else (unserved, total + without))]
                ways += [
                    (
                        (*rooms[:at], rooms[at] - size, *rooms[at + 1 :]),
                        (unserved, total + size * self.charge(row[site])),
                    )
                    for at, site in enumerate(plan)
                    if rooms[at] >= size and row[site] < math.inf
                ]
                for left, standing in ways:
                    best[left] = min(standing, best.get(left, standing))
        return best.values()

    def load(self, plan, site):
        in_order = [other for other in self.sites if other in plan]
        own = ((weight, row[site]) for weight, row in self.counted() if min(in_order, key=row.get) == site)
        pull = self.pull if self.objective == "attendance" else lambda cost: cost < math.inf
        return sum(weight * pull(cost) for weight, cost in own)

    def keeps_rules(self, plan):
        least, most = self.options.get("min-per-district", 0), self.options.get("max-per-district", math.inf)
        counts = [
            [sum(self.km[at] in kms for at in sites) for sites in (plan, self.today)] for kms in DISTRICTS.values()
        ]
        pairs = ((new, other) for new in plan - self.today for other in plan - {new})
        load = self.options.get("min-load", 0)
        held = (site for site in plan if site not in self.today or self.load(self.today, site) >= load)
        return (
            all(least <= count <= max(most, today) for count, today in counts)
            and all(1000 * abs(self.km[a] - self.km[b]) >= self.options.get("min-spacing", 0) for a, b in pairs)
            and (not load or all(self.load(plan, site) >= load for site in held))
        )

    def keeps_limits(self, plan, options):
        closed, opened = self.today - plan, plan - self.today
        if not options.get("ignores rules") and not self.keeps_rules(plan):
            return False
        if closed & self.locked or sum(self.price[at] for at in closed | opened) > options.get("budget", math.inf):
            return False
        if "any-number" in options:
            return True
        moves = len(opened) - options["open"]
        if moves != len(closed) - options["close"] or moves > options["k"]:
            return False
        return any(
            all(1000 * abs(self.km[old] - self.km[new]) <= options.get("max-move", math.inf) for old, new in zip(a, b))
            for a in itertools.combinations(closed, max(moves, 0))
            for b in itertools.permutations(opened, max(moves, 0))
        )

    def best(self, options):
        sizes = range(1, len(self.sites) + 1)
        plans = (frozenset(plan) for size in sizes for plan in itertools.combinations(self.sites, size))
        totals = (self.total(plan) for plan in plans if self.keeps_limits(plan, options))
        return min((total for total in totals if total[1] < math.inf), default=None)

    def best_number(self, **more):
        vary, most_lost = self.options["vary"], self.most_lost()
        numbers = range(len(self.today - self.locked), -1, -1) if vary == "close" else range(len(self.sites))
        bests = ((number, self.best(self.options | more | {vary: number})) for number in numbers)
        return next((number for number, best in bests if best and best[1] <= most_lost), None)

    def steps_with_a_change(self):
        """Those that a curve over openings or closings must have."""
        vary = self.options["vary"]
        counts = range(1, self.options[vary] + 1)
        return [count for count in counts if self.best(self.options | {vary: count})]

    def check_what_rules_cost_a_target(self, answer):
        said = re.search(r"Without the rules, (?:the target would need (?:only )?)?(no|\d+) ", answer)
        number = int(said[1].replace("no", "0")) if said else self.best_number()
        vary, free = self.options["vary"], {"ignores rules": True}
        assert self.best(self.options | free | {vary: number})[1] <= self.most_lost()
        # Under a budget, a number that fails does not rule out those before it.
        assert "budget" in self.options or number == self.best_number(**free)

    def most_lost(self):
        return sum(self.weights) * (1 - self.options["target"] / 100 + 1e-12)

    def check(self, summary):
        vary = self.options.get("vary", "budget" if self.command == "curve" else None)
        options = self.options | ({vary: summary[vary]} if vary else {})
        plan = self.today - set(summary["closed"]) | set(summary["opened"])
        noise = 1e-7 * (sum(self.weights) if self.objective in WEIGHED else summary["total_after"])
        assert bool(summary["rules_broken"]) != self.keeps_rules(plan)
        if summary["rules_broken"]:
            assert (summary["k"], summary["open"], summary["close"], plan) == (0, 0, 0, self.today)
            assert "target" not in options
            return
        if summary["total_without_rules"] is not None:
            free = self.best(options | {"ignores rules": True})[1]
            assert summary["total_without_rules"] == pytest.approx(free, abs=noise)
        unserved, least = self.best(options)
        assert self.keeps_limits(plan, options)
        assert self.total(plan) == (unserved, pytest.approx(summary["total_after"], abs=noise))
        assert summary["lower_bound"] - noise <= least == pytest.approx(summary["total_after"], abs=noise)
        assert summary["status"] != "time_limit"


@pytest.mark.parametrize("first_seed", [*range(0, 600, 100), *range(FIRST_RULED_SEED, FIRST_RULED_SEED + 600, 100)])
def test_every_combination_gives_the_optimum_or_is_rightly_refused(first_seed):
    answered = 0
    for seed in range(first_seed, first_seed + 100):
        case = Case(seed)
        done = case.run()
        print(seed, case.command, case.options, done.stderr)
        is_over_a_count = case.command == "curve" and case.options.get("vary") in ("open", "close")
        if done.returncode == 2:
            assert (case.best_number() if "target" in case.options else case.best(case.options)) is None
            assert not (is_over_a_count and case.steps_with_a_change())
            continue
        assert done.returncode == 0
        result = json.loads(done.stdout)
        if case.command == "compare":
            assert result["proposals"][0]["total_after"] == pytest.approx(case.total(case.proposal)[1], abs=1e-6)
            assert bool(result["proposals"][0]["rules_broken"]) != case.keeps_rules(case.proposal)
        for summary in result["steps"] if case.command == "curve" else [result.get("best", result)]:
            case.check(summary)
        if "target" in case.options:
            assert (result[case.options["vary"]], result["target_proven"]) == (case.best_number(), True)
            case.check_what_rules_cost_a_target(result["answer"])
        if is_over_a_count:
            counts = [step[case.options["vary"]] for step in result["steps"]]
            assert [count for count in counts if count] == case.steps_with_a_change()
        answered += 1
    assert answered > (60 if first_seed < FIRST_RULED_SEED else 35)


def test_ties_are_settled_when_the_rules_leave_fewer_sites_than_today():
    case = Case(1435)
    case.locked = {"f0"}
    done = case.run()
    assert done.returncode == 0, done.stderr
    best = json.loads(done.stdout)["best"]
    assert (best["opened"], sorted(best["closed"])) == (["c1"], ["f1", "f2"])
    case.check(best)


def test_an_independent_enumeration_finds_nothing(shared):
    tool = [sys.executable, shared / "tools/combinations.py", RESITE, "0", "400"]
    done = subprocess.run(tool, capture_output=True, text=True)
    assert (done.returncode, "draws 400" in done.stdout) == (0, True), done.stdout + done.stderr
