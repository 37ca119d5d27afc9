"""Grids, boundaries, registers and logs as agencies publish them: the neighbours of the shared rows."""

import csv
import json
import os
import shutil
import sqlite3
import subprocess
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pyproj
import pytest
from harness import HELSINKI, features, plan, properties, refusal, resite, table, write
from resite.v1 import resite_pb2 as pb
from servers import SHA256, Server, data, eventually, fails, files
from test_speeds import observed


def asked(demand, *more):
    site = table("site.csv", "lon,lat", [(24.94, 60.17)])
    return "--straight-line", "--facilities", site, "-k", 0, "--demand", demand, "--out", "out", *more


def read(demand, *more):
    """The warnings, and the points' properties."""
    return " ".join(plan(*asked(demand, *more))["warnings"]), properties("out/demand.geojson")


def gdal(*words):
    subprocess.run(list(map(str, words)), check=True, capture_output=True)


def grid(name, crs, corners, *options):
    write("grid.asc", "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n100 300\n")
    gdal("gdal_translate", "-a_srs", crs, "-a_ullr", *corners, *options, "grid.asc", name)
    return name


@pytest.mark.parametrize(
    ("crs", "corners"),
    [
        ("EPSG:4326", (24.9, 60.2, 24.92, 60.19)),
        ("EPSG:3857", (2.77e6, 8.44e6, 2.772e6, 8.439e6)),
        ("ESRI:54009", (1.6e6, 6.89e6, 1.602e6, 6.889e6)),
        ("EPSG:2263", (1e6, 2e5, 1.002e6, 1.99e5)),
    ],
)
def test_a_density_is_multiplied_by_the_true_area_of_its_cell(crs, corners):
    west, north, east, south = corners
    ring = [west, (west + east) / 2, (west + east) / 2, west], [north, north, south, south]
    degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*ring)
    km2 = abs(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*degrees)[0]) / 1e6
    warnings, cells = read(grid("pop_density.tif", crs, corners), "--density")
    assert ([cell["weight"] for cell in cells], warnings) == (pytest.approx([100 * km2, 300 * km2], rel=1e-4), "")
    assert "summed as people" in plan(*asked("pop_density.tif"))["answer"]


def test_a_density_is_refused_for_what_is_no_raster():
    assert "is no raster" in refusal("plan", *asked(table("d.csv", "lon,lat", [(25, 60)]), "--density"))
    tagged = ["--roads", HELSINKI, "--demand", "osm:homes", "--open", 1]
    assert "--density is for" in refusal("plan", *tagged, "--density")


def test_the_files_beside_a_raster_count_in_a_zip_and_so_over_grpc():
    grid("pop.TIF", "EPSG:3067", (385000, 6672000, 387000, 6671000))
    band = "<NoDataValue>300</NoDataValue><Scale>0.5</Scale><UnitType>persons/km2</UnitType>"
    write("pop.TIF.aux.xml", f'<PAMDataset><PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>')
    with zipfile.ZipFile("pop.zip", "w") as archive:
        archive.write("pop.TIF")
        archive.write("pop.TIF.aux.xml")
    for name in ("pop.TIF", "pop.zip"):
        warnings, cells = read(name)
        assert ([cell["weight"] for cell in cells], "persons/km2" in warnings) == ([50], True)
    with Server() as server:
        request = pb.PlanRequest(straight_line=True, open=1, demand=data("pop.zip"), density=True)
        assert server.summary(request)["demand"]["weight"] == pytest.approx(50, rel=1e-3)


CENTRE = pyproj.Transformer.from_crs(3035, 4326, always_xy=True).transform(5_145_500, 4_206_500)
CELL = "CRS3035RES1000mN4206000E5145000"


@pytest.mark.parametrize(
    ("heading", "row", "position"),
    [
        ("GRD_ID,T", ["1kmN4206E5145", 5], CENTRE),
        ("idcar_nat,idcar_1km", ["CRS3035RES8000mN4200000E5144000", CELL], CENTRE),
        ("GITTER_ID_1km,x_mp_1km,y_mp_1km", [CELL, 5_145_500, 4_206_500], CENTRE),
        ("cell,lon,lat", [CELL, 24.9, 60.1], (24.9, 60.1)),
        ("CELLCODE,EOFORIGIN,NOFORIGIN", ["1kmE5145N4206", 5_145_000, 4_206_000], CENTRE),
        ("GRD_ID,T", [f"FI_{CELL}", 5], CENTRE),
        ("LAT_Y_4326,LONG_X_4326", [60.1, 24.9], (24.9, 60.1)),
        ("Latitude (°S),Longitude (°W)", [33.4, 70.6], (-70.6, -33.4)),
        ("Latitude (°N),Longitude (°W)", [41.1, -8.6], (-8.6, 41.1)),
        ("lat_s,lon_s", [60.1, 24.9], (24.9, 60.1)),
    ],
)
def test_a_cell_is_at_its_centre_and_a_point_in_one_keeps_its_place(heading, row, position):
    read(table("d.csv", heading, [row]))
    assert features("out/demand.geojson")[0]["geometry"]["coordinates"] == pytest.approx(position, abs=1e-6)


