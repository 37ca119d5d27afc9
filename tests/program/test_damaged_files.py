"""A short run of tests/fuzz_readers.py, which takes other seeds and longer runs from its own command line."""

import runpy

from harness import RESITE, ROOT

MUTANTS = 400


def test_no_damaged_file_makes_the_program_crash_or_hang(tmp_path):
    fuzz = runpy.run_path(str(ROOT / "tests/fuzz_readers.py"))["fuzz"]
    faults, tally = fuzz(RESITE, 0, MUTANTS, tmp_path / "faults")
    assert not faults, "\n".join(faults)
    # Otherwise the damage is too slight to matter, or too gross to get past the first check.
    assert min(tally["read"], tally["refused"]) >= MUTANTS // 10, tally
