"""The server's messages name command-line options. In a dialog those are rows, with labels, and some are not there."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

SECTION_MARK = " › "
"""Between the section and the label of a row under Advanced."""

_VALUE = (
    r"\d[\w.]*\w|\d|EPSG:N|time|distance|auto|whole|split|vertices|ends|foot|transit|(?:to|from)-facility"
    r"|travel|coverage|worst|attendance|share|cost"
)
_OPTION = re.compile(rf"(?<![^\s(])(--[a-z][a-z-]*[a-z]|-k)(?![\w/-]|\.\w)(?: ({_VALUE})\b)?")
_LIST = re.compile(rf"{_OPTION.pattern}(?:(?:, or else |,? or |,? and |, ){_OPTION.pattern})+")
_USERS_TEXT = re.compile(r'"[^"]*"|“[^”]*”')
_AS_POINTS = "Add the table to QGIS as points, with its coordinate columns and their CRS, and choose that layer."
_HEADINGS = "The headings origin_id and destination_id are always understood."
_SAVE_AGAIN = "To change how the lines are joined or read, run Use my own road layer again."
_REMEDIES = {
    **dict.fromkeys(
        ("JOIN_WITHIN", "SPEED_FIELD", "SPEED_UNIT", "ROAD_SPEED", "ONEWAY_FIELD", "ONEWAY_VALUES", "CLASS_FIELD"),
        _SAVE_AGAIN,
    ),
    **dict.fromkeys(
        ("GTFS", "DEPART", "WINDOW", "MAX_WALK", "WALK_SPEED", "MAX_TRIP"),
        "To change the day, the hour or the limits, run Travel by public transport again.",
    ),
    "X_FIELD": _AS_POINTS,
    "Y_FIELD": _AS_POINTS,
    "CRS": "Check the layer's CRS under its Properties; a table needs adding to QGIS as points.",
    "ENCODING": "A file that is saved as UTF-8 is always read right.",
    "ORIGIN_FIELD": _HEADINGS,
    "DESTINATION_FIELD": _HEADINGS,
}
"""What to do in a dialog that lacks the row."""

LabelOf = Callable[[str], "str | None"]


def row_name(label: str) -> str:
    """A label without its section and its hints."""
    own = label.rpartition(SECTION_MARK)[2]
    name = re.split(r": | \(|, (?:as in|if not|such as|in place|besides|where|for) ", own)[0].removeprefix("…or ")
    return name[:1].upper() + name[1:]


def quoted_row(label: str, value: str | None = None) -> str:
    return f"“{row_name(label)}”" + (f" = {value}" if value else "") + " under Advanced" * (SECTION_MARK in label)


def listed(items: Sequence[str], conjunction: str) -> str:
    return f" {conjunction} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def in_dialog_terms(message: str, label_of: LabelOf) -> str:
    """`label_of` takes a parameter's name, and gives None if the dialog lacks that row."""
    kept = _USERS_TEXT.findall(message)
    masked = _USERS_TEXT.sub(lambda text: f"\0{kept.index(text[0])}\0", message)
    first, *rest = re.split(r"(?<=\.) (?=[A-Z-])", masked)
    sentences = [_reworded(_pruned(first, label_of), label_of)]
    remedies = [_REMEDIES[name] for name in _lacking(masked, label_of) if name in _REMEDIES]
    # A printed page has no rows, and gives no advice.
    remedies = remedies if any(map(label_of, ("ROADS", "LINES", "TRACES"))) else []
    for sentence in (_pruned(sentence, label_of) for sentence in rest):
        # The first sentence tells what happened. A later one that needs a missing row is advice that cannot be taken.
        if not _lacking(sentence, label_of):
            sentences.append(_reworded(sentence, label_of))
    return re.sub(r"\0(\d+)\0", lambda mask: kept[int(mask[1])], " ".join([*sentences, *dict.fromkeys(remedies)]))


def _name(option: re.Match[str]) -> str:
    return option[1].lstrip("-").upper().replace("-", "_")


def _lacking(text: str, label_of: LabelOf) -> list[str]:
    return [_name(option) for option in _OPTION.finditer(text) if label_of(_name(option)) is None]


def _pruned(sentence: str, label_of: LabelOf) -> str:
    """Without the alternatives and asides that need a missing row."""

    def shorter_list(options: re.Match[str]) -> str:
        left = [option[0] for option in _OPTION.finditer(options[0]) if not _lacking(option[0], label_of)]
        is_changed = left and _lacking(options[0], label_of)
        return listed(left, "and" if " and " in options[0] else "or") if is_changed else options[0]

    if label_of("OBJECTIVE") is None:
        task = r"--objective (?:travel|coverage|worst|attendance|share|cost)\b"
        sentence = re.sub(task, lambda found: "this task" if found.start() else "This task", sentence)
    sentence = _LIST.sub(shorter_list, sentence)
    # Brackets go first, so that a clause does not go for the advice in them.
    for aside in (r" \([^()]*\)", r", (?:or|and) [^,]*?(?=\.$|,)"):
        sentence = re.sub(aside, lambda found: "" if _lacking(found[0], label_of) else found[0], sentence)
    return sentence


def _reworded(sentence: str, label_of: LabelOf) -> str:
    def reword(option: re.Match[str]) -> str:
        if label := label_of(_name(option)):
            return quoted_row(label, option[2])
        words = "number of moves" if option[1] == "-k" else option[1][2:].replace("-", " ")
        return f"{'the' if option.start() else 'The'} {words}" + (f" {option[2]}" if option[2] else "")

    return _OPTION.sub(reword, sentence)
