"""The paper's optimality regions over (ε₁, ε₂), beside the exact ones."""

import math

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from aoi import Verdict, region_map
from workflows.goals import Goal
from workflows.render._canvas import BLUE, ORANGE, SKY, ShownFigure

GRID = 400  # points along each axis
_SHADES = {
    Verdict.UNKNOWN: ("#B0B0B0", "unknown"),
    Verdict.SHORTER_OPTIMAL: (SKY, "constant n₁ optimal"),
    Verdict.LONGER_OPTIMAL: (BLUE, "constant n₂ optimal"),
    Verdict.CONSTANTS_SUBOPTIMAL: (ORANGE, "no constant optimal"),
}


def regions(n: tuple[int, int], goal: Goal) -> tuple[Figure, float, float]:
    """The picture, the share that the paper leaves undecided, and the largest gain."""
    # The view covers ε₁ > ε₂ where both entries are stable.
    right, top = (math.exp(-(goal.stated.alpha or 0) * length) for length in n)
    centres = (np.arange(GRID) + 0.5) / GRID
    first, second = np.meshgrid(centres * right, centres * top)
    inside = first > second
    found = region_map(goal.metric, n, np.column_stack([first[inside], second[inside]]))
    undecided = float(np.mean(found.paper == Verdict.UNKNOWN))

    figure = ShownFigure(figsize=(9.6, 4.9), layout="constrained")
    figure.suptitle(f"n₁={n[0]}, n₂={n[1]}, {goal.name}")
    paper, exact = figure.subplots(1, 2, sharey=True)
    paper.set(title=f"The paper's theorems: {undecided:.1%} unknown", xlabel="ε₁", ylabel="ε₂")
    exact.set(title="Exact", xlabel="ε₁")
    verdicts = {"cmap": ListedColormap([c for c, _ in _SHADES.values()]), "vmin": -0.5, "vmax": 3.5}
    gain = np.where(found.exact == Verdict.CONSTANTS_SUBOPTIMAL, 100 * found.gain, np.nan)
    for axes, values, style in (
        (paper, found.paper, verdicts),
        (exact, found.exact, verdicts),
        (exact, gain, {"cmap": "YlOrBr", "vmin": 0}),
    ):
        grid = np.full(inside.shape, np.nan)
        grid[inside] = values
        image = axes.imshow(
            grid, origin="lower", extent=(0, right, 0, top), aspect="auto",
            interpolation="nearest", **style,
        )  # fmt: skip
    figure.colorbar(image, ax=exact, label="best schedule's gain over the best constant (%)")
    patches = [Patch(color=colour, label=label) for colour, label in _SHADES.values()]
    figure.legend(handles=patches, loc="outside lower center", ncols=4, frameon=False)
    return figure, undecided, float(found.gain.max())
