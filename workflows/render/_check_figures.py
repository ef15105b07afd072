"""The figure of what `verify` found."""

import numpy as np
from matplotlib.figure import Figure

from workflows.render._canvas import BLUE, ORANGE, finish_figure, start_figure
from workflows.results import Estimate, PlanCheck, Verification, block_text, schedule_text

# Each of a pair of bars has this share of the distance between pairs.
_BAR_WIDTH = 0.4
# The names of more pairs than this would overlap, and stand upright.
_MAX_LEVEL_NAMES = 4


def _tightest_devices(check: PlanCheck) -> Figure:
    """Draw each decoded figure of a plan beside its stated limit, as shares of what is allowed."""
    if not check.decoded:
        raise ValueError("No device was decoded, so there is nothing to draw. Print the check.")
    figure, axes = start_figure("", "share of what the requirement allows")
    places = np.arange(len(check.decoded))
    allowed = np.array([row.required for row in check.decoded])
    stated = np.array([row.stated_high for row in check.decoded], float) / allowed
    estimates = np.array([Estimate.of(row, "decoded") for row in check.decoded], float)
    decoded, low, high = np.where(np.isfinite(estimates), estimates, np.nan).T / allowed
    axes.bar(places - _BAR_WIDTH / 2, stated, _BAR_WIDTH, color=BLUE, label="stated upper limit")
    axes.bar(
        places + _BAR_WIDTH / 2,
        decoded,
        _BAR_WIDTH,
        yerr=[decoded - low, high - decoded],
        color=ORANGE,
        label="decoded, with its limits",
    )
    axes.axhline(1, color="black", linestyle="--", label="requirement")
    names = [f"{row.name} (age)" if row.figure == "age" else row.name for row in check.decoded]
    rotation = 0 if len(names) <= _MAX_LEVEL_NAMES else 90
    axes.set_xticks(places, names, rotation=rotation, parse_math=False)
    return finish_figure(figure)


def side_by_side(document: Verification) -> Figure:
    """Draw a pair of bars for each check: our figure, and the reference's."""
    if document.plan is not None:
        return _tightest_devices(document.plan)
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
