"""Travel across country, against SciPy on the cells, AccessMod's own times, and answers worked by hand."""

import csv
import json
import random
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import features, output, plan, properties, refusal, resite, table, write
from maps import Map
from resite.v1 import resite_pb2 as pb
from servers import Server, data, files

# Cells of 100 m on the central meridian of UTM zone 33, where that is all but the plane of the little maps.
EAST, NORTH, UTM = 500_000, 4_000_000, "EPSG:32633"
town = Map(15, 36.144718099)
WALK = 0.012


def raster(name, values, cell=100, crs=UTM, corner=(EAST, NORTH)):
    """Its south-west corner is given. -1 is no data."""
    values = np.array(values, float)
    head = (
        f"ncols {values.shape[1]}\nnrows {len(values)}\nxllcorner {corner[0]}\nyllcorner {corner[1]}\ncellsize {cell}\n"
    )
    rows = "\n".join(" ".join(f"{value:.8f}" for value in row) for row in values)
    text = write("grid.asc", f"{head}NODATA_value -1\n{rows}\n")
    subprocess.run(["gdal_translate", "-q", "-a_srs", crs, text, name], check=True)
    return name


def cells_of(path, band):
    subprocess.run(
        ["gdal_translate", "-q", "-b", str(band), "-of", "ENVI", "-ot", "Float32", path, "band.raw"], check=True
    )
    return np.fromfile("band.raw", np.float32)


def costs(*arguments):
    lines = list(csv.reader(output("matrix", *arguments).splitlines()))[1:]
    return {(origin, to): float(cost) if cost else None for origin, to, cost in lines}


def both_ways(start, end, *arguments):
    ends = town.points("ends.csv", [start, end])
    found = costs("--origins", ends, "--destinations", ends, *arguments)
    return [found["0", "1"], found["1", "0"]]


def level(size=20):
    return ["--friction", raster("f.tif", np.full((size, size), WALK))]


def about(value):
    return pytest.approx(value, rel=1e-4)


def test_malawis_referral_times_are_accessmods_to_the_minute(shared):
    folder = shared / "data/terrain/malawi"
    terrain = ["--land-cover", folder / "landcover-merged.tif", "--land-speeds", folder / "speeds.csv"]
    ends = ["--origins", folder / "facilities.gpkg", "--destinations", folder / "facilities.gpkg"]
    found = costs(*terrain, "--elevation", folder / "dem.tif", *ends)
    rows = list(csv.DictReader((folder / "accessmod-referral.csv").read_text().splitlines()))
    assert [np.ceil(found[row["from_id"], row["to_id"]] / 60) for row in rows] == [int(row["minutes"]) for row in rows]
    assert len(rows) == 90


def test_comoross_surface_is_that_of_scikit_image_and_the_people_on_its_coast_count(shared):
    folder = shared / "data/terrain/comoros"
    sources = [
        "--facilities",
        folder / "hospitals.csv",
        "--demand",
        shared / "data/population/comoros-worldpop-2020.tif",
    ]
    found = plan(
        "--friction",
        folder / "friction-walk.tif",
        *sources,
        "--crs",
        "EPSG:32738",
        "-k",
        0,
        "--layers",
        "surface",
        "--out",
        "out",
    )
    expected, seconds = cells_of(folder / "minutes-to-hospital.tif", 1), cells_of("out/surface.tif", 2)
    assert np.array_equal(expected < 0, np.isnan(seconds))
    assert np.allclose(seconds[expected >= 0], 60 * expected[expected >= 0], rtol=1e-5, atol=0.35)
    # By a k-d tree, 6.7% live off the passable cells, and 1.24% over 1 km from any.
    assert found["demand"]["unplaced_weight"] / found["demand"]["weight"] == pytest.approx(0.0124, abs=2e-4)
    ours, theirs = (
        json.loads(subprocess.check_output(["gdalinfo", "-json", path]))
        for path in ("out/surface.tif", folder / "dem.tif")
    )
    assert [ours[key] for key in ("geoTransform", "wgs84Extent")] == [
        theirs[key] for key in ("geoTransform", "wgs84Extent")
    ]


