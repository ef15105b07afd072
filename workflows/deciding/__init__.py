"""From tables to results: the recommendation, its advice, and sweeps."""

from workflows.deciding._advice import action_of, gain_text, range_doubts, rate_doubts
from workflows.deciding._ages import LEVELS, ages_of, by_level, finite, in_seconds
from workflows.deciding._decide import codes_of, decide, describe
from workflows.deciding._fixed import Decided
from workflows.deciding._sweep import sweeps

__all__ = [
    "LEVELS",
    "Decided",
    "action_of",
    "ages_of",
    "by_level",
    "codes_of",
    "decide",
    "describe",
    "finite",
    "gain_text",
    "in_seconds",
    "range_doubts",
    "rate_doubts",
    "sweeps",
]
