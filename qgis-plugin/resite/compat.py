"""The names that differ between QGIS 3.22 and 4. The newer is tried first."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.PyQt import QtCore


def _first(*paths: str) -> Any:
    for path in paths:
        found: Any = core
        for name in path.split("."):
            found = getattr(found, name, None)
        if found is not None:
            return found
    raise ImportError(f"This QGIS has none of {paths}.")


ANY_VECTOR = _first("Qgis.ProcessingSourceType.Vector", "QgsProcessing.TypeVector")
ANY_FILE = _first("Qgis.ProcessingSourceType.File", "QgsProcessing.TypeFile")
POINT_LAYER = _first("Qgis.ProcessingSourceType.VectorPoint", "QgsProcessing.TypeVectorPoint")
LINE_LAYER = _first("Qgis.ProcessingSourceType.VectorLine", "QgsProcessing.TypeVectorLine")
POLYGON_LAYER = _first("Qgis.ProcessingSourceType.VectorPolygon", "QgsProcessing.TypeVectorPolygon")
POINT = _first("Qgis.WkbType.Point", "QgsWkbTypes.Point")
MULTI_LINE = _first("Qgis.WkbType.MultiLineString", "QgsWkbTypes.MultiLineString")
MULTI_POLYGON = _first("Qgis.WkbType.MultiPolygon", "QgsWkbTypes.MultiPolygon")
POLYGONS = _first("Qgis.GeometryType.Polygon", "QgsWkbTypes.PolygonGeometry")
ALPHA_BAND = _first("Qgis.RasterColorInterpretation.AlphaBand", "QgsRaster.AlphaBand")
VECTOR_HINT = _first("QgsProcessingUtils.LayerHint.Vector")
OVERWRITE_LAYER = _first(
    "QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer", "QgsVectorFileWriter.CreateOrOverwriteLayer"
)
RASTER_HINT = _first("QgsProcessingUtils.LayerHint.Raster")
RASTER_WRITTEN = _first("Qgis.RasterFileWriterResult.Success", "QgsRasterFileWriter.NoError")
DISCRETE = _first("Qgis.ShaderInterpolationMethod.Discrete", "QgsColorRampShader.Discrete")
WARNING = _first("Qgis.MessageLevel.Warning", "Qgis.Warning")
SUCCESS = _first("Qgis.MessageLevel.Success", "Qgis.Success")
NO_GEOMETRY = _first("Qgis.WkbType.NoGeometry", "QgsWkbTypes.NoGeometry")
ADVANCED = _first("Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.FlagAdvanced")
HIDDEN = _first("Qgis.ProcessingParameterFlag.Hidden", "QgsProcessingParameterDefinition.FlagHidden")
LEGEND_HEADING = _first("Qgis.LegendComponent.Subgroup", "QgsLegendStyle.Subgroup")
LEGEND_ENTRY = _first("Qgis.LegendComponent.SymbolLabel", "QgsLegendStyle.SymbolLabel")
LEGEND_SYMBOL = _first("Qgis.LegendComponent.Symbol", "QgsLegendStyle.Symbol")
TOP_SIDE = _first("QgsLegendStyle.Side.Top", "QgsLegendStyle.Top")
INTEGER = _first("Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Integer")
DOUBLE = _first("Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Double")
FOLDER = _first("Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Folder")
SKIP_GEOMETRY_CHECKS = _first(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks",
)


def new_field(name: str, kind: type) -> core.QgsField:
    """A field for Python values of this kind: int, float, bool or str."""
    if core.Qgis.QGIS_VERSION_INT >= 33800:
        types = QtCore.QMetaType.Type
        return core.QgsField(
            name, {int: types.LongLong, float: types.Double, bool: types.Bool, str: types.QString}[kind]
        )
    types = QtCore.QVariant.Type
    return core.QgsField(name, {int: types.LongLong, float: types.Double, bool: types.Bool, str: types.String}[kind])


def is_null(value: object) -> bool:
    """NULL is a QVariant under Qt 5, and an empty date is NULL too."""
    return value is None or (hasattr(value, "isNull") and bool(value.isNull()))


def is_empty(value: object) -> bool:
    """A row that was left empty, however a dialog, a model or a script says so."""
    return is_null(value) or value == [] or (isinstance(value, str) and not value.strip())
