"""Figures that other folders ask for. Matplotlib loads only once one is drawn."""

from workflows.goals import Goal
from workflows.render._style import own_style


def regions(n: tuple[int, int], goal: Goal) -> tuple[bytes, float, float]:
    """A map of the optimality regions, the share left undecided, and the largest gain."""
    with own_style():
        from workflows.render import _region_figures  # noqa: PLC0415

        return _region_figures.regions(n, goal)
