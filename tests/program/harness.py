"""Runs the program, and makes small inputs for it."""

import csv
import io
import json
import os
import random
import resource
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("RESITE_SHARED", ROOT.parent / "shared"))
RESITE = Path(os.environ.get("RESITE_BIN", ROOT / "target/release/resite"))
HELSINKI = ROOT / "examples/helsinki.osm.pbf"
PHARMACIES = ["--roads", HELSINKI, "--facilities", "osm:amenity=pharmacy"]
EXAMPLE = [*PHARMACIES, "--demand", "osm:building"]


def resite(*arguments, **options):
    done = subprocess.run([RESITE, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)
    assert "panicked" not in done.stderr, done.stderr
    return done


def capped(address_space_mb):
    """For a child process to call before it starts."""
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (address_space_mb << 20,) * 2)


def output(*arguments):
    done = resite(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def plan(*arguments, command="plan"):
    return json.loads(output(command, *arguments, "--json"))


def refusal(*arguments, **options):
    """The one message of a command that must end as bad input does."""
    done = resite(*arguments, **options)
    assert (done.returncode, done.stdout, done.stderr.count("error: ")) == (2, "", 1), done.stderr
    return done.stderr


def matrix(roads, origins, destinations, *arguments):
    text = output("matrix", "--roads", roads, "--origins", origins, "--destinations", destinations, *arguments)
    return {(origin, to): float(cost) if cost else None for origin, to, cost in list(csv.reader(io.StringIO(text)))[1:]}


def features(path):
    return json.loads(Path(path).read_text())["features"]


def properties(path):
    return [feature["properties"] for feature in features(path)]


def write(name, content, encoding="utf-8"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return name


def table(name, heading, rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([heading.split(","), *rows])
    return write(name, text.getvalue())


def endless_costs():
    """Random costs have no structure for a proof to use, so with --open 15 --gap 0 they run to the time limit."""
    rng = random.Random(1)
    rows = ((origin, to, rng.randrange(10**6)) for origin in range(400) for to in range(400))
    return table("endless.csv", "origin_id,destination_id,cost", rows)


def case_inputs(folder):
    files = json.loads((folder / "case.json").read_text())["files"]
    inputs = [part for name, path in files.items() for part in (f"--{name}", folder / path)]
    return [*inputs, "--cost", "distance", "--weight-field", "weight"]
