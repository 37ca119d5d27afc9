"""The plain p-median through --costs: OR-Library's optima, and TSPLIB against FasterPAM."""

import csv
import time
from pathlib import Path

import kmedoids
import numpy as np
from common import RESITE, SHARED, WORK, Finished, heading, percent_above, row, timed
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

FASTERPAM_SEEDS = range(8)
# Resite ends a little after its limit, so the limit is set this much below the peer's time.
LIMIT_SHARE = 0.85


def as_table(name: str, costs: np.ndarray) -> Path:
    path = WORK / f"{name}.csv"
    if not path.exists():
        with path.with_suffix(".partial").open("w") as table:
            table.write("origin_id,destination_id,cost\n")
            for origin, line in enumerate(costs):
                table.write("".join(f"{origin},{to},{cost}\n" for to, cost in enumerate(line.astype(int).tolist())))
        path.with_suffix(".partial").rename(path)
    return path


def p_median(table: Path, p: int, *options: object) -> Finished:
    return timed(RESITE, "plan", "--costs", table, "--open", p, "--json", *options)


def solving_seconds(run: Finished) -> float:
    """All but reading the table, which FasterPAM is spared too."""
    return float(run.json["seconds"]["costs"] + run.json["seconds"]["solve"])


def orlib() -> None:
    folder = SHARED / "data/orlib"
    seconds, proven = {}, 0
    for name, optimum in map(str.split, (folder / "pmedopt.txt").read_text().strip().splitlines()[1:]):
        count, _, p, *edges = map(int, (folder / f"{name}.txt").read_text().split())
        lengths = np.zeros((count, count))
        for a, b, length in zip(edges[::3], edges[1::3], edges[2::3], strict=True):
            lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
        run = p_median(as_table(name, shortest_path(lengths)), p, "--gap", 0)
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
        lines = (folder / f"{name}.tsp").read_text().split("NODE_COORD_SECTION")[1].split("EOF")[0]
        points = np.array(lines.split(), float).reshape(-1, 3)[:, 1:]
        costs = np.floor(cdist(points, points)).astype(np.float32)
        table = as_table(name, costs)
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
