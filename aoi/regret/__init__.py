"""How far a schedule chosen from estimates can be from the true optimum."""

from aoi._model import ages_at, least_rates, period_age
from aoi.regret._evidence import Evidence
from aoi.regret._limits import frames_to_settle, limits, regret_bound
from aoi.regret._trials import Trials

__all__ = [
    "Evidence",
    "Trials",
    "ages_at",
    "frames_to_settle",
    "least_rates",
    "limits",
    "period_age",
    "regret_bound",
]