def test_corners_with_no_ids_get_a_warning():
    assert "corners" in read(table("d.csv", "X_LLC,Y_LLC", [(5_145_000, 4_206_000)]), "--crs", "EPSG:3035")[0]


ROWS = "a,60.1,24.9,5,7\nb,60.2,24.8,6,8\n"


@pytest.mark.parametrize(
    ("headings", "field", "warning"),
    [
        ("Name,Site latitude,Site longitude,Men,Women\n#loc+name,#geo+lat,#geo+lon,,#population+f", "Women", ""),
        ("Name,Latitude,Longitude,People,\n,,,Men,Women", "People Women", ""),
        ("Name,Position,,Men,Women\n,Latitude,Longitude,,", "Women", ""),
        ("Name,Latitude,Longitude,Men,Women\n(1),(2),(3),(4),(5)", "Women", "line 2"),
        ("Name,Latitude,Longitude,Men,Women\nA,1,2,3,4", "Women", "line 2"),
        ("GEO_ID,LAT,LON,P1_002N,P1_003N\nGeography,Latitude,Longitude,Total:Male,Female", "P1_003N", "line 2"),
    ],
)
def test_headings_may_take_two_rows(headings, field, warning):
    warnings, points = read(write("d.csv", f"{headings}\n{ROWS}"), "--weight-field", field)
    assert ([point["weight"] for point in points], bool(warnings), warning in warnings) == ([7, 8], bool(warning), True)


def test_a_first_row_that_only_looks_like_column_numbers_is_data():
    assert (
        plan("--costs", write("t.csv", "origin_id,destination_id,cost\n1,2,3\n2,2,5\n"), "--open", 1)["total_after"]
        == 8
    )


def test_zeros_are_no_position_unless_others_are_near():
    for other, status in [((24.9, 60.1), "unplaced"), ((0.01, 0.01), "served")]:
        assert read(table("d.csv", "lon,lat", [(0, 0), other]))[1][0]["status"] == status


def test_a_capacity_without_limit_is_null_and_sets_no_default():
    sites = table("f.csv", "id,lon,lat,beds", [("a", 25, 60, 2), ("b", 25.1, 60, "No limit"), ("c", 25.2, 60, -1)])
    inputs = ["--straight-line", "--facilities", sites, "--capacity-field", "beds", "-k", 0, "--out", "out"]
    inputs += ["--demand", table("d.csv", "lon,lat,n", [(25, 60, 100)]), "--weight-field", "n"]
    assert "--no-data" in refusal("plan", *inputs)
    plan(*inputs, "--no-data", -1)
    found = [(site["capacity"], site["load_after"]) for site in properties("out/sites.geojson")[:3]]
    assert (found, "no limit" in Path("out/report.html").read_text()) == ([(2, 2), (None, 98), (2, 0)], True)


def test_a_table_in_a_code_page_of_dos_is_read_once_it_is_named():
    source = write("d.csv", "id,lon,lat\nŁódź,25,60\n", "cp852")
    assert read(source, "--encoding", "cp852")[1][0]["id"] == "Łódź"


def test_a_time_in_cdata_counts():
    fix = '<trkpt lat="60" lon="{}"><time>{}</time></trkpt>'
    fixes = [(25, "2024-03-15T10:00:00Z"), (25, "2024-03-15T19:00:00Z"), (26, "2024-03-15T20:00:00Z")]

    def places(wrapped):
        track = "".join(fix.format(lon, wrapped.format(time)) for lon, time in fixes)
        return resite("places", "--traces", write("a.gpx", f"<gpx><trk>{track}</trk></gpx>")).stdout

    assert places("<![CDATA[{}]]>") == places("{}") != places("")


