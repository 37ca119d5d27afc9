"""The plugin in the QGIS desktop, worked through its widgets, each time from an empty profile."""

import json
import re
import time
from pathlib import Path

import pytest
from layers import FINNISH, column, contents, in_degrees, layer, points, raster, saved, scattered
from profiles import HELSINKI, Profile, cli

pytestmark = pytest.mark.usefixtures("qgis_app")
# What is changed in each dialog, and the same on the command line. The rest is as the dialog first shows it.
TASKS = {
    "move": ({}, "-k 1"),
    "add": ({}, "--open 1"),
    "close": ({}, "--close 1"),
    "cover": ({"WITHIN": 1}, "--objective coverage --within 1min --open 1"),
    "target": ({"WITHIN": 2, "TARGET": 60}, "--objective coverage --within 2min --target 60"),
    "worst": ({}, "--objective worst --open 1"),
    "capacity": ({"CAPACITY_FIELD": "room"}, "--capacity-field room -k 1"),
    "attendance": ({}, "--objective attendance --decay exp:10min --open 1"),
    "share": ({"COMPETITORS": "proposal"}, "--objective share --decay exp:10min --open 1 --competitors {own}#proposal"),
    "budget": ({"BUDGET": 45, "PRICE_FIELD": "price", "PRICE": 10}, "--budget 45 --price-field price --price 10"),
    "cost": (
        {"UPKEEP_FIELD": "price", "UPKEEP": 3000, "TRAVEL_PRICE": 1},
        "--objective cost --upkeep-field price --upkeep 3000 --travel-price 1",
    ),
    "compare": ({"PROPOSALS": ["proposal"]}, "--proposal {own}#proposal"),
}
DEMANDS = {
    "polygons": ({"DEMAND": "polygons", "WEIGHT_FIELD": "people"}, "{own}#Demand --weight-field people"),
    "raster": ({"DEMAND_RASTER": "raster"}, "{folder}/people.tif"),
    "table": ({"DEMAND": "table", "WEIGHT_FIELD": "people"}, "{folder}/table.csv --weight-field people"),
    "points": ({"DEMAND": "proposal"}, "{own}#proposal"),
}
RUNS = [(task, demand) for task in TASKS for demand in ("polygons", "raster")] + [("move", "table"), ("move", "points")]
LONG_ANSWER = " ".join(
    f"Sentence {at} of a long answer <b>goes on</b> and on, {'as answers do, ' * 9}and ends." for at in range(5)
)


def cli_json(*arguments):
    return json.loads(cli(*arguments, "--json"))


def write_layers(folder):
    own = folder / "own.gpkg"
    sites = [(f"POINT({x} {y})", 400, 12) for x, y in scattered(4, 1)]
    zones = [(x, y, at + 1) for at, (x, y) in enumerate(scattered(30, 2))]
    shapes = [(f"POLYGON(({x} {y},{x + 40} {y},{x + 40} {y + 40},{x} {y + 40},{x} {y}))", n) for x, y, n in zones]
    saved(layer(f"Point?crs={FINNISH}&field=room:integer&field=price:double", sites), own, "sites")
    saved(layer(f"Polygon?crs={FINNISH}&field=people:integer", shapes), own, "Demand")
    saved(layer(f"LineString?crs={FINNISH}", [("LINESTRING(385600 6672300, 385700 6672300)",)]), own, "roads")
    saved(points(3, 3), own, "proposal")
    raster(folder / "people.tif", [10, 20, 0, 25, 5, 40], None)
    rows = "".join("{},{},{}\n".format(*in_degrees(x, y), people) for x, y, people in zones)
    (folder / "table.csv").write_text(f"lon,lat,people\n{rows}")
    ends = [(*in_degrees(*one), *in_degrees(*other)) for one, other in zip(scattered(60, 1), scattered(60, 2))]
    trips = "".join("{},{},{},{},600\n".format(*trip) for trip in ends)
    (folder / "trips.csv").write_text(f"origin_lon,origin_lat,destination_lon,destination_lat,seconds\n{trips}")
    return own


