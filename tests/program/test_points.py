"""Points as people really save them give the clean file's result, or a message that names the cause."""

import csv
import gzip
import io
import json
import random
import struct
from pathlib import Path

import pyproj
import pytest
from harness import EXAMPLE, HELSINKI, PHARMACIES, features, output, plan, properties, refusal, resite, table, write

ROWS = [("Töölö", 24.9401, 60.1712, 1250.5), ("b", 24.9452, 60.1683, 20), ("c", 24.9503, 60.1744, 3)]
FINNISH = pyproj.Transformer.from_crs(4326, 3067, always_xy=True).transform


def lines(form, heading="id,lon,lat,people", rows=ROWS, end="\n"):
    return end.join([heading, *(form.format(*row) for row in rows)]) + end


def feature_list(geometry=lambda x, y: ("Point", [x, y]), weight=lambda people: people, rows=ROWS):
    return [
        {
            "type": "Feature",
            "properties": {"id": name, "people": weight(people)},
            "geometry": dict(zip(("type", "coordinates"), geometry(x, y))),
        }
        for name, x, y, people in rows
    ]


def collection(items=None, **members):
    return json.dumps({**members, "type": "FeatureCollection", "features": items or feature_list()}, ensure_ascii=False)


def square(x, y):
    return [[x + 1e-4 * east, y + 1e-4 * north] for east, north in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]


def served(content, *arguments):
    plan(
        *PHARMACIES,
        "--demand",
        write("demand", content),
        "--weight-field",
        "people",
        "-k",
        0,
        "--out",
        "out",
        *arguments,
    )
    return [
        (point["id"], point["weight"], point["cost_after"] and pytest.approx(point["cost_after"], abs=0.01))
        for point in properties("out/demand.geojson")
    ]


