"""Schedules on a grid of symbols, with idle time: what 5G's configured grants can send."""

from aoi.timetables._cell import CellRules
from aoi.timetables._legal import GrantRules, Judge
from aoi.timetables._regret import ConfidenceCells
from aoi.timetables._timetable import GrantSet, Occasion, Repeat, Timetable, schedule_of
