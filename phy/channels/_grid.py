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
# A band is sampled at so many places for each inverse of the delay spread, within these limits.
_PLACES_PER_COHERENCE_BAND = 12
_MIN_PLACES = 3
_MAX_PLACES = 128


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
        """The OFDM symbols that carry data, counted from the first."""
        return [symbol for symbol in range(self.symbols) if symbol not in self.dmrs]

    @property
    def band(self) -> "Grid":
        """One symbol of these subcarriers. It is the same for all grids of one width."""
        return Grid(self.prbs, 1, (), self.scs_khz)


class Taps(NamedTuple):
    """A channel's paths, whose powers add up to 1. The line of sight has the first one's delay."""

    powers: tuple[float, ...] = (1.0,)  # of the scattered paths, each with Rayleigh fading
    delays: tuple[float, ...] = (0.0,)  # seconds
    direct: float = 0.0  # the line of sight's power
    direct_shift: float = 0.0  # its Doppler shift, as a share of the largest

    def response(self, hertz: Floats) -> Complexes:
        """Return what a gain of 1 on each path adds to the channel, by path and frequency."""
        return np.exp(-2j * np.pi * np.outer(self.delays, hertz))

    @property
    def mean_powers(self) -> Floats:
        """The power of each path, where the first includes the line of sight."""
        return np.array([self.powers[0] + self.direct, *self.powers[1:]])

    @property
    def delay_spread(self) -> float:
        """The root mean square delay spread, in seconds."""
        delays = np.array(self.delays)
        return math.sqrt(self.mean_powers @ (delays - self.mean_powers @ delays) ** 2)


STILL = Taps((0.0,), direct=1.0)  # AWGN


@functools.cache
def _tapped_delay_line(fading: Fading, delay_spread: float) -> Taps:
    """Return the paths of a TDL model, scaled to this delay spread in seconds.

    They are those of TR 38.901, tables 7.7.2-1 to -5, as Sionna holds them.
    """
    table = json.loads(sionna_file(f"phy/channel/tr38901/models/{fading.upper()}.json"))
    powers = 10 ** (np.array(table["powers"]) / 10)
    powers = powers / powers.sum()
    delays = delay_spread * np.array(table["delays"])
    direct = 0.0
    if table["los"]:  # The line of sight is then the table's first row.
        direct = float(powers[0])
        powers = powers[1:]
        delays = delays[1:]
    return Taps(tuple(powers.tolist()), tuple(delays.tolist()), direct, _DIRECT_SHIFT)


def taps_of(radio: Radio) -> Taps:
    """Return a radio channel's paths. Flat fading has one, and AWGN only a line of sight."""
    if radio.delay_spread_s is not None:
        return _tapped_delay_line(radio.fading, radio.delay_spread_s)
    if not radio.fades:
        return STILL
    rice_k = radio.rice_k or 0.0
    return Taps((1 / (rice_k + 1),), direct=rice_k / (rice_k + 1))


def band_response(taps: Taps, grid: Grid | None) -> Complexes:
    """Return the paths' response, by path and place, at evenly spaced places in the grid's band.

    There are enough places to stand for all its subcarriers. A flat channel needs just one.
    """
    if grid is None or len(taps.delays) == 1:
        return np.ones((len(taps.delays), 1), complex)
    width_hz = 1000 * grid.scs_khz * grid.subcarriers
    places = 2 + math.ceil(_PLACES_PER_COHERENCE_BAND * width_hz * taps.delay_spread)
    places = min(max(places, _MIN_PLACES), _MAX_PLACES)
    return taps.response((np.arange(places) + 0.5) * width_hz / places)
