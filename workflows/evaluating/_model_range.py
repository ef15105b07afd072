"""Where the effective-SNR model was measured against decoding, and so may be used.

benchmarks/verdicts.py compares the model with decoding inside this range. Outside it, blocks are
decoded, or else the verdict is "undecided". A search may still take the model as its guide in a
somewhat wider range.
"""

import numpy as np

from codebook.curves import Curve
from phy import Link, Radio
from phy.arrays import Floats
from phy.channels import hops_apart, motion_error, taps_of
from phy.histories import Clarke, Fader, History
from workflows.evaluating._run_decoder import Transmission

# The most Doppler periods that a block may last.
MAX_DOPPLER_TIMES_DURATION = 0.3
# The most error that motion may add to a channel estimate: over the noise's power once the antennas
# are combined, and over the channel's own, which is the stricter at low SNRs.
MAX_STALENESS = 0.1
MAX_MOTION_ERROR = 0.03
# The model lets a block meet the bands of both its hops for its whole time, and not each for half.
# That adds a little power to a deep fade. The model guides a search while that is at most this
# share of the power at which blocks fail, which is under 0.1 dB.
MAX_HOP_BLUR = 0.02
# The model also takes the fade over a block's whole time, though pilots and overhead carry no data.
# That too adds power to a deep fade. The model speaks for a block while it adds at most this share.
MAX_DATA_BLUR = 0.02
_BLURRED = "The fade moves on while a block sends no data, which the model is not trusted for."
# With one antenna, a band that is wider than this, in units of one over the delay spread, may fade
# deeply in one part alone. A block needs so many data symbols for the model to hold then.
MAX_EVEN_WIDTH = 0.05
MIN_SYMBOLS_ON_AN_UNEVEN_BAND = 6
# In a measured trace, the SNR may change by more than this within at most one block in five.
MAX_SWING_DB = 6
_SWING_QUANTILE = 0.8
# That change is sampled for blocks that start at so many times.
_SWING_SAMPLES = 4096


def doppler_times_duration(fader: Fader, durations: Floats) -> float | None:
    """Return the Doppler periods in the block that is on the air, averaged over time."""
    if not fader.endless:
        return None
    return float(durations @ durations / durations.sum()) / fader.fade_length


def has_stale_estimate(link: Link, fader: Fader) -> bool:
    """Return whether the channel moves on too far from the link's estimate for the model."""
    channel = link.channel
    if link.grid is None or not isinstance(channel, Radio) or not isinstance(fader, Clarke):
        return False
    error = motion_error(channel.estimator, link.grid, fader.doppler)
    # A line of sight turns alike at every antenna, so combining raises that part of the error
    # over the noise, as it does the signal.
    combining_gain = 1 + (channel.antennas - 1) * fader.taps.direct
    return error > MAX_MOTION_ERROR or channel.snr * error * combining_gain > MAX_STALENESS


def has_hops_apart(link: Link) -> bool:
    """Return whether the link hops between bands that fade apart.

    In rare fades such a link loses up to several times the blocks that the model expects, at any
    speed. benchmarks/hopping.py measures it.
    """
    return isinstance(link.channel, Radio) and hops_apart(taps_of(link.channel), link.grid)


def _is_short_on_an_uneven_band(link: Link) -> bool:
    """Return whether a fade in a part of the band can erase long stretches of the link's codeword.

    Bits fill the band one symbol after another, so the fewer the symbols, the longer the stretches.
    benchmarks/rare_fades.py measures what that costs.
    """
    channel = link.channel
    grid = link.grid
    if grid is None or not isinstance(channel, Radio) or channel.antennas > 1:
        return False
    width_hz = 1000 * grid.scs_khz * grid.subcarriers
    is_uneven = width_hz * taps_of(channel).delay_spread > MAX_EVEN_WIDTH
    return is_uneven and len(grid.data_symbols) < MIN_SYMBOLS_ON_AN_UNEVEN_BAND


def _margin(link: Link) -> float:
    """Return the mean SNR of all antennas, over that at which the link's rate is the capacity."""
    assert isinstance(link.channel, Radio)
    failing_snr = 2 ** (link.k / link.n) - 1
    return float(link.channel.antennas * link.channel.snr / failing_snr)


