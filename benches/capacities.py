"""Capacities: against HiGHS, on the published capacitated medians, and at size."""

from collections.abc import Iterator

import numpy as np
from common import heading, percent_above, plan, row, solve
from questions import against_highs, large_heading, large_row, tiled
from scipy.spatial.distance import cdist
from tables import BENCHMARKS, as_table, optima, written


def problems() -> Iterator[tuple[str, np.ndarray, np.ndarray, float]]:
    """Each one's name, distances, demands and capacity."""
    folder = BENCHMARKS / "capacitated-median"
    numbers = list(map(int, (folder / "pmedcap1.txt").read_text().split()))[1:]
    while numbers:
        number, _, count, _, capacity = numbers[:5]
        points, numbers = np.reshape(numbers[5 : 5 + 4 * count], (-1, 4)), numbers[5 + 4 * count :]
        yield f"pmedcap1-{number}", np.floor(cdist(points[:, 1:3], points[:, 1:3])), points[:, 3], capacity
    for path in sorted(folder.glob("*.dat")):
        points = np.array(path.read_text().split()[2:], float).reshape(-1, 4)
        yield path.stem, cdist(points[:, :2], points[:, :2]), points[:, 3], points[0, 2]


def published() -> None:
    known = {line["instance"]: line for line in optima("capacitated-median")}
    heading("Problem, whole", "Above the published", "Proven gap", "Whole process")
    for name, distances, demands, capacity in problems():
        inputs = [
            "--costs",
            as_table(name, distances / demands[:, None]),
            "--demand",
            written(f"{name}-demand", "id,w", enumerate(demands)),
        ]
        run = plan(
            *inputs, "--weight-field", "w", "--open", known[name]["p"], "--capacity", capacity, "--assign", "whole"
        )
        above = (
            percent_above(run.json["total_after"], float(known[name]["value"]))
            if run.json["unserved_weight_after"] == 0
            else np.inf
        )
        row(name, f"{above:z.3f}%", f"{run.json['gap_percent']:.3f}%", f"{run.seconds:.1f} s")


def large() -> None:
    today = solve(tiled(2, 1), "-k", 0).json
    large_heading()
    large_row(
        "2 tiles, 10% to spare, k = 4",
        solve(tiled(2, 1), "-k", 4, "--capacity", round(1.1 * today["demand"]["served_weight"] / 130)),
    )


def everything() -> None:
    against_highs("--capacity")
    published()
    large()
