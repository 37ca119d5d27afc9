"""The plain p-median through --costs: OR-Library's optima, and TSPLIB against FasterPAM."""

import csv
import time
from pathlib import Path

import kmedoids
import numpy as np
from common import RESITE, SHARED, Finished, heading, percent_above, row, timed
from scipy.spatial.distance import cdist
from tables import as_table, orlib_table, tsp_points

FASTERPAM_SEEDS = range(8)
# Resite ends a little after its limit, so the limit is set this much below the peer's time.
LIMIT_SHARE = 0.85


def p_median(table: Path, p: int, *options: object) -> Finished:
    return timed(RESITE, "plan", "--costs", table, "--open", p, "--json", *options)


def solving_seconds(run: Finished) -> float:
    """All but reading the table, which FasterPAM is spared too."""
    return float(run.json["seconds"]["costs"] + run.json["seconds"]["solve"])


def orlib() -> None:
    folder = SHARED / "data/orlib"
    seconds, proven = {}, 0
    for name, optimum in map(str.split, (folder / "pmedopt.txt").read_text().strip().splitlines()[1:]):
        run = p_median(*orlib_table(name), "--gap", 0)
        proven += run.json["status"] == "optimal" and run.json["total_after"] == int(optimum)
        seconds[name] = run.seconds
    slowest = max(seconds, key=lambda name: seconds[name])
    heading("Optima found and proven", "Median", "Slowest", "All")
    median, total = np.median(list(seconds.values())), sum(seconds.values())
    row(f"{proven} of {len(seconds)}", f"{median:.2f} s", f"{seconds[slowest]:.1f} s ({slowest})", f"{total:.1f} s")


def tsplib() -> None:
    folder = SHARED / "data/tsplib"
    published = list(csv.DictReader((folder / "pmedian_reference.csv").open()))
    heading("Points", "p", "Default: above published", "Gap", "Solving", "FasterPAM", "In", "Resite, same time", "In")
    for name in ("pcb3038", "rl5934"):
        points = tsp_points(folder / f"{name}.tsp")
        costs = np.floor(cdist(points, points)).astype(np.float32)
        table = as_table(name, costs.astype(int))
        for p, value in [(int(line["p"]), float(line["value"])) for line in published if line["instance"] == name]:
            started = time.perf_counter()
            losses = [kmedoids.fasterpam(costs, p, random_state=seed).loss for seed in FASTERPAM_SEEDS]
            peer_seconds = (time.perf_counter() - started) / len(losses)
            full, short = p_median(table, p), p_median(table, p, "--time-limit", LIMIT_SHARE * peer_seconds)
            row(
                name,
                p,
                f"{percent_above(full.json['total_after'], value):.3f}%",
                f"{full.json['gap_percent']:.3f}%",
                f"{solving_seconds(full):.1f} s",
                f"{percent_above(float(np.mean(losses)), value):.3f}%",
                f"{peer_seconds:.2f} s",
                f"{percent_above(short.json['total_after'], value):.3f}%",
                f"{solving_seconds(short):.2f} s",
            )
