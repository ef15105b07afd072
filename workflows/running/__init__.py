"""From conditions to counts: the cache, workers, progress and the search."""

from workflows.running._formula import formula_pick
from workflows.running._measure import measure_all
from workflows.running._measured import Limits, Measured, Searched
from workflows.running._progress import FrameProgress
from workflows.running._simulator import Simulator
from workflows.running._verify import compare, rivals
from workflows.running._zoom import SPREAD, zoom

__all__ = [
    "SPREAD",
    "FrameProgress",
    "Limits",
    "Measured",
    "Searched",
    "Simulator",
    "compare",
    "formula_pick",
    "measure_all",
    "rivals",
    "zoom",
]
