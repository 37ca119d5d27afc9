"""Public transport in Porto Alegre: trips against cafein's and R5's, a matrix against cafein, and a plan."""

import functools
import time
import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
from common import RESITE, SHARED, WORK, heading, plan, row, timed

FOLDER = SHARED / "data/transit"
FEEDS = [FOLDER / "poa_eptc.zip", FOLDER / "poa_trensurb.zip"]
ROADS = SHARED / "data/osm/porto-alegre.osm.pbf"
CELLS, PLACES = SHARED / "data/population/porto-alegre-hexgrid.csv", FOLDER / "poa_points_of_interest.csv"
TRAVEL = ["--roads", ROADS, "--mode", "transit", "--gtfs", FEEDS[0], "--gtfs", FEEDS[1], "--depart", "2019-05-13T14:00"]
# As cafein and R5 walk.
AS_THE_PEERS = ["--walk-speed", 3.6, "--off-road-speed", 3.6]
PAIR = ["origin_id", "destination_id"]


def _matrix(origins: Path, destinations: Path, *options: object, repeats: int = 1) -> tuple[pd.DataFrame, float, float]:
    ends = ["--origins", origins, "--destinations", destinations, "--out", WORK / "transit.csv"]
    run = timed(RESITE, "matrix", *TRAVEL, *ends, *options, "--no-cache", repeats=repeats)
    return pd.read_csv(WORK / "transit.csv"), run.seconds, run.peak_mb


def _differences(name: str, ours: pd.Series, theirs: pd.Series) -> None:
    signed = (100 * (ours / theirs - 1))[theirs > 60].dropna()
    shares = (signed.abs().median(), signed.abs().quantile(0.9), signed.abs().max())
    lacking = (ours.isna() != theirs.isna()).sum()
    row(name, f"{len(signed):,}", *(f"{share:.1f}%" for share in shares), f"{signed.median():+.1f}%", lacking)


def agreement() -> None:
    heading(
        "Against", "Pairs", "Median difference", "90th percentile", "Largest", "Median, with its sign", "Routed by one"
    )
    known = pd.read_csv(FOLDER / "cafein-seconds.csv")
    for name, options in (("cafein", AS_THE_PEERS), ("cafein, without `--off-road-speed`", AS_THE_PEERS[:2])):
        both = known.merge(_matrix(CELLS, PLACES, *options)[0], on=PAIR)
        _differences(name, both["cost"], both["seconds"])
    printed = pd.read_csv(FOLDER / "r5-printed.csv").query("percentile == 50")
    parts = []
    for minutes, own in printed.groupby("window_minutes"):
        ends = CELLS if minutes == 60 else PLACES
        ours = _matrix(ends, ends, *AS_THE_PEERS, "--window", f"{minutes}min")[0]
        parts.append(own.merge(ours, left_on=["from_id", "to_id"], right_on=PAIR))
    both = pd.concat(parts, ignore_index=True)
    _differences("R5's printed medians", both["cost"], 60 * both["r5_minutes"])


def against_cafein() -> None:
    import cafein

    warnings.simplefilter("ignore")
    table = pd.read_csv(CELLS)
    cells = gpd.GeoDataFrame(table[["id"]], geometry=gpd.points_from_xy(table["lon"], table["lat"], crs=4326))
    started = time.perf_counter()
    build = functools.partial(cafein.TransportNetwork.from_gtfs, trip_distances=False, leg_geometries=False)
    network = build([str(feed) for feed in FEEDS], osm_pbf=str(ROADS), max_walking_time=30)
    built = time.perf_counter()
    asked = {"departure_time_window": 60, "max_rides": 3, "max_walking_time": 30, "output_time_units": "seconds"}
    cafein.TravelTimeMatrix(network, cells, cells, departure="2019-05-13 14:00", **asked)
    whole, routing = time.perf_counter() - started, time.perf_counter() - built
    _, seconds, peak_mb = _matrix(CELLS, CELLS, *AS_THE_PEERS, repeats=3)
    heading("1,227 × 1,227 cells", "cafein", "Resite, whole process", "Faster by")
    for name, theirs in (("From the files", whole), ("cafein's routing alone", routing)):
        row(name, f"{theirs:.1f} s", f"{seconds:.1f} s, {peak_mb:,.0f} MB", f"{theirs / seconds:.0f}×")


def plans() -> None:
    heading("Question, with automatic candidates", "Whole process", "Memory", "Covered", "Proven gap")
    people = ["--demand", CELLS, "--weight-field", "population", "--open", 3, "--objective", "coverage"]
    for more in ("", " --direction from-facility"):
        run = plan(*TRAVEL, *people, "--within", "30min", *more.split())
        found = [f"{run.json['covered_percent_after']:.1f}%", f"{run.json['gap_percent']:.3f}%"]
        row(
            f"`--open 3`, coverage within 30 minutes{more and f', `{more[1:]}`'}",
            f"{run.seconds:.1f} s",
            f"{run.peak_mb:,.0f} MB",
            *found,
        )


def everything() -> None:
    agreement()
    plans()
    against_cafein()
