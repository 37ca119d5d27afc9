"""The server's messages name command-line options. In a dialog those are rows, with labels."""

from __future__ import annotations

import re
from collections.abc import Callable

_VALUE = (
    r"\d[\w.]*\w|\d|EPSG:N|time|distance|auto|whole|split|(?:to|from)-facility"
    r"|travel|coverage|worst|attendance|share|cost"
)
# What stands in quotes is the user's own text.
_OPTION = re.compile(rf'"[^"]*"|“[^”]*”|(?<![^\s(])(--[a-z][a-z-]*[a-z]|-k)(?![\w/-]|\.\w)(?: ({_VALUE})\b)?')


def row_name(label: str) -> str:
    """A label without its hints."""
    return re.split(r": | \(|, (?:as in|if not|such as|in place|besides|where|for) ", label)[0]


def in_dialog_terms(message: str, label_of: Callable[[str], str | None]) -> str:
    """`label_of` takes a parameter's name. An option that the dialog lacks is left as it is."""

    def reword(match: re.Match[str]) -> str:
        label = label_of(match[1].lstrip("-").upper().replace("-", "_")) if match[1] else None
        if label is None:
            return match[0]
        return f"“{row_name(label)}”" + (f" = {match[2]}" if match[2] else "")

    return _OPTION.sub(reword, message)
