"""Finding places: ten times the fixes, and against SciPy's kernel density on the same users."""

import time
from pathlib import Path

import numpy as np
from common import RESITE, WORK, heading, row, timed
from scipy.stats import gaussian_kde

# A million fixes. The larger file has ten times as many users of each size.
USER_SIZES = [150_000] * 2 + [10_000] * 40 + [1_000] * 250 + [100] * 500
PEER_USERS = [150_000, 10_000, 10_000] + [1_000] * 10 + [100] * 20
METRES_PER_DEGREE = np.array([85_000, 111_000])


def history_m(size: int, seed: int) -> np.ndarray:
    """A fix a minute, with 30 m of noise, from someone who commutes."""
    rng = np.random.default_rng(seed)
    hours = np.arange(size) * max(1 / 60, 48 / size) % 24
    way_to_work = np.interp(hours, [8, 8.5, 17, 17.5], [0, 1, 1, 0])
    return np.asarray(np.outer(way_to_work, rng.normal(0, 5000, 2)) + rng.normal(0, 30, (size, 2)))


def traces(name: str, sizes: list[int]) -> Path:
    path = WORK / f"{name}.csv"
    if not path.exists():
        with path.with_suffix(".partial").open("w") as table:
            table.write("user,time,lon,lat\n")
            for user, size in enumerate(sizes):
                positions = (history_m(size, user) / METRES_PER_DEGREE + (116.3, 39.9)).tolist()
                times = np.datetime64("2024-01-01") + (np.arange(size) * max(60, 48 * 3600 / size)).astype("m8[s]")
                table.writelines(f"{user},{at}Z,{x:.6f},{y:.6f}\n" for at, (x, y) in zip(times.astype(str), positions))
        path.with_suffix(".partial").rename(path)
    return path


def scipy_seconds() -> float:
    """Only the density, on the grid that `--bandwidth paper` uses; no reading and no grouping."""
    seconds = 0.0
    for user, size in enumerate(PEER_USERS):
        fixes = history_m(size, user)
        cell_m = np.sqrt(fixes.var(axis=0).sum()) / 4 * size ** (-1 / 6)
        axes = [np.arange(low - 8 * cell_m, high + 8 * cell_m, cell_m) for low, high in zip(fixes.min(0), fixes.max(0))]
        started = time.perf_counter()
        gaussian_kde(fixes.T)(np.reshape(np.meshgrid(*axes), (2, -1)))
        seconds += time.perf_counter() - started
    return seconds


def scaling() -> None:
    heading("Bandwidth", "1 million fixes", "10 million", "Ratio", "Peer's users", "`gaussian_kde`", "Faster by")
    files = [traces("fixes-1", USER_SIZES), traces("fixes-10", USER_SIZES * 10), traces("fixes-peer", PEER_USERS)]
    peer = scipy_seconds()
    for bandwidth in ("auto", "paper"):
        options = ["--bandwidth", bandwidth, "-o", WORK / "places.geojson"]
        small, large, same = (timed(RESITE, "places", "--traces", file, *options, repeats=3) for file in files)
        row(
            bandwidth,
            f"{small.seconds:.2f} s",
            f"{large.seconds:.1f} s, {large.peak_mb:.0f} MB",
            f"{large.seconds / small.seconds:.1f}",
            f"{same.seconds:.2f} s",
            f"{peer:.1f} s",
            f"{peer / same.seconds:.0f}×",
        )
