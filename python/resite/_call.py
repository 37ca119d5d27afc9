"""One run of the program, from keywords to a folder of results."""

from __future__ import annotations

import inspect
import itertools
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _options, _program
from ._inputs import Inputs

_BAD_INPUT = 2


class Call:
    """Its files are removed when it fails, or when nothing refers to it any more."""

    def __init__(self, command: str, keywords: Mapping[str, Any], shows_progress: bool | None) -> None:
        _options.check(command, keywords)
        folder = Path(tempfile.mkdtemp(prefix="resite-"))
        remove = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.out = folder / "out"
        try:
            (folder / "in").mkdir()
            given = {keyword: value for keyword, value in keywords.items() if value is not None}
            self.inputs = Inputs(folder / "in", given)
            finished = _program.run([command, *self._arguments(command, given), f"--out={self.out}"], shows_progress)
            shutil.rmtree(folder / "in")
            self._tell(finished)
        except BaseException:
            remove()
            raise

    def _arguments(self, command: str, given: dict[str, Any]) -> list[str]:
        arguments, options = [], _options.of(command)
        for keyword, value in given.items():
            option = options[keyword]
            if option.kind == "source":
                arguments += [f"{option.flag}={own}" for own in self.inputs.sources(keyword, value, option.is_repeated)]
            else:
                is_list = option.is_repeated and isinstance(value, Sequence) and not isinstance(value, str)
                arguments += [
                    word for own in (value if is_list else [value]) for word in option.arguments(keyword, own)
                ]
        return arguments

    def reworded(self, message: str) -> str:
        return _options.in_keywords(self.inputs.in_names(message))

    def _tell(self, finished: _program.Finished) -> None:
        if finished.status != 0:
            lines = itertools.takewhile(lambda line: not line.startswith(("Usage:", "For more")), finished.said)
            message = self.reworded(" ".join(filter(None, map(str.strip, lines))).removeprefix("error: "))
            if finished.status == _BAD_INPUT:
                raise ValueError(message)
            raise RuntimeError(message or f"The program was ended with the status {finished.status}.")
        for line in (line for line in finished.said if line.startswith("warning: ")):
            warnings.warn(self.reworded(line.removeprefix("warning: ")), _program.ResiteWarning, stacklevel=_depth())


def _depth() -> int:
    """The stack level of the user's own call."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level
