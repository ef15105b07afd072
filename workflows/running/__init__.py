"""From conditions to counts: the cache, workers, progress and the search."""

from workflows.running._curves import (
    CURVE_POINTS,
    blocks_near,
    first_blocks,
    frames_of,
    measure_curves,
    usual_frames,
)
from workflows.running._formula import formula_pick
from workflows.running._measure import measure_all, measure_curves_until
from workflows.running._measured import Limits, Measured, Searched
from workflows.running._progress import FrameProgress
from workflows.running._sampler import Budget, Sampler, doubled
from workflows.running._simulator import Simulator
from workflows.running._source import Source, served
from workflows.running._verify import compare, rivals
from workflows.running._workers import cores, in_threads
from workflows.running._zoom import SPREAD, zoom

__all__ = [
    "CURVE_POINTS",
    "SPREAD",
    "Budget",
    "FrameProgress",
    "Limits",
    "Measured",
    "Sampler",
    "Searched",
    "Simulator",
    "Source",
    "blocks_near",
    "compare",
    "cores",
    "doubled",
    "first_blocks",
    "formula_pick",
    "frames_of",
    "in_threads",
    "measure_all",
    "measure_curves",
    "measure_curves_until",
    "rivals",
    "served",
    "usual_frames",
    "zoom",
]
