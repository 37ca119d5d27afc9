"""Saves a result's style with its file, so that it looks the same whenever it is added to a project.

No style of the user's is replaced.
"""

from __future__ import annotations

import hashlib
import itertools
import shutil
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from .locations import of_source, open_layer
from .ownership import Tables, text
from .styles import Style

_DESCRIPTION = "Written by Resite, which replaces it at each run"
_MARK_OF_FIRST_RELEASE = b"resite/style"
_OTHER_LAYERS = (".shp", ".geojson", ".json", ".csv", ".gpkg", ".fgb", ".kml", ".gml", ".tab", ".xlsx", ".ods", ".tif")


def save(source: str, style: Style, feedback: QgsProcessingFeedback) -> None:
    path, table = of_source(source)
    file = Path(path)
    layer = open_layer(source, with_its_style=False) if file.suffix and file.is_file() else None
    if layer is None or not layer.isSpatial():
        return
    style(layer)
    try:
        if file.suffix.lower() == ".gpkg":
            _into_package(layer, path, table or file.stem, feedback)
        else:
            _into_sidecar(layer, file, feedback)
    except (OSError, QgsProcessingException) as error:
        feedback.pushWarning(f"{path}: the result is written, but its style could not be saved: {error}")


def _into_package(layer: QgsVectorLayer, path: str, table: str, feedback: QgsProcessingFeedback) -> None:
    others: list[list[object]] = []
    with Tables(path) as tables:
        if tables.has("layer_styles"):
            of_table = f"FROM layer_styles WHERE f_table_name = {text(table)}"
            # QGIS would ask, in a box, before it replaced a style.
            tables.column(f"DELETE {of_table} AND description = {text(_DESCRIPTION)}")
            others = list(tables.rows(f"SELECT styleName, useAsDefault {of_table}"))
    names = itertools.chain(["Resite"], (f"Resite {number}" for number in itertools.count(2)))
    free = next(name for name in names if name not in [other for other, _ in others])
    layer.saveStyleToDatabase(free, _DESCRIPTION, True, "")
    for name in (name for name, is_default in others if is_default):
        feedback.pushInfo(f"{path}: the style “{name}” of {table} is kept, but the new result's is now the default.")


def _signed(style: bytes) -> bytes:
    """QGIS drops the comment when the user saves a style over it."""
    return style + f"<!-- Resite {hashlib.sha256(style).hexdigest()[:16]} -->\n".encode()


def _into_sidecar(layer: QgsVectorLayer, file: Path, feedback: QgsProcessingFeedback) -> None:
    sidecar = file.with_suffix(".qml")
    old = sidecar.read_bytes() if sidecar.exists() else None
    is_ours = old is not None and old == _signed(old.rpartition(b"<!-- Resite ")[0])
    namesakes = [file.with_suffix(suffix) for suffix in _OTHER_LAYERS if suffix != file.suffix.lower()]
    if old is None and (namesake := next(filter(Path.exists, namesakes), None)):
        feedback.pushWarning(f"{file}: no style is saved, since {sidecar.name} would also restyle {namesake.name}.")
        return
    if old is not None and not is_ours:
        if _MARK_OF_FIRST_RELEASE not in old:
            feedback.pushWarning(f"{sidecar}: this style of yours is kept, and may not suit the new result.")
            return
        # That release's mark stayed in a style that the user changed.
        backups = (file.with_suffix(f".{number}.qml") for number in itertools.count(1))
        backup = shutil.copyfile(sidecar, next(backup for backup in backups if not backup.exists()))
        feedback.pushInfo(f"{sidecar}: the earlier style is kept as {backup.name}.")
    document = QDomDocument()
    layer.exportNamedStyle(document)
    sidecar.write_bytes(_signed(bytes(document.toByteArray(2))))
