"""Roads from a layer of lines, against QGIS's network analysis and against GDAL's reading of them."""

import csv
from pathlib import Path

import osmium
from common import RESITE, ROOT, SHARED, WORK, case_files, heading, percent_above, row, tiles, timed

REPEATS = 3


def as_lines(extract: Path, name: str, most: int | None = None) -> Path:
    """A GeoPackage with a line for each way."""
    path, text = WORK / f"{name}.gpkg", WORK / f"{name}.csv"
    if not path.exists():
        ways = osmium.FileProcessor(extract).with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        shapes = osmium.geom.WKTFactory()
        with text.open("w", newline="") as file:
            table = csv.writer(file)
            table.writerow(["WKT", "oneway"])
            for count, way in enumerate(ways):
                if count != most and isinstance(way, osmium.osm.Way):
                    table.writerow([shapes.create_linestring(way), way.tags.get("oneway", "no")])
                else:
                    break
        timed("ogr2ogr", path, text, "-a_srs", "EPSG:4326", "-nlt", "LINESTRING", "-oo", "KEEP_GEOM_COLUMNS=NO")
        text.unlink()
    return path


def everything() -> None:
    porto = case_files(SHARED / "cases/porto")
    lines, sites = as_lines(porto["roads"], "porto-lines"), porto["facilities"]
    own = ["--oneway-field", "oneway", "--cost", "distance", "--no-cache"]
    ours = timed(RESITE, "matrix", "--roads", lines, "--origins", sites, "--destinations", sites, *own, repeats=REPEATS)
    qgis = ["env", "-i", "QT_QPA_PLATFORM=offscreen", "/usr/bin/python3", "-B", ROOT / "benches/qgis_matrix.py"]
    seconds, their_m = map(float, timed(*qgis, lines, sites).stdout.split())
    our_m = sum(float(line["cost"]) for line in csv.DictReader(ours.stdout.splitlines()))
    heading("Work", "Other program", "Its time", "Resite", "Ratio")
    ratio = f"{seconds / ours.seconds:.0f} times faster; the sums differ by {abs(percent_above(our_m, their_m)):.3f}%"
    row("65 × 65 distances on Porto's lines", "QGIS", f"{seconds:.1f} s", f"{ours.seconds:.2f} s", ratio)
    million = as_lines(case_files(tiles(5, 5))["roads"], "million-lines", 10**6)
    ours = timed(RESITE, "import", million, *own, "--json", repeats=REPEATS)
    # A sum over the geometries makes it read them all, and print next to nothing.
    query = 'SELECT SUM(OGR_GEOM_AREA), COUNT(oneway) FROM "million-lines"'
    for name, options in (("-al -q", ["-al", "-q"]), ("-sql", ["-q", "-dialect", "OGRSQL", "-sql", query])):
        gdal = timed("sh", "-c", 'ogrinfo "$@" > /dev/null', "sh", million, *options)
        work, cost = f"Importing {ours.json['lines']:,} lines", f"{ours.seconds:.1f} s, {ours.peak_mb:,.0f} MB"
        row(
            work, f"`ogrinfo {name}`", f"{gdal.seconds:.1f} s", cost, f"{ours.seconds / gdal.seconds:.2f} times as long"
        )