@pytest.mark.parametrize(
    "question",
    [
        "-k 2",
        "-k 1 --open 1 --direction from-facility",
        "--open 2 --objective coverage --within 8min",
        "-k 2 --objective worst",
        "-k 2 --objective worst --percentile 80",
        "--open 1 --objective attendance --decay exp:10min",
        "--open 1 --objective share --decay exp:10min --competitor-field rival",
        "--objective cost --upkeep 9000 --travel-price 1",
        "-k 2 --capacity 12 --cutoff 1h",
    ],
)
def test_a_random_surface_gives_the_plan_of_its_own_matrix(question):
    rng = random.Random(question)
    classes = [[rng.choice([1, 1, 2, 2, 3, 3, 4, -1]) for _ in range(15)] for _ in range(15)]
    speeds = table("s.csv", "class,kmh,mode", [(1, 5, ""), (2, 2, "Walking"), (3, 12, "BICYCLING"), (4, 0, "")])
    heights = raster("h.tif", [[rng.uniform(0, 40) for _ in range(8)] for _ in range(8)], cell=210)
    terrain = ["--land-cover", raster("c.tif", classes), "--land-speeds", speeds, "--elevation", heights]

    def points(name, count):
        places = (town.degrees((rng.uniform(0, 1500), rng.uniform(0, 1500))) for _ in range(count))
        return table(
            f"{name}.csv",
            "id,lon,lat,rival",
            ((f"{name}{at}", *place, int(at == 0)) for at, place in enumerate(places)),
        )

    sources = ["--facilities", points("f", 4), "--candidates", points("c", 12), "--demand", points("d", 40)]
    sites = write("sites.csv", Path("f.csv").read_text() + Path("c.csv").read_text().partition("\n")[2])
    origins, destinations = (sites, "d.csv") if "from-facility" in question else ("d.csv", sites)
    output("matrix", *terrain, "--origins", origins, "--destinations", destinations, "-o", "m.csv")
    asked = [*sources, *question.split(), "--gap", 0]
    found, expected = plan(*terrain, *asked), plan("--costs", "m.csv", "--table-unit", "s", *asked)
    assert (found["total_after"], found["status"]) == (pytest.approx(expected["total_after"], rel=1e-6), "optimal")


def test_steps_go_to_eight_neighbours_and_slopes_depend_on_the_direction():
    assert both_ways((50, 50), (1050, 450), *level()) == about([0.72 * (600 + 400 * 2**0.5)] * 2)
    assert both_ways((50, 50), (1050, 50), *level(), "--speed-factor", 2) == about([360, 360])
    ramp = raster("h.tif", [[10 * column for column in range(20)]] * 20)
    terrain = ["--land-cover", raster("c.tif", np.ones((20, 20))), "--elevation", ramp, "--land-speeds", "s.csv"]
    table("s.csv", "class,kmh", [(1, 5)])
    assert both_ways((50, 50), (150, 50), *terrain) == about([72 * np.exp(0.35), 72])
    table("s.csv", "class,label,speed,mode", [(1, "Track", 5, "MOTORIZED")])
    assert both_ways((50, 50), (150, 50), *terrain) == about([72, 72])


@pytest.mark.parametrize(
    ("crs", "corner", "cell"), [("EPSG:4326", (14.9, 59.9), 0.002), ("EPSG:3857", (1.66e6, 8.38e6), 300)]
)
def test_lengths_are_those_on_the_ground_in_degrees_and_in_mercator(crs, corner, cell):
    north = Map(15, 60)
    ends = north.points("ends.csv", [(-4000, 0), (4000, 0), (-4000, 8000)])
    friction = raster("f.tif", np.full((130, 100), WALK), cell, crs, corner)
    found = costs("--friction", friction, "--origins", ends, "--destinations", ends)
    assert [found["0", "1"], found["0", "2"]] == pytest.approx([0.72 * 8000] * 2, rel=0.03)


def test_a_river_is_never_crossed_diagonally_and_people_stay_on_their_own_bank():
    river = town.lines("", ([(-70, -100), (2130, 2100)],), name="river.csv")
    assert both_ways((1040, 1020), (1060, 1020), *level(), "--barriers", river) == [None, None]
    assert both_ways((50, 1950), (1950, 50), *level(), "--barriers", river) == [None, None]
    speeds = table("s.csv", "class,kmh", [(0, 5), (1, 0)])
    assert both_ways((50, 50), (1950, 1950), "--land-cover", raster("c.tif", np.eye(20)), "--land-speeds", speeds) == [
        None,
        None,
    ]
    lake = town.polygon("lake.csv", [(400, -50), (600, -50), (600, 480), (400, 480)])
    assert both_ways((350, 50), (650, 50), *level(), "--barriers", lake)[0] > 0.72 * 1100


