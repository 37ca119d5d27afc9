"""Each call that Windows refuses is made to fail here as it does there."""

import builtins
import contextlib
import errno
import io
import ntpath
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from layers import PHARMACIES_AND_BUILDINGS, Log, cli_plan, column, points, run
from profiles import HELSINKI
from qgis.core import QgsProcessingException

pytestmark = pytest.mark.usefixtures("qgis_app")
MOVE = PHARMACIES_AND_BUILDINGS | {"K": 1}


def in_use(path):
    return PermissionError(errno.EACCES, "The file is being used by another process", str(path))


def open_files():
    for descriptor in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(OSError):
            yield os.readlink(descriptor)


@pytest.fixture
def scratch(monkeypatch, tmp_path):
    """The folder for temporary files, in which an open file cannot be deleted. Also gives the names to hold open."""
    folder, held, unlink = tmp_path / "Temp", set(), os.unlink
    folder.mkdir()

    def unlink_unless_open(path, *, dir_fd=None):
        whole = Path(os.readlink(f"/proc/self/fd/{dir_fd}") if dir_fd else "", path)
        if str(whole) in open_files() or whole.name in held:
            raise in_use(whole)
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr(os, "unlink", unlink_unless_open)
    return folder, held


@pytest.mark.parametrize("task", ["move", "compare"])
def test_a_task_holds_none_of_its_working_files(task, scratch):
    rows = {"LAYERS": [0, 1, 2]} if task == "move" else {"PROPOSALS": [points(3, 1)]}
    tags = {"ROADS": str(HELSINKI), "FACILITIES": "amenity=pharmacy", "DEMAND": "building"}
    assert run(task, **tags, **rows, K=1, OUTPUT="TEMPORARY_OUTPUT")["TOTAL_AFTER"] > 0
    assert list(scratch[0].iterdir()) == []


def test_a_virus_scanner_that_holds_one_costs_no_result(scratch):
    scratch[1].add("roads.geojson")
    assert run("move", **MOVE, OUTPUT="TEMPORARY_OUTPUT")["TOTAL_AFTER"] == cli_plan("-k", 1)["total_after"]
    assert [file.name for file in scratch[0].rglob("*.*")] == ["roads.geojson"]


def lock(monkeypatch, path):
    """As Excel does."""
    real_open = io.open

    def open_unless_locked(file, mode="r", *rest, **options):
        if str(file) == str(path) and set(mode) & set("wa+"):
            raise in_use(file)
        return real_open(file, mode, *rest, **options)

    for module in (io, builtins):
        monkeypatch.setattr(module, "open", open_unless_locked)


@pytest.mark.parametrize(
    ("algorithm", "output", "name", "rows"),
    [
        ("move", "OUTPUT_REPORT", "report.html", MOVE | {"OUTPUT": "TEMPORARY_OUTPUT"}),
        ("relocate", "OUTPUT_SITES", "sites.xlsx", MOVE),
        ("calibrate", "OUTPUT", "speeds.csv", {"ROADS": str(HELSINKI), "TRIPS": __file__}),
    ],
)
def test_an_output_open_in_excel_is_named_before_any_work(algorithm, output, name, rows, monkeypatch, tmp_path):
    path, log = tmp_path / name, Log()
    path.write_text("Mine")
    lock(monkeypatch, path)
    with pytest.raises(QgsProcessingException, match=f"{name}: is open in another program, such as Excel"):
        run(algorithm, log, **rows, **{output: str(path)})
    assert (path.read_text(), log.stages) == ("Mine", [])


def test_a_locked_style_costs_no_result(monkeypatch, tmp_path):
    log = Log()
    lock(monkeypatch, tmp_path / "sites.qml")
    assert "opened" in column(
        run("relocate", log, **MOVE, OUTPUT_SITES=str(tmp_path / "sites.shp"))["OUTPUT_SITES"], "status"
    )
    assert any("its style could not be saved" in warning for warning in log.warnings)


def test_a_geopackage_that_another_program_has_locked_is_named_and_kept(tmp_path):
    path = tmp_path / "plan.gpkg"
    shutil.copy(run("move", **MOVE, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"], path)
    script = f"import sqlite3; held = sqlite3.connect({str(path)!r}); held.execute('BEGIN EXCLUSIVE'); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["/usr/bin/python3", "-u", "-c", script], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(QgsProcessingException, match=r"plan\.gpkg: cannot be .*another program"):
            run("move", **MOVE | {"K": 0}, OUTPUT=str(path))
        other.communicate(b"\n")
    assert "opened" in column(f"{path}|layername=sites", "status")


def test_a_path_may_come_in_quotes():
    assert run("import", ROADS=f'"{HELSINKI}"')["ROAD_NODES"] > 1000


def test_paths_that_differ_in_case_are_one_file_and_the_name_keeps_its_capitals(monkeypatch, tmp_path):
    monkeypatch.setattr(os.path, "normcase", lambda path: ntpath.normcase(path).replace("\\", "/"))
    with pytest.raises(QgsProcessingException, match="can hold only one"):
        run("relocate", **MOVE, OUTPUT_SITES=str(tmp_path / "Plan.csv"), OUTPUT_DEMAND=str(tmp_path / "plan.CSV"))
    path = str(tmp_path / "A \\ Plan's.gpkg")
    run("relocate", **MOVE, OUTPUT_SITES=path, OUTPUT_DEMAND=path)
    assert [str(file) for file in tmp_path.glob("*.gpkg")] == [path]


def test_the_server_opens_no_console_window(monkeypatch):
    from resite import local_server

    flags, real_popen = [], subprocess.Popen

    def popen(command, creationflags=0, **options):
        flags.append(creationflags)
        return real_popen(command, **options)

    local_server.stop()
    monkeypatch.setattr(subprocess, "CREATE_NO_WINDOW", 0x0800_0000, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen)
    run("import", ROADS=str(HELSINKI))
    assert flags == [0x0800_0000]


def test_the_program_starts_though_its_copy_cannot_be_renamed(monkeypatch, profile):
    def refuse(source, _target):
        raise in_use(source)

    os.utime(profile.plugins / "resite/bin/resite")
    monkeypatch.setattr(os, "replace", refuse)
    assert run("import", ROADS=str(HELSINKI))["ROAD_NODES"] > 1000
