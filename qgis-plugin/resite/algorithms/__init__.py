"""The toolbox's algorithms. Their names, and their parameters' names, never change."""

from .calibrate import Calibrate
from .download import DownloadRoads
from .extract import ExtractPoints, ImportExtract
from .matrix import CostMatrix
from .places import FrequentPlaces
from .plan import CompareMoves, Evaluate, Relocate
from .road_layer import RoadLayer
from .tasks import TASKS
from .terrain import Terrain
from .transit import Transit

ALGORITHMS = (
    *TASKS,
    Calibrate,
    DownloadRoads,
    RoadLayer,
    Terrain,
    Transit,
    Relocate,
    CompareMoves,
    Evaluate,
    FrequentPlaces,
    ImportExtract,
    ExtractPoints,
    CostMatrix,
)