def test_a_trip_walks_to_a_road_rides_over_the_river_and_walks_on_or_never_touches_it():
    roads = town.lines("way", ([(50, 1050), (1950, 1050)], "FT"))
    river = town.lines("", ([(1000, -100), (1000, 2100)],), name="river.csv")
    asked = [*level(), "--roads", roads, "--road-speed", 36, "--oneway-field", "way", "--barriers", river]
    there, back = both_ways((250, 750), (1750, 1350), *asked)
    assert (there, back) == (pytest.approx(0.72 * 600 + 150, abs=20), None)
    assert both_ways((250, 50), (550, 50), *asked) == about([216, 216])


def test_automatic_candidates_are_inhabited_cells_and_every_job_and_door_agrees():
    homes = [(150, 150), (250, 150), (1750, 1850), (1850, 1850), (1750, 1750), (1750, 1650)]
    asked = [
        *level(),
        "--facilities",
        town.points("f.csv", homes[:1]),
        "--demand",
        town.points("d.csv", homes),
        "--open",
        1,
    ]
    found = plan(*asked, "--out", "out", "--layers", "surface,catchments")
    opened = next(site for site in features("out/sites.geojson") if site["properties"]["status"] == "opened")
    assert (found["candidates"]["count"], town.position(opened)) == (6, pytest.approx((1750, 1750), abs=2))
    assert "where people live" in found["answer"] and len(properties("out/catchments.geojson")) == 2
    before, after = (cells_of("out/surface.tif", band).reshape(20, 20) for band in (1, 2))
    assert (before[2, 17], after[2, 17], after[18, 2]) == (about(72 * 16 * 2**0.5), 0, 72)
    assert all(
        words in Path("out/report.html").read_text()
        for words in ("The nearest site:", "Across country", ["--friction", "f.tif"][1])
    )
    assert plan(*asked, "--vary", "open", command="curve")["steps"][1]["total_after"] == found["total_after"]
    proposal = town.points("p.csv", [homes[0], homes[4]])
    assert (
        plan(*asked, "--proposal", proposal, command="compare")["proposals"][0]["total_after"] == found["total_after"]
    )
    with Server() as server:
        request = pb.PlanRequest(
            friction=data("f.tif"), facilities=data("f.csv"), demand=data("d.csv"), open=1, layers=["surface"]
        )
        assert files(server.stub.Plan(request))["surface.tif"] == Path("out/surface.tif").read_bytes()
        surveyed = files(server.stub.Survey(pb.MatrixRequest(friction=data("f.tif"))))
    assert json.loads(surveyed["survey.json"]) == json.loads(output("survey", *level(), "-o", "kmh.tif"))
    assert cells_of("kmh.tif", 1) == about([5] * 400)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--land-cover c.tif --land-speeds s.csv", "has no speed for these classes of c.tif: 7 (2 cells)"),
        ("--land-cover f.tif --land-speeds s.csv", "give it as --friction"),
        ("--land-cover one.tif --land-speeds s.csv --elevation far.tif", "Check that they overlap"),
        ("--land-cover one.tif --land-speeds skis.csv", '"skiing" is none of'),
        ("--land-cover one.tif", "--land-cover needs --land-speeds"),
        ("--friction c.tif", "cannot be in minutes per metre"),
        ("--friction one.tif", "seconds a metre"),
        ("--friction far.tif", "They lie beyond the raster"),
        ("--friction s.csv", "not a GeoTIFF"),
        ("--friction f.tif --elevation f.tif", "--elevation cannot be used with --friction"),
        ("--friction f.tif --cost distance", "--cost distance cannot be used with --friction"),
        ("--friction f.tif --off-road-speed 4", "--off-road-speed cannot be used with --friction"),
        ("--friction f.tif --straight-line", "cannot be used with --costs or --straight-line"),
        ("--friction f.tif --layers roads", "--layers roads cannot be used with --friction"),
        ("--friction f.tif --roads roads.csv", "no road touches"),
        ("--roads roads.csv --layers surface", "--layers surface needs --friction"),
        ("--roads roads.csv --barriers roads.csv", "--barriers needs --friction"),
    ],
)
def test_what_does_not_fit_is_named(arguments, words):
    level(4), raster("c.tif", [[1, 7], [7, 1]]), raster("one.tif", np.ones((4, 4)))
    raster("far.tif", [[WALK] * 2] * 2, corner=(EAST + 90_000, NORTH))
    table("s.csv", "class,kmh", [(1, 5)]), table("skis.csv", "class,kmh,mode", [(1, 5, "skiing")])
    town.lines("", ([(5000, 0), (6000, 0)],))
    here = town.points("p.csv", [(50, 50)])
    assert words in refusal("plan", *arguments.split(), "--facilities", here, "--demand", here, "-k", 0)


