"""Prints python/resite/_keywords.pyi, from which editors complete the Python package's keywords.

Usage: RESITE_BIN=target/release/resite python tools/python_keywords.py > python/resite/_keywords.pyi
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))

from resite import _options

HEAD = """# Made by tools/python_keywords.py from the program's options. Do not edit.
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Literal, TypedDict

from numpy.typing import ArrayLike
from pandas import DataFrame
from typing_extensions import TypeAlias

Source: TypeAlias = str | PathLike[str] | DataFrame"""


def main() -> None:
    print(HEAD)
    for command, base in (("plan", None), ("compare", "plan"), ("matrix", None), ("places", None)):
        print(f"\nclass {command.title()}Keywords({f'{base.title()}Keywords' if base else 'TypedDict'}, total=False):")
        for keyword, option in _options.of(command).items():
            if not base or keyword not in _options.of(base):
                print(f"    {keyword}: {option.annotation}{' | ArrayLike' * (keyword == 'costs')} | None")
                print(f'    r"""{option.description} """')


if __name__ == "__main__":
    main()
