"""The kinds of channel, and what is known of each before any frame is sent.

A channel is a frozen dataclass with `bits_per_use`, `label`, `axis`, `converse` and
`normal_approximation`. Its fields' names are those of the cache's keys and of the JSON.
"""

from phy.channels._axis import Axis
from phy.channels._bsc import BinarySymmetric
from phy.channels._estimation import motion_error
from phy.channels._facts import RADIO_FIELDS, Channel, ChannelFacts, channel_from
from phy.channels._grid import (
    SUBCARRIERS,
    Grid,
    Taps,
    band_response,
    covering_grid,
    hops_apart,
    taps_of,
)
from phy.channels._hop_tilt import band_tilt
from phy.channels._modulation import BITS_PER_SYMBOL, Modulation
from phy.channels._outage import fade_chance
from phy.channels._radio import MAX_DECIBELS, MOST_ANTENNAS, Estimator, Fading, Radio
from phy.channels._tilt import Modes, Tilt