def test_far_from_a_road_the_direct_walk_counts_or_the_answer_says_that_the_way_is_free():
    roads, clinic, home = town.lines("", ([(-9000, 0), (9000, 0)],)), (0, 14_000), (259, 14_000)
    asked = ["--roads", roads, "--road-speed", 50, "--max-snap", 50_000]
    assert both_ways(clinic, home, *asked, "--off-road-speed", 3.6) == about([259, 259])
    sources = [
        "--facilities",
        town.points("f.csv", [clinic]),
        "--demand",
        town.points("d.csv", [home, (0, 13_000)]),
        "-k",
        0,
    ]
    assert plan(*asked, *sources, "--off-road-speed", 3.6)["total_after"] == about(1259)
    assert resite("plan", *asked, *sources).stdout.startswith("These figures are too good: for 100.0% of the demand")


def test_speeds_that_are_not_a_walk_are_refused_or_told():
    people = town.points("people.csv", [(150, 150), (950, 950)])
    asked = ["--demand", people, "--open", 1]
    cover = ["--land-cover", raster("cover.tif", np.eye(20) + 1)]
    speeds = ["--land-speeds", table("speeds.csv", "class,kmh,mode", [(1, 5, "walking"), (2, 80, "motorized")])]
    assert "has people ride on the classes 2" in refusal("plan", *cover, *speeds, *asked, "--mode", "foot")
    output("plan", *cover, *speeds, *asked, "--out", "out")
    assert "On 5.0% of the cells people ride, at up to 80" in Path("out/report.html").read_text()
    fast = ["--friction", raster("fast.tif", WALK / (1 + 9 * np.eye(20)))]
    assert plan(*fast, *asked, "--mode", "foot")["answer"].startswith("These are not walking times: 5.0% of the cells")
    assert "walking" not in plan(*fast, *asked)["answer"]
    slow = ["--friction", raster("slow.tif", np.full((20, 20), 0.2))]
    assert plan(*slow, *asked)["answer"].startswith("These times are for a typical speed of 0.30 km/h")


def test_people_beyond_the_raster_are_not_told_to_snap_farther():
    people = town.points("people.csv", [(150, 150), (9000, 950)])
    answer = plan(*level(), "--demand", people, "--open", 1)["answer"]
    assert "50.0% of the demand is left out: it lies outside the terrain" in answer


def test_an_avoided_area_is_said_to_stay_open_across_country():
    ring = [town.degrees(corner) for corner in ((800, 0), (1200, 0), (1200, 2000), (800, 2000), (800, 0))]
    flood = table("flood.csv", "WKT", [(f"POLYGON (({','.join(f'{lon} {lat}' for lon, lat in ring)}))",)])
    roads = Map(15, 36.144718099)
    roads.road((50, 50), (1950, 50))
    roads.road((50, 50), (50, 1950))
    asked = [*level(), "--roads", roads.save(), "--avoid", flood, "-k", 0, "--out", "out"]
    asked += ["--facilities", town.points("sites.csv", [(50, 50)]), "--demand", town.points("homes.csv", [(1050, 950)])]
    summary = plan(*asked)
    assert "people still live there and cross it on foot" in summary["answer"]
    assert any("--avoid closes only roads" in warning for warning in summary["warnings"])
    assert "but not across country: flood.csv" in Path("out/report.html").read_text(encoding="utf-8")
