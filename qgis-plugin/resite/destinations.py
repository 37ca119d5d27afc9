"""Keeps an output from replacing another, an input, or a table of the user's."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from .locations import Location, is_same_file, of_layer, of_source
from .ownership import Tables, has_content, prefixes
from .wording import listed

_SHAPEFILE_PARTS = (".shp", ".dbf", ".shx")


def as_geopackage(path: str) -> str:
    return path if _is_geopackage(path) else f"{path}.gpkg"


def explained(error: OSError) -> str:
    if isinstance(error, PermissionError):
        return (
            f"{error.filename}: is open in another program, such as Excel, or you may not use it. "
            "Close it there, or choose another file."
        )
    return f"{error.filename}: {error.strerror}. Check the path." if error.filename else f"{error.strerror or error}."


@dataclass
class Sink:
    value: Any
    """For the parameter."""
    table: Location | None = None
    """If it goes into a GeoPackage."""
    result: str = ""
    """What a script is told, if not the layer's source."""

    def sign(self) -> None:
        if self.table is not None:
            with Tables(self.table.path) as tables:
                tables.sign(self.table.table)


class Destinations:
    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        """Call this on the main thread."""
        self._algorithm, self._parameters = algorithm, parameters
        self._inputs: list[Location] = []
        self._outputs: dict[str, Location] = {}
        for parameter in algorithm.parameterDefinitions():
            name, value = parameter.name(), parameters.get(parameter.name())
            if not parameter.isDestination():
                self._inputs += _inputs(value, context)
            elif (output := _output(value, context, self._is_package_of_task(name))) is not None:
                self._outputs[name] = output
        layers = context.project().mapLayers().values() if context.project() else ()
        self._being_edited = [of_layer(layer) for layer in layers if layer.isEditable()]

    def check(self) -> list[str]:
        """Refuses, before any work, what could not be written. Returns the files that will be replaced."""
        replaced = []
        for name, (path, _) in self._outputs.items():
            is_sink = self._algorithm.parameterDefinition(name).type() == "sink"
            sharers = self._sharers(path)
            takes_tables = _is_geopackage(path) and (
                all(self._algorithm.parameterDefinition(sharer).type() == "sink" for sharer in sharers)
                or (sharers == [name] and self._is_package_of_task(name))
            )
            if takes_tables:
                if has_content(path):
                    with Tables(path):
                        pass
            else:
                self._check_whole_file(path, sharers)
                replaced += [path] * has_content(path)
            if not is_sink and not Path(path).absolute().parent.is_dir():
                raise QgsProcessingException(f"{path}: its folder does not exist. Check the path.")
        return replaced

    def _check_whole_file(self, path: str, sharers: list[str]) -> None:
        uses = [f"“{self._algorithm.parameterDefinition(name).description()}”" for name in sharers]
        stem, suffix = os.path.splitext(path)
        parts = [stem + part for part in _SHAPEFILE_PARTS] if suffix.lower() == ".shp" else [path]
        uses += ["an input"] * any(is_same_file(part, source.path) for part in parts for source in self._inputs)
        if len(uses) > 1:
            raise QgsProcessingException(
                f"{path} is chosen for {listed(uses, 'and')}, and can hold only one. Give each its own file."
            )
        if _is_geopackage(path) and has_content(path):
            raise QgsProcessingException(
                f"{path} is a GeoPackage, and {uses[0]} would replace it. Choose another file."
            )
        if any(is_same_file(path, layer.path) for layer in self._being_edited):
            raise QgsProcessingException(f"{path} is being edited in QGIS. Choose another file for {uses[0]}.")
        for part in filter(os.path.isfile, parts):
            # On Windows this fails while Excel has the file.
            Path(part).open("r+b").close()

    def tables_in_use(self, path: str) -> set[str]:
        """Those of this GeoPackage that are inputs or are being edited, in lower case."""
        names = {used.table.lower() for used in self._inputs + self._being_edited if is_same_file(used.path, path)}
        if "" in names and has_content(path):
            with Tables(path) as tables:
                names |= {name.lower() for name in tables.layers()[:1]}
        return names

    def of_sink(self, name: str, columns: Sequence[str], is_styled: bool, feedback: QgsProcessingFeedback) -> Sink:
        """Given only its path, QGIS would replace a whole GeoPackage. So the table is named."""
        given = self._parameters.get(name, self._algorithm.parameterDefinition(name).defaultValue())
        if name not in self._outputs or not _is_geopackage(self._outputs[name].path):
            return Sink(given)
        path, chosen = self._outputs[name]
        role = chosen or name.lower().replace("output_", "").replace("output", self._algorithm.name())
        is_alone = not chosen and len(self._sharers(path)) == 1
        usual = Path(path).stem if is_alone else role
        table, is_first = usual, True
        if has_content(path):
            in_use = self.tables_in_use(path)
            with Tables(path) as tables:

                def is_free(table: str) -> bool:
                    is_released = table.lower() not in in_use and tables.is_unsigned_output(table, columns, is_styled)
                    return not tables.has(table) or tables.is_ours(table, in_use) or is_released

                is_usual = tables.has(usual) if is_alone else chosen or not in_use
                names = itertools.chain([usual] if is_usual else [], (prefix + role for prefix in prefixes()))
                table = next(filter(is_free, names))
                is_first = tables.layers()[:1] == [table]
                if table != usual:
                    feedback.pushWarning(f"{path}: has tables of yours, which are kept. The result is in {table}.")
                if tables.has(table):
                    feedback.pushInfo(f"{path}: replaced the earlier result, in {table}.")
        elif is_alone:
            return Sink(given, Location(path, table))
        quoted_path = os.path.abspath(path).replace("\\", "\\\\").replace("'", "\\'")
        quoted_table = table.replace("\\", "\\\\").replace('"', '\\"')
        value = QgsProcessingOutputLayerDefinition(
            f"ogr:dbname='{quoted_path}' table=\"{quoted_table}\" (geom)", getattr(given, "destinationProject", None)
        )
        value.destinationName = getattr(given, "destinationName", "")
        return Sink(value, Location(path, table), path if is_alone and is_first else "")

    def _sharers(self, path: str) -> list[str]:
        return [name for name, output in self._outputs.items() if is_same_file(output.path, path)]

    def _is_package_of_task(self, name: str) -> bool:
        parameter = self._algorithm.parameterDefinition(name)
        return bool(parameter.type() != "sink" and parameter.defaultFileExtension() == "gpkg")


