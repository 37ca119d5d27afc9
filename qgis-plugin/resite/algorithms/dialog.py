"""Speaks of an algorithm's parameters as its dialog shows them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingAlgorithm

from .. import compat
from ..wording import in_dialog_terms, listed, quoted_row
from .rows import ALTERNATIVES

Parameters = dict[str, Any]


def is_given(algorithm: QgsProcessingAlgorithm, parameters: Parameters, name: str) -> bool:
    return not compat.is_empty(parameters.get(name)) and algorithm.parameterDefinition(name) is not None


def row(algorithm: QgsProcessingAlgorithm, name: str) -> str:
    return quoted_row(algorithm.parameterDefinition(name).description())


def fault(algorithm: QgsProcessingAlgorithm, parameters: Parameters, needs: Sequence[Sequence[str]]) -> str:
    """What is missing or given twice, if anything."""

    def is_set(name: str) -> bool:
        return is_given(algorithm, parameters, name) and parameters[name] is not False

    for alternatives in ALTERNATIVES:
        if len(given := [row(algorithm, name) for name in alternatives if is_set(name)]) > 1:
            return f"Give only one of these: {listed(given, 'or')}."
    for names in needs:
        if not any(map(is_set, names)):
            in_view = [row(algorithm, name) for name in names if name in algorithm.MAIN]
            return f"Give {'one of these: ' * (len(in_view) > 1)}{listed(in_view, 'or')}."
    return ""


def reworded(algorithm: QgsProcessingAlgorithm, parameters: Parameters, message: str) -> str:
    def label_of(name: str) -> str | None:
        parameter = algorithm.parameterDefinition(name) or algorithm.parameterDefinition(f"{name}S")
        if parameter is None:
            return None
        # A hidden row is named only to the script that set it. A batch sets them all, to their defaults.
        is_set = is_given(algorithm, parameters, name) and parameters[name] != parameter.defaultValue()
        return str(parameter.description()) if is_set or not parameter.flags() & compat.HIDDEN else None

    return in_dialog_terms(message, label_of)
