"""How far a schedule chosen from estimates can be from the true optimum."""

from aoi.regret._limits import frames_to_settle, limits, regret_bound

__all__ = ["frames_to_settle", "limits", "regret_bound"]
