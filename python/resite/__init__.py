"""Finds which facilities to move, open or close, and proves how close to the best that plan is.

Each function runs the `resite` program. Its keywords are the program's options, with underscores.
"""

import pkgutil

from ._jobs import compare, curve, matrix, places, plan
from ._program import ResiteWarning
from ._results import Comparison, Curve, Plan

# The stubs that people generate for the gRPC server are the package resite.v1, in a folder of their own.
__path__ = pkgutil.extend_path(__path__, __name__)
__all__ = ["Comparison", "Curve", "Plan", "ResiteWarning", "compare", "curve", "matrix", "places", "plan"]
