"""Tests of the `resite` program as users run it: by its command line, and over gRPC."""

import os
import sys

import pytest
from harness import ROOT, SHARED


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RESITE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("RESITE_TOKEN", raising=False)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        notice = f"the shared cases and data are not at {SHARED}; RESITE_SHARED names another folder"
        pytest.fail(notice) if os.environ.get("RESITE_REQUIRE_SHARED") else pytest.skip(notice)
    return SHARED


def pytest_configure():
    """Generates the stock gRPC client, as docs/server.md tells users to."""
    from grpc_tools import protoc

    out = ROOT / "target/test-stubs"
    out.mkdir(parents=True, exist_ok=True)
    arguments = [f"-I{ROOT / 'proto'}", f"--python_out={out}", f"--grpc_python_out={out}", "resite/v1/resite.proto"]
    assert protoc.main(["protoc", *arguments]) == 0
    sys.path.append(str(out))
