"""Has GDAL write one small layer or raster for each seed, and prints what GDAL then reads from it, as a line of JSON.

    /usr/bin/python3 gdal_draws.py systems|layers|areas|rasters FIRST_SEED COUNT FOLDER

Only the system's Python has GDAL's bindings.
"""

import json
import math
import os
import random
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr

for module in (gdal, ogr, osr):
    module.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")

LISTED = {
    authority: sorted(
        (info.code, info.west_lon_degree, info.south_lat_degree, info.east_lon_degree, info.north_lat_degree)
        for info in osr.GetCRSInfoListFromDatabase(authority)
        if info.bbox_valid
        and not info.deprecated
        and info.type in (osr.OSR_CRS_TYPE_PROJECTED, osr.OSR_CRS_TYPE_GEOGRAPHIC_2D)
    )
    for authority in ("EPSG", "ESRI")
}
# No draw may be refused for being in one of these.
COMMON = [
    ("EPSG:4326", 36.8, -1.3),
    ("EPSG:4326", -77.0, 38.9),
    ("EPSG:3857", 106.8, -6.2),
    ("EPSG:32737", 39.3, -6.8),
    ("EPSG:3035", 7.4, 43.7),
    ("EPSG:2154", 2.3, 48.9),
    ("EPSG:2263", -73.9, 40.7),
    ("EPSG:27700", -1.5, 53.8),
    ("ESRI:54009", 77.2, 28.6),
]
PROJECTIONS = [
    "tmerc +lat_0={lat} +lon_0={lon} +k=0.9993",
    "tmerc +lon_0={lon}",
    "lcc +lat_0={lat} +lon_0={lon} +lat_1={south} +lat_2={north}",
    "lcc +lat_0={lat} +lat_1={lat} +lon_0={lon} +k_0=0.9998",
    "aea +lat_0={lat} +lon_0={lon} +lat_1={south} +lat_2={north}",
    "laea +lat_0={lat} +lon_0={lon}",
    "sterea +lat_0={lat} +lon_0={lon} +k=0.9999",
    "merc +lon_0={lon} +lat_ts={lat}",
    "merc +lon_0={lon} +k=0.997",
    "cass +lat_0={lat} +lon_0={lon}",
    "omerc +lat_0={lat} +lonc={lon} +alpha=53 +gamma=53 +k=0.9998",
    "moll +lon_0={lon}",
    "sinu +lon_0={lon}",
    "longlat",
]
SHIFTS = ["", "+towgs84=-87,-98,-121", "+towgs84=446.4,-125.2,542.1,0.15,0.247,0.842,-20.49"]
CODE_PAGES = {
    "UTF-8": "Töölö 東",
    "LDID/87": "Töölö",
    "LDID/1": "Müller",
    "LDID/2": "São Brás",
    "LDID/38": "Тверь",
    "LDID/100": "Łódź",
    "LDID/200": "Plzeň",
    "LDID/201": "Тверь",
    "LDID/19": "東京",
    "LDID/77": "北京",
    "CP437": "Müller",
    "CP850": "São Brás",
    "CP852": "Łódź",
    "866": "Тверь",
    "1250": "Plzeň",
    "CP1256": "عمان",
    "ISO-8859-1": "Töölö",
    "8859-2": "Łódź",
    "CP936": "北京",
}


class Unsuitable(Exception):
    """A combination that GDAL cannot write or read back. Another is drawn in its place."""


def system(definition):
    srs = osr.SpatialReference()
    srs.SetFromUserInput(definition)
    srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return srs


WGS84 = system("EPSG:4326")


def degrees(srs, positions):
    found = [point[:2] for point in osr.CoordinateTransformation(srs, WGS84).TransformPoints(positions)]
    if not np.isfinite(found).all():
        raise Unsuitable
    return found


def pairs(options):
    return [f"{key}={value}" for key, value in options.items()]


