"""Schedules on a grid of symbols, with idle time: what 5G's configured grants can send."""

from aoi.timetables._cell import CellRules
from aoi.timetables._legal import GrantRules, Judge
from aoi.timetables._regret import Cells
from aoi.timetables._timetable import Occasion, Plan, Repeat, Timetable, schedule_of