def _is_geopackage(path: str) -> bool:
    return path.lower().endswith(".gpkg")


def _text(value: Any, context: QgsProcessingContext) -> str:
    for holder in ("sink", "source"):
        value = getattr(value, holder, value)
    if isinstance(value, QgsProperty):
        return str(value.valueAsString(context.expressionContext())[0])
    return value if isinstance(value, str) else ""


def _inputs(value: Any, context: QgsProcessingContext) -> Iterator[Location]:
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, QgsMapLayer):
            yield of_layer(item)
        elif text := _text(item, context):
            layer = QgsProcessingUtils.mapLayerFromString(text, context, False)
            yield of_layer(layer) if layer else of_source(text.strip('" '))


def _output(value: Any, context: QgsProcessingContext, is_package: bool) -> Location | None:
    """None for what is temporary, is appended to, or is no file."""
    text = _text(value, context)
    is_appended = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
    if not text or text == "TEMPORARY_OUTPUT" or is_appended or text.startswith(("memory:", "postg", "/vsi")):
        return None
    if text.startswith("ogr:"):
        uri = QgsDataSourceUri(text[len("ogr:") :])
        return Location(uri.database(), uri.table()) if _is_geopackage(uri.database()) else None
    if is_package:
        return Location(as_geopackage(text), "")
    return of_source(text)
