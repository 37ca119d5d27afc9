#!/usr/bin/env python3
"""Damages small files that GDAL writes, and reports each that makes Resite crash, panic or hang.

    tests/fuzz_readers.py target/release/resite FIRST_SEED COUNT [--keep FOLDER]

A seed always gives the same damage to the same file, for one release of GDAL.
"""

import argparse
import collections
import contextlib
import gzip
import io
import os
import random
import re
import resource
import shutil
import sqlite3
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ADDRESS_SPACE = 2 << 30
LARGEST_FILE = 512 << 20
SECONDS = 20

POINTS = 'id,people,WKT\nTöölö,12.5,"POINT(24.94 60.17)"\n007,3,"POINT(24.95 60.18)"\nc,40,"POINT(24.96 60.16)"\n'
TABLE = "id,people,lon,lat\nTöölö,12.5,24.94,60.17\n007,3,24.95,60.18\nc,40,24.96,60.16\n"
RINGS = "((24 60,24 61,25 61,25 60,24 60),(24.2 60.2,24.4 60.2,24.4 60.4,24.2 60.2)),((26 60,26 61,27 61,26 60))"
POLYGONS = f'id,people,WKT\na,5,"MULTIPOLYGON({RINGS})"\nb,7,"POLYGON((24 59,24.5 59.5,25 59,24 59))"\n'
CURVES = (
    'id,people,WKT\na,5,"MULTISURFACE(CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(24 60,25 61,26 60),(26 60,24 60))))"\n'
)
LAYER = "-oo KEEP_GEOM_COLUMNS=NO -oo AUTODETECT_TYPE=YES -s_srs EPSG:4326 -t_srs"
SHAPEFILE = "-lco DBF_DATE_LAST_UPDATE=2020-01-01"
# Each sample's name, and the command that makes it from one of the texts above.
SAMPLES = {
    "points.shp": f"ogr2ogr OUT points.csv {LAYER} EPSG:3067 {SHAPEFILE} -lco ENCODING=UTF-8",
    "polygons.shp": f"ogr2ogr OUT polygons.csv {LAYER} EPSG:32635 {SHAPEFILE} -dim XYZM",
    "packed.shp.zip": f"ogr2ogr OUT polygons.csv {LAYER} EPSG:4326 {SHAPEFILE}",
    "points.gpkg": f"ogr2ogr OUT points.csv {LAYER} EPSG:3879 -dim XYZ -lco SPATIAL_INDEX=NO",
    "polygons.gpkg": f"ogr2ogr OUT polygons.csv {LAYER} EPSG:4326",
    "curves.gpkg": f"ogr2ogr OUT curves.csv {LAYER} EPSG:4326 -lco SPATIAL_INDEX=NO",
    "table.xlsx": "ogr2ogr OUT table.csv -oo AUTODETECT_TYPE=YES",
    "table.ods": "ogr2ogr OUT table.csv -oo AUTODETECT_TYPE=YES",
    "polygons.kmz": f"ogr2ogr -f LIBKML OUT polygons.csv {LAYER} EPSG:4326",
    "strips.tif": "gdal_translate cells.asc OUT -a_srs EPSG:3067 -ot Int16 -co BLOCKYSIZE=7",
    "tiles.tif": "gdal_translate cells.asc OUT -a_srs EPSG:3067 -ot Float32 -co COMPRESS=DEFLATE -co PREDICTOR=3"
    " -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16 -co SPARSE_OK=YES",
    "big.tif": "gdal_translate cells.asc OUT -a_srs EPSG:32635 -ot Int32 -co COMPRESS=LZW -co PREDICTOR=2"
    " -co BIGTIFF=YES -co ENDIANNESS=BIG -a_scale 0.5",
    "cloud.tif": "gdal_translate cells.asc OUT -a_srs EPSG:3857 -ot Float64 -of COG -co COMPRESS=ZSTD -co BLOCKSIZE=16",
    "masked.tif": "gdal_translate cells.asc OUT -a_srs EPSG:3067 -ot Byte -co NBITS=4 -co COMPRESS=PACKBITS -mask 1"
    " -a_nodata none --config GDAL_TIFF_INTERNAL_MASK YES",
    "mollweide.tif": "gdal_translate cells.asc OUT -a_srs ESRI:54009 -co GEOTIFF_KEYS_FLAVOR=ESRI_PE -mask 1",
    "beside.tif": "gdal_translate cells.asc OUT -a_srs EPSG:3067 -a_scale 2 -co PROFILE=BASELINE -co TFW=YES",
}
TEXT_NUMBERS = "0 -1 1 255 65536 1048576 2147483647 4294967295 4294967296 18446744073709551615 1e308 1e-320 NaN inf"
CELL_NAMES = ["A1048576", "XFD1", "XFD1048576", "A0", "ZZZZZZZZ1", "A4294967295", "A1:XFD1048576", "C2:A1", ""]
REPEATS = ["number-rows-repeated", "number-columns-repeated", "number-rows-spanned", "number-columns-spanned"]


