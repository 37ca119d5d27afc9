"""The cache of built networks."""

import shutil
from pathlib import Path

import pytest
from harness import HELSINKI, output, resite, write
from maps import Map


def cached():
    return sorted(Path("cache/networks").glob("*"))


def test_the_cache_is_keyed_on_content_and_profile():
    town = Map().grid(0, 0)
    first = output("import", town.save())
    (entry,) = cached()
    inode = entry.stat().st_ino
    assert output("import", shutil.copy(town.save(), "renamed.pbf")) == first
    assert (cached(), entry.stat().st_ino) == ([entry], inode)
    output("import", town.save(), "--mode", "foot")
    town.road((0, 0), (-500, 0))
    assert output("import", town.save()) != first
    assert len(cached()) == 3


@pytest.mark.parametrize(
    "damage", [lambda data: data[:999], lambda data: data[:-1] + b"?", lambda data: data[:15] + b"0" + data[16:]]
)
def test_a_damaged_or_outdated_entry_is_rebuilt(damage):
    first = output("import", HELSINKI)
    (entry,) = cached()
    sound = entry.read_bytes()
    entry.write_bytes(damage(sound))
    assert output("import", HELSINKI) == first
    assert entry.read_bytes() == sound


def test_no_cache_leaves_no_trace_and_the_cap_is_kept():
    output("import", HELSINKI, "--no-cache")
    assert not Path("cache").exists()
    for mode in ("car", "bike", "foot"):
        for cost in ("time", "distance"):
            output("import", HELSINKI, "--mode", mode, "--cost", cost, "--max-cache", 1)
    assert 0 < sum(entry.stat().st_size for entry in cached()) <= 1_000_000
    assert len(cached()) < 6


def test_a_cache_that_cannot_be_written_is_only_a_warning():
    write("cache", "a file where the folder should be")
    done = resite("import", HELSINKI)
    assert done.returncode == 0
    assert "could not be cached" in done.stderr
