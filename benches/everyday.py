"""The questions that users ask most, on real regions with automatic candidates; and how well a time limit holds."""

import json
from collections.abc import Iterator

from common import SHARED, heading, plan, row, solve, with_facilities
from questions import tiled

REPEATS = 3


def regions() -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """Each region's name, its inputs, and its questions."""
    case = json.loads((SHARED / "cases/everyday.json").read_text())
    for region in case["regions"]:
        inputs = [part.replace("DATA", str(SHARED / "data")) for part in region["options"].split()]
        name = inputs[1].rsplit("/", 1)[1].split(".")[0].title()
        yield name, inputs, [question.format(**region).split() for question in case["questions"]]


def everyday() -> None:
    """Each cell has the time as a multiple of that of `-k 0`, and the proven gap."""
    names, columns = [], []
    for name, inputs, questions in regions():
        today = plan(*inputs, "-k", 0, repeats=REPEATS).seconds
        names.append(f"{name}, {today:.2f} s")
        gaps = [1 if {"share", "--capacity"} & set(question) else 0.1 for question in questions]
        runs = [
            plan(*inputs, *asked, "--gap", gap, repeats=REPEATS) for asked, gap in zip(questions, gaps, strict=True)
        ]
        columns.append([f"{run.seconds / today:.1f}×, {run.json['gap_percent']:.3f}%" for run in runs])
    heading("Question", *names)
    for question, *cells in zip(
        json.loads((SHARED / "cases/everyday.json").read_text())["questions"], *columns, strict=True
    ):
        row(f"`{question}`", *cells)


def time_limits() -> None:
    """The search is timed as the whole process, less that of `-k 0` with no other option. `--gap 0` keeps it busy."""
    all_sites = tiled(2, 1)
    for files, count in ((with_facilities(all_sites, 10), 10), (all_sites, 130)):
        today = solve(files, "-k", 0, repeats=REPEATS)
        trip = round(today.json["mean_after"])
        capacity = round(1.1 * today.json["demand"]["served_weight"] / count)
        rivals = all_sites["candidates"].read_text().splitlines()[::50]
        competitors = all_sites["facilities"].with_name("competitors.csv")
        competitors.write_text("\n".join(rivals))
        questions = [
            "-k 5",
            f"-k 5 --objective coverage --within {trip}",
            f"--objective coverage --within {trip} --target 85",
            "-k 5 --objective worst",
            "-k 5 --objective worst --percentile 90",
            f"-k 5 --objective attendance --decay exp:{trip}",
            f"-k 5 --objective share --decay exp:{trip} --competitors FILE",
            f"--objective cost --upkeep {round(today.json['total_after'] / count / 2e6)} --travel-price 1e-6",
            f"-k 5 --capacity {capacity}",
            f"-k 5 --capacity {capacity} --assign whole",
            f"-k 5 --capacity {capacity} --objective coverage --within {trip}",
        ]
        heading(f"80,000 points, {count} facilities", "Limit 2 s", "Gap", "Limit 10 s", "Gap")
        for question in questions:
            words = [competitors if word == "FILE" else word for word in question.split()]
            runs = [solve(files, *words, "--gap", 0, "--time-limit", limit) for limit in (2, 10)]
            cells = [(f"{run.seconds - today.seconds:.1f} s", f"{run.json['gap_percent']:.2f}%") for run in runs]
            row(f"`{question}`", *cells[0], *cells[1])
