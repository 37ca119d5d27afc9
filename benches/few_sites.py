"""Few sites and many points: the large published medians, countries, and regular grids of streets."""

import itertools
import random
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import osmium
from common import SHARED, WORK, case_files, heading, percent_above, plan, row, solve, tiles, with_facilities
from osmium.osm.mutable import Node, Way
from questions import large_heading, large_row, with_field
from scipy.spatial import cKDTree
from tables import BENCHMARKS, optima, tsp_points, written

WIDTH_DEGREES = 1.0
# A degree of latitude is this much shorter than one of longitude at the equator.
SQUASH = 0.993306
BLOCK_DEGREES = 100 / 111_319.5


def large_medians() -> None:
    """The points are laid on the equator. The plan is then priced on the plane, as the published one was."""
    heading("Points", "p", "Above the published", "Proven gap", "Whole process", "Memory")
    for line in (line for line in optima("large-median") if line["p"] in ("10", "100", "1000")):
        points = tsp_points(BENCHMARKS / f"large-median/{line['instance']}.tsp")
        degrees = (points - points.mean(0)) * WIDTH_DEGREES / np.ptp(points) / [1, SQUASH]
        demand = written(line["instance"], "id,lon,lat", ((at, *position) for at, position in enumerate(degrees)))
        run = plan("--straight-line", "--demand", demand, "--open", line["p"])
        total = np.floor(cKDTree(points[list(map(int, run.json["opened"]))]).query(points)[0]).sum()
        above, gap = percent_above(total, float(line["value"])), run.json["gap_percent"]
        row(
            line["instance"],
            line["p"],
            f"{above:z.3f}%",
            f"{gap:.3f}%",
            f"{run.seconds:.1f} s",
            f"{run.peak_mb:,.0f} MB",
        )


def country() -> None:
    inputs = ["--roads", SHARED / "data/osm/comoros.osm.pbf", "--facilities", "osm:amenity=hospital"]
    inputs += ["--demand", SHARED / "data/population/comoros-worldpop-2020.tif"]
    today, opened = plan(*inputs, "-k", 0), plan(*inputs, "--open", 3)
    heading("Comoros, 203,208 cells", "`-k 0`", "`--open 3`", "Ratio", "Proven gap")
    row(
        "Hospitals",
        f"{today.seconds:.2f} s",
        f"{opened.seconds:.1f} s",
        f"{opened.seconds / today.seconds:.1f}",
        f"{opened.json['gap_percent']:.3f}%",
    )


def tiled_country() -> None:
    files = case_files(tiles(5, 5))
    large_heading()
    for count, changes in ((10, "-k 5"), (0, "--open 10")):
        run = solve(with_facilities(files, count), *changes.split(), "--gap", 0.5)
        large_row(f"A million points, {count} facilities, `{changes} --gap 0.5`", run)


def national_questions() -> None:
    files = with_facilities(with_field(case_files(tiles(5, 5)), "price", 10, 100), 10)
    large_heading()
    for question in (
        "--objective coverage --within 50000",
        "--objective worst",
        "--objective worst --percentile 90",
        "--objective attendance --decay exp:20000",
        "--price-field price --budget 300",
        "--max-move 20000",
    ):
        run = solve(files, "-k", 5, *question.split(), "--gap", 1, "--max-memory", 4000)
        large_row(f"A million points, 10 facilities, `-k 5 {question} --gap 1`", run)


def _tenfold(demand: Path) -> Iterator[tuple[str, str, str, int]]:
    """Ten points within about 50 m of each."""
    rng, places = np.random.default_rng(1), np.loadtxt(demand, delimiter=",", skiprows=1, usecols=(1, 2))
    for copy in range(10):
        moved, weights = places + rng.uniform(-5e-4, 5e-4, places.shape), rng.integers(1, 100, len(places))
        for at, ((lon, lat), weight) in enumerate(zip(moved.tolist(), weights.tolist(), strict=True)):
            yield f"d{copy}-{at}", f"{lon:.7f}", f"{lat:.7f}", weight


def ten_million() -> None:
    files = case_files(tiles(5, 5))
    demand = written("tiles-5x5-tenfold", "id,lon,lat,weight", _tenfold(files["demand"]))
    one, ten = solve(files, "-k", 50), solve(files | {"demand": demand}, "-k", 50, "--max-memory", 8000)
    large_heading()
    large_row("A million points, 1,625 facilities, `-k 50`", one)
    large_row(f"Ten million, in {ten.seconds / one.seconds:.1f} times that time, under a limit of 8,000 MB", ten)


def _grid_points(name: str, blocks: Iterable[tuple[float, float]]) -> Path:
    """Takes positions in blocks, east and north."""
    degrees = ((f"{east * BLOCK_DEGREES:.7f}", f"{north * BLOCK_DEGREES / SQUASH:.7f}") for east, north in blocks)
    return written(name, "lon,lat", degrees)


def _grid(side: int) -> tuple[Path, Path]:
    """So many streets each way, 100 m apart, and their corners."""
    corners = [(east, north) for north, east in itertools.product(range(side), repeat=2)]
    roads, numbers = WORK / f"grid-{side}.osm.pbf", np.arange(1, side * side + 1).reshape(side, side)
    with osmium.SimpleWriter(str(roads), overwrite=True) as extract:
        for number, (east, north) in enumerate(corners, 1):
            extract.add_node(Node(id=number, location=(east * BLOCK_DEGREES, north * BLOCK_DEGREES / SQUASH)))
        for number, nodes in enumerate([*numbers.tolist(), *numbers.T.tolist()], 1):
            extract.add_way(Way(id=number, nodes=nodes, tags={"highway": "residential"}))
    return roads, _grid_points(f"grid-{side}", corners)


def grid_town(blocks: int = 60) -> None:
    """People live most densely in the middle, and today's facilities all stand along the southern edge."""
    (roads, corners), rng = _grid(blocks + 1), random.Random(1)
    demand = _grid_points("town-demand", ((rng.triangular(0, blocks), rng.triangular(0, blocks)) for _ in range(5000)))
    facilities = _grid_points("town-facilities", ((east, 0) for east in range(30)))
    large_heading()
    for name, candidates in (("automatic candidates", "auto"), ("every corner", corners)):
        run = plan(
            "--roads", roads, "--demand", demand, "--facilities", facilities, "--candidates", candidates, "-k", 25
        )
        large_row(f"A town of {blocks} × {blocks} blocks, `-k 25`, {name}", run)


def even_grid(side: int = 50) -> None:
    """One person and one candidate at each corner."""
    roads, corners = _grid(side)
    large_heading()
    for count in (5, 10, 15, 30):
        inputs = ["--roads", roads, "--demand", corners, "--candidates", corners, "--cost", "distance"]
        large_row(f"An even grid of {side} × {side} streets, `--open {count}`", plan(*inputs, "--open", count))


def everything() -> None:
    large_medians()
    country()
    tiled_country()
    national_questions()
    ten_million()
    grid_town()
    even_grid()