class Draw:
    def __init__(self, rng):
        self.rng, self.chosen, self.arguments = rng, {}, []
        # What a refusal may name. With none, the file must be read.
        self.causes = []
        self.id_field, self.code_pages = "id", ["UTF-8"]

    def pick(self, name, choices):
        self.chosen[name] = self.rng.choice(list(choices))
        return self.chosen[name]

    def maybe(self, name, chance):
        if self.rng.random() < chance:
            self.chosen[name] = True
        return name in self.chosen

    def configure(self, name, value):
        self.chosen[name] = value
        gdal.SetConfigOption(name, value)

    def place(self, families):
        """Draws a system and a spot in its area of use."""
        rng, self.family, self.code = self.rng, self.rng.choice(families), None
        if self.family == "common":
            self.code, lon, lat = rng.choice(COMMON)
        elif self.family == "custom":
            lon, lat = rng.uniform(-150, 150), rng.choice([-1, 1]) * rng.uniform(10, 65)
        else:
            authority = "ESRI" if self.family == "ESRI" else "EPSG"
            code, west, south, east, north = rng.choice(LISTED[authority])
            span = east - west if east > west else east - west + 360
            lon = (west + span * rng.uniform(0.3, 0.7) + 180) % 360 - 180
            self.code, lat = f"{authority}:{code}", south + (north - south) * rng.uniform(0.3, 0.7)
        self.srs = system(self.pick("system", [self.code or self.custom(lon, lat)]))
        if self.family == "edited":
            self.edit()
        self.x, self.y, _ = osr.CoordinateTransformation(WGS84, self.srs).TransformPoint(lon, lat)
        geographic = self.srs.IsGeographic()
        self.metre = 1 / 6.4e6 / self.srs.GetAngularUnits() if geographic else 1 / self.srs.GetLinearUnits()
        # Small projected coordinates would pass for degrees, and no layer here is meant to cross the date line.
        ambiguous = abs(lon) > 179 or abs(lat) > 88 or (not geographic and math.hypot(self.x, self.y) < 1000)
        if ambiguous or math.dist(degrees(self.srs, [(self.x, self.y)])[0], (lon, lat)) > 1e-4:
            raise Unsuitable

    def custom(self, lon, lat):
        rng, earth = self.rng, "+datum=WGS84"
        if rng.random() < 0.7:
            meridian, offset = rng.choice([("greenwich", 0)] * 3 + [("paris", 2), ("ferro", -18), ("rome", 12)])
            ellipsoid = rng.choice(["intl", "bessel", "clrk66", "krass", "GRS80"])
            earth, lon = f"+ellps={ellipsoid} +pm={meridian} {rng.choice(SHIFTS)}", lon - offset
        lat = round(lat, 1) + 0.5
        method = rng.choice(PROJECTIONS).format(lon=round(lon) + 0.25, lat=lat, south=lat - 2, north=lat + 3)
        origin = f"+x_0={rng.choice([0, 304800, 1500000])} +y_0={rng.choice([0, -200000, 10000000])}"
        plane = "" if method == "longlat" else f"{origin} +units={rng.choice(['m', 'm', 'ft', 'us-ft', 'km'])}"
        return f"+proj={method} {plane} {earth} +no_defs"

    def edit(self):
        """Changes one parameter and keeps the name, as a person with a text editor does."""
        name, change = self.pick(
            "edit", [("false_easting", 500000), ("false_northing", -1000), ("central_meridian", 1)]
        )
        text, count = re.subn(
            rf'("{name}",)([^\]]+)', lambda found: f"{found[1]}{float(found[2]) + change}", self.srs.ExportToWkt()
        )
        if not count:
            raise Unsuitable
        self.srs, self.code = system(re.sub(r',AUTHORITY\["\w+","\d+"\]\]$', "]", text)), None

    def at(self, east, north):
        return self.x + east * self.metre, self.y + north * self.metre

    def prj(self):
        dialect = self.pick("prj", ["WKT1_ESRI", "WKT1_GDAL", "no AUTHORITY", "with TOWGS84", "WKT2_2019", "WKT2_2015"])
        srs = self.srs.Clone()
        if dialect == "with TOWGS84":
            srs.AddGuessedTOWGS84()
        lines = "YES" if self.maybe("several lines", 0.2) else "NO"
        text = srs.ExportToWkt([f"FORMAT={dialect if 'WKT' in dialect else 'WKT1_GDAL'}", f"MULTILINE={lines}"])
        renamed = self.maybe("renamed", 0.35)
        if renamed or dialect == "no AUTHORITY":
            text = re.sub(r',\s*(AUTHORITY|ID)\["(EPSG|ESRI)",[^\]]+\]', "", text) if "WKT2" not in dialect else text
        if renamed:
            name = self.pick("renamed", ["unnamed", "unknown", "Transverse_Mercator", "WGS_1984_UTM_Zone_33N"])
            text = re.sub(r'((?:PROJCS|PROJCRS)\[)"[^"]*"', rf'\1"{name}"', text)
            text = re.sub(r'((?:GEOGCS|GEOGCRS|GEODCRS)\[)"[^"]*"', r'\1"unknown"', text)
        return text

    def finish(self, srs, ids, positions, weights):
        """`srs` is the system as GDAL reads it back, which may have lost the datum that it was written with."""
        if srs is None or srs.IsLocal():
            raise Unsuitable
        srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        if self.family != "common":
            texts = [srs.ExportToWkt(["FORMAT=WKT2"]), *(path.read_text() for path in Path().glob("*.prj"))]
            names = re.findall(r'(?:^\w+|PROJECTION|METHOD)\["([^"]+)"', "\n".join(texts), re.MULTILINE)
            names += [self.srs.GetName(), self.srs.GetAttrValue("PROJECTION"), self.code]
            self.causes += sorted({name for name in names if name not in (None, "unknown", "unnamed")})
        datum = srs.GetAttrValue("DATUM") or ""
        return {
            "options": self.chosen,
            "arguments": self.arguments,
            "causes": self.causes,
            "id_field": self.id_field,
            "ids": ids,
            "weights": weights,
            "native": positions,
            "degrees": degrees(srs, positions),
            "degrees_as_written": degrees(srs if datum == "WGS_1984" and srs.IsGeographic() else self.srs, positions),
            "systems": [each.ExportToWkt(["FORMAT=WKT2_2019"]) for each in (srs, self.srs)],
            "datum_in_doubt": self.family != "custom" and datum != "WGS_1984",
        }


