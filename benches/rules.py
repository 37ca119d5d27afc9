"""Plans under rules: against HiGHS, against enumeration, and on real regions with each rule made to bind."""

import csv
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from common import SHARED, WORK, case_files, heading, percent_above, plan, row, solve, timed
from everyday import regions
from questions import FOLDER

CLINICS = SHARED / "data/clinics"
OPENED = 5


def against_highs() -> None:
    heading("Question", "HiGHS", "Resite", "Faster by", "Above the optimum", "Proven gap")
    sums = np.zeros(2)
    for question in map(json.loads, (FOLDER / "rules.jsonl").read_text().splitlines()):
        peer = timed(sys.executable, SHARED / "tools/questions.py", FOLDER, question["options"]).json["peer_seconds"]
        words = [FOLDER / word if word.endswith(".geojson") else word for word in question["options"].split()]
        ours = solve(case_files(FOLDER), *words, repeats=3)
        above = abs(percent_above(ours.json["total_after"], question["expect"]["total_after"]))
        sums += [peer, ours.seconds]
        times = [f"{peer:.1f} s", f"{ours.seconds:.2f} s", f"{peer / ours.seconds:.0f}×"]
        row(f"`{question['options']}`", *times, f"{above:.3f}%", f"{ours.json['gap_percent']:.3f}%")
    row("All", f"{sums[0]:.1f} s", f"{sums[1]:.2f} s", f"{sums[0] / sums[1]:.0f}×", "", "")


def clinics() -> None:
    heading("Clinics", "Least load", "Published mean", "Resite's", "Status", "Whole process")
    inputs = ["--costs", CLINICS / "minutes.csv", "--demand", CLINICS / "patients.csv", "--id-field", "sector"]
    for known in csv.DictReader((CLINICS / "optima.csv").read_text().splitlines()):
        asked = ["--open", known["sites"], "--min-load", known["min_load"], "--gap", 0]
        run = plan(*inputs, "--weight-field", "n_patients", *asked, repeats=3)
        found = [f"{run.json['mean_after']:.6f}", run.json["status"], f"{run.seconds:.2f} s"]
        row(known["sites"], known["min_load"], known["mean_minutes"], *found)


def _features(path: Path, *statuses: str) -> list[dict[str, Any]]:
    return [each for each in json.loads(path.read_text())["features"] if each["properties"]["status"] in statuses]


def _positions(features: list[dict[str, Any]]) -> np.ndarray:
    return np.array([each["geometry"]["coordinates"] for each in features])


def _strips(homes: np.ndarray, count: int, axis: int, path: Path) -> np.ndarray:
    """Writes so many districts side by side, with as many homes in each. Returns their borders."""
    borders = np.quantile(homes[:, axis], np.linspace(0, 1, count + 1)) + np.r_[-1, np.zeros(count - 1), 1]
    across = homes[:, 1 - axis].min() - 1, homes[:, 1 - axis].max() + 1
    lines = ["name,WKT"]
    for at in range(count):
        ring = [(borders[at + along], across[side]) for along, side in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
        corners = ",".join("{} {}".format(*(corner[::-1] if axis else corner)) for corner in ring)
        lines.append(f'strip {at + 1},"POLYGON(({corners}))"')
    path.write_text("\n".join(lines))
    return np.asarray(borders)


def _binding_rules(folder: Path) -> dict[str, list[object]]:
    """Each is one that the plan in this folder breaks."""
    opened, kept = (_features(folder / "sites.geojson", status) for status in ("opened", "kept"))
    new, old, homes = map(_positions, (opened, kept, _features(folder / "demand.geojson", "served")))
    apart = (new[:, None] - np.r_[new, old]) * [111_320 * np.cos(np.radians(new[0, 1])), 110_900]
    nearest_m = np.sort(np.hypot(apart[..., 0], apart[..., 1]))[:, 1].min()
    rules: dict[str, list[object]] = {
        "--min-spacing": [round(1.5 * nearest_m)],
        "--min-load": [round(1.25 * min(site["properties"]["load_after"] for site in opened))],
    }
    for count, axis in ((count, axis) for count in range(3, 30) for axis in (0, 1)):
        path = folder / f"strips-{count}-{axis}.csv"
        borders = _strips(homes, count, axis, path)
        today, added = (np.histogram(sites[:, axis], borders)[0] for sites in (old, new))
        least, most = (today + added).min() + 1, (today + added)[added > 0].max() - 1
        if np.maximum(least - today, 0).sum() < OPENED:
            rules.setdefault("--min-per-district", [least, "--districts", path])
        if np.maximum(most - today, 0).sum() >= OPENED:
            rules.setdefault("--max-per-district", [most, "--districts", path])
    return rules


def on_real_regions() -> None:
    heading("Region", "Rule", "Times that of `-k 0`", "Proven gap", "The rule costs")
    for name, inputs, _ in regions():
        today, folder = plan(*inputs, "-k", 0, repeats=3).seconds, WORK / f"rules-{name}"
        plan(*inputs, "--open", OPENED, "--out", folder)
        for flag, words in _binding_rules(folder).items():
            run = plan(*inputs, "--open", OPENED, "--gap", 1, "--time-limit", 30, flag, *words)
            cost = percent_above(run.json["total_after"], run.json["total_without_rules"])
            figures = [f"{run.seconds / today:.1f}", f"{run.json['gap_percent']:.3f}%", f"{cost:.2f}%"]
            row(name, f"`{flag} {words[0]}`", *figures)


def everything() -> None:
    against_highs()
    clinics()
    on_real_regions()
