"""Whether --max-memory holds: under any limit a job must stay within it, or be refused at once."""

import itertools

from common import RESITE, WORK, attempt, case_files, heading, row, tiles, timed, with_facilities

FIRST_LIMIT_MB = 100
LIMIT_GROWTH = 1.12
QUESTIONS = (
    "-k 5",
    "-k 5 --threads 16",
    "-k 5 --layers catchments,allocations,roads",
    "-k 5 --max-move 20000",
    "-k 5 --price 1 --budget 8",
    "-k 5 --objective coverage --within 9000",
    "-k 5 --objective worst",
    "-k 5 --objective attendance --decay exp:4000",
    "-k 5 --objective share --decay exp:4000 --competitors {rivals}",
    "--objective cost --upkeep-field weight --travel-price 3e-10",
    "-k 5 --capacity 450000",
)
TOO_LARGE = (
    "-k 5 --objective share --decay exp:4000 --competitors {rivals}",
    "-k 5 --capacity 6000000",
    "--open 5 --capacity 6000000",
)


def under_limits() -> None:
    """The least limit that lets a job run is the one that it is likeliest to pass."""
    files = case_files(tiles(2, 1))
    inputs = [part for name, path in with_facilities(files, 10).items() for part in (f"--{name}", path)]
    inputs += ["--cost", "distance", "--weight-field", "weight", "--no-cache", "--time-limit", "15"]
    inputs += ["--json", "--out", WORK / "memory"]
    heading("80,000 points, 10 facilities", "Runs from", "Memory, of that", "Gap", "Refusals: memory", "Slowest")
    for question in QUESTIONS:
        options, shares, refusals = (
            question.format(rivals=with_facilities(files, 7)["facilities"]).split(),
            [0.0],
            [0.0],
        )
        for step in itertools.count():
            limit = round(FIRST_LIMIT_MB * LIMIT_GROWTH**step)
            run, refusal = attempt(RESITE, "plan", *inputs, *options, "--max-memory", limit)
            if refusal is None:
                break
            assert "memory limit" in refusal, refusal
            shares.append(run.peak_mb / limit)
            refusals.append(run.seconds)
        row(
            f"`{question.partition(' --competitors')[0]}`",
            f"{limit:,} MB",
            f"{run.peak_mb / limit:.0%}",
            f"{run.json['gap_percent']:.2f}%",
            f"{max(shares):.0%}",
            f"{max(refusals):.1f} s",
        )


def refusals() -> None:
    """Questions that are too large for 8 GB, beside the time of `-k 0`, which only reads and routes."""
    files = case_files(tiles(5, 5))
    few, rivals = with_facilities(files, 10), with_facilities(files, 7)["facilities"]
    inputs = [part for name, path in few.items() for part in (f"--{name}", path)]
    inputs += ["--cost", "distance", "--weight-field", "weight", "--no-cache", "--max-memory", "8000"]
    today = timed(RESITE, "plan", *inputs, "-k", 0)
    heading("A million points, 10 facilities", "Refused after", f"Against `-k 0`, {today.seconds:.1f} s", "Memory")
    for question in TOO_LARGE:
        run, refusal = attempt(RESITE, "plan", *inputs, *question.format(rivals=rivals).split())
        assert "memory limit" in (refusal or ""), refusal
        name = f"`{question.partition(' --competitors')[0]}`"
        row(name, f"{run.seconds:.1f} s", f"{run.seconds / today.seconds:.2f}", f"{run.peak_mb:,.0f} MB")


def everything() -> None:
    under_limits()
    refusals()
