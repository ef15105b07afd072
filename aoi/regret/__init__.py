"""How far a schedule chosen from estimates can be from the true optimum."""

from aoi.optimiser._optimum import contending_rows
from aoi.regret._limits import frames_to_settle, limits, regret_bound

__all__ = ["contending_rows", "frames_to_settle", "limits", "regret_bound"]
