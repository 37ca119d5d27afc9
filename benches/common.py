"""What the benchmarks share: paths, timed processes and tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("RESITE_SHARED", ROOT.parent / "shared"))
RESITE = Path(os.environ.get("RESITE_BIN", ROOT / "target/release/resite"))
WORK = ROOT / "target/benches"


@dataclass
class Finished:
    seconds: float
    peak_mb: float
    stdout: str

    @property
    def json(self) -> Any:
        return json.loads(self.stdout)


def attempt(*command: object) -> tuple[Finished, str | None]:
    """Runs a whole process. Also returns what it said, if it failed."""
    # GNU time forks the process itself; one forked from here would start with this one's memory.
    with tempfile.NamedTemporaryFile("r") as usage:
        started = time.perf_counter()
        wrapped = ["/usr/bin/time", "-q", "-f", "%M", "-o", usage.name, *map(str, command)]
        process = subprocess.run(wrapped, capture_output=True, text=True, check=False)
        run = Finished(time.perf_counter() - started, int(usage.read()) * 1024 / 1e6, process.stdout)
    return run, process.stderr if process.returncode else None


def timed(*command: object, repeats: int = 1) -> Finished:
    """Returns the run with the median time."""
    runs = []
    for _ in range(repeats):
        run, failure = attempt(*command)
        if failure is not None:
            sys.exit(f"{command} failed:\n{failure}")
        runs.append(run)
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def case_files(folder: Path) -> dict[str, Path]:
    return {name: folder / path for name, path in json.loads((folder / "case.json").read_text())["files"].items()}


def solve(files: dict[str, Path], *options: object, command: str = "plan", repeats: int = 1) -> Finished:
    """Solves a road case by weighted distance, with no cache."""
    inputs = [part for name, path in files.items() for part in (f"--{name}", path)]
    fixed = ["--cost", "distance", "--weight-field", "weight", "--json", "--no-cache"]
    return timed(RESITE, command, *inputs, *fixed, *options, repeats=repeats)


def plan(*arguments: object, repeats: int = 1) -> Finished:
    return timed(RESITE, "plan", *arguments, "--json", "--no-cache", repeats=repeats)


def tiles(columns: int, rows: int) -> Path:
    folder = WORK / f"tiles-{columns}x{rows}"
    if not (folder / "case.json").exists():
        timed(sys.executable, SHARED / "tools/tile_case.py", columns, rows, folder)
    return folder


def with_facilities(files: dict[str, Path], count: int) -> dict[str, Path]:
    """A case in CSV files, with only so many of its facilities, taken evenly from the list."""
    if count == 0:
        return {name: path for name, path in files.items() if name != "facilities"}
    first, *lines = files["facilities"].read_text().splitlines(keepends=True)
    path = files["facilities"].with_name(f"facilities-{count}.csv")
    path.write_text(first + "".join(lines[at * len(lines) // count] for at in range(count)))
    return files | {"facilities": path}


def percent_above(value: float, reference: float) -> float:
    return 100 * (value / reference - 1)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