def zipped(name, paths):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path, f"export/{path}")
    return name


def listed(draw, *corners):
    return "(" + ",".join("{!r} {!r}".format(*draw.at(*corner)) for corner in corners) + ")"


def square(draw, east, north, half, clockwise=True):
    corners = [(east + half * x, north + half * y) for x, y in [(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]]
    return listed(draw, *(corners if clockwise else corners[::-1]))


def circle(draw, east, north, radius):
    corners = [(east + radius * x, north + radius * y) for x, y in [(-1, 0), (0, 1), (1, 0), (0, -1), (-1, 0)]]
    return "CIRCULARSTRING" + listed(draw, *corners)


def shape(draw, kind, east, north):
    """Each is symmetrical about its centre, so that there is no doubt which point stands for it."""
    point, line = listed(draw, (east, north)), listed(draw, (east - 20, north), (east, north), (east + 20, north))
    box, disc = square(draw, east, north, 20), circle(draw, east, north, 20)
    bodies = {
        "POINT": point,
        "MULTIPOINT": f"({point})",
        "LINESTRING": line,
        "POLYGON": f"({box})",
        "MULTIPOLYGON": f"(({box}))",
        "COMPOUNDCURVE": f"({line})",
        "MULTICURVE": f"(COMPOUNDCURVE({line}))",
        "CURVEPOLYGON": f"({disc})",
        "MULTISURFACE": f"(CURVEPOLYGON(COMPOUNDCURVE({disc})))",
    }
    return kind + bodies[kind]


def write_layer(draw, form, shapes):
    """Returns the file that GDAL is to read, and the same source as Resite is given it."""
    rng, options, word, key = draw.rng, {}, "Töölö & <東>", None
    suffixes = {"ESRI Shapefile": "shp", "GeoJSONSeq": "geojsonl", "LIBKML": "kml", "KMZ": "kmz"}
    path = source = "data." + suffixes.get(form, form.lower())
    tabular, shapefile = form in ("CSV", "XLSX", "ODS"), form == "ESRI Shapefile"
    if shapefile:
        options["ENCODING"] = rng.choice(draw.code_pages)
        options["AUTO_REPACK"], word = "NO", CODE_PAGES[options["ENCODING"]]
    elif form == "GPKG":
        key = rng.choice(["fid", "OBJECTID", "site no"])
        options = {
            "FID": key,
            "GEOMETRY_NAME": rng.choice(["geom", "Shape"]),
            "SPATIAL_INDEX": rng.choice(["YES", "NO"]),
        }
    elif form == "GeoJSON":
        options["RFC7946"] = rng.choice(["YES", "NO"]) if (draw.code or "").startswith("EPSG") else "YES"
    elif form == "GeoJSONSeq":
        options["RS"] = rng.choice(["YES", "NO"])
    elif form == "CSV":
        options = {"SEPARATOR": rng.choice(["COMMA", "SEMICOLON", "TAB"]), "WRITE_BOM": rng.choice(["YES", "NO"])}
    if tabular and not draw.code:
        raise Unsuitable
    draw.chosen.update(options)
    geometries = [ogr.CreateGeometryFromWkt(text) for text in shapes]
    dimensions = draw.pick("dimensions", ["XY", "XY", "XYZ", *(["XYM", "XYZM"] if shapefile or key else [])])
    for geometry in geometries:
        geometry.Set3D("Z" in dimensions)
        geometry.SetMeasured("M" in dimensions)
    file = ogr.GetDriverByName("LIBKML" if form == "KMZ" else form).CreateDataSource(path)
    if form in ("GPKG", "XLSX", "ODS") and draw.maybe("several layers", 0.3):
        other, source = file.CreateLayer("older", WGS84, ogr.wkbPoint if key else ogr.wkbNone), f"{path}#data"
        other.CreateField(ogr.FieldDefn("people", ogr.OFTInteger))
        row = ogr.Feature(other.GetLayerDefn())
        row["people"] = 1
        other.CreateFeature(row)
    layer = file.CreateLayer(
        "data", draw.srs, ogr.wkbNone if tabular else geometries[0].GetGeometryType(), pairs(options)
    )
    number = draw.pick("weights", ["Real", "Integer", "Integer64", "String"])
    fields = {"code": "String", "people": number}
    axes = ["lon", "lat"] if draw.code == "EPSG:4326" else ["x", "y"]
    if tabular:
        as_text = not shapes[0].startswith("POINT") or draw.maybe("WKT column", 0.3)
        fields.update({"WKT": "String"} if as_text else dict.fromkeys(axes, "Real"))
        draw.arguments += ["--crs", draw.code]
    for name, kind in fields.items():
        layer.CreateField(ogr.FieldDefn(name, getattr(ogr, f"OFT{kind}")))
    for index, geometry in enumerate(geometries):
        row = ogr.Feature(layer.GetLayerDefn())
        row["code"] = f"{word} {index}"
        row["people"] = rng.randrange(1, 9999) + (rng.choice([0, 0.5, 0.0625]) if number == "Real" else 0)
        if not tabular:
            row.SetGeometry(geometry)
        elif as_text:
            row["WKT"] = geometry.ExportToIsoWkt()
        else:
            row[axes[0]], row[axes[1]] = geometry.GetPoint_2D()
        if key:
            row.SetFID(101 + 7 * index)
        layer.CreateFeature(row)
    if shapefile and len(shapes) > 2:
        if draw.maybe("record deleted", 0.25):
            layer.DeleteFeature(rng.randrange(len(shapes)))
        elif shapes[0].startswith("POLYGON") and draw.maybe("record grown", 0.6):
            # A record that no longer fits its place moves to the end, and only the .shx tells.
            row = layer.GetFeature(0)
            row.SetGeometry(row.GetGeometryRef().Buffer(5 * draw.metre))
            layer.SetFeature(row)
    row = other = layer = file = None
    if shapefile:
        Path("data.prj").write_text(draw.prj())
        if draw.maybe("zipped", 0.25):
            source = zipped("packed.zip", sorted(Path().glob("data.*")))
    draw.id_field = key if key and draw.maybe("ids from the key", 0.4) else "code"
    return path, source


def read_layer(draw, path):
    file = ogr.Open(path)
    layer, rows = file.GetLayerByName("data") or file.GetLayer(0), []
    for row in layer:
        values, geometry = row.items(), row.GetGeometryRef()
        if geometry is None:
            x, y = values.get("x", values.get("lon")), values.get("y", values.get("lat"))
            geometry = ogr.CreateGeometryFromWkt(values.get("WKT") or f"POINT({x} {y})")
        if "people" not in values:
            raise Unsuitable
        name = values["code"] if draw.id_field == "code" else str(row.GetFID())
        rows.append((name, geometry.GetLinearGeometry(), float(values["people"])))
    if not rows:
        raise Unsuitable
    srs = draw.srs if "--crs" in draw.arguments else layer.GetSpatialRef()
    if srs is None and Path("data.prj").exists():
        # GDAL's Shapefile driver expects WKT1, though GDAL itself reads the other forms.
        srs = system(Path("data.prj").read_text())
    return srs and srs.Clone(), rows


def points(draw, form, kind):
    path, source = write_layer(draw, form, [shape(draw, kind, 300 * n, 170 * (n * n % 5)) for n in range(4)])
    srs, rows = read_layer(draw, path)
    draw.arguments += ["--demand", source, "--weight-field", "people", "--id-field", draw.id_field]
    ids, geometries, weights = zip(*rows)
    return draw.finish(srs, ids, [geometry.Centroid().GetPoint_2D() for geometry in geometries], weights)


def systems(draw):
    draw.place(["EPSG", "EPSG", "EPSG", "ESRI", "custom", "custom", "edited"])
    return points(draw, draw.pick("format", ["ESRI Shapefile"] * 4 + ["GPKG"]), "POINT")


ANY_SYSTEM = ["common"] * 4 + ["EPSG", "EPSG", "ESRI", "custom", "edited"]
SHAPED = ["ESRI Shapefile"] * 4 + ["GPKG"] * 3 + ["GeoJSON", "GeoJSONSeq", "KML", "LIBKML", "KMZ"]


def layers(draw):
    draw.place(ANY_SYSTEM)
    draw.code_pages = list(CODE_PAGES)
    form = draw.pick("format", [*SHAPED, "CSV", "XLSX", "ODS"])
    kinds = ["POINT"] * 3 + ["MULTIPOINT", "LINESTRING", "POLYGON", "POLYGON", "MULTIPOLYGON"]
    kinds += ["COMPOUNDCURVE", "MULTICURVE", "CURVEPOLYGON", "MULTISURFACE"] if form == "GPKG" else []
    return points(draw, form, draw.pick("geometry", kinds))


def areas(draw):
    """Shells, holes and islands, and a grid of people who stand well clear of every edge."""
    draw.place(["common"] * 4 + ["EPSG", "custom"])
    rng, form, step = draw.rng, draw.pick("format", SHAPED), 2000
    # For each polygon, its shell and then its holes: a centre and half a side, in steps of the grid.
    polygons = [[(3, 3, 3.5), (3, 3, 1.5)], [(10, 2, 2.5), (9, 1, 0.5), (11, 3, 0.5)], [(3, 3, 0.5)], [(9, 6, 0.5)]]
    polygons = [polygons[index] for index in draw.pick("polygons", [rng.sample(range(4), rng.randint(1, 4))])]
    polygons = [[[step * value for value in ring] for ring in polygon] for polygon in polygons]
    if form == "ESRI Shapefile":
        winding = draw.pick("winding", ["as specified"] * 3 + ["reversed", "clockwise", "anticlockwise"])
        turns = {"as specified": (True, False), "reversed": (False, True), "clockwise": (True, True)}
        shell, hole = turns.get(winding, (False, False))
        rings = [square(draw, *ring, hole if n else shell) for polygon in polygons for n, ring in enumerate(polygon)]
        if draw.maybe("rings shuffled", 0.7):
            rng.shuffle(rings)
        draw.causes += [] if winding == "as specified" else ["clockwise", "winding", "wound"]
        draw.configure("SHAPE_REWIND_ON_WRITE", "NO")
        # GDAL then goes by which ring lies in which.
        draw.configure("OGR_ORGANIZE_POLYGONS", "DEFAULT")
        shapes = [f"POLYGON({','.join(rings)})"]
    else:
        curved = form == "GPKG" and draw.maybe("curved", 0.5)
        bodies = [
            ",".join(
                circle(draw, *ring) if curved and n else square(draw, *ring, rng.random() < 0.5) for n, ring in rings
            )
            for rings in map(enumerate, polygons)
        ]
        shapes = [f"{'CURVE' if curved else ''}POLYGON({body})" for body in bodies]
        if draw.maybe("multipart", 0.6):
            whole = f"MULTISURFACE({','.join(shapes)})"
            shapes = [whole if curved else whole.replace("POLYGON", "").replace("SURFACE", "POLYGON")]
    path, source = write_layer(draw, form, shapes)
    srs, rows = read_layer(draw, path)
    if srs is None:
        raise Unsuitable
    srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    grid = degrees(draw.srs, [draw.at(step * east, step * north) for east in range(-1, 14) for north in range(-1, 8)])
    Path("people.csv").write_text("id,lon,lat\n" + "".join(f"p{n},{x:.7f},{y:.7f}\n" for n, (x, y) in enumerate(grid)))
    kept = []
    for index, position in enumerate(osr.CoordinateTransformation(WGS84, srs).TransformPoints(grid)):
        point = ogr.CreateGeometryFromWkt("POINT({} {})".format(*position))
        kept += [index] if any(geometry.Contains(point) for _, geometry, _ in rows) else []
    if not kept:
        raise Unsuitable
    draw.arguments += ["--demand", "people.csv", "--area", source]
    case = draw.finish(srs, [f"p{index}" for index in kept], [position[:2]], [1] * len(kept))
    people = [grid[index] for index in kept]
    return {**case, "degrees": people, "degrees_as_written": people, "datum_in_doubt": False}


def raster_options(draw, kind, cog):
    rng, real = draw.rng, "Float" in kind
    rare = ["LZMA", "LERC", "LERC_DEFLATE", "LERC_ZSTD"] + ["JPEG", "WEBP", "CCITTRLE", "CCITTFAX3", "CCITTFAX4"] * (
        kind == "Byte"
    )
    compression = rng.choice(rare if rng.random() < 0.12 else ["NONE", "LZW", "DEFLATE", "ZSTD", "PACKBITS"])
    options = {"COMPRESS": compression}
    if compression in rare:
        draw.causes += [re.sub("_.*|(?<=CCITT).*", "", compression), *["fax"] * ("CCITT" in compression)]
    if compression in ("LZW", "DEFLATE", "ZSTD") and rng.random() < 0.6:
        predictor = rng.randrange(1 + real)
        options["PREDICTOR"] = ["STANDARD", "FLOATING_POINT"][predictor] if cog else 2 + predictor
    if rng.random() < 0.25:
        options["BIGTIFF"] = "YES"
    if rng.random() < 0.3:
        options["SPARSE_OK"] = "TRUE"
    if rng.random() < 0.2:
        options["GEOTIFF_VERSION"] = "1.1"
    if cog:
        return {**options, "BLOCKSIZE": 16 * rng.randint(1, 8)}
    tiles = {"TILED": "YES", "BLOCKXSIZE": rng.choice([16, 32, 256]), "BLOCKYSIZE": rng.choice([16, 48])}
    options.update(rng.choice([{}, tiles, tiles, {"BLOCKYSIZE": rng.choice([1, 7, 16])}]))
    options.update(ENDIANNESS=rng.choice(["LITTLE", "LITTLE", "BIG"]), INTERLEAVE=rng.choice(["PIXEL", "BAND"]))
    widths = {"Byte": [1, 2, 4, 7], "UInt16": [9, 12], "UInt32": [17, 24], "Float32": [16]}.get(kind)
    if "CCITT" in compression or (
        widths and compression not in rare and "PREDICTOR" not in options and rng.random() < 0.3
    ):
        options["NBITS"] = 1 if "CCITT" in compression else rng.choice(widths)
        draw.causes += [f"{options['NBITS']} bit"]
    if rng.random() < 0.2:
        options["GEOTIFF_KEYS_FLAVOR"] = "ESRI_PE"
    return options


def rasters(draw):
    draw.place(ANY_SYSTEM)
    rng, cog = draw.rng, draw.maybe("COG", 0.15)
    kind = draw.pick(
        "type", ["Byte", "Float32"] * 3 + ["UInt16", "Int16", "UInt32", "Int32", "UInt64", "Int64", "Float64"]
    )
    options, real = raster_options(draw, kind, cog), "Float" in kind
    width, height = draw.pick("size", [(37, 35), (37, 35), (32, 16), (5, 3), (1, 20), (70, 1)])
    bands = 3 if options["COMPRESS"] == "WEBP" else draw.pick("bands", [1] * 12 + [2, 3])
    # GDAL's own writer can hang on a second image under a rare compression.
    is_plain = options["COMPRESS"] in ("NONE", "LZW", "DEFLATE", "ZSTD", "PACKBITS")
    masks = ["internal", ".msk"] + ["alpha"] * (kind in ("Byte", "UInt16"))
    hiding = draw.pick("mask", ["none"] * 6 + masks * is_plain)
    draw.causes += ["alpha"] * (hiding == "alpha")
    memory = gdal.GetDriverByName("MEM").Create(
        "", width, height, bands + (hiding == "alpha"), gdal.GetDataTypeByName(kind)
    )
    band = memory.GetRasterBand(1)
    top = 2 ** options["NBITS"] - 1 if "NBITS" in options and not real else 255 if kind == "Byte" else 30000
    marks = [None, None, 0, top] + [-200, -9999] * kind.startswith(("Int", "Float"))
    marks += [math.nan, -3.4028234663852886e38, -99999.9] * (real and "NBITS" not in options)
    mark, cells = draw.pick("no data", marks), np.zeros((height, width))
    if mark is not None:
        cells[:, : width // 2] = mark
    # The lower rows stay empty, so that a sparse file has blocks to leave out.
    for _ in range(20):
        cells[rng.randrange(min(height, 16)), rng.randrange(width)] = rng.randint(1, top) - real * rng.random()
    cells[-1, -1] = math.nan if real and draw.maybe("stray NaN", 0.2) else 1
    band.WriteArray(cells)
    for other in range(2, bands + 1):
        memory.GetRasterBand(other).Fill(1)
    shown = np.array([[255 * (rng.random() < 0.7) for _ in range(width)] for _ in range(height)])
    if hiding == "alpha":
        memory.GetRasterBand(bands + 1).SetColorInterpretation(gdal.GCI_AlphaBand)
        memory.GetRasterBand(bands + 1).WriteArray(shown * (257 if kind == "UInt16" else 1))
        options.update({} if cog else {"ALPHA": "YES"})
    elif hiding != "none":
        draw.configure("GDAL_TIFF_INTERNAL_MASK", "YES" if hiding == "internal" else "NO")
        memory.CreateMaskBand(gdal.GMF_PER_DATASET)
        band.GetMaskBand().WriteArray(shown)
    if not cog and bands == 1 and draw.maybe("white is zero", 0.1):
        options["PHOTOMETRIC"] = "MINISWHITE"
    elif kind in ("Byte", "UInt16") and bands == 1 and draw.maybe("palette", 0.2):
        colours = gdal.ColorTable()
        colours.CreateColorRamp(0, (255, 255, 0), min(top, 255), (90, 0, 0))
        band.SetColorTable(colours)
    side = 100 * draw.metre
    grids = {
        "north up": (1, 0, 0, -1),
        "oblong": (1, 0, 0, -2),
        "south up": (1, 0, 0, 1),
        "rotated": (0.8, 0.6, 0.3, -0.4),
    }
    grid = draw.pick("grid", ["north up"] * 5 + list(grids))
    a, b, c, d = (side * value for value in grids[grid])
    memory.SetGeoTransform((draw.x, a, b, draw.y, c, d))
    memory.SetSpatialRef(draw.srs)
    if draw.maybe("PixelIsPoint", 0.2):
        memory.SetMetadataItem("AREA_OR_POINT", "Point")
    placed = "tags" if cog else draw.pick("placed by", ["tags"] * 8 + [".aux.xml", "world file"])
    options.update(
        {} if placed == "tags" else {"PROFILE": "BASELINE"}, **{"TFW": "YES"} if placed == "world file" else {}
    )
    scale = draw.pick("scale and offset", [None] * 6 + [(0.01, 0), (2.5, 0), (0.5, 3)])
    beside = draw.maybe("values in .aux.xml", 0.25)

    def describe(band):
        if mark is not None:
            band.SetNoDataValue(mark)
        if scale:
            band.SetScale(scale[0])
            band.SetOffset(scale[1])

    if not beside:
        describe(band)
    draw.chosen.update(options)
    file = gdal.GetDriverByName("COG" if cog else "GTiff").CreateCopy("data.tif", memory, options=pairs(options))
    if is_plain and not cog and min(width, height) > 8 and draw.maybe("overviews", 0.25):
        file.BuildOverviews("AVERAGE", [2, 4])
    file, sidecar = None, Path("data.tif.aux.xml")
    if placed == "world file":
        if not draw.code:
            raise Unsuitable
        sidecar.unlink(missing_ok=True)
        draw.arguments += ["--crs", draw.code]
    if beside:
        # What is set on a file opened for reading goes to its .aux.xml, as it does in a desktop GIS.
        file = gdal.Open("data.tif")
        describe(file.GetRasterBand(1))
        file = None
    draw.arguments += ["--demand", "data.tif#1" if bands > 1 else "data.tif"]
    # Some combinations GDAL writes wrongly, such as the floating-point predictor with the other byte order.
    filled = (cells > 0) & (cells != mark)
    stored = gdal.Open("data.tif").ReadAsArray(band_list=[1])
    if options["COMPRESS"] not in ("JPEG", "WEBP") and not np.allclose(stored[filled], cells[filled], rtol=0.01):
        raise Unsuitable
    return read_raster(draw, placed == "world file")


def read_raster(draw, system_given):
    file = gdal.Open("data.tif")
    band = file.GetRasterBand(1)
    stored, mark = band.ReadAsArray(), band.GetNoDataValue()
    values = stored.astype(float) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    # GDAL's mask band leaves the no-data value out where the file has a mask of its own.
    valid = (band.GetMaskBand().ReadAsArray() > 0) & (stored != mark)
    counted = valid & (values > 0)
    draw.causes += ["negative"] if (values[valid] < 0).any() else []
    cells = np.argwhere(counted).tolist()
    if not cells:
        raise Unsuitable
    positions = [gdal.ApplyGeoTransform(file.GetGeoTransform(), column + 0.5, row + 0.5) for row, column in cells]
    srs = draw.srs if system_given else file.GetSpatialRef()
    ids = [f"r{row + 1}c{column + 1}" for row, column in cells]
    return draw.finish(srs and srs.Clone(), ids, positions, values[counted].tolist())


def main(kind, first, count, folder):
    make, folder = {each.__name__: each for each in (systems, layers, areas, rasters)}[kind], Path(folder).resolve()
    for seed in range(int(first), int(first) + int(count)):
        rng = random.Random(f"{kind} {seed}")
        (folder / str(seed)).mkdir(parents=True, exist_ok=True)
        os.chdir(folder / str(seed))
        for attempts_left in reversed(range(30)):
            for path in Path().iterdir():
                path.unlink()
            draw = Draw(rng)
            try:
                print(json.dumps({"seed": seed, **make(draw)}), flush=True)
                break
            except (Unsuitable, RuntimeError):
                if not attempts_left:
                    raise
            finally:
                for name in ("SHAPE_REWIND_ON_WRITE", "OGR_ORGANIZE_POLYGONS", "GDAL_TIFF_INTERNAL_MASK"):
                    gdal.SetConfigOption(name, None)


if __name__ == "__main__":
    main(*sys.argv[1:])