@pytest.mark.parametrize(
    "text",
    [
        "OID_,OriginOID,DestinationOID,Total_Time\n1,1,1,5\n2,1,2,3\n",
        "OID,OriginID,OriginOID,DestinationID,DestinationOID,Total_Time\n1,,1,,1,5\n2,,1,,2,3\n",
        "ObjectID,FacilityID,IncidentID,Total_Time\n1,1,1,5\n2,2,1,3\n",
    ],
)
def test_arcgis_numbers_its_rows_apart_from_its_origins(text):
    found = plan("--costs", write("t.csv", text), "--open", 1)
    assert (found["opened"], found["demand"]["points"]) == (["2"], 1)


def placemark(name, more=""):
    return f"<Placemark><name>{name}</name>{more}<Point><coordinates>24.9, 60.1,0</coordinates></Point></Placemark>"


def test_a_kml_gives_all_its_folders_or_one_and_never_follows_a_link():
    beds = '<ExtendedData><Data name="beds"><value>7</value></Data></ExtendedData>'
    folders = f"<Folder><name>Clinics</name>{placemark('A &amp; E', beds)}</Folder><Folder><name>Depots</name>"
    start = '<?xml version="1.0" encoding="ISO-8859-1"?><kml><Document>'
    write("map.kml", f"{start}{folders}{placemark('<![CDATA[Töölö]]>')}</Folder></Document></kml>", "latin-1")
    warnings, points = read("map.kml")
    assert [(point["name"], point["folder"]) for point in points] == [("A & E", "Clinics"), ("Töölö", "Depots")]
    assert "2 folders" in warnings
    assert [point["weight"] for point in read("map.kml#clinics", "--weight-field", "beds")[1]] == [7]
    assert "It has: Clinics, Depots" in refusal("plan", *asked("map.kml#Shops"))
    link = write("link.kml", f"{start}<NetworkLink><Link><href>other.kml</href></Link></NetworkLink></Document></kml>")
    assert "only a link" in refusal("plan", *asked(link))


def package(name, view=None):
    source = table("p.csv", "n,WKT", [(1, "POINT (25 60)"), (2, "POINT (25.1 60)")])
    gdal("ogr2ogr", "-f", "GPKG", "-a_srs", "EPSG:4326", "-lco", "SPATIAL_INDEX=NO", "-nln", "p", "made.gpkg", source)
    database = sqlite3.connect(shutil.move("made.gpkg", name), isolation_level=None)
    if view:
        database.executescript(f"ALTER TABLE p RENAME TO rows; CREATE VIEW p AS {view}")
    return database


@pytest.mark.parametrize("name", ["open.gpkg", "OPEN.GPKG", "open.db"])
def test_edits_that_are_still_in_the_log_count_by_any_name_or_link(name):
    database = package(name)
    database.executescript("PRAGMA journal_mode = WAL; DELETE FROM p WHERE fid = 1")
    os.symlink(name, "link.gpkg")
    assert [[point["id"] for point in read(source)[1]] for source in (name, "link.gpkg")] == [[2], [2]]
    database.close()


COUNTING = (
    "WITH RECURSIVE counted(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM counted) SELECT rows.* FROM rows, counted"
)


def test_a_view_that_never_ends_can_be_cancelled_or_is_refused_and_the_server_lives():
    package("silent.gpkg", f"{COUNTING} WHERE i < 0").close()
    package("sorted.gpkg", f"{COUNTING} ORDER BY -i").close()
    with Server("--max-memory", 200, "--jobs", 1, address_space_mb=2000) as server:
        call = server.stub.Plan(pb.PlanRequest(straight_line=True, open=1, demand=data("silent.gpkg")))
        next(call)
        call.cancel()
        # Well within the time after which it would be refused.
        eventually(lambda: server.active_calls() == 0, seconds=8)
        with fails("RESOURCE_EXHAUSTED", "limit"):
            server.summary(pb.PlanRequest(straight_line=True, open=1, demand=data("sorted.gpkg")))
        assert server.summary(pb.PlanRequest(straight_line=True, open=1, demand=data("p.csv")))["open"] == 1


def test_no_file_that_passes_a_limit_ends_the_server(shared):
    with Server("--max-memory", 300, "--jobs", 1, address_space_mb=2000) as server:
        for name in ("empty-and-vast.tif", "one-huge-tile.tif"):
            with fails("RESOURCE_EXHAUSTED", "limit"):
                demand = data(shared / "cases/published/limits" / name)
                server.summary(pb.PlanRequest(straight_line=True, open=1, demand=demand))
        demand = data(shared / "cases/published/limits/stray-cell.ods")
        assert server.summary(pb.PlanRequest(straight_line=True, open=1, demand=demand))["demand"]["points"] == 1


