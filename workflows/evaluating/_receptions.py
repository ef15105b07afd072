"""How each row meets a history: what its blocks can use of the SNR."""

import functools
from collections.abc import Callable, Mapping

import numpy as np

from codebook.curves import Curve
from phy import Link, Modulation
from phy.histories import ANY_CODE, Clarke, Reception
from workflows.settings import ChannelHistory

# A modulation is saturated where its symbols carry this share of their bits.
_SATURATED = 0.999
# A curve that is then still this far above its end has losses that the modulation does not explain.
_UNEXPLAINED = 0.01


def _reception_of(curve: Curve) -> Reception:
    """Return the reception of the modulation that a user's curve names, if the curve fits it."""
    if curve.block.label not in set(Modulation):
        return ANY_CODE
    named = Reception(Modulation(curve.block.label))
    saturated_db = named.awgn_decibels(np.array([_SATURATED]), curve.snr_db)
    if curve.at(saturated_db)[0] <= curve.epsilon[-1] + _UNEXPLAINED:
        return named
    return ANY_CODE


def receptions_of_curves(curves: Mapping[int, Curve]) -> Callable[[int], Reception]:
    """Return a function from a row to its reception, for curves that a user gave."""
    return functools.cache(lambda row: _reception_of(curves[row]))


def receptions_of_links(
    link_of: Callable[[int], Link], channel: ChannelHistory
) -> Callable[[int], Reception]:
    """Return a function from a row to its reception, for links that we simulate."""
    doppler = channel.fader.doppler if isinstance(channel.fader, Clarke) else 0.0
    return functools.cache(lambda row: Reception.of(link_of(row), channel.radio, doppler))
