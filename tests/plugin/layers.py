"""Layers for the tests, in central Helsinki, and a way to run an algorithm on them."""

import json
import random
import struct

from osgeo import gdal, ogr, osr
from profiles import HELSINKI, cli
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

FINNISH = "EPSG:3067"
WEST, SOUTH, EAST, NORTH = 385_450, 6_671_550, 386_350, 6_673_050
PHARMACIES_AND_BUILDINGS = {"ROADS": str(HELSINKI), "FACILITIES_OSM": "amenity=pharmacy", "DEMAND_OSM": "building"}
ALL_LAYERS = dict.fromkeys(("OUTPUT_SITES", "OUTPUT_MOVES", "OUTPUT_DEMAND"), "memory:")


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings, self.stages, self.percents = [], [], [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def setProgressText(self, text):
        self.stages.append(text)
        self.percents.append(self.progress())


def run(algorithm, log=None, **parameters):
    import processing

    return processing.run(f"resite:{algorithm}", parameters, feedback=log or Log())


def run_and_load(algorithm, log=None, **parameters):
    import processing

    return processing.runAndLoadResults(f"resite:{algorithm}", parameters, feedback=log or Log())


def cli_plan(*arguments):
    sources = ["--facilities", "osm:amenity=pharmacy", "--demand", "osm:building"]
    return json.loads(cli("plan", "--roads", HELSINKI, *sources, "--json", *arguments))


def layer(definition, rows, name="layer"):
    """Each row is a WKT, or None, and then its attributes."""
    made = QgsVectorLayer(definition, name, "memory")
    features = []
    for wkt, *values in rows:
        features.append(QgsFeature(made.fields()))
        features[-1].setAttributes(values)
        if wkt:
            features[-1].setGeometry(QgsGeometry.fromWkt(wkt))
    assert made.dataProvider().addFeatures(features)[0]
    return made


def scattered(count, seed):
    rng = random.Random(seed)
    return [(rng.uniform(WEST, EAST), rng.uniform(SOUTH, NORTH)) for _ in range(count)]


def points(count, seed):
    return layer(f"Point?crs={FINNISH}", [(f"POINT({x} {y})",) for x, y in scattered(count, seed)])


def in_degrees(x, y):
    systems = map(QgsCoordinateReferenceSystem, (FINNISH, "EPSG:4326"))
    return tuple(QgsCoordinateTransform(*systems, QgsProject.instance()).transform(QgsPointXY(x, y)))


def saved(source, path, table=""):
    options = QgsVectorFileWriter.SaveVectorOptions()
    if table:
        options.layerName = table
        if path.exists():
            options.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
    error, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        source, str(path), QgsProject.instance().transformContext(), options
    )
    assert error == 0
    return f"{path}|layername={table}" if table else str(path)


def raster(path, values, no_data):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 3, 2, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((WEST, 300, 0, NORTH, 0, -500))
    system = osr.SpatialReference()
    system.ImportFromEPSG(3067)
    dataset.SetProjection(system.ExportToWkt())
    dataset.GetRasterBand(1).WriteRaster(0, 0, 3, 2, struct.pack("6f", *values))
    if no_data is not None:
        dataset.GetRasterBand(1).SetNoDataValue(no_data)
    return str(path)


def contents(path):
    """Every table of a GeoPackage, with its features."""
    package = ogr.Open(str(path))
    tables = [table for table in package if table.GetName() != "layer_styles"]

    def values(feature):
        shape = feature.GetGeometryRef()
        return [shape and shape.ExportToWkt(), *map(feature.GetFieldAsString, range(feature.GetFieldCount()))]

    return {table.GetName(): [values(feature) for feature in table] for table in tables}


def legend(source):
    styled = QgsVectorLayer(source) if isinstance(source, str) else source
    return [item.label() for item in styled.renderer().legendSymbolItems()]


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"resite:{name}")


def column(source, name):
    source = QgsVectorLayer(source) if isinstance(source, str) else source
    return [feature[name] for feature in source.getFeatures()]