def _hop_blur(link: Link, fader: Fader) -> float:
    """Return the power that the model adds to a hopping block's fade, over that at which it fails.

    Over a time T, a gain varies around its mean by (π·Doppler·T)²/6 of its power. Over a hop it
    varies by a quarter of that.
    """
    if not isinstance(fader, Clarke) or link.grid is None or not has_hops_apart(link):
        return 0.0
    added_share = (np.pi * fader.doppler * link.grid.symbols) ** 2 / 8
    return float(added_share * _margin(link))


def _is_blurred(fader: Clarke, data_variance: float, duration: float, margin: float) -> bool:
    """Return whether a block's data meets a much deeper fade than its whole time does.

    A gain's slope has 2(π·Doppler)² of its power. Even at the bottom of a fade, times with a
    variance of v thus meet v times that. `data_variance` is that of the data's times, and `margin`
    the mean SNR over that at which the block fails. benchmarks/blur.py measures the rule.
    """
    slope_power = 2 * (np.pi * fader.doppler) ** 2 * margin  # over the power at which it fails
    added_variance = abs(duration**2 / 12 - data_variance)
    return bool(added_variance * slope_power > MAX_DATA_BLUR * (1 + data_variance * slope_power))


def has_blurred_data(sent: Transmission, fader: Fader, duration: float) -> bool:
    """Return whether the fade moves on too far in the part of a block that has no data."""
    if not isinstance(fader, Clarke):
        return False
    return _is_blurred(fader, float(sent.data_times.var()), duration, _margin(sent.link))


def curve_doubt(curve: Curve, fader: Fader, duration: float) -> str:
    """Return why the model is not trusted for a user's curve with this overhead, or nothing."""
    if not isinstance(fader, Clarke):
        return ""
    failing_db = curve.snr_db[abs(curve.epsilon - 0.5).argmin()]
    margin = fader.antennas * fader.snr / 10 ** (failing_db / 10)
    return _BLURRED if _is_blurred(fader, curve.block.n**2 / 12, duration, margin) else ""


def link_doubt(link: Link, fader: Fader) -> str:
    """Return why the model is not trusted for this link's estimate, hops or band, or nothing."""
    if has_stale_estimate(link, fader):
        return "The channel estimate goes stale within a block, which the model is not trusted for."
    if has_hops_apart(link):
        return "A block's two hops fade apart, which the model is not trusted for."
    if _is_short_on_an_uneven_band(link):
        return "The model is not trusted for so short and wide a block with one antenna."
    return ""


def transmission_doubt(sent: Transmission, fader: Fader, duration: float) -> str:
    """Return why the model is not trusted for a block of our own code, or nothing."""
    if doubt := link_doubt(sent.link, fader):
        return doubt
    return _BLURRED if has_blurred_data(sent, fader, duration) else ""


def _swing_in_a_block(history: History, duration: float) -> float:
    """Return the change of the SNR within a block, in dB, that one block in five exceeds."""
    starts = np.linspace(0, history.length, _SWING_SAMPLES, endpoint=False)
    swings = abs(10 * np.log10(history.at(starts + duration) / history.at(starts)))
    return float(np.quantile(swings, _SWING_QUANTILE))


def model_doubt(fader: Fader, duration: float) -> str:
    """Return how the channel changes too fast for blocks of this duration, or nothing."""
    if fader.endless:
        periods = round(duration / fader.fade_length, 6)
        if periods > MAX_DOPPLER_TIMES_DURATION:
            return (
                f"Doppler × block duration is {periods:.2g}, and the model of a block in a fade "
                f"is trusted only up to {MAX_DOPPLER_TIMES_DURATION:g}."
            )
    elif _swing_in_a_block(fader.history(0).seen(), duration) > MAX_SWING_DB:
        return (
            f"The trace's SNR often changes by over {MAX_SWING_DB} dB within a block, which is "
            "more than the model of a block in a fade is trusted for."
        )
    return ""


def is_in_range(sent: Transmission, fader: Fader, duration: float) -> bool:
    """Return whether the model may speak for this block, which lasts so many channel uses."""
    return not transmission_doubt(sent, fader, duration) and not model_doubt(fader, duration)


def is_a_fair_guide(link: Link, fader: Fader, duration: float) -> bool:
    """Return whether a search may drop this link for failing by the model.

    That is so in the model's range, and where it only errs to the hopeful side: on an uneven band,
    for blurred data, and for the hops of a slow device.
    """
    if has_stale_estimate(link, fader) or model_doubt(fader, duration):
        return False
    return _hop_blur(link, fader) <= MAX_HOP_BLUR
