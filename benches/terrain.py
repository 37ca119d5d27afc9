"""Travel across country: against scikit-image, against placing sites one at a time, and at a country's size."""

import csv
import json
import time
from pathlib import Path

import numpy as np
import rasterio
from common import SHARED, WORK, heading, plan, row
from questions import large_heading, large_row
from scipy.ndimage import gaussian_filter
from skimage.graph import MCP_Geometric

COMOROS = SHARED / "data/terrain/comoros"
FRICTION = ["--friction", COMOROS / "friction-walk.tif", "--crs", "EPSG:32738"]
HOSPITALS, PEOPLE = COMOROS / "hospitals.csv", SHARED / "data/population/comoros-worldpop-2020.tif"
COVERAGE = ["--objective", "coverage", "--within", "60min"]
REPEATS = 5
OPENED = 5


def _scikit_image() -> tuple[float, float]:
    """The seconds from the raster's file to the surface's, and those of the search alone."""
    started = time.perf_counter()
    with rasterio.open(COMOROS / "friction-walk.tif") as raster:
        friction, profile = raster.read(1), raster.profile
        starts = [
            raster.index(float(site["x"]), float(site["y"]))
            for site in csv.DictReader(HOSPITALS.read_text().splitlines())
        ]
    read = time.perf_counter()
    minutes, _ = MCP_Geometric(friction, sampling=(100, 100)).find_costs(starts)
    searched = time.perf_counter()
    with rasterio.open(WORK / "minutes.tif", "w", **profile) as raster:
        raster.write(minutes.astype(np.float32), 1)
    return time.perf_counter() - started, searched - read


def surface() -> None:
    whole, search = np.median([_scikit_image() for _ in range(REPEATS)], axis=0)
    asked = [*FRICTION, "--facilities", HOSPITALS, "--demand", HOSPITALS, "-k", 0, "--layers", "surface"]
    ours = plan(*asked, "--out", WORK / "surface", repeats=REPEATS)
    with (
        rasterio.open(WORK / "surface/surface.tif") as found,
        rasterio.open(COMOROS / "minutes-to-hospital.tif") as known,
    ):
        seconds, minutes = found.read(2), known.read(1)
    worst = 100 * np.abs(seconds[minutes > 0] / 60 / minutes[minutes > 0] - 1).max()
    heading("Comoros's minutes to hospital", "`MCP_Geometric`", "Resite", "Faster by", "Largest difference")
    row("From file to file", f"{whole:.2f} s", f"{ours.seconds:.2f} s", f"{whole / ours.seconds:.1f}×", f"{worst:.4f}%")
    own = ours.json["seconds"]["costs"]
    row("The search alone", f"{search:.2f} s", f"{own:.3f} s", f"{search / own:.0f}×", "")


def _one_at_a_time(inputs: list[object], folder: Path, count: int) -> float:
    """The percentage covered if each single site is the best of a plan's candidates, given those before it."""
    sites = json.loads((folder / "sites.geojson").read_text())["features"]
    positions: dict[str, dict[str, list[float]]] = {"facility": {}, "candidate": {}}
    for site in sites:
        positions[site["properties"]["role"]][site["properties"]["id"]] = site["geometry"]["coordinates"]
    given = ["--facilities", folder / "facility.csv", "--candidates", folder / "candidate.csv"]
    for _ in range(count):
        for role, own in positions.items():
            lines = (f"{name},{lon},{lat}\n" for name, (lon, lat) in own.items())
            (folder / f"{role}.csv").write_text("id,lon,lat\n" + "".join(lines))
        step = plan(*inputs, *given, "--open", 1, *COVERAGE, "--gap", 0.01).json
        positions["facility"] |= {name: positions["candidate"].pop(name) for name in step["opened"]}
    return float(step["covered_percent_after"])


def against_one_at_a_time() -> None:
    inputs, out = [*FRICTION, "--demand", PEOPLE], WORK / "terrain-plan"
    today = plan(*inputs, "--facilities", HOSPITALS, "-k", 0, repeats=3)
    heading(
        "Comoros, within 60 minutes", "Whole process", "Proven gap", "Covered today", "With the plan", "One at a time"
    )
    asked = [*inputs, "--facilities", HOSPITALS, "--open", OPENED, *COVERAGE, "--gap", 0.5]
    run = plan(*asked, repeats=3)
    plan(*asked, "--out", out)
    covered = [
        run.json["covered_percent_before"],
        run.json["covered_percent_after"],
        _one_at_a_time(inputs, out, OPENED),
    ]
    seconds = f"{run.seconds:.1f} s, {run.seconds / today.seconds:.1f} times that of `-k 0`"
    row(f"`--open {OPENED}`", seconds, f"{run.json['gap_percent']:.3f}%", *(f"{share:.2f}%" for share in covered))


def made_up_country(side: int = 3163) -> Path:
    """Cells of 100 m at 2 to 6 km/h, crossed by tracks. A tenth are inhabited, in clumps; 200 have a facility."""
    folder, rng = WORK / "country", np.random.default_rng(1)
    if (folder / "facilities.csv").exists():
        return folder
    folder.mkdir(exist_ok=True)

    def field(cells: float) -> np.ndarray:
        smooth = gaussian_filter(rng.standard_normal((side, side), dtype=np.float32), cells)
        return np.asarray(smooth / smooth.std())

    kmh = np.where(np.abs(field(60)) < 0.02, 12, np.clip(4 + field(8), 2, 6))
    appeal = field(40) + field(4) + rng.standard_normal((side, side))
    people = np.where(appeal >= np.partition(appeal.ravel(), -(10**6))[-(10**6)], np.exp(appeal), 0)
    place = rasterio.transform.from_origin(340_000, 1_300_000, 100, 100)
    for name, values in (("friction", 0.06 / kmh), ("people", people)):
        form = {"width": side, "height": side, "count": 1, "dtype": "float32", "tiled": True, "compress": "deflate"}
        with rasterio.open(folder / f"{name}.tif", "w", crs="EPSG:32633", transform=place, **form) as raster:
            raster.write(values.astype(np.float32), 1)
    cells = rng.choice(side * side, 200, replace=False, p=people.ravel() / people.sum())
    lines = ("{},{}\n".format(*(place * (cell % side + 0.5, cell // side + 0.5))) for cell in cells)
    (folder / "facilities.csv").write_text("x,y\n" + "".join(lines))
    return folder


def country() -> None:
    folder = made_up_country()
    inputs = ["--friction", folder / "friction.tif", "--demand", folder / "people.tif", "--crs", "EPSG:32633"]
    run = plan(
        *inputs, "--facilities", folder / "facilities.csv", "--open", 20, *COVERAGE, "--gap", 1, "--max-memory", 8000
    )
    large_heading()
    large_row("10 million cells, a million inhabited, 200 facilities, `--open 20 --gap 1`, coverage", run)


def everything() -> None:
    surface()
    against_one_at_a_time()
    country()
