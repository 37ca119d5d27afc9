"""Keeps one output from replacing another, or an input."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)


def _file_of(uri: str) -> str:
    return os.path.normcase(os.path.realpath(uri.split("|")[0]))


def _text(value: Any, context: QgsProcessingContext) -> str:
    for holder in ("sink", "source"):
        value = getattr(value, holder, value)
    if isinstance(value, QgsProperty):
        return str(value.valueAsString(context.expressionContext())[0])
    return str(value() if callable(value) else value or "")


def kept_apart(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Any]:
    """The parameters, with outputs that share a GeoPackage made layers of it. Other files cannot be shared."""
    inputs, outputs = set(), dict[str, list[Any]]()
    for parameter in algorithm.parameterDefinitions():
        text = _text(parameters.get(parameter.name()), context)
        if not parameter.isDestination():
            layer = QgsProcessingUtils.mapLayerFromString(text, context, False) if text else None
            inputs.add(_file_of(layer.source() if layer else text))
        elif os.path.splitext(text)[1] and not text.startswith(("ogr:", "memory:", "postgres")):
            outputs.setdefault(_file_of(text), []).append(parameter)
    apart = dict(parameters)
    for file, sharers in outputs.items():
        is_package = file.lower().endswith(".gpkg")
        if len(sharers) + (file in inputs) == 1 or (
            is_package and [sharer.name() for sharer in sharers] == ["OUTPUT"] and sharers[0].type() != "sink"
        ):
            continue
        if not is_package or any(sharer.type() != "sink" for sharer in sharers):
            names = " and ".join(
                [*(f"“{sharer.description()}”" for sharer in sharers), *["an input"] * (file in inputs)]
            )
            raise QgsProcessingException(
                f"{file} is chosen for {names}, and can hold only one. Give each its own file."
            )
        quoted = file.replace("\\", "\\\\").replace("'", "\\'")
        for sharer in sharers:
            table = sharer.name().lower().replace("output_", "").replace("output", algorithm.name())
            given = parameters[sharer.name()]
            uri = f"ogr:dbname='{quoted}' table=\"{'resite_' * (file in inputs)}{table}\" (geom)"
            apart[sharer.name()] = QgsProcessingOutputLayerDefinition(uri, getattr(given, "destinationProject", None))
            apart[sharer.name()].destinationName = getattr(given, "destinationName", "")
    return apart
