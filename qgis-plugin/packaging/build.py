#!/usr/bin/env python3
"""Builds the plugin's two ZIPs: one with the server for a platform, and one without."""

import argparse
import configparser
import json
import os
import platform
import shutil
import subprocess
import tempfile
import venv
import zipfile
from pathlib import Path

import facts
import vendor

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
WORK = TARGET / "plugin"


def this_platform() -> str:
    system = {"Darwin": "macos"}.get(platform.system(), platform.system().lower())
    machine = platform.machine().lower()
    return f"{system}-{ {'amd64': 'x86_64', 'arm64': 'aarch64'}.get(machine, machine) }"


def build_server() -> Path:
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    return TARGET / "release" / ("resite.exe" if os.name == "nt" else "resite")


def python_with_tools() -> Path:
    python = WORK / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(WORK / "venv", with_pip=True, clear=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", HERE / "build-tools.txt"], check=True)
    return python


def write_zip(plugin: Path, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(filter(Path.is_file, plugin.rglob("*"))):
            archive.write(file, file.relative_to(plugin.parent))
    print(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", type=Path, help="a built resite program to use, in place of building one")
    parser.add_argument("--platform", default=this_platform(), help="what that program is for, as in windows-x86_64")
    parser.add_argument("--out", type=Path, default=ROOT / "dist")
    arguments = parser.parse_args()
    server = arguments.server or build_server()
    arguments.out.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory() as folder:
        plugin = Path(folder) / "resite"
        shutil.copytree(HERE.parent / "resite", plugin, ignore=shutil.ignore_patterns("__pycache__"))
        vendor.bundle(plugin / "_vendor", python_with_tools(), WORK / "wheels", ROOT / "proto/resite/v1/resite.proto")
        (plugin / "facts.json").write_text(json.dumps(facts.collect(ROOT), indent=1), encoding="utf-8")
        metadata = configparser.ConfigParser()
        metadata.read(plugin / "metadata.txt", encoding="utf-8")
        name = f"resite-{metadata['general']['version']}"
        write_zip(plugin, arguments.out / f"{name}.zip")

        (plugin / "bin").mkdir()
        shutil.copy(server, plugin / "bin" / f"resite{server.suffix}")
        for licence in ROOT.glob("LICENSE-*"):
            shutil.copy(licence, plugin / "bin")
        write_zip(plugin, arguments.out / f"{name}-{arguments.platform}.zip")


if __name__ == "__main__":
    main()
