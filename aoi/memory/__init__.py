"""The age on a channel with memory. "Channels with memory" in docs/theory.md has the method."""

from aoi.memory._along import ages_along
from aoi.memory._batches import Batches
from aoi.memory._rates import Rates
from aoi.memory._survey import LEAST_VIOLATION, TAIL_AGES, Survey

__all__ = ["LEAST_VIOLATION", "TAIL_AGES", "Batches", "Rates", "Survey", "ages_along"]
