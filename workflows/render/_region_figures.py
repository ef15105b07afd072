"""The paper's optimality regions over (ε₁, ε₂), beside the exact ones."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from aoi import Verdict, region_map
from workflows.goals import Goal
from workflows.render._canvas import BLUE, ORANGE, SKY, ShownFigure

# A map has so many points along each axis.
GRID = 400
# Each verdict's colour and label, in the order of the verdicts' numbers.
_SHADES = {
    Verdict.UNKNOWN: ("#B0B0B0", "unknown"),
    Verdict.SHORTER_OPTIMAL: (SKY, "constant n₁ optimal"),
    Verdict.LONGER_OPTIMAL: (BLUE, "constant n₂ optimal"),
    Verdict.CONSTANTS_SUBOPTIMAL: (ORANGE, "no constant optimal"),
}


def regions(n: tuple[int, int], goal: Goal) -> tuple[Figure, float, float]:
    """Return the map, the share of it that the paper leaves undecided, and the largest gain."""
    # The view covers ε₁ > ε₂ where both entries are stable.
    right, top = (math.exp(-(goal.stated.alpha or 0) * length) for length in n)
    centres = (np.arange(GRID) + 0.5) / GRID
    epsilon_1, epsilon_2 = np.meshgrid(centres * right, centres * top)
    inside = epsilon_1 > epsilon_2
    verdicts = region_map(goal.metric, n, np.column_stack([epsilon_1[inside], epsilon_2[inside]]))
    undecided = float(np.mean(verdicts.paper == Verdict.UNKNOWN))

    def shade(axes: Axes, values: np.ndarray, **style: Any) -> AxesImage:
        """Colour the points with ε₁ > ε₂, for each of which there is one value."""
        grid = np.full(inside.shape, np.nan)
        grid[inside] = values
        extent = (0, right, 0, top)
        return axes.imshow(
            grid, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **style
        )

    figure = ShownFigure(figsize=(9.6, 4.9), layout="constrained")
    figure.suptitle(f"n₁={n[0]}, n₂={n[1]}, {goal.name}")
    paper, exact = figure.subplots(1, 2, sharey=True)
    paper.set(title=f"The paper's theorems: {undecided:.1%} unknown", xlabel="ε₁", ylabel="ε₂")
    exact.set(title="Exact", xlabel="ε₁")
    colours = ListedColormap([colour for colour, _ in _SHADES.values()])
    shade(paper, verdicts.paper, cmap=colours, vmin=-0.5, vmax=len(_SHADES) - 0.5)
    shade(exact, verdicts.exact, cmap=colours, vmin=-0.5, vmax=len(_SHADES) - 0.5)
    mix_wins = verdicts.exact == Verdict.CONSTANTS_SUBOPTIMAL
    gains = shade(exact, np.where(mix_wins, 100 * verdicts.gain, np.nan), cmap="YlOrBr", vmin=0)
    figure.colorbar(gains, ax=exact, label="best schedule's gain over the best constant (%)")
    patches = [Patch(color=colour, label=label) for colour, label in _SHADES.values()]
    figure.legend(handles=patches, loc="outside lower center", ncols=4, frameon=False)
    return figure, undecided, float(verdicts.gain.max())
