"""The toolbox's algorithms. Their names, and their parameters' names, never change."""

from .calibrate import Calibrate
from .extract import ExtractPoints, ImportExtract
from .matrix import CostMatrix
from .places import FrequentPlaces
from .plan import CompareMoves, Evaluate, Relocate
from .tasks import TASKS

ALGORITHMS = (
    *TASKS,
    Calibrate,
    Relocate,
    CompareMoves,
    Evaluate,
    FrequentPlaces,
    ImportExtract,
    ExtractPoints,
    CostMatrix,
)