def make_samples(folder):
    """For each sample's name, its files and their content."""
    rows = (" ".join(str((x * y) % 11 if (x + y) % 5 == 0 else -9) for x in range(20)) for y in range(20))
    grid = "ncols 20\nnrows 20\nxllcorner 385600\nyllcorner 6672000\ncellsize 100\nNODATA_value -9\n" + "\n".join(rows)
    texts = {"points.csv": POINTS, "table.csv": TABLE, "polygons.csv": POLYGONS, "curves.csv": CURVES}
    for name, text in {**texts, "cells.asc": grid}.items():
        (folder / name).write_text(text, encoding="utf-8")
    samples, environment = {}, {**os.environ, "OGR_CURRENT_DATE": "2020-01-01T00:00:00.000Z"}
    for index, (name, command) in enumerate(SAMPLES.items()):
        own = folder / str(index)
        own.mkdir()
        arguments = [own / name if word == "OUT" else word for word in command.split()]
        subprocess.run(arguments, cwd=folder, env=environment, check=True, capture_output=True)
        files = {path.name: path.read_bytes() for path in sorted(own.iterdir())}
        # Packed anew, to be rid of the times that GDAL stamps on the members.
        samples[name] = {file: packed(unpacked(data)) if is_zip(data) else data for file, data in files.items()}
    samples["geopackage.zip"] = {"geopackage.zip": packed(samples["points.gpkg"])}
    samples["table.csv.gz"] = {"table.csv.gz": gzip.compress(TABLE.encode(), mtime=0)}
    return samples


def is_zip(data):
    return data.startswith(b"PK\3\4")


def unpacked(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in sorted(archive.namelist()) if not name.endswith("/")}


