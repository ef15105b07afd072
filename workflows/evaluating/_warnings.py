"""Warnings where the history behind a result may mislead."""

import numpy as np

from phy.histories import Fader
from workflows.results import counted, percent

# A log with longer steps, in seconds, cannot show a walker's fades at some GHz.
_MAX_STEP_SECONDS = 0.02
# A log whose usual change from row to row is larger is too slow for its channel.
_MAX_JUMP_DB = 3
# A log with fewer fades than this is too short.
_MIN_FADES = 20
# A log whose parts leave a larger relative standard error is too short.
_MAX_SAMPLING_ERROR = 0.1
# Beyond this error, a figure for it would tell nothing.
_ABSURD_SAMPLING_ERROR = 10


def _too_coarse(fader: Fader, rate: float) -> list[str]:
    """Return a warning if a log's rows are too far apart to show its fades."""
    history = fader.history(0).seen()
    step = float(np.median(np.diff(history.edges))) / rate
    jumps = abs(np.diff(10 * np.log10(history.snr)))
    jump = float(np.median(jumps)) if jumps.size else 0.0
    if step <= _MAX_STEP_SECONDS and jump <= _MAX_JUMP_DB:
        return []
    finding = f"it has a value every {step:.3g} s"
    if jump > _MAX_JUMP_DB:
        finding += f", and usually changes by {jump:.1f} dB from one to the next"
    return [
        f"The trace is too coarse to show short fades: {finding}. What happens between them is "
        "left out, so the true age may differ widely. Log the SNR more often, or use --fading "
        "with --doppler."
    ]


def _too_short(fader: Fader, rate: float, sampling_error: float) -> list[str]:
    """Return a warning if a log has too few fades, or if its parts disagree too much."""
    history = fader.history(0).seen()
    fades = round(history.length / fader.fade_length)
    has_few_fades = fades < _MIN_FADES and np.ptp(history.snr) > 0
    if not has_few_fades and sampling_error <= _MAX_SAMPLING_ERROR:
        return []
    seconds = float(f"{history.length / rate:.3g}")
    finding = f"its {seconds:,g} s hold {counted(fades, 'fade')}"
    if _MAX_SAMPLING_ERROR < sampling_error < _ABSURD_SAMPLING_ERROR:
        finding += f", and its parts disagree by about {percent(2 * sampling_error)}"
    return [
        f"The trace is too short to support this answer: {finding}. The answer is for this "
        "trace, repeated. Log for longer before you rely on it."
    ]


def history_warnings(
    fader: Fader, rate: float, sampling_error: float, tolerance: float
) -> list[str]:
    """Return the warnings for a value with this relative standard error.

    `rate` is the channel uses a second.
    """
    if not fader.endless:
        return _too_coarse(fader, rate) + _too_short(fader, rate, sampling_error)
    if 2 * sampling_error > tolerance:
        return [
            "Few fades of the history carry this result, so it is known only roughly: go by its "
            "limits."
        ]
    return []
