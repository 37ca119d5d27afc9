"""Few sites and many points: the large published medians in straight lines, and a country's grid."""

import numpy as np
from common import SHARED, heading, percent_above, plan, row
from scipy.spatial import cKDTree
from tables import BENCHMARKS, optima, tsp_points, written

WIDTH_DEGREES = 1.0
# A degree of latitude is this much shorter than one of longitude at the equator.
SQUASH = 0.993306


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


def everything() -> None:
    large_medians()
    country()