def packed(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            method = zipfile.ZIP_STORED if name == "mimetype" else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def tiff_fields(data):
    order, big = "<" if data[0] == ord("I") else ">", 43 in data[2:4]
    word, count = ("Q", "Q") if big else ("I", "H")
    size, fields = struct.calcsize(word), []

    def number(at, code):
        fields.append((at, order + code))
        return struct.unpack_from(order + code, data, at)[0]

    directory = number(size, word)
    while directory:
        start, step = directory + struct.calcsize(count), 4 + 2 * size
        end = start + step * number(directory, count)
        for entry in range(start, end, step):
            number(entry, "H")
            code = {3: "H", 4: "I", 12: "d", 16: "Q"}.get(number(entry + 2, "H"), "B")
            length, width = number(entry + 4, word), struct.calcsize(code)
            values = entry + 4 + size if length * width <= size else number(entry + 4 + size, word)
            # Twice, since a value is likelier than a tag's number to get past the first checks.
            fields += 2 * [(values + n * width, order + code) for n in range(min(length, 4 if code == "B" else 32))]
        directory = number(end, word)
    return fields


def zip_fields(data):
    layouts = {
        b"PK\3\4": {6: "H", 8: "H", 18: "I", 22: "I", 26: "H", 28: "H"},
        b"PK\1\2": {8: "H", 10: "H", 20: "I", 24: "I", 28: "H", 30: "H", 32: "H", 42: "I"},
        b"PK\5\6": {8: "H", 10: "H", 12: "I", 16: "I", 20: "H"},
    }
    return [
        (found.start() + at, "<" + code)
        for mark, layout in layouts.items()
        for found in re.finditer(mark, data)
        for at, code in layout.items()
    ]


def shape_fields(data):
    fields, at = [(24, ">I"), (32, "<I")], 100
    while at < len(data):
        fields += [(at, ">I"), (at + 4, ">I"), (at + 8, "<I"), (at + 12, "<d"), (at + 20, "<d")]
        fields += [(at + offset, "<I") for offset in range(44, 64, 4)] + [(at + 64, "<d"), (at + 72, "<d")]
        at += 8 + 2 * struct.unpack_from(">I", data, at + 4)[0]
    return fields


def known_fields(name, data):
    """Where a whole file keeps its sizes, counts and offsets, each with its format for `struct`."""
    suffix = Path(name).suffix
    if is_zip(data):
        return zip_fields(data)
    if suffix in (".tif", ".msk"):
        return tiff_fields(data)
    if suffix == ".shp":
        return shape_fields(data)
    if suffix == ".shx":
        return [(at, ">I") for at in [24, *range(100, len(data), 4)]]
    if suffix == ".dbf":
        columns = range(32, struct.unpack_from("<H", data, 8)[0] - 1, 32)
        return [(4, "<I"), (8, "<H"), (10, "<H"), (29, "B"), *((at + n, "B") for at in columns for n in (11, 16, 17))]
    if suffix == ".gpkg":
        pages = range(4096, len(data), 4096)
        return [(16, ">H"), (18, ">H"), (28, ">I"), (56, ">I"), *((at + n, ">H") for at in pages for n in (0, 3, 8))]
    if suffix == ".gz":
        return [(2, "B"), (3, "B"), (len(data) - 4, "<I")]
    # A geometry of a GeoPackage. Each type is followed by a count.
    types = [found.start() for found in re.finditer(rb"\x01(?=[\x01-\x0c]\0\0\0|\xe9\x03\0\0)", data)]
    return [(3, "B"), (4, "<I"), *((at + n, code) for at in types for n, code in [(1, "<I"), (5, "<I"), (9, "<d")])]


def damaged_bytes(rng, name, whole):
    data, fields = bytearray(whole), known_fields(name, whole)
    for _ in range(rng.choice([1, 1, 2, 2, 3, 6])):
        anywhere = (rng.randrange(len(data)), rng.choice("<>") + rng.choice("BBHIQd"))
        at, code = rng.choice(fields) if rng.random() < 0.75 else anywhere
        if at + struct.calcsize(code) > len(data):
            continue
        old, limit = struct.unpack_from(code, data, at)[0], 256 ** struct.calcsize(code)
        if "d" in code:
            new = rng.choice([0.0, -old, 1e308, -1e308, 5e-324, 1e15, float("nan"), float("inf")])
        else:
            edges = [0, 1, limit - 1, limit // 2, limit // 2 - 1, len(data), 1 << rng.randrange(limit.bit_length() - 1)]
            new = rng.choice([*edges, old + 1, old - 1, old * 2, rng.randrange(20), rng.randrange(limit)]) % limit
        struct.pack_into(code, data, at, new)
    if rng.random() < 0.1:
        at = rng.randrange(len(data))
        data[at:] = rng.choice([b"", data[at + rng.randint(1, 16) :], data[at : at + 64] + data[at:]])
    return bytes(data)


def with_stray_cell(rng, sheet):
    """One value far from the others, which makes a small sheet vast."""
    row, (letters, column) = rng.choice([1000, 65536, 1048576]), rng.choice([("Z", 26), ("AMJ", 1024), ("XFD", 16384)])
    excel = f'<row r="{row}"><c r="{letters}{row}"><v>1</v></c></row></sheetData>'
    open_document = (
        f'<table:table-row table:number-rows-repeated="{row - 5}"><table:table-cell/></table:table-row>'
        f'<table:table-row><table:table-cell table:number-columns-repeated="{column - 1}"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    return sheet.replace(b"</sheetData>", excel.encode()).replace(b"</table:table>", open_document.encode())


def with_vast_sides(rng, tiff):
    """Sizes changed together, since one alone no longer agrees with the count of strips or tiles."""
    order, big = "<" if tiff[0] == ord("I") else ">", 43 in tiff[2:4]
    entry, size = order + ("HHQ" if big else "HHI"), 8 if big else 4
    side = 1 << rng.randint(12, 31)
    # Width, height, rows in a strip, and the width and height of a tile.
    for tag in (256, 257, 278, 322, 323):
        new = struct.pack(entry + "I", tag, 4, 1, side >> (tag > 300)).ljust(4 + 2 * size, b"\0")
        at = tiff.find(struct.pack(entry, tag, 3, 1))
        tiff = tiff if at < 0 else tiff[:at] + new + tiff[at + len(new) :]
    return tiff


def damaged_text(rng, data):
    number = rng.choice(TEXT_NUMBERS.split())
    edits = [
        (r"(?<![\w./:-])-?\d+(\.\d+)?(?![\w/])", lambda _: number),
        (r'(?<=")[A-Z]\d+(:[A-Z]\d+)?(?=")', lambda _: rng.choice(CELL_NAMES)),
        (r"<table:table-(row|cell)", lambda old: f'{old} table:{rng.choice(REPEATS)}="{number}"'),
        (r"<text:p>", lambda old: f'{old}<text:s text:c="{number}"/>'),
        (r"</sheetData>", lambda old: f'{old}<mergeCells><mergeCell ref="{rng.choice(CELL_NAMES)}"/></mergeCells>'),
        (r"<\w[^<>]*>|\w+[\[(]", lambda old: old * rng.choice([0, 2, 50_000])),
        (r"</[^<>]*>|[\])\",]", lambda _: ""),
        (r'(?<=[">])[^"<>]+(?=["<])', lambda old: rng.choice(["", old * 5000, "\xff\xc3", "&#0;", "&x;", "\xc3\xa9"])),
        (r"(?s).", lambda _: chr(rng.randrange(256))),
    ]
    text = data.decode("latin-1")
    pattern, edit = rng.choice([(pattern, edit) for pattern, edit in edits if re.search(pattern, text)])
    found = rng.choice(list(re.finditer(pattern, text)))
    return (text[: found.start()] + edit(found[0]) + text[found.end() :]).encode("latin-1")


def damaged_records(rng, data):
    """A sound database with wrong content, which damage to its bytes seldom gives."""
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(data)
        with contextlib.closing(sqlite3.connect(file.name, isolation_level=None)) as database:
            database.execute("PRAGMA synchronous = OFF")
            # The triggers call functions that only GDAL has.
            for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
                database.execute(f'DROP TRIGGER "{trigger}"')
            layer, geometry = database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns").fetchone()
            table = rng.choice([layer, "gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys"])
            column = rng.choice(database.execute(f"PRAGMA table_info({table})").fetchall())[1]
            table, column = (layer, geometry) if rng.random() < 0.6 else (table, column)
            key, old = rng.choice(database.execute(f'SELECT rowid, "{column}" FROM {table}').fetchall())
            new = rng.choice([None, "", -1, 2**63 - 1, 1e308, b"\xff", "x'\"y"])
            if isinstance(old, bytes) and rng.random() < 0.9:
                nested = b"GP\0\1" + old[4:8] + b"\1\7\0\0\0\1\0\0\0" * 50_000
                new = damaged_bytes(rng, "geometry", old) if rng.random() < 0.95 else nested
            elif isinstance(old, str) and old and rng.random() < 0.6:
                new = damaged_text(rng, old.encode()).decode(errors="replace")
            with contextlib.suppress(sqlite3.IntegrityError):
                database.execute(f'UPDATE {table} SET "{column}" = ? WHERE rowid = ?', (new, key))
        return Path(file.name).read_bytes()


def damaged(rng, name, data):
    suffix = Path(name).suffix
    if is_zip(data) and rng.random() < 0.75:
        return packed(with_one_damaged(rng, unpacked(data)))
    if suffix == ".gz" and rng.random() < 0.3:
        return gzip.compress(damaged_text(rng, gzip.decompress(data)), mtime=0)
    if suffix == ".gpkg" and rng.random() < 0.7:
        return damaged_records(rng, data)
    if suffix == ".tif" and rng.random() < 0.1:
        return with_vast_sides(rng, data)
    if re.search(rb"</sheetData>|</table:table>", data) and rng.random() < 0.2:
        return with_stray_cell(rng, data)
    if suffix in (".xml", ".rels", ".kml", ".prj", ".cpg", ".tfw", ""):
        return damaged_text(rng, data)
    return damaged_bytes(rng, name, data)


def with_one_damaged(rng, files):
    weights = [8 if re.search(r"sheet\d\.xml$|content\.xml|\.(shp|tif|kml)$", name) else 2 for name in files]
    name = rng.choices(list(files), weights)[0]
    if len(files) > 1 and rng.random() < 0.03:
        return {other: data for other, data in files.items() if other != name}
    return {**files, name: damaged(rng, name, files[name])}


def limit_resources():
    for kind, limit in [(resource.RLIMIT_AS, ADDRESS_SPACE), (resource.RLIMIT_FSIZE, LARGEST_FILE)]:
        resource.setrlimit(kind, (limit, limit))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def question(rng, name):
    if name.endswith(".tif"):
        return ["--demand", name]
    if name.startswith(("polygons", "packed", "curves")) and rng.random() < 0.5:
        return ["--demand", "site.csv", "--area", name]
    return ["--demand", name, "--weight-field", "people"]


def outcome(command, folder):
    """Either "read" or "refused", or else what went wrong."""
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=SECONDS, preexec_fn=limit_resources)
    except subprocess.TimeoutExpired:
        return f"no end in {SECONDS} s"
    messages = " ".join(done.stderr.decode(errors="replace").split())
    if done.returncode in (0, 2) and "panicked" not in messages:
        return "refused" if done.returncode else "read"
    return f"status {done.returncode}: {messages[-300:]}"


def fuzz(program, first_seed, count, keep):
    """Returns a line for each fault, whose files are then in `keep`/SEED, and how many mutants were read or refused."""
    faults, tally = [], collections.Counter()
    # Each thread reserves address space, so their number must not depend on the machine.
    plan = "plan --straight-line --facilities site.csv -k 0 --max-memory 300 --threads 2"
    with tempfile.TemporaryDirectory() as scratch:
        samples, folder = make_samples(Path(scratch)), Path(scratch, "mutant")
        for seed in range(first_seed, first_seed + count):
            rng, name = random.Random(seed), list(samples)[seed % len(samples)]
            folder.mkdir()
            for file, data in {**with_one_damaged(rng, samples[name]), "site.csv": TABLE.encode()}.items():
                (folder / file).write_bytes(data)
            arguments = [*plan.split(), *question(rng, name)]
            result = outcome([Path(program).resolve(), *arguments], folder)
            if result in ("read", "refused"):
                tally[result] += 1
            else:
                kept = shutil.copytree(folder, Path(keep, str(seed)), dirs_exist_ok=True)
                faults.append(f"seed {seed}: {result}\n    in {kept}: resite {' '.join(arguments)}")
            shutil.rmtree(folder)
    return faults, tally


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("program")
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--keep", default="target/fuzz", help="where files that show a fault go [%(default)s]")
    faults, tally = fuzz(**vars(parser.parse_args()))
    print(*faults, f"{tally['read']} read, {tally['refused']} refused, {len(faults)} faults", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
