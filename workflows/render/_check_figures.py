"""The figure of what `verify` found."""

import numpy as np
from matplotlib.figure import Figure

from workflows.render._canvas import BLUE, ORANGE, finish_figure, start_figure
from workflows.results import Verification, block_text, schedule_text

_BAR = 0.4


def side_by_side(document: Verification) -> Figure:
    bars: dict[str, list[float]]
    if checks := document.ages:
        figure, axes = start_figure("schedule", "average age (channel uses)")
        names = [schedule_text(each.schedule) for each in checks]
        bars = {
            "stated": [c.stated_age for c in checks],
            "decoded": [c.decoded_age for c in checks],
        }
    else:
        figure, axes = start_figure("block", "block errors on the same frames")
        rows = document.results
        names = [block_text(each.n, each.modulation) for each in rows]
        bars = {
            f"{rows[0].engine} engine": [each.errors_fast for each in rows],
            f"reference: {rows[0].reference}": [each.errors_sionna for each in rows],
        }
    places = np.arange(len(names))
    for (label, heights), side, colour in zip(bars.items(), (-1, 1), (BLUE, ORANGE), strict=True):
        axes.bar(places + side * _BAR / 2, heights, _BAR, color=colour, label=label)
    axes.set_xticks(places, names, rotation=0 if len(names) < 5 else 90)
    return finish_figure(figure)
