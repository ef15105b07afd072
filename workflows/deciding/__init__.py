"""From tables to results: the recommendation, its advice, and sweeps."""

from workflows.deciding._decide import decide, describe
from workflows.deciding._sweep import Decided, sweeps

__all__ = ["Decided", "decide", "describe", "sweeps"]
