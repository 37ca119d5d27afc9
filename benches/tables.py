"""Published problems as cost tables."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from common import SHARED, WORK
from scipy.sparse.csgraph import shortest_path

BENCHMARKS = SHARED / "data/benchmarks"


def written(name: str, heading: str, rows: Iterable[Sequence[object]]) -> Path:
    """`rows` is read only if the file is not there yet."""
    path = WORK / f"{name}.csv"
    if not path.exists():
        with path.with_suffix(".partial").open("w") as table:
            table.write(heading + "\n")
            table.writelines(",".join(map(str, cells)) + "\n" for cells in rows)
        path.with_suffix(".partial").rename(path)
    return path


def as_table(name: str, costs: np.ndarray) -> Path:
    pairs = ((origin, to, cost) for origin, line in enumerate(costs) for to, cost in enumerate(line.tolist()))
    return written(name, "origin_id,destination_id,cost", pairs)


def optima(folder: str) -> list[dict[str, str]]:
    return list(csv.DictReader((BENCHMARKS / folder / "optima.csv").open()))


def tsp_points(path: Path) -> np.ndarray:
    return np.array(path.read_text().split("NODE_COORD_SECTION")[1].split("EOF")[0].split(), float).reshape(-1, 3)[
        :, 1:
    ]


def orlib_table(name: str) -> tuple[Path, int]:
    """Also returns its p."""
    count, _, p, *edges = map(int, (SHARED / f"data/orlib/{name}.txt").read_text().split())
    lengths = np.zeros((count, count))
    for a, b, length in zip(edges[::3], edges[1::3], edges[2::3], strict=True):
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    return as_table(name, shortest_path(lengths).astype(int)), p
