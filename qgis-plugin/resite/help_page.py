"""The page behind a dialog's Help button. It is made from the algorithm itself, and needs no network."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingUtils
from qgis.PyQt.QtCore import QUrl

from . import compat, files

_STYLE = (
    "body{font:16px/1.5 sans-serif;max-width:60em;margin:2em auto;padding:0 1em}table{border-collapse:collapse}"
    "td,th{border-top:1px solid #ccc;padding:.4em .8em .4em 0;text-align:left;vertical-align:top}"
)


def address(algorithm: QgsProcessingAlgorithm) -> str:
    path = Path(QgsProcessingUtils.tempFolder()) / f"resite-help-{algorithm.name()}.html"
    try:
        path.write_text(_page(algorithm), encoding="utf-8")
    except OSError:
        return ""
    return str(QUrl.fromLocalFile(str(path)).toString())


def _page(algorithm: QgsProcessingAlgorithm) -> str:
    places: dict[str, list[str]] = {"Rows": [], "Under Advanced": [], "Only in scripts": []}
    for parameter in algorithm.parameterDefinitions():
        flags = parameter.flags()
        place = "Only in scripts" if flags & compat.HIDDEN else "Under Advanced" if flags & compat.ADVANCED else "Rows"
        places[place].append(_row(parameter))
    tables = "".join(
        f"<h2>{place}</h2><table><tr><th>Row<th>Meaning<th>In scripts{''.join(rows)}</table>"
        for place, rows in places.items()
        if rows
    )
    title = html.escape(algorithm.displayName())
    results = files.help_text("results") if algorithm.parameterDefinition("LAYOUT") else ""
    return (
        f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Resite: {title}</title><style>{_STYLE}</style>'
        f"<h1>{title}</h1>{algorithm.shortHelpString()}{results}{tables}"
        f"<p>Scripts and models know this tool as <code>{html.escape(algorithm.id())}</code>.</p></html>"
    )


def _row(parameter: Any) -> str:
    choices = enumerate(parameter.options()) if parameter.type() == "enum" else ()
    numbers = "".join(f"<br>{at}: {html.escape(choice)}" for at, choice in choices)
    label, meaning = html.escape(parameter.description()), html.escape(parameter.help())
    return f"<tr><td>{label}<td>{meaning}<td><code>{parameter.name()}</code>{numbers}"
