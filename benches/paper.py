"""Redraws the paper's comparison on the California cases, as docs/images/paper.png."""

import itertools
import json
from pathlib import Path

import numpy as np
import osmium
from common import ROOT, SHARED, WORK, case_files, heading, percent_above, row, solve
from matplotlib.figure import Figure

CASE = case_files(SHARED / "cases/california-schools")
FACILITY_COUNTS = (100, 500, 1000)
CANDIDATE_COUNT = 1000
SHARES_MOVED = (0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1)
STYLES = {
    "klnb": ("kLNB", "#e69f00", "s"),
    "fr2fp": ("FR2FP", "#d55e00", "^"),
    "fr2fp-ex": ("FR2FP-ex", "#56b4e9", "D"),
    "auto": ("auto", "#0072b2", "o"),
}
Totals = dict[str, np.ndarray]


def read_points(path: Path) -> np.ndarray:
    features = json.loads(path.read_text())["features"]
    return np.array([[*point["geometry"]["coordinates"], point["properties"].get("weight", 1)] for point in features])


def write_points(name: str, points: np.ndarray) -> Path:
    np.savetxt(WORK / name, points, fmt="%.7f", delimiter=",", header="lon,lat,weight", comments="")
    return WORK / name


def along_the_roads(count: int, rng: np.random.Generator) -> np.ndarray:
    """Uniform by length of road, with random weights."""
    ways = osmium.FileProcessor(str(CASE["roads"])).with_locations()
    ends = np.array([[(node.lon, node.lat) for node in way.nodes] for way in ways if isinstance(way, osmium.osm.Way)])
    steps = ends[:, 1] - ends[:, 0]
    lengths = np.hypot(steps[:, 0] * np.cos(np.radians(ends[:, 0, 1])), steps[:, 1])
    chosen = rng.choice(len(ends), count, p=lengths / lengths.sum())
    return np.column_stack([ends[chosen, 0] + steps[chosen] * rng.random((count, 1)), rng.random(count)])


def mean_trips_km(files: dict[str, Path], ks: list[int]) -> Totals:
    summaries = {solver: [solve(files, "-k", k, "--solver", solver).json for k in ks] for solver in STYLES}
    weight = summaries["auto"][0]["demand"]["served_weight"]
    totals = {solver: [summary["total_after"] for summary in own] for solver, own in summaries.items()}
    totals["bound"] = [summary["lower_bound"] for summary in summaries["auto"]]
    return {name: np.array(values) / weight / 1000 for name, values in totals.items()}


def comparison() -> None:
    rng = np.random.default_rng(2021)
    schools, real_users = rng.permutation(read_points(CASE["facilities"])), read_points(CASE["demand"])
    users = {"real": real_users, "uniform": along_the_roads(len(real_users), rng)}
    figure = Figure(figsize=(14, 9), layout="constrained")
    panels = figure.subplots(len(FACILITY_COUNTS), 4)
    heading(
        "Users",
        "Candidates",
        "Facilities",
        "kLNB",
        "FR2FP",
        "FR2FP-ex",
        "FR2FP-ex worse than kLNB",
        "Largest gap of `auto`",
    )
    for column, (who, where) in enumerate(itertools.product(users, ("uniform", "demand-shaped"))):
        weights = users[who][:, 2]
        shaped = rng.choice(users[who], CANDIDATE_COUNT, replace=False, p=weights / weights.sum())
        candidates = along_the_roads(CANDIDATE_COUNT, rng) if where == "uniform" else shaped
        files = CASE | {
            "demand": write_points("users.csv", users[who]),
            "candidates": write_points("sites.csv", candidates),
        }
        for panel, count in zip(panels[:, column], FACILITY_COUNTS):
            ks = [round(share * count) for share in SHARES_MOVED]
            totals = mean_trips_km(files | {"facilities": write_points("schools.csv", schools[:count])}, ks)
            for solver, (label, colour, marker) in STYLES.items():
                panel.plot(ks, totals[solver], color=colour, marker=marker, markersize=5, fillstyle="none", label=label)
            panel.plot(ks, totals["bound"], color="black", linestyle=":", label="lower bound")
            panel.set(xlabel="k", ylabel="total ÷ weight (km)")
            panel.set_title(f"{count} facilities\n{who} users, {where} candidates", fontsize=9)
            excess = [max(map(percent_above, totals[solver], totals["auto"])) for solver in list(STYLES)[:3]]
            worse = sum(totals["fr2fp-ex"] > totals["klnb"] * (1 + 1e-6))
            gap = 100 * max(1 - totals["bound"] / totals["auto"])
            row(who, where, count, *(f"{value:.2f}%" for value in excess), f"{worse} of {len(ks)}", f"{gap:.3f}%")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(ROOT / "docs/images/paper.png", dpi=90)
