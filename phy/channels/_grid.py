"""Where a block lies in time and frequency, and the channel's response there."""

import functools
import json
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phy._keyed import Keyed
from phy._sionna_data import sionna_file
from phy.arrays import Complexes, Floats
from phy.channels._radio import Fading, Radio

SUBCARRIERS = 12  # of a resource block
# A TDL channel's line of sight has this share of the largest Doppler shift (TR 38.901, 7.7.2).
_DIRECT_SHIFT = 0.7


@dataclass(frozen=True)
class Grid(Keyed):
    """A PUSCH allocation's resource elements. `dmrs` counts from its first symbol.

    Data fills the other symbols, frequency first.
    """

    always_keyed = ("prbs", "symbols", "dmrs", "scs_khz")

    prbs: int
    symbols: int
    dmrs: tuple[int, ...]
    scs_khz: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "dmrs", tuple(self.dmrs))

    @property
    def subcarriers(self) -> int:
        return SUBCARRIERS * self.prbs

    @property
    def data_symbols(self) -> list[int]:
        return [symbol for symbol in range(self.symbols) if symbol not in self.dmrs]


class Taps(NamedTuple):
    """A channel's paths, whose powers add up to 1. The line of sight has the first one's delay."""

    powers: tuple[float, ...] = (1.0,)  # of the scattered paths, each with Rayleigh fading
    delays: tuple[float, ...] = (0.0,)  # seconds
    direct: float = 0.0  # the line of sight's power
    direct_shift: float = 0.0  # its Doppler shift, as a share of the largest

    def response(self, hertz: Floats) -> Complexes:
        """By path and frequency: what a gain of 1 on that path adds to the channel there."""
        return np.exp(-2j * np.pi * np.outer(self.delays, hertz))

    @property
    def mean_powers(self) -> Floats:
        """Of each path, with the line of sight."""
        return np.array([self.powers[0] + self.direct, *self.powers[1:]])

    @property
    def delay_spread(self) -> float:
        delays = np.array(self.delays)
        return math.sqrt(self.mean_powers @ (delays - self.mean_powers @ delays) ** 2)


STILL = Taps((0.0,), direct=1.0)  # AWGN


@functools.cache
def _tapped_delay_line(fading: Fading, spread: float) -> Taps:
    """TR 38.901, tables 7.7.2-1 to -5, as Sionna holds them."""
    table = json.loads(sionna_file(f"phy/channel/tr38901/models/{fading.upper()}.json"))
    powers, delays = 10 ** (np.array(table["powers"]) / 10), spread * np.array(table["delays"])
    powers, first = powers / powers.sum(), int(table["los"])
    direct = float(powers[0]) * first
    return Taps(
        tuple(powers[first:].tolist()), tuple(delays[first:].tolist()), direct, _DIRECT_SHIFT
    )


def taps_of(radio: Radio) -> Taps:
    if radio.delay_spread_s is not None:
        return _tapped_delay_line(radio.fading, radio.delay_spread_s)
    if radio.fading is Fading.NONE:
        return STILL
    rice_k = radio.rice_k or 0.0
    return Taps((1 / (rice_k + 1),), direct=rice_k / (rice_k + 1))


# The band is looked at in so many places for each inverse of the delay spread, within this range.
_PLACES_PER_SPREAD, _PLACES = 12, (3, 128)


def band_response(taps: Taps, grid: Grid | None) -> Complexes:
    """By path and place: enough places in the band to stand for all its subcarriers."""
    if grid is None or len(taps.delays) == 1:
        return np.ones((len(taps.delays), 1), complex)
    width = 1000 * grid.scs_khz * grid.subcarriers
    places = int(np.clip(2 + math.ceil(_PLACES_PER_SPREAD * width * taps.delay_spread), *_PLACES))
    return taps.response((np.arange(places) + 0.5) * width / places)
