"""The program's options as keywords. They are asked of the program, so none is named here."""

from __future__ import annotations

import contextlib
import datetime
import difflib
import functools
import inspect
import json
import numbers
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

from . import _program

_REPLACED = {"out": "The result's save() writes its files.", "json": "The result's summary has the figures."}
"""The options that say where results go, and what stands in for each."""
_TYPES = {"switch": "bool", "source": "Source", "number": "float", "count": "int", "text": "str | float"}
Job = TypeVar("Job", bound=Callable[..., Any])


class Option(NamedTuple):
    flag: str
    kind: str
    choices: list[str]
    is_repeated: bool
    is_required: bool
    help: str
    default: str | None

    @property
    def annotation(self) -> str:
        one = f"Literal[{', '.join(map(json.dumps, self.choices))}]" if self.choices else _TYPES[self.kind]
        named = " | Mapping[str, Source]" * (self.kind == "source")
        return f"{one} | Sequence[{one}]{named}" if self.is_repeated else one

    @property
    def description(self) -> str:
        return in_keywords(self.help) + (f" [default: {self.default}]" if self.default is not None else "")

    def arguments(self, keyword: str, value: object) -> list[str]:
        """For one value that is not a source."""
        value = value.isoformat() if isinstance(value, datetime.date) else value
        is_flag = isinstance(value, bool) or type(value).__name__ in ("bool", "bool_")
        if is_flag != (self.kind == "switch") or not (is_flag or isinstance(value, (str, numbers.Real))):
            raise TypeError(f"{keyword} takes {self.annotation}, not {type(value).__name__}.")
        if is_flag:
            return [self.flag] * bool(value)
        # A count that went through a column of floats is still a count.
        is_whole = self.kind == "count" and isinstance(value, float) and value.is_integer()
        return [f"{self.flag}={f'{value:.0f}' if is_whole else value}"]


@functools.cache
def declared() -> dict[str, dict[str, Option]]:
    """By command, and then by keyword."""
    finished = _program.run(["options"])
    if finished.status != 0:
        raise RuntimeError(f"{_program.location()} does not go with this package: {' '.join(finished.said)}")
    return {
        command: {own["flag"].lstrip("-").replace("-", "_"): Option(**own) for own in options}
        for command, options in json.loads(finished.printed).items()
    }


def of(command: str) -> dict[str, Option]:
    return {keyword: option for keyword, option in declared()[command].items() if keyword not in _REPLACED}


def check(command: str, keywords: Iterable[str]) -> None:
    known = [*of(command), "progress"]
    for keyword in (keyword for keyword in keywords if keyword not in known):
        nearest = difflib.get_close_matches(keyword.lower(), known, n=1, cutoff=0.5)
        advice = f"Did you mean {nearest[0]!r}?" if nearest else f"See help(resite.{command})."
        raise TypeError(f"{command}() has no keyword {keyword!r}. {_REPLACED.get(keyword, advice)}")


def in_keywords(message: str) -> str:
    """As in `objective="coverage"` for `--objective coverage`."""
    known = {option.flag: (name, option) for options in declared().values() for name, option in options.items()}

    def reworded(match: re.Match[str]) -> str:
        if match[1] not in known:
            return match[0]
        (keyword, option), value = known[match[1]], match[2] or ""
        if value in option.choices:
            return f'{keyword}="{value}"'
        if option.kind in ("number", "count") and re.fullmatch(r"-?[\d.]+", value):
            return f"{keyword}={value}"
        return keyword + f" {value}" * bool(value and not value.startswith("<"))

    return re.sub(r"(?<![\w/-])(--[a-z][a-z-]*|-k\b)(?: (<[^>]+>|-?\d+(?:\.\d+)?\b|[a-z][\w-]*))?", reworded, message)


def documented(job: Job) -> Job:
    """Adds the options to a job's signature and docstring, for help() and for completion in a notebook."""
    # Without the program, the error is better raised by the first call.
    with contextlib.suppress(OSError, RuntimeError):
        options, own = of(job.__name__), inspect.signature(job)
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option.annotation)
            for name, option in options.items()
        ]
        job.__signature__ = own.replace(parameters=[*keywords, own.parameters["progress"]])  # type: ignore[attr-defined]
        lines = (f"{name} : {option.annotation}\n    {option.description}" for name, option in options.items())
        progress = "progress : bool\n    Whether to show a progress bar [default: in a terminal or a notebook]"
        job.__doc__ = "\n".join([inspect.getdoc(job) or "", "", "Parameters", "----------", *lines, progress])
    return job