CLEAN = lines("{},{},{},{}")
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
PROJECTED = [(name, *FINNISH(x, y), people) for name, x, y, people in ROWS]
VARIANTS = {
    "geojson": collection(),
    "geojson with a BOM and a leading bbox": "\ufeff" + collection(bbox=[0, 0, 90, 90]),
    "geojson in UTF-16": collection().encode("utf-16"),
    "legacy crs": collection(
        feature_list(rows=PROJECTED), crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3067"}}
    ),
    "crs84": collection(crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
    "a feature a line": "\n".join(map(json.dumps, feature_list())),
    "a text sequence": "".join(f"\x1e{json.dumps(feature)}\n" for feature in feature_list()),
    "a bare list": json.dumps(feature_list()),
    "z values": collection(feature_list(lambda x, y: ("Point", [x, y, 12]))),
    "multipoints": collection(feature_list(lambda x, y: ("MultiPoint", [[x, y]]))),
    "lines": collection(feature_list(lambda x, y: ("LineString", [[x - 1e-4, y], [x + 1e-4, y]]))),
    "polygons": collection(feature_list(lambda x, y: ("MultiPolygon", [[square(x, y)]]))),
    "numbers as strings": collection(feature_list(lambda x, y: ("Point", [str(x), str(y)]), weight=str)),
    "semicolons and decimal commas": EUROPEAN,
    "thousands marks": EUROPEAN.replace("1250", "1.250"),
    "quoted thousands": CLEAN.replace("1250.5", '"1,250.5"'),
    "excel's sep line": "sep=;\r\n" + EUROPEAN.replace("\n", "\r\n"),
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "a BOM": CLEAN.encode("utf-8-sig"),
    "windows-1252": EUROPEAN.encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "titles and empty rows": "Residents, by block;;\n\n;;;\n" + EUROPEAN.replace("\n", "\n;;;\n\n"),
    "other headings": lines("{0}, {2} , {1} ,{3},", " ID ,Latitude (°),LONGITUDE,People,"),
    "other languages": lines("{},{},{},{}", "id,Längengrad,Breitengrad,people"),
    "headings with units": lines("{},{},{},{}", "id,longitude_deg,latitude_deg,people"),
    "both in one column": lines('{0},"{2}, {1}",{3}', "id,lat_lon,people"),
    "hemispheres": lines("{0},{2},N,{1},E,{3}", "id,lat,N/S,lon,E/W,people"),
    "a fence at the foot": CLEAN + "```\n",
    "a total at the foot": CLEAN + "Total,,,1273.5\n\nSource: the city's register,,,\n",
    "x and y": lines("{},{},{},{}", "id,X,Y,people"),
    "wkt": lines('{},"Point Z ({} {} 5)",{}', "id,WKT,people"),
    "ewkt": lines("{},SRID=3067;POINT({} {}),{}", "id,geom,people", PROJECTED),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_clean_files_result(name):
    assert served(VARIANTS[name]) == served(CLEAN)


def test_a_lone_feature_is_a_file_of_one():
    assert served(json.dumps(feature_list()[0])) == served(CLEAN)[:1]


def test_a_named_crs_applies_to_projected_files_and_leaves_degrees_alone():
    assert (
        served(lines("{},{},{},{}", "id,x,y,people", PROJECTED), "--crs", "EPSG:3067")
        == served(CLEAN, "--crs", "epsg:3067")
        == served(CLEAN)
    )


def with_row(row):
    return CLEAN + row + "\n"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lines("{0},{2},{1},{3}"), ["latitude and longitude look swapped"]),
        (lines("{0},{2},-122.4,{3}"), ["line 2", "look swapped"]),
        (lines("{},{},{},{}", "id,x,y,people", PROJECTED), ["line 2", "look projected", "--crs EPSG:N"]),
        (lines("{0},14.5,35.9,{3}"), ["outside the extract", "longitude 14.500", "longitude 24.93"]),
        (lines("{},{},{},{}", "id,lon,lat,residents"), ['no field "people"', "id, lon, lat, residents"]),
        (lines("{},{},{},{}", "id,a,b,people"), ["no coordinates", "id, a, b, people", "--x-field"]),
        (with_row("d,24.94,60.17,-3"), ["line 5", '"-3" of id d', "negative"]),
        (with_row("d,24.94,60.17,many"), ["line 5", '"many"', "not a number"]),
        ((CLEAN + "é,24.94,60.17,1\n").encode() + b"\xff,24.94,60.17,1\n", ["part of it is not"]),
        (with_row("d,east,60.17,1"), ["line 5", 'lon "east"']),
        (with_row("d,24,94,60,17,1"), ["line 5", "6 cells under 4 headings"]),
        (CLEAN.replace("b,", '"b,'), ["line 3", "quote is opened here and not closed"]),
        ('id,WKT,people\na,POINT (24.94 60.17),"1,234"\n', ["ambiguous"]),
        (lines("{0},{1},{2},0"), ["every weight is 0"]),
        (collection()[:-30], ["not valid GeoJSON", "line 1"]),
        (collection(feature_list(lambda x, y: ("Point", [x]))), ["feature 1", "geometry"]),
        (collection(crs={"type": "name", "properties": {"name": "EPSG:1"}}), ['"EPSG:1" is not known']),
        (collection(deep=json.loads("[" * 99 + "]" * 99)), ["nested deeper than the limit of 64"]),
        ('{"type":"FeatureCollection","features":[]}', ["no features"]),
        ("", ["empty"]),
        (b"\x00\x00\x27\x0a" + bytes(96), ["Shapefile"]),
        (b"SQLite format 3\x00" + bytes(96), ["GeoPackage", "damaged"]),
        (b"PK\x03\x04" + bytes(96), ["archive", "damaged"]),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(content, words, tmp_path):
    message = refusal(
        "plan", *PHARMACIES, "--demand", write("demand", content), "--weight-field", "people", "-k", 1, "--out", "out"
    )
    assert message.startswith("error: demand")
    assert [word for word in words if word not in message] == [], message
    assert not (tmp_path / "out").exists()


def test_an_empty_weight_and_a_null_geometry_come_back_with_warnings():
    items = feature_list()
    items[1]["properties"]["people"], items[2]["geometry"] = None, None
    summary = plan(
        *PHARMACIES,
        "--demand",
        write("d.geojson", collection(items)),
        "--weight-field",
        "people",
        "-k",
        0,
        "--out",
        "out",
    )
    assert [(point["weight"], point["status"]) for point in properties("out/demand.geojson")] == [
        (1250.5, "served"),
        (0, "served"),
        (3, "unplaced"),
    ]
    assert features("out/demand.geojson")[2]["geometry"] is None
    warnings = "\n".join(summary["warnings"])
    assert "an empty weight counts as 0, for 1 point: b" in warnings
    assert "1 point with no geometry" in warnings


def test_coordinates_written_as_missing_leave_a_point_unplaced():
    assert served(with_row("d,NA,NA,1"))[3] == ("d", 1, None)


def test_a_field_is_not_mistaken_for_another_years():
    demand = write("d.csv", lines("{},{},{},{}", "id,lon,lat,people (2020)"))
    assert 'no field "people (2030)"' in refusal(
        "plan", *PHARMACIES, "--demand", demand, "--weight-field", "people (2030)", "-k", 0
    )


def test_ids_keep_their_types_and_properties_their_values():
    items = feature_list(rows=ROWS * 2)
    for item, name in zip(items, [2**70, 1.5, True, "007"]):
        item["properties"]["id"] = name
    items[0]["properties"] |= {"status": "mine", "status_input": "also mine", "Weight": [1, {"a": None}]}
    items[4] |= {"id": "own", "properties": None}
    del items[5]["properties"]["id"]
    plan(*PHARMACIES, "--demand", write("d.geojson", collection(items)), "-k", 0, "--out", "out")
    found = properties("out/demand.geojson")
    assert json.dumps([point["id"] for point in found]) == json.dumps([2**70, 1.5, True, "007", "own", 6])
    assert [found[0][name] for name in ("status", "status_input", "status_input_input", "Weight_input")] == [
        "served",
        "also mine",
        "mine",
        [1, {"a": None}],
    ]
    assert [feature["geometry"] for feature in features("out/demand.geojson")] == [item["geometry"] for item in items]


def test_an_id_field_that_no_input_has_is_refused():
    demand = write("d.csv", CLEAN)
    assert 'no field "code"' in refusal("plan", *PHARMACIES, "--demand", demand, "--id-field", "code", "-k", 0)
    plan(*PHARMACIES, "--demand", demand, "--id-field", "people", "-k", 0, "--out", "out")
    assert [(point["id"], point["id_input"]) for point in properties("out/demand.geojson")] == [
        ("1250.5", "Töölö"),
        ("20", "b"),
        ("3", "c"),
    ]


def test_repeated_ids_are_made_unique_where_nothing_joins_to_them():
    assert [point[0] for point in served(with_row("b,24.94,60.17,1\n,24.94,60.17,1"))] == ["Töölö", "b", "c", "b#4", 5]


@pytest.mark.parametrize("mark", ["NaN", "NA", "-", "x", "..", "<5", "suppressed", "-9999"])
def test_a_withheld_weight_counts_as_none_and_is_named(mark):
    assert served(with_row(f"d,24.94,60.17,{mark}"), "--no-data", "-9999")[3][:2] == ("d", 0)
    assert "line 5" in Path("out/summary.json").read_text()


def test_the_options_settle_what_a_file_leaves_open():
    assert served(lines("{},{},{},{}", "id,a,b,people"), "--x-field", "A", "--y-field", "b") == served(CLEAN)
    assert "--x-field" in refusal("plan", *EXAMPLE, "-k", 0, "--x-field", "a", "--y-field", "b")
    doubtful = 'id,WKT,people\na,POINT (24.94 60.17),"1,234"\n'
    assert [served(doubtful, "--decimal-mark", mark)[0][1] for mark in ("point", "comma")] == [1234, 1.234]
    assert served(CLEAN.replace("Töölö", "朝阳").encode("gbk"), "--encoding", "gbk")[0][0] == "朝阳"


def test_sites_are_called_by_their_name_field():
    sites = table("s.csv", "id,NAME,Betrieb,lon,lat", [(1, "One", "Eins", 24.94, 60.17)])
    asked = ["plan", "--roads", HELSINKI, "--facilities", sites, "--demand", sites, "-k", 0]
    assert "One" in output(*asked)
    assert "Eins" in output(*asked, "--name-field", "betrieb")
    assert "--name-field" in refusal(*asked, "--name-field", "title")


def test_a_run_says_what_it_read():
    done = resite("plan", *PHARMACIES, "--demand", write("d.csv", CLEAN), "--weight-field", "people", "-k", 0, "--json")
    note = 'd.csv: 3 points; ids from "id"; positions from "lon" and "lat"; weights from "people", 1,274 in all.'
    assert f"read: {note}" in done.stderr
    assert note in json.loads(done.stdout)["inputs"]


@pytest.mark.parametrize("seed", range(40))
def test_one_table_in_any_form_gives_the_same_values(seed):
    rng = random.Random(seed)
    rows = [
        (f'Säter {at}, "n";', 24.94 + rng.random() / 100, 60.168 + rng.random() / 200, rng.randrange(10**7) / 4)
        for at in range(12)
    ]
    mark, gap = rng.choice([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")])

    def number(value, digits):
        return f"{value:_.{digits}f}".replace(".", mark).replace("_", gap)

    def dms(value, hemisphere):
        return f"{int(value)}°{int(value * 60 % 60)}'{number(value * 3600 % 60, 5)}\"{hemisphere}"

    headings, cells = rng.choice(
        [
            (["lon", "lat"], lambda x, y: [number(x, 8), number(y, 8)]),
            (["Latitud", "Longitud"], lambda x, y: [number(y, 8), number(x, 8)]),
            (["lat", "long"], lambda x, y: [dms(y, "N"), dms(x, "E")]),
            (["geometry"], lambda x, y: [f"POINT ({x} {y})"]),
            (["geom"], lambda x, y: [struct.pack("<BIIdd", 1, 0x20000001, 3067, *FINNISH(x, y)).hex()]),
        ]
    )
    case = rng.choice([str.upper, str.lower, str.title])
    grid = [
        [case(heading) for heading in ("id", "people", *headings)],
        *([name, number(people, 2), *cells(x, y)] for name, x, y, people in rows),
    ]
    order, text = rng.sample(range(len(grid[0])), len(grid[0])), io.StringIO()
    writer = csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    )
    writer.writerows([["Residents"], []] * rng.randrange(2) + [[row[at] for at in order] for row in grid])
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    served(rng.choice([bytes, gzip.compress])(content))
    found = [
        (point["properties"]["id"], *point["geometry"]["coordinates"], point["properties"]["weight"])
        for point in features("out/demand.geojson")
    ]
    assert found == [
        (name, pytest.approx(x, abs=1e-6), pytest.approx(y, abs=1e-6), people) for name, x, y, people in rows
    ]


def test_limits_on_features_and_memory_refuse_clearly():
    demand = write("d.csv", lines("{},{},{},{}", rows=[(at, 24.94, 60.17, 1) for at in range(50_000)]))
    assert "limit of 100 features" in refusal("plan", *PHARMACIES, "--demand", demand, "-k", 0, "--max-features", 100)
    assert "memory limit of 10 MB" in refusal("plan", *PHARMACIES, "--demand", demand, "-k", 0, "--max-memory", 10)
