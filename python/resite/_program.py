"""Finds the program and runs it, with a progress bar, and ends it if Python is interrupted."""

from __future__ import annotations

import contextlib
import functools
import importlib.metadata
import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

_NAME = "resite.exe" if sys.platform == "win32" else "resite"
_SECONDS_TO_END = 3
_SECONDS_BEFORE_A_BAR = 0.5
_PROGRESS = "progress: "


class ResiteWarning(UserWarning):
    """Something to beware of in the inputs or the plan."""


class Finished(NamedTuple):
    status: int
    printed: str
    said: list[str]
    """The lines of standard error, but for progress."""


@functools.cache
def location() -> Path:
    """The program that came with this package, whatever is on the PATH. RESITE_BIN names another."""
    if os.environ.get("RESITE_BIN"):
        return Path(os.environ["RESITE_BIN"])
    # `pip install --target` records a place where the program is not.
    places = [Path(__file__).parents[1] / "bin" / _NAME]
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        places += [Path(str(file.locate())) for file in importlib.metadata.files("resite") or () if file.name == _NAME]
    for place in reversed(places):
        if place.is_file():
            return place
    raise FileNotFoundError("The resite program is missing. Install the package again with pip.")


def run(arguments: Sequence[str], shows_progress: bool | None = False) -> Finished:
    """With None, progress is shown in a terminal or a notebook."""
    # In a session of its own, Ctrl-C does not reach it: it would take that to mean "give me your best plan".
    apart: dict[str, Any] = (
        {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}  # type: ignore[attr-defined]
        if os.name == "nt"
        else {"start_new_session": True}
    )
    with tempfile.TemporaryFile() as printed, _bar(shows_progress) as bar:
        process = subprocess.Popen(
            [location(), "--driven", *arguments], stdin=subprocess.PIPE, stdout=printed, stderr=subprocess.PIPE, **apart
        )
        try:
            said = list(_without_progress(_lines(process), bar))
            process.wait()
        finally:
            _end(process)
        printed.seek(0)
        return Finished(process.returncode, printed.read().decode(), said)


def _lines(process: Any) -> Iterator[str]:
    """They are read by a thread, since on Windows a blocked read does not notice Ctrl-C."""
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def read() -> None:
        with process.stderr:
            for line in process.stderr:
                lines.put(line)
        lines.put(b"")

    threading.Thread(target=read, daemon=True).start()
    while True:
        with contextlib.suppress(queue.Empty):
            if not (line := lines.get(timeout=0.2)):
                return
            yield line.decode(errors="replace").rstrip("\r\n")


def _without_progress(lines: Iterator[str], bar: Any) -> Iterator[str]:
    for line in lines:
        if not line.startswith(_PROGRESS):
            yield line
        elif bar is not None:
            stage, fraction, figures = json.loads(line[len(_PROGRESS) :])
            bar.set_description_str(stage, refresh=False)
            bar.set_postfix_str(figures, refresh=False)
            bar.update((fraction or 0) - bar.n)


def _end(process: Any) -> None:
    """Closing its input makes the program give up, and remove what it has half written."""
    try:
        process.stdin.close()
        process.wait(_SECONDS_TO_END)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()


def _bar(is_wanted: bool | None) -> Any:
    if is_wanted is None:
        is_wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if is_wanted:
        with contextlib.suppress(ImportError):
            from tqdm import tqdm

            form = "{desc:16} {bar:28} {elapsed}{postfix}"
            return tqdm(total=1, bar_format=form, delay=_SECONDS_BEFORE_A_BAR, leave=False, miniters=0)
    return contextlib.nullcontext()
