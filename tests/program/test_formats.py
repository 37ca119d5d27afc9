"""GeoPackages, Shapefiles, workbooks and rasters as GDAL writes them, whole and damaged."""

import random
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import pytest
from harness import PHARMACIES, features, plan, refusal, resite, table, write

ROWS = [("Töölö", 24.9401, 60.1712, 1250.5), ("007", 24.9452, 60.1683, 20.125), ("c", 24.9503, 60.1744, 3)]
POINTS = ["-oo", "X_POSSIBLE_NAMES=lon", "-oo", "Y_POSSIBLE_NAMES=lat", "-s_srs", "EPSG:4326", "-t_srs"]
CELLS = [[0, 5, -9], [7, -9, 120]]


def gdal(*arguments):
    subprocess.run(list(map(str, arguments)), check=True, capture_output=True)


def converted(name, *arguments):
    write("a.csvt", "String,Real,Real,Real")
    gdal("ogr2ogr", name, table("a.csv", "id,lon,lat,people", ROWS), *arguments)
    return name


def zipped(name, pattern):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in Path().glob(pattern):
            archive.write(path, f"export/{path}")
    return name


def raster(name, *arguments):
    header = "ncols 3\nnrows 2\nxllcorner 385600\nyllcorner 6672000\ncellsize 100\nNODATA_value -9\n"
    write("r.asc", header + "\n".join(" ".join(map(str, row)) for row in CELLS))
    gdal("gdal_translate", "-a_srs", "EPSG:3067", *arguments, "r.asc", name)
    return name


def asked(source):
    return [*PHARMACIES, "--demand", source, *([] if ".tif" in source else ["--weight-field", "people"]), "-k", 0]


def read(source):
    plan(*asked(source), "--out", "out")
    return [
        (point["properties"]["id"], *point["geometry"]["coordinates"], point["properties"]["weight"])
        for point in features("out/demand.geojson")
    ]


def near(rows):
    return [(name, pytest.approx(x, abs=1e-6), pytest.approx(y, abs=1e-6), people) for name, x, y, people in rows]


