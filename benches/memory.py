"""Whether --max-memory holds: under any limit a job must stay within it, or be refused at once."""

from common import RESITE, attempt, case_files, heading, row, tiles, with_facilities

LIMITS_MB = (300, 450, 700, 1000, 1500, 2200)
QUESTIONS = (
    "-k 5",
    "-k 5 --max-move 20000",
    "-k 5 --objective coverage --within 9000",
    "-k 5 --objective worst",
    "-k 5 --objective attendance --decay exp:4000",
    "-k 5 --objective share --decay exp:4000 --competitors {rivals}",
    "--objective cost --upkeep-field weight --travel-price 3e-10",
    "-k 5 --capacity 450000",
)


def under_limits() -> None:
    files = case_files(tiles(2, 1))
    inputs = [part for name, path in with_facilities(files, 10).items() for part in (f"--{name}", path)]
    inputs += ["--cost", "distance", "--weight-field", "weight", "--no-cache", "--time-limit", "3"]
    heading("80,000 points, 10 facilities", "Runs from", "Most memory, of the limit", "Slowest refusal")
    for question in QUESTIONS:
        options, shares, refusals = question.format(rivals=with_facilities(files, 7)["facilities"]).split(), [], [0.0]
        for limit in LIMITS_MB:
            run, refusal = attempt(RESITE, "plan", *inputs, *options, "--max-memory", limit)
            shares.append(run.peak_mb / limit)
            if refusal is None:
                break
            assert "memory limit" in refusal, refusal
            refusals.append(run.seconds)
        least = f"{limit:,} MB" if refusal is None else "None of these"
        row(f"`{question.partition(' --competitors')[0]}`", least, f"{max(shares):.0%}", f"{max(refusals):.1f} s")
