"""How far a schedule chosen from estimates can be from the true optimum."""

from aoi.regret._evidence import Evidence
from aoi.regret._limits import frames_to_settle, limits, regret_bound
from aoi.regret._passes import Passes
from aoi.regret._trials import RowLimits, Trials, least_difference
