"""The server that the plugin runs for itself.

It ends when its standard input closes, so it cannot outlive QGIS, even one that crashes.
"""

from __future__ import annotations

import contextlib
import os
import re
import secrets
import shutil
import subprocess  # nosec B404
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException

from . import files, settings
from .settings import Endpoint

_START_TIMEOUT_S = 30
_REMEDY = f"Install the plugin's ZIP for your platform, or name the resite program in {settings.WHERE}."


@dataclass
class _Running:
    program: str
    process: subprocess.Popen[bytes]
    endpoint: Endpoint


_lock = threading.RLock()
_running: _Running | None = None


def endpoint() -> Endpoint:
    """Starts the server if it is not running, or if the settings now name another program."""
    global _running
    with _lock:
        program = _find_program()
        if _running is None or _running.program != program or _running.process.poll() is not None:
            stop()
            _running = _start(program)
        return _running.endpoint


def stop() -> None:
    global _running
    with _lock:
        if _running is not None:
            _end(_running.process)
            _running = None


def _end(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(timeout=2)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _find_program() -> str:
    named = settings.value(settings.BINARY)
    if named:
        if not Path(named).is_file():
            raise QgsProcessingException(
                f"The resite program is not at {named}. Correct or clear it in {settings.WHERE}."
            )
        return named
    bundled = files.FOLDER / "bin" / ("resite.exe" if os.name == "nt" else "resite")
    if bundled.is_file():
        return _copy_of(bundled)
    found = shutil.which("resite")
    if found is None:
        raise QgsProcessingException(f"The resite program, which does the work, was not found. {_REMEDY}")
    return found


def _copy_of(bundled: Path) -> str:
    """A running program cannot be replaced, so the one in the plugin's folder must never be the one that runs."""
    folder, made = Path(QgsApplication.qgisSettingsDirPath()) / "resite", bundled.stat()
    copy = folder / f"resite-{made.st_size}-{made.st_mtime_ns}{bundled.suffix}"
    if not copy.is_file():
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.glob("resite-*"):
            with contextlib.suppress(OSError):
                old.unlink()
        partial = folder / f"{os.getpid()}.part"
        shutil.copyfile(bundled, partial)
        partial.chmod(0o700)
        try:
            partial.replace(copy)
        except PermissionError:
            # On Windows: another QGIS has just made the same copy and runs it, or a virus scanner holds this one.
            if not copy.is_file():
                shutil.copy(partial, copy)
            with contextlib.suppress(OSError):
                partial.unlink()
    return str(copy)


def _start(program: str) -> _Running:
    token = secrets.token_hex(32)
    with tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(  # nosec B603
                [program, "serve", "--listen", "127.0.0.1:0", "--for-parent"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env={**os.environ, "RESITE_TOKEN": token},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise QgsProcessingException(f"{program} could not be started: {error}. {_REMEDY}") from error
        watchdog = threading.Timer(_START_TIMEOUT_S, process.kill)
        watchdog.start()
        greeting = re.match(rb"listening on .*:(\d+)", process.stdout.readline() if process.stdout else b"")
        watchdog.cancel()
        if greeting is None:
            _end(process)
            log.seek(0)
            said = log.read(500).decode(errors="replace").strip()
            raise QgsProcessingException(
                f"{program} did not start as version {files.version()} would. {_REMEDY} {said}"
            )
    return _Running(program, process, Endpoint("127.0.0.1", int(greeting[1]), token, is_own=True))
