"""The figure of what `verify` found."""

import numpy as np
from matplotlib.figure import Figure

from workflows.render._canvas import BLUE, ORANGE, finish_figure, start_figure
from workflows.results import Verification, block_text, schedule_text

# Each of a pair of bars has this share of the distance between pairs.
_BAR_WIDTH = 0.4
# The names of more pairs than this would overlap, and stand upright.
_MAX_LEVEL_NAMES = 4


def side_by_side(document: Verification) -> Figure:
    """Draw a pair of bars for each check: our figure, and the reference's."""
    bars: dict[str, list[float]]
    if document.ages:
        figure, axes = start_figure("schedule", "average age (channel uses)")
        names = [schedule_text(check.schedule) for check in document.ages]
        bars = {
            "stated": [check.stated_age for check in document.ages],
            "decoded": [check.decoded_age for check in document.ages],
        }
    else:
        figure, axes = start_figure("block", "block errors on the same frames")
        rows = document.results
        names = [block_text(row.n, row.modulation) for row in rows]
        bars = {
            f"{rows[0].engine} engine": [row.errors_fast for row in rows],
            f"reference: {rows[0].reference}": [row.errors_sionna for row in rows],
        }
    places = np.arange(len(names))
    (our_label, ours), (reference_label, reference) = bars.items()
    axes.bar(places - _BAR_WIDTH / 2, ours, _BAR_WIDTH, color=BLUE, label=our_label)
    axes.bar(places + _BAR_WIDTH / 2, reference, _BAR_WIDTH, color=ORANGE, label=reference_label)
    axes.set_xticks(places, names, rotation=0 if len(names) <= _MAX_LEVEL_NAMES else 90)
    return finish_figure(figure)
