"""The worst trip, targets, attendance and share."""

import numpy as np
from common import SHARED, case_files, heading, percent_above, plan, row, solve
from questions import against_highs, large_heading, large_row, with_field
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from tables import BENCHMARKS, as_table, optima, orlib_table, tsp_points, written

EARTH_RADIUS_M = 6_378_137
P_CENTER_LIMIT_S = 6


def p_center_graphs() -> None:
    seconds, proven = [], 0
    for line in (line for line in optima("p-center") if line["instance"].startswith("pmed")):
        run = plan("--costs", orlib_table(line["instance"])[0], "--open", line["p"], "--objective", "worst", "--gap", 0)
        proven += run.json["status"] == "optimal" and run.json["total_after"] == int(line["value"])
        seconds.append(run.seconds)
    heading("pmed radii found and proven", "Median", "Slowest")
    row(f"{proven} of {len(seconds)}", f"{np.median(seconds):.2f} s", f"{max(seconds):.1f} s")


def p_center_points() -> None:
    heading("Points", "p", "Above the listed radius", "Proven gap", "Whole process")
    for name in ("u1817", "rl1323"):
        points = tsp_points(BENCHMARKS / f"p-center/{name}.tsp")
        table = as_table(f"{name}-exact", cdist(points, points).round(2))
        for line in (line for line in optima("p-center") if line["instance"] == name):
            run = plan("--costs", table, "--open", line["p"], "--objective", "worst", "--time-limit", P_CENTER_LIMIT_S)
            row(
                name,
                line["p"],
                f"{percent_above(run.json['total_after'], float(line['value'])):z.2f}%",
                f"{run.json['gap_percent']:.2f}%",
                f"{run.seconds:.1f} s",
            )


def covering() -> None:
    heading("City", "p", "Covered, against the listed", "Proven gap, in points", "Whole process")
    for line in optima("covering"):
        name, radius_m = line["instance"], float(line["radius_m"])
        places, _, rest = (
            (BENCHMARKS / f"covering/{name}.txt").read_text().split("NODE_COORD_SECTION")[1].partition("DEMAND_SECTION")
        )
        lat, lon = np.radians(np.array(places.split(), float).reshape(-1, 2).T)
        space = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        near = cKDTree(space).query_ball_point(space, 2 * np.sin(radius_m / EARTH_RADIUS_M / 2))
        table = written(
            name,
            "origin_id,destination_id,cost",
            ((origin, to, 1) for origin, sites in enumerate(near) for to in sites),
        )
        demand = written(f"{name}-demand", "id,w", enumerate(rest.split()[: len(lat)]))
        run = plan(
            "--costs",
            table,
            "--demand",
            demand,
            "--weight-field",
            "w",
            "--open",
            line["p"],
            "--objective",
            "coverage",
            "--within",
            1,
        )
        covered = run.json["demand"]["weight"] - run.json["total_after"]
        row(
            name,
            line["p"],
            f"{percent_above(covered, float(line['value'])):+z.3f}%",
            f"{run.json['gap_points']:.3f}",
            f"{run.seconds:.1f} s",
        )


def large() -> None:
    files, decay = with_field(case_files(SHARED / "cases/porto"), "rival", 0, 1), ["--decay", "exp:1500"]
    large_heading()
    for name, more in (
        ("worst", []),
        ("worst", ["--percentile", 90]),
        ("attendance", decay),
        ("share", [*decay, "--competitor-field", "rival"]),
    ):
        large_row(
            f"porto, k = 10, {name} {' '.join(map(str, more))}", solve(files, "-k", 10, "--objective", name, *more)
        )


def everything() -> None:
    against_highs("worst", "--target", "attendance", "share")
    p_center_graphs()
    p_center_points()
    covering()
    large()