FORMS = {
    "geopackage": lambda: converted("b.gpkg", *POINTS, "EPSG:4326"),
    "projected geopackage": lambda: converted("b.gpkg", *POINTS, "EPSG:3879", "-dim", "XYZM"),
    "geopackage with no geometry": lambda: converted("b.gpkg"),
    "shapefile": lambda: converted("b.shp", *POINTS, "EPSG:3067"),
    "shapefile in utf-8": lambda: converted("b.shp", *POINTS, "EPSG:3857", "-lco", "ENCODING=UTF-8", "-dim", "XYZ"),
    "zipped shapefile": lambda: converted("b.shp", *POINTS, "EPSG:32635") and zipped("c.zip", "b.*"),
    "zipped geopackage": lambda: converted("b.gpkg", *POINTS, "EPSG:4326") and zipped("c.zip", "b.*"),
    "xlsx": lambda: converted("b.xlsx"),
    "ods": lambda: converted("b.ods"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_format_gives_the_same_points(form):
    assert read(FORMS[form]()) == near(ROWS)


def test_a_shapefiles_suffixes_may_be_capitals():
    FORMS["shapefile"]()
    for path in list(Path().glob("b.*")):
        path.rename(path.name.upper())
    assert read("B.SHP") == near(ROWS)


@pytest.mark.parametrize("name", ["b.gpkg", "b.xlsx", "b.ods"])
def test_one_of_several_parts_must_be_named(name):
    converted(name, "-nln", "homes")
    converted(name, "-update", "-nln", "Old homes", "-limit", 1)
    assert "homes, Old homes" in refusal("plan", *asked(name))
    assert "homes, Old homes" in refusal("plan", *asked(f"{name}#shops"))
    assert (read(f"{name}#homes"), read(f"{name}#old HOMES")) == (near(ROWS), near(ROWS[:1]))


@pytest.mark.parametrize("name", ["t.xlsx", "t.gpkg"])
def test_a_cost_table_may_be_in_any_format(name):
    write("t.csvt", "String,String,Real")
    gdal("ogr2ogr", name, table("t.csv", "from,to,cost", [("a", "x", 1.125), ("b", "x", 4)]))
    assert plan("--costs", name, "--open", 1)["total_after"] == 5.125


@pytest.mark.parametrize(
    "options",
    [
        "-ot Int16",
        "-ot Float32 -co COMPRESS=LZW -co PREDICTOR=2",
        "-ot Float32 -co COMPRESS=DEFLATE -co PREDICTOR=3 -co BLOCKYSIZE=1",
        "-ot Float64 -co COMPRESS=ZSTD -co TILED=YES -co BIGTIFF=YES",
        "-ot Int32 -co COMPRESS=PACKBITS -co ENDIANNESS=BIG -mo AREA_OR_POINT=Point",
        "-ot Float32 -of COG",
    ],
)
def test_a_rasters_cells_are_weighted_points_at_their_centres(options):
    degrees = pyproj.Transformer.from_crs(3067, 4326, always_xy=True).transform
    cells = [
        (f"r{row + 1}c{column + 1}", *degrees(385650 + 100 * column, 6672150 - 100 * row), people)
        for (row, column), people in np.ndenumerate(CELLS)
        if people > 0
    ]
    assert read(raster("b.tif", *options.split())) == near(cells)


def test_only_demand_may_be_a_raster():
    assert "only the demand" in refusal("plan", *asked(raster("b.tif")), "--candidates", "b.tif")


def test_the_real_files(shared):
    folder = shared / "data/population"
    found = plan(
        "--roads",
        shared / "data/osm/comoros.osm.pbf",
        "--facilities",
        folder / "comoros-health.gpkg",
        "--demand",
        folder / "comoros-worldpop-2020.tif",
        "-k",
        0,
        "--cutoff",
        "2h",
    )
    assert (found["demand"]["points"], round(found["demand"]["weight"])) == (203_208, 869_595)


@pytest.mark.parametrize("form", [*FORMS, "raster"])
def test_a_damaged_file_is_read_or_refused_by_name(form):
    name = FORMS.get(form, lambda: raster("b.tif", "-co", "COMPRESS=LZW"))()
    for path in [Path(name), *(Path(name).with_suffix(side) for side in (".dbf", ".prj") if name.endswith("shp"))]:
        whole, rng = path.read_bytes(), random.Random(1)
        path.write_bytes(whole[: len(whole) * 2 // 3])
        assert name in refusal("plan", *asked(name))
        for _ in range(25):
            damaged = bytearray(whole)
            for at in rng.sample([at for at, byte in enumerate(whole) if byte or at < 200], 3):
                damaged[at] = rng.choice([0, 127, 255, rng.randrange(256)])
            path.write_bytes(damaged)
            done = resite("plan", *asked(name))
            assert done.returncode == 0 or (done.returncode == 2 and name in done.stderr), done.stderr
        path.write_bytes(whole)


def test_an_archive_that_unpacks_to_too_much_is_refused():
    with zipfile.ZipFile("b.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 50_000_000)
    assert "memory limit" in refusal("plan", *asked("b.zip"), "--max-memory", 20)


@pytest.mark.parametrize("seed", range(4))
def test_coordinate_systems_agree_with_proj_or_are_refused_by_name(seed):
    systems = pyproj.database.query_crs_info("EPSG", ["PROJECTED_CRS", "GEOGRAPHIC_2D_CRS"])
    converted_count = 0
    for system in random.Random(seed).sample(systems, 25):
        west, south, east, north = system.area_of_use.bounds
        middle, code = (
            ((west + (east - west) % 360 * 0.45 + 180) % 360 - 180, south + (north - south) * 0.45),
            f"EPSG:{system.code}",
        )
        x, y = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*middle)
        done = resite(
            "places",
            "--traces",
            table("p.csv", "user,WKT", [("a", f"SRID={system.code};POINT({x} {y})")]),
            "-o",
            "p.geojson",
        )
        if done.returncode:
            assert system.code in done.stderr
            continue
        converted_count += 1
        truth = pyproj.Transformer.from_crs(code, 4326, always_xy=True).transform(x, y)
        assert pyproj.Geod(ellps="WGS84").inv(*features("p.geojson")[0]["geometry"]["coordinates"], *truth)[2] <= 10, (
            code
        )
    assert converted_count >= 20
