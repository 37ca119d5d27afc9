"""Runs benchmarks by name."""

import sys

import cancel
import candidates
import capacities
import everyday
import few_sites
import homes
import load
import memory
import money
import objectives
import p_median
import paper
import python_package
import relocation
import road_layers
import roads
import rules
import terrain
import transit
from common import SHARED, WORK

import places

BENCHMARKS = {
    "cases": relocation.against_the_reference,
    "everyday": everyday.everyday,
    "time-limits": everyday.time_limits,
    "scale": relocation.scale,
    "curve": relocation.curve,
    "candidates": candidates.against_every_corner,
    "homes": homes.against_population,
    "layers": relocation.layers,
    "capacities": capacities.everything,
    "objectives": objectives.everything,
    "money": money.everything,
    "rules": rules.everything,
    "python": python_package.everything,
    "orlib": p_median.orlib,
    "tsplib": p_median.tsplib,
    "few-sites": few_sites.everything,
    "memory": memory.everything,
    "import": roads.importing,
    "road-layers": road_layers.everything,
    "terrain": terrain.everything,
    "transit": transit.everything,
    "osrm": roads.agreement,
    "calibration": roads.calibration,
    "places": places.scaling,
    "load": load.mixed_calls,
    "cancel": cancel.latency,
    "paper": paper.comparison,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if not set(names) <= set(BENCHMARKS):
        sys.exit(f"The benchmarks are: {', '.join(BENCHMARKS)}")
    if not SHARED.is_dir():
        sys.exit(f"The shared cases and data are not at {SHARED}. RESITE_SHARED names another folder.")
    WORK.mkdir(parents=True, exist_ok=True)
    for name in names:
        print(f"\n## {name}")
        BENCHMARKS[name]()
