"""The Python package: against spopt from the same array, and a frame against its file."""

import functools
import os
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pulp
from common import RESITE, ROOT, SHARED, WORK, case_files, heading, row
from spopt.locate import LSCP, MCLP, PCenter, PMedian

os.environ["RESITE_BIN"] = str(RESITE)
sys.path.insert(0, str(ROOT / "python"))

import resite

SPOPT_SECONDS = 60
SITES_TAKEN = 100


def _timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        started, result = time.perf_counter(), work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), result


def _side_by_side(name: str, costs: np.ndarray, weights: np.ndarray, count: int, radius: float) -> None:
    """spopt's time includes building its model. Each result is the figure that spopt's model has as its objective."""
    ours = {"costs": costs, "demand": pd.DataFrame({"w": weights}), "weight_field": "w", "gap": 0}
    covering = {"objective": "coverage", "within": radius}
    reach = max(radius, costs.min(axis=1).max() * 1.001)
    models: dict[str, tuple[Callable[[], Any], dict[str, Any], Callable[[Any], float]]] = {
        "p-median": (
            lambda: PMedian.from_cost_matrix(costs, weights, count),
            {"open": count},
            lambda summary: summary["total_after"],
        ),
        "MCLP": (
            lambda: MCLP.from_cost_matrix(costs, weights, radius, count),
            {"open": count, **covering},
            lambda summary: weights.sum() - summary["total_after"],
        ),
        "LSCP": (
            lambda: LSCP.from_cost_matrix(costs, reach),
            {"target": 100, **covering, "within": reach},
            lambda summary: summary["open"],
        ),
        "p-center": (
            lambda: PCenter.from_cost_matrix(costs, count),
            {"open": count, "objective": "worst"},
            lambda summary: summary["total_after"],
        ),
    }
    for model, (build, asked, figure) in models.items():
        started, problem = time.perf_counter(), build().problem
        problem.solve(pulp.HiGHS(msg=False, gapRel=0, timeLimit=SPOPT_SECONDS))
        theirs, is_done = time.perf_counter() - started, problem.sol_status == pulp.LpSolutionOptimal
        seconds, plan = _timed(functools.partial(resite.plan, **ours, **asked), 3)
        is_same = is_done and np.isclose(figure(plan.summary), problem.objective.value(), rtol=1e-6)
        result = (
            "The same" if is_same else f"Resite {plan.summary['status']}; spopt {'differs' if is_done else 'timed out'}"
        )
        row(name, model, f"{theirs:.2f} s", f"{seconds:.2f} s", f"{theirs / seconds:.0f}×", result)


def against_spopt() -> None:
    heading("Case", "Model", "spopt with HiGHS", "Resite", "Faster by", "Result")
    pairs = pd.read_csv(SHARED / "data/spopt/san-francisco-distances.csv")
    costs = pairs.pivot(index="DestinationName", columns="name", values="distance").to_numpy()
    weights = pairs.groupby("DestinationName")["demand"].first().to_numpy()
    _side_by_side("San Francisco, 205 × 16", costs, weights, 4, 5000)

    files = case_files(SHARED / "cases/porto-alegre")
    people, sites = gpd.read_file(files["demand"]), gpd.read_file(files["candidates"])
    sites = sites.iloc[:: len(sites) // SITES_TAKEN][:SITES_TAKEN]
    pairs = resite.matrix(roads=files["roads"], origins=people, destinations=sites, cost="distance")
    table = pairs.pivot(index="origin_id", columns="destination_id", values="cost").loc[people["weight"] > 0].dropna()
    weights = people.loc[table.index, "weight"].to_numpy()
    _side_by_side(f"porto-alegre, {len(table):,} × {SITES_TAKEN}", table.to_numpy(), weights, 10, 1500)


def a_million_points() -> None:
    """The lightest question there is, so that passing the points weighs most."""
    rng, path = np.random.default_rng(1), WORK / "million.csv"
    table = pd.DataFrame({"lon": 10 + rng.random(10**6), "lat": 50 + rng.random(10**6), "w": rng.random(10**6)})
    table.to_csv(path, index=False)
    frame = gpd.GeoDataFrame(table[["w"]], geometry=gpd.points_from_xy(table["lon"], table["lat"], crs=4326))
    asked: dict[str, Any] = {"straight_line": True, "facilities": frame[:50], "weight_field": "w", "k": 0}
    sources = {
        "Their CSV file": path,
        "A GeoDataFrame": frame,
        "The same in UTM": frame.to_crs(32632),
        "A DataFrame": table,
    }
    rounds = [
        {name: _timed(functools.partial(resite.plan, **asked, demand=own), 1)[0] for name, own in sources.items()}
        for _ in range(5)
    ]
    seconds = {name: statistics.median(one[name] for one in rounds) for name in sources}
    heading("A million points, `k=0`, as", "Whole call", "Times that of the file")
    for name, own in seconds.items():
        row(name, f"{own:.1f} s", f"{own / seconds['Their CSV file']:.2f}")


def everything() -> None:
    warnings.simplefilter("ignore")
    against_spopt()
    a_million_points()
