"""Tests of the Python package, as it is installed."""

import os
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    for name, value in {
        "RESITE_CACHE_DIR": tmp_path / "cache",
        "TMPDIR": tmp_path / "temp",
        "MPLBACKEND": "Agg",
    }.items():
        monkeypatch.setenv(name, str(value))


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def shared():
    folder = Path(os.environ.get("RESITE_SHARED", ROOT.parent / "shared"))
    if not folder.is_dir():
        notice = f"the shared cases and data are not at {folder}; RESITE_SHARED names another folder"
        pytest.fail(notice) if os.environ.get("RESITE_REQUIRE_SHARED") else pytest.skip(notice)
    return folder
