"""From links to counts: the cache, workers and progress."""

from workflows.running._budget import FrameBudget
from workflows.running._curves import LEAST_FRAMES, CurveMeter, usual_frames
from workflows.running._progress import FrameProgress, work_of
from workflows.running._sampler import (
    Budget,
    Measure,
    Sampler,
    doubled,
    estimated_rates,
    look_after,
)
from workflows.running._simulator import Simulator
from workflows.running._source import Source, replayed, served
from workflows.running._workers import cores, in_threads
