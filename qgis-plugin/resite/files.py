"""What the plugin keeps beside its code."""

import configparser
import json
from pathlib import Path
from typing import Any

from qgis.PyQt.QtGui import QIcon

FOLDER = Path(__file__).parent
FACTS: dict[str, Any] = json.loads((FOLDER / "facts.json").read_bytes())
"""Taken from the server's source when the ZIP is built."""


def icon(name: str) -> QIcon:
    return QIcon(str(FOLDER / "icons" / f"{name}.svg"))


def help_text(name: str) -> str:
    # QGIS would make a paragraph of every line.
    return " ".join((FOLDER / "help" / f"{name}.html").read_text(encoding="utf-8").split())


def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
