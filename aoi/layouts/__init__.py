"""Schedules on a grid of symbols, with idle time: what 5G's configured grants can send."""

from aoi.layouts._layout import Layout, Occasion
from aoi.layouts._legal import Judge, Rules
from aoi.layouts._regret import Cells, Choice, RowLimits

__all__ = ["Cells", "Choice", "Judge", "Layout", "Occasion", "RowLimits", "Rules"]
