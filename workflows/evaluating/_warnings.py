"""Warnings where the model of a channel's history, or the data behind it, may mislead."""

import numpy as np

from phy.arrays import Floats
from phy.histories import Fader, History
from workflows.results import percent

# Up to this Doppler shift times a block's duration, benchmarks/doppler_limit.py finds the stated
# age within 5% of the decoded one.
TRUSTED_DOPPLER = 0.1
_COARSE_SECONDS = 0.02  # A log with longer steps cannot show a walker's fades at some GHz.
_JUMP_DB = 3  # A log whose usual change from row to row is larger is too slow for its channel.
_FEW_FADES = 20
_VAGUE = 0.1  # a relative standard error


def doppler_times_duration(fader: Fader, durations: Floats) -> float | None:
    """With the duration of the block that is on the air, averaged over time."""
    usual = float(durations @ durations / durations.sum())
    return usual / fader.fade_length if fader.endless else None


def _swing_in_a_block(history: History, duration: float) -> float:
    """The change of the SNR in dB from a block's start to its end that one in five exceeds."""
    starts = np.linspace(0, history.length, 4096, endpoint=False)
    swings = abs(10 * np.log10(history.at(starts + duration) / history.at(starts)))
    return float(np.quantile(swings, 0.8))


def _too_fast(fader: Fader, durations: Floats) -> list[str]:
    product = doppler_times_duration(fader, durations)
    if product is not None and product > TRUSTED_DOPPLER:
        finding = (
            f"Doppler × block duration is {product:.2g}. Above {TRUSTED_DOPPLER:g} the fade "
            "changes so much within a block that"
        )
    elif (
        product is None
        and _swing_in_a_block(fader.history(0).seen(), durations.max()) > 2 * _JUMP_DB
    ):
        finding = "The trace's SNR often changes so much within a block that"
    else:
        return []
    return [f"{finding} the stated age may be over 5% too low. Check it with 'ldpc-aoi verify'."]


def _of_a_trace(fader: Fader, rate: float, error: float) -> list[str]:
    """`error` is the relative standard error of the value, from the spread among its parts."""
    history, said = fader.history(0).seen(), []
    step = float(np.median(np.diff(history.edges))) / rate
    jump = float(np.median(abs(np.diff(10 * np.log10(history.snr)))))
    if step > _COARSE_SECONDS or jump > _JUMP_DB:
        jumps = f", and usually changes by {jump:.1f} dB from one to the next" * (jump > _JUMP_DB)
        said.append(
            f"The trace is too coarse to show short fades: it has a value every {step:.3g} s"
            f"{jumps}. What happens between them is left out, so the true age may differ widely. "
            "Log the SNR more often, or use --fading with --doppler."
        )
    fades = round(history.length / fader.fade_length)
    if (fades < _FEW_FADES and np.ptp(history.snr) > 0) or error > _VAGUE:
        spread = f", and its parts disagree by about {percent(2 * error)}" * (_VAGUE < error < 10)
        seconds = float(f"{history.length / rate:.3g}")
        said.append(
            f"The trace is too short to support this answer: its {seconds:,g} s "
            f"hold {fades} fade{'s' * (fades != 1)}{spread}. The answer is for this trace, "
            "repeated. Log for longer before you rely on it."
        )
    return said


def of_the_channel(
    fader: Fader, durations: Floats, rate: float, error: float, tolerance: float
) -> list[str]:
    """For blocks of these durations, whose value has this relative standard error."""
    said = _too_fast(fader, durations)
    if not fader.endless:
        return said + _of_a_trace(fader, rate, error)
    if 2 * error > tolerance:
        said.append(
            "Few fades of the history carry this result, so it is known only roughly: go by its "
            "limits."
        )
    return said
