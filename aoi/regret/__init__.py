"""How far a schedule chosen from estimates can be from the true optimum."""

from aoi.regret._evidence import Evidence
from aoi.regret._limits import frames_to_settle, limits, regret_bound
from aoi.regret._targets import Target, least_rates, period_rows, period_value, values_at
from aoi.regret._trials import Trials

__all__ = [
    "Evidence",
    "Target",
    "Trials",
    "frames_to_settle",
    "least_rates",
    "limits",
    "period_rows",
    "period_value",
    "regret_bound",
    "values_at",
]