@pytest.fixture(scope="module")
def session(qgis_app, tmp_path_factory):
    """One sitting, in which every task writes into the GeoPackage that holds its inputs."""
    folder = tmp_path_factory.mktemp("desktop")
    own = write_layers(folder)
    before, usual = contents(own), {"ROADS": str(HELSINKI), "FACILITIES": "points"}
    tasks = [(task, usual | DEMANDS[demand][0] | TASKS[task][0] | {"OUTPUT": str(own)}) for task, demand in RUNS]
    tags = {"FACILITIES_OSM": "amenity=pharmacy", "DEMAND_OSM": "homes"}
    runs = {
        "tasks": [*tasks, ("calibrate", {"ROADS": str(HELSINKI), "TRIPS": str(folder / "trips.csv")})],
        "selection": usual | DEMANDS["polygons"][0],
        "batch": {"ROADS": str(HELSINKI), **tags, "K": 1, "OUTPUT": str(folder / "batch.gpkg")},
        "no_demand": usual,
        "long_answer": LONG_ANSWER,
    }
    (folder / "runs.json").write_text(json.dumps(runs))
    seen = Profile(folder).desktop("every_list.py", OUT=folder)
    picked = sum(dialog["picked"] for dialog in seen["dialogs"].values())
    print(f"QGIS {seen['qgis']}: {picked} entries picked in {len(seen['dialogs'])} dialogs, {len(seen['runs'])} runs")
    return seen | {"folder": folder, "own": own, "before": before}


def test_every_entry_of_every_list_can_be_picked(session):
    assert len(session["dialogs"]) == 24
    for task in TASKS:
        dialog = session["dialogs"][task]
        offered = {name: {entry.partition(" [")[0] for entry in entries} for name, entries in dialog["lists"].items()}
        assert offered["DEMAND"] == offered["FACILITIES"] == {"", "points", "polygons", "lines", "proposal", "table"}
        assert offered["DEMAND_RASTER"] == {"", "raster"}
        assert dialog["picked"] > sum(map(len, dialog["lists"].values()))


def test_no_row_that_is_needed_says_optional(session):
    dialogs = session["dialogs"]
    for name, dialog in dialogs.items():
        # A terrain can do without roads.
        assert ("optional" in dialog["labels"].get("ROADS", "")) == (name == "terrain"), name
    for task, row in (("move", "K"), ("cover", "OPEN"), ("cover", "WITHIN"), ("worst", "OPEN"), ("share", "DECAY")):
        assert "optional" not in dialogs[task]["labels"][row]


@pytest.mark.parametrize(("task", "demand"), RUNS)
def test_each_task_runs_from_picked_layers_to_the_command_lines_plan(session, task, demand):
    results = session["runs"][RUNS.index((task, demand))]
    flags = f"--facilities {{own}}#sites --demand {DEMANDS[demand][1]} {TASKS[task][1]}".split()
    flags = [flag.format(own=session["own"], folder=session["folder"]) for flag in flags]
    expected = cli_json("compare" if task == "compare" else "plan", "--roads", HELSINKI, *flags)
    expected = expected["proposals"][0] if task == "compare" else expected
    totals = [results.get(name) for name in ("TOTAL_BEFORE", "TOTAL_AFTER")]
    assert totals == pytest.approx([expected["total_before"], expected["total_after"]], rel=2e-3), results["log"]
    assert not re.search(r"(?<!\S)--[a-z]", results["log"])


def test_speeds_are_learnt_from_the_dialog(session):
    assert session["runs"][-1]["MEDIAN_ERROR_PERCENT_AFTER"] < session["runs"][-1]["MEDIAN_ERROR_PERCENT_BEFORE"]


def test_running_again_keeps_the_users_tables_and_one_group_and_raises_no_box(session):
    after = contents(session["own"])
    assert {name: after[name] for name in session["before"]} == session["before"]
    plan = ["Sites", "Moves", "Demand", "Catchments", "Roads"]
    for run, task in (("move", "Move facilities"), ("budget", "Spend a budget")):
        assert session["runs"][RUNS.index((run, "raster"))]["groups"] == {task: plan}
    assert session["runs"][RUNS.index(("add", "raster"))]["groups"] == {"Add facilities": plan[:1] + plan[2:]}
    assert session["runs"][-1]["groups"] == {"Move facilities": plan, "Compare my own plans": ["Plans", "Figures"]}
    assert session["boxes"] == ["Give one of these: “Demand”, “Demand as a population raster” or “Demand by OSM tag”."]


