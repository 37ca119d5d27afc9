"""Importing against OSRM and osmium, and route costs against OSRM's."""

import csv
import io
import os
import shutil
import statistics
import sys
import sysconfig
from pathlib import Path

from common import RESITE, SHARED, WORK, heading, row, tiles, timed


def importing() -> None:
    osrm = Path(sysconfig.get_path("platlib")) / "osrm"
    if not osrm.is_dir():
        sys.exit("osrm-bindings needs Python 3.12. Remove target/benches/venv, and name one with PYTHON.")
    os.environ["RESITE_CACHE_DIR"] = str(WORK / "cache")
    # osrm-extract writes beside its input.
    (WORK / "osrm").mkdir(exist_ok=True)
    porto = shutil.copyfile(SHARED / "data/osm/porto-portugal.osm.pbf", WORK / "osrm/porto.osm.pbf")
    tiled = tiles(5, 5) / "roads.osm.pbf"
    heading("Extract", "Peer", "Peer's time", "Import", "Import ÷ peer", "From the cache", "Cache faster by")
    for name, extract, peer_name, peer_command in (
        ("porto-portugal", porto, "osrm-extract", [osrm / "bin/osrm-extract", "-p", osrm / "share/profiles/car.lua"]),
        ("25 tiles", tiled, "osmium fileinfo -e", ["osmium", "fileinfo", "-e"]),
    ):
        peer = timed(*peer_command, extract, repeats=3)
        fresh = timed(RESITE, "import", extract, "--no-cache", repeats=5)
        timed(RESITE, "import", extract)
        cached = timed(RESITE, "import", extract, repeats=5)
        row(
            name,
            f"`{peer_name}`",
            f"{peer.seconds:.2f} s",
            f"{fresh.seconds:.2f} s, {fresh.peak_mb:.0f} MB",
            f"{fresh.seconds / peer.seconds:.3f}",
            f"{cached.seconds:.3f} s",
            f"{fresh.seconds / cached.seconds:.1f}×",
        )


def agreement() -> None:
    heading("Region", "Measure", "Pairs", "Median difference", "90th percentile")
    for region in ("malta", "porto-alegre"):
        points = SHARED / f"data/osrm/{region}-points.csv"
        for mode, cost, column in (("car", "time", "seconds"), ("foot", "distance", "metres")):
            inputs = ["--roads", SHARED / f"data/osm/{region}.osm.pbf", "--origins", points, "--destinations", points]
            table = timed(RESITE, "matrix", *inputs, "--mode", mode, "--cost", cost, "--no-cache").stdout
            ours = {(origin, to): value for origin, to, value in csv.reader(io.StringIO(table))}
            theirs = csv.DictReader((SHARED / f"data/osrm/{region}-{mode}.csv").open())
            differences = [
                abs(float(ours[line["origin_id"], line["destination_id"]]) / float(line[column]) - 1) for line in theirs
            ]
            deciles = statistics.quantiles(differences, n=10)
            row(region, f"{mode} {column}", len(differences), f"{deciles[4]:.2%}", f"{deciles[8]:.2%}")


def calibration() -> None:
    roads, trips = SHARED / "data/osm/porto-portugal.osm.pbf", SHARED / "data/trips/porto-taxi.csv"
    heading("Hours", "Trips used", "Median error at the usual speeds", "At the fitted speeds", "Whole process")
    for hours in ("0-23", "0-6", "7-23"):
        run = timed(RESITE, "calibrate", "--roads", roads, "--trips", trips, "--hours", hours, "--json", "--no-cache")
        errors = (f"{run.json[f'median_error_percent_{when}']:.1f}%" for when in ("before", "after"))
        row(hours, run.json["used"], *errors, f"{run.seconds:.1f} s")
    os.environ["RESITE_CACHE_DIR"] = str(WORK / "cache")
    (WORK / "pair.csv").write_text("lon,lat\n-8.61,41.15\n")
    pair = ["--roads", roads, "--origins", WORK / "pair.csv", "--destinations", WORK / "pair.csv"]
    fresh, changed = (
        timed(RESITE, "matrix", *pair, *more, repeats=5) for more in (["--no-cache"], ["--speed-factor", "0.5"])
    )
    heading("A fresh import", "Other speeds, from the cache", "Faster by")
    row(f"{fresh.seconds:.3f} s", f"{changed.seconds:.3f} s", f"{fresh.seconds / changed.seconds:.1f}×")
