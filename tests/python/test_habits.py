"""What Python's users expect of errors, warnings, help, Ctrl-C and a light install."""

import gc
import inspect
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import resite
from resite import _program

COSTS = np.array([[1, 2], [3, 4]])
ENDLESS = "resite.plan(costs=numpy.random.default_rng(1).random((400, 400)), open=15, gap=0, progress=True)"


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60, **options)


@pytest.mark.parametrize(
    ("asked", "kind", "words"),
    [
        ({"wieght_field": "w"}, TypeError, "Did you mean 'weight_field'?"),
        ({"out": "folder"}, TypeError, "save()"),
        ({"any_number": "no"}, TypeError, "any_number takes bool, not str"),
        ({"k": [1]}, TypeError, "k takes int, not list"),
        ({"area": 3}, TypeError, "area takes a path"),
        ({"percentile": 90}, ValueError, 'percentile cannot be used with objective="travel".'),
        ({"objective": "cover"}, ValueError, "invalid value 'cover' for 'objective' [possible values: travel,"),
        ({"open": 3}, ValueError, "Lower open, or give more candidates."),
        ({"gap": -1}, ValueError, "gap=-1 is not a percentage"),
        ({"weight_field": "w"}, ValueError, 'demand: has no field "w"'),
        ({"demand": pd.DataFrame(index=[4, 4])}, ValueError, "4 is repeated"),
    ],
)
def test_a_mistake_is_named_in_keywords_and_leaves_no_file(asked, kind, words):
    with pytest.raises(kind) as raised:
        resite.plan(**{"costs": COSTS, "open": 1} | asked)
    assert words in str(raised.value)
    assert "--" not in str(raised.value)
    assert os.listdir("temp") == []


def test_a_warning_points_at_the_call_and_a_result_takes_its_files_with_it():
    with pytest.warns(resite.ResiteWarning, match="name it with weight_field") as warned:
        plan = resite.plan(costs=COSTS, demand=pd.DataFrame({"population": [5, 60]}), open=np.int64(1))
    assert warned[0].filename == __file__
    assert len(os.listdir("temp")) == 1
    del plan
    gc.collect()
    assert os.listdir("temp") == []


def test_every_option_is_in_the_signature_the_docstring_and_the_stub(root):
    usage = subprocess.run([_program.location(), "plan", "--help"], capture_output=True, text=True).stdout
    flags = {word.strip("-,").replace("-", "_") for word in usage.split() if word[:2] == "--" and word[-1].isalpha()}
    keywords = set(inspect.signature(resite.plan).parameters)
    assert flags - keywords == {"out", "json", "help"}
    assert "min_load : float\n    Every opened site" in resite.plan.__doc__
    environment = os.environ | {"RESITE_BIN": str(_program.location())}
    made = subprocess.run([sys.executable, root / "tools/python_keywords.py"], capture_output=True, env=environment)
    assert made.stdout == Path(resite.__file__).with_name("_keywords.pyi").read_bytes(), "run tools/python_keywords.py"


def test_the_public_names_are_those_promised(root):
    names = {f"resite.{name}" for name in resite.__all__}
    for kind in (resite.Plan, resite.Comparison, resite.Curve):
        own = {*dir(kind), *(name for base in kind.__mro__ for name in vars(base).get("__annotations__", ()))}
        inherited = {*dir(resite.Plan), "answer", "summary"} if kind is resite.Curve else set()
        names |= {f"resite.{kind.__name__}.{name}" for name in own - inherited if name[0] != "_"}
    assert names == set((root / "tests/promised/python.txt").read_text().split())


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_work_stops_with_python(ending):
    process = subprocess.Popen([sys.executable, "-c", f"import numpy, resite; {ENDLESS}"], stderr=subprocess.PIPE)
    shown = b""
    while b"gap" not in shown:
        shown += (more := process.stderr.read1())
        assert more, shown
    [program] = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    process.send_signal(ending)
    said = process.communicate(timeout=30)[1]
    for _ in range(300):
        status = Path(f"/proc/{program}/stat")
        if not status.exists() or status.read_text().split()[2] == "Z":
            break
        time.sleep(0.1)
    else:
        pytest.fail("the program is still running")
    assert ending == signal.SIGKILL or (b"KeyboardInterrupt" in said and os.listdir("temp") == [])


def test_without_the_extra_files_are_planned_on_and_frames_name_it(root):
    done = python(
        "import sys; sys.modules.update(dict.fromkeys(['geopandas', 'pandas', 'numpy', 'matplotlib', 'tqdm']))\n"
        f"roads = {str(root / 'examples/helsinki.osm.pbf')!r}\n"
        "import resite; plan = resite.plan(roads=roads, demand='osm:homes', open=1)\n"
        "print(plan.summary['open']); plan.sites"
    )
    assert done.stdout == "1\n"
    assert done.stderr.endswith('pip install "resite[frames]"\n')


def test_stubs_generated_for_the_server_still_import():
    Path("resite/v1").mkdir(parents=True)
    Path("resite/v1/resite_pb2.py").write_text("VALUE = 5")
    assert python("from resite.v1 import resite_pb2; print(resite_pb2.VALUE)").stdout == "5\n"