def test_selected_features_only_is_offered_for_the_demand(session):
    assert len(contents(session["selection"]["OUTPUT"])["demand"]) == 10


def test_tags_work_in_a_batch(session):
    sites = f"{session['folder'] / 'batch.gpkg'}|layername=sites|subset=status = 'opened'"
    sources = ["--facilities", "osm:amenity=pharmacy", "--demand", "osm:homes"]
    expected = cli_json("plan", "--roads", HELSINKI, *sources, "-k", 1)
    assert column(sites, "id") == expected["opened"]


def test_a_long_answer_is_shown_whole_and_as_text_in_a_wide_window_and_a_narrow_one(session):
    assert session["bars"] == [{"text": LONG_ANSWER, "fits": True}] * 2


def is_running(pid):
    stat = Path(f"/proc/{pid}/stat")
    return stat.exists() and stat.read_text().rpartition(")")[2].split()[0] != "Z"


def test_the_tutorial_by_tags_loads_a_finished_map_and_a_crash_leaves_no_server(tmp_path):
    seen = Profile(tmp_path).desktop("tutorial_by_tags.py", OUT=tmp_path, EXTRACT=HELSINKI, K=2, MODE="Foot")
    moved, compared = seen["move"], seen["compare"]
    assert seen["toolbox"] == ["Planning tasks", "Roads and other ways to travel", "Specialist tools"]
    assert seen["groups"] == {
        "Move facilities": ["Sites", "Moves", "Demand", "Catchments", "Roads"],
        "Compare my own plans": ["Plans", "Figures"],
    }
    assert (seen["crs"], seen["is_in_view"], seen["boxes"]) == ("EPSG:32635", True, [])
    assert "Opens (sized by load)" in moved["legends"]["Sites"]
    sources = ["--facilities", "osm:amenity=pharmacy", "--demand", "osm:homes"]
    expected = cli_json("plan", "--roads", HELSINKI, *sources, "-k", 2, "--mode", "foot")
    assert expected["answer"] in moved["log"].partition("Loading resulting layers")[2]
    assert moved["bar"] == {"text": expected["answer"], "fits": True}
    assert "Keep one" in compared["legends"]["Plans"]
    give_up = time.monotonic() + 10
    while is_running(seen["server"]) and time.monotonic() < give_up:
        time.sleep(0.1)
    assert not is_running(seen["server"])


def test_the_tutorial_with_own_layers_ends_in_an_a4_page(shared, tmp_path):
    data = {
        "EXTRACT": shared / "data/osm/comoros.osm.pbf",
        "FACILITIES": shared / "data/population/comoros-health.gpkg",
        "POPULATION": shared / "data/population/comoros-worldpop-2020.tif",
    }
    seen = Profile(tmp_path).desktop("tutorial_own_layers.py", OUT=tmp_path, **data)
    flags = [part for pair in zip(("--roads", "--facilities", "--demand"), data.values()) for part in pair]
    today = cli_json("plan", *flags, "--objective", "coverage", "--within", "60min", "--mode", "foot", "-k", 0)
    assert seen["TOTAL_AFTER"] < seen["TOTAL_BEFORE"] == pytest.approx(today["total_after"], rel=1e-3)
    assert (seen["bar"], seen["boxes"]) == ({"text": seen["ANSWER"], "fits": True}, [])
    assert seen["page"]["Title"] == "Three new health posts for Comoros"
    assert seen["page"]["Answer"] == re.sub(r" \([^()]*under Advanced[^()]*\)", "", seen["ANSWER"])
    assert (tmp_path / "page.pdf").stat().st_size < 5e6
    assert "© OpenStreetMap contributors" in seen["page"]["Credit"]
    [size] = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "page.pdf").read_bytes())
    assert sorted(map(float, size)) == pytest.approx([595, 842], abs=1)
