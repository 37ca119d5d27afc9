"""The libraries that a plain install leaves out."""

from __future__ import annotations

import importlib
from typing import Any


def extra(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = module.partition(".")[0]
        raise ImportError(f'This needs {name}. To get it, run: pip install "resite[frames]"', name=name) from error