def log(heading, cells_of):
    """The same trips in another form. `cells_of` takes a trip's start and its seconds."""
    rows = list(csv.DictReader(Path(observed(120)[0]).read_text().splitlines()))
    ends = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]

    def cells(row):
        start = datetime.fromisoformat(f"2024-03-04T{int(row['hour']):02}:58:00")
        return [*(row[name] for name in ends), *cells_of(start, round(float(row["seconds"])))]

    return table("log.csv", ",".join([*ends, heading]), map(cells, rows))


def fit(trips, *more):
    done = resite("calibrate", "--roads", HELSINKI, "--trips", trips, "--hours", "7-9", *more)
    assert done.returncode == 0, done.stderr
    return done.stdout


def between(form):
    return lambda start, seconds: [f"{time:{form}}" for time in (start, start + timedelta(seconds=seconds))]


@pytest.mark.parametrize(
    ("heading", "cells_of", "more"),
    [
        ("Departure,Arrival", between("%m/%d/%Y %I:%M:%S %p"), []),
        ("starttime,stoptime", between("%H:%M:%S"), []),
        (
            "a,b,hour",
            lambda start, s: [*between("%H%M%S")(start, s), start.hour],
            ["--start-field", "a", "--end-field", "b"],
        ),
        ("seconds,Alarm", lambda start, s: [s, start], ["--start-field", "Alarm"]),
        ("Response DtTm,On Scene DtTm", between("%d.%m.%Y %H:%M:%S"), ["--start-field", "Response DtTm"]),
        ("wait_sec,duration,Hour", lambda start, s: [60, f"{s // 60}:{s % 60:02}", f"{start:%I %p}"], []),
        ("tripduration,hour,half", lambda start, s: [1000 * s, f"{start:%I}", f"{start:%p}"], []),
        ("a,b,HourOfCall", lambda start, s: [1, s, start.hour], ["--duration-field", "b"]),
    ],
)
def test_a_log_in_any_form_gives_the_same_speeds(heading, cells_of, more):
    plain = fit(log("seconds,hour", lambda start, seconds: [seconds, start.hour]))
    assert fit(log(heading, cells_of), *more) == plain


def test_times_in_doubt_are_refused_and_can_be_named_over_grpc():
    trips = log("travel_seconds,drive_seconds", lambda _, seconds: [seconds, 2 * seconds])
    assert "--duration-field" in refusal("calibrate", "--roads", HELSINKI, "--trips", trips)
    with Server() as server:
        server.upload()
        request = pb.CalibrateRequest(
            roads=pb.Extract(sha256=SHA256), trips=data(trips), duration_field="drive_seconds"
        )
        assert json.loads(files(server.stub.Calibrate(request))["calibration.json"])["trips"] == 120


def test_a_fit_that_stays_bad_says_so():
    times = iter(range(1000))
    trips = log("seconds", lambda *_: [30 * 5 ** (next(times) % 4)])
    assert "The fit is poor" in resite("calibrate", "--roads", HELSINKI, "--trips", trips).stderr


def test_a_national_grid_is_at_its_centres_too():
    read(table("d.csv", "grd_id,xkoord,ykoord", [("1kmN6672E0385", 385_000, 6_672_000)]), "--crs", "EPSG:3067")
    centre = pyproj.Transformer.from_crs(3067, 4326, always_xy=True).transform(385_500, 6_672_500)
    assert features("out/demand.geojson")[0]["geometry"]["coordinates"] == pytest.approx(centre, abs=1e-6)


def test_the_system_that_arcgis_puts_beside_a_raster_comes_first():
    grid("pop.tif", "EPSG:32630", (499000, 1000, 503000, -1000))
    wkt = pyproj.CRS(32629).to_wkt("WKT1_ESRI")
    inner = f"<GeodataXform><SpatialReference><WKT>{wkt}</WKT></SpatialReference></GeodataXform>"
    write("pop.tif.aux.xml", f'<PAMDataset><Metadata domain="xml:ESRI">{inner}</Metadata></PAMDataset>')
    read("pop.tif")
    assert features("out/demand.geojson")[0]["geometry"]["coordinates"] == pytest.approx([-9, 0], abs=1e-6)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("lines", "line"),
    [(["a,x,60"], 2), (["a,25,60", "b,x,60", ""], 3), (['"a', 'b",25,60', "", "", '"c', 'd",x,60', ""], 6)],
)
def test_a_message_names_the_line_whatever_ends_it(ending, lines, line):
    assert f"line {line}:" in refusal("plan", *asked(write("d.csv", ending.join(["id,lon,lat", *lines]))))
