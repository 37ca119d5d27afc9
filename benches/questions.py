"""The further questions on Porto Alegre, against HiGHS; and tiled cases with more fields."""

import csv
import json
import random
import sys
from pathlib import Path
from typing import Any

from common import SHARED, Finished, case_files, heading, percent_above, row, solve, tiles, timed
from tables import written

FOLDER = SHARED / "cases/porto-alegre-questions"


def against_highs(*words: str) -> None:
    """The rows that have any of these words."""
    heading("Question", "HiGHS", "Resite", "Faster by", "Above the optimum", "Proven gap")
    sums = [0.0, 0.0]
    for question in map(json.loads, (FOLDER / "questions.jsonl").read_text().splitlines()):
        if any(word in question["options"] for word in words):
            peer = timed(sys.executable, SHARED / "tools/questions.py", FOLDER, question["options"])
            ours = solve(case_files(FOLDER), *question["options"].split(), repeats=3)
            name, value = next(iter(question["expect"].items()))
            seconds = [peer.json["peer_seconds"], ours.seconds]
            sums = [sum(pair) for pair in zip(sums, seconds, strict=True)]
            above = (
                f"{abs(percent_above(ours.json[name], value)):.3f}%"
                if name == "total_after"
                else f"{ours.json[name]} for {value}"
            )
            row(
                f"`{question['options']}`",
                f"{seconds[0]:.1f} s",
                f"{seconds[1]:.2f} s",
                f"{seconds[0] / seconds[1]:.0f}×",
                above,
                f"{ours.json['gap_percent']:.3f}%",
            )
    row("All", f"{sums[0]:.1f} s", f"{sums[1]:.2f} s", f"{sums[0] / sums[1]:.0f}×", "", "")


def _as_rows(geojson: Path) -> list[dict[str, Any]]:
    sites = json.loads(geojson.read_text())["features"]
    return [
        site["properties"] | dict(zip(("lon", "lat"), site["geometry"]["coordinates"], strict=True)) for site in sites
    ]


def with_field(files: dict[str, Path], name: str, low: int, high: int) -> dict[str, Path]:
    """With a seeded whole number for each site."""
    rng, changed = random.Random(1), dict(files)
    for role in ("facilities", "candidates"):
        sites = list(csv.DictReader(files[role].open())) if files[role].suffix == ".csv" else _as_rows(files[role])
        lines = ((site["id"], site["lon"], site["lat"], rng.randint(low, high)) for site in sites)
        changed[role] = written(f"{files[role].parent.name}-{name}-{role}", f"id,lon,lat,{name}", lines)
    return changed


def tiled(columns: int, rows: int) -> dict[str, Path]:
    return case_files(tiles(columns, rows))


def large_heading() -> None:
    heading("Large case", "Whole process", "Memory", "Proven gap")


def large_row(name: str, run: Finished) -> None:
    row(name, f"{run.seconds:.1f} s", f"{run.peak_mb:,.0f} MB", f"{run.json['gap_percent']:.3f}%")
