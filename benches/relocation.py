"""Relocation on real roads: against an exact solver, at scale, and as a curve."""

import sys

from common import SHARED, WORK, case_files, heading, percent_above, row, solve, tiles, timed

CASES = SHARED / "cases"


def against_the_reference() -> None:
    heading("Case", "k", "SciPy + HiGHS", "Resite", "Faster by", "Above the optimum", "Proven gap")
    for name, k in (("california-hospitals", 50), ("california-schools", 10), ("porto-alegre", 30)):
        peer = timed(sys.executable, SHARED / "tools/reference.py", CASES / name, k)
        ours = solve(case_files(CASES / name), "-k", k, repeats=7)
        row(
            name,
            k,
            f"{peer.seconds:.1f} s, {peer.peak_mb:,.0f} MB",
            f"{ours.seconds:.3f} s, {ours.peak_mb:.0f} MB",
            f"{peer.seconds / ours.seconds:.0f}×",
            f"{abs(percent_above(ours.json['total_after'], peer.json['optimum'])):.4f}%",
            f"{ours.json['gap_percent']:.4f}%",
        )


def scale() -> None:
    heading(
        "Tiles",
        "Demand points",
        "k",
        "Whole process",
        "Against 2 tiles",
        "Points / roads / costs / solve",
        "Memory",
        "Proven gap",
    )
    smallest = None
    for columns, rows, k in ((2, 1, 4), (5, 4, 40), (5, 5, 50)):
        run = solve(case_files(tiles(columns, rows)), "-k", k, repeats=3)
        smallest = smallest or run.seconds
        row(
            columns * rows,
            f"{run.json['demand']['points']:,}",
            k,
            f"{run.seconds:.1f} s",
            f"{run.seconds / smallest:.1f}×",
            " / ".join(f"{seconds:.1f}" for seconds in run.json["seconds"].values()) + " s",
            f"{run.peak_mb:,.0f} MB",
            f"{run.json['gap_percent']:.4f}%",
        )


def curve() -> None:
    heading("Case", "One plan, k = 20", "Curve, 0 to 20", "In plans")
    for folder in sorted(path.parent for path in CASES.glob("*/answers.jsonl")):
        one, every = (solve(case_files(folder), "-k", 20, command=command, repeats=3) for command in ("plan", "curve"))
        row(folder.name, f"{one.seconds:.2f} s", f"{every.seconds:.2f} s", f"{every.seconds / one.seconds:.1f}")


def layers() -> None:
    asked = (case_files(CASES / "porto"), "-k", 10, "--out")
    plain = solve(*asked, WORK / "plain", repeats=5)
    drawn = solve(*asked, WORK / "layers", "--layers", "catchments,allocations,roads", repeats=5)
    heading("A plan on porto", "With the three layers", "In plans")
    row(f"{plain.seconds:.2f} s", f"{drawn.seconds:.2f} s", f"{drawn.seconds / plain.seconds:.1f}")
