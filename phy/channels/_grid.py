"""Where a block lies in time and frequency, and the channel's response there."""

import functools
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phy._keyed import Keyed
from phy._sionna_data import sionna_table
from phy.arrays import Complexes, Floats
from phy.channels._radio import Fading, Radio

SUBCARRIERS = 12  # of a resource block
# A TDL channel's line of sight has this share of the largest Doppler shift (TR 38.901, 7.7.2).
_DIRECT_SHIFT = 0.7
# A band is sampled at so many places for each inverse of the delay spread, within these limits.
_PLACES_PER_COHERENCE_BAND = 12
_MIN_PLACES = 3
_MAX_PLACES = 128


class GridHop(NamedTuple):
    """The part of a grid that stays on the same subcarriers."""

    grid: "Grid"  # of this part alone, whose symbols count from its own first
    first_symbol: int
    offset_hz: float  # above the first hop
    share: float  # of the block's data


@dataclass(frozen=True)
class Grid(Keyed):
    """A PUSCH allocation's resource elements. `dmrs` counts from its first symbol.

    Data fills the other symbols, frequency first. With `hop_prbs`, the symbols from number
    ⌊symbols/2⌋ on lie so many PRBs higher (TS 38.214, clause 6.3.1).
    """

    always_keyed = ("prbs", "symbols", "dmrs", "scs_khz")

    prbs: int
    symbols: int
    dmrs: tuple[int, ...]
    scs_khz: int
    hop_prbs: int = 0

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
    def hops(self) -> list[GridHop]:
        """Its two hops, or the whole grid as one if it does not hop."""
        if not self.hop_prbs:
            return [GridHop(self, first_symbol=0, offset_hz=0.0, share=1.0)]

        def hop(symbols: range, prbs_up: int) -> GridHop:
            dmrs = tuple(symbol - symbols.start for symbol in self.dmrs if symbol in symbols)
            grid = Grid(self.prbs, len(symbols), dmrs, self.scs_khz)
            offset_hz = 1000.0 * self.scs_khz * SUBCARRIERS * prbs_up
            share = len(grid.data_symbols) / len(self.data_symbols)
            return GridHop(grid, symbols.start, offset_hz, share)

        middle = self.symbols // 2
        return [hop(range(middle), 0), hop(range(middle, self.symbols), self.hop_prbs)]

    @property
    def data_ratio(self) -> list[int]:
        """The hops' numbers of data symbols, in lowest terms."""
        counts = [len(hop.grid.data_symbols) for hop in self.hops]
        return [count // math.gcd(*counts) for count in counts]

    @property
    def band(self) -> "Grid":
        """The shortest grid that spreads its data over the subcarriers as this one does.

        It is the same for all grids of one width that do not hop.
        """
        if not self.hop_prbs:
            return Grid(self.prbs, 1, (), self.scs_khz)
        first, second = self.data_ratio
        half = max(first, second)
        without_data = (*range(first, half), *range(half + second, 2 * half))
        return Grid(self.prbs, 2 * half, without_data, self.scs_khz, self.hop_prbs)


def covering_grid(grids: Sequence[Grid]) -> Grid | None:
    """Return a grid that has every subcarrier of these grids, or None if there are none."""
    if not grids:
        return None
    widest = max(grids, key=lambda grid: grid.prbs)
    distances = {grid.hop_prbs for grid in grids} - {0}
    if distances <= {widest.hop_prbs}:
        return widest
    if len(distances) == 1:
        return Grid(widest.prbs, 2, (), widest.scs_khz, distances.pop())
    return Grid(max(grid.prbs + grid.hop_prbs for grid in grids), 1, (), widest.scs_khz)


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
    table = json.loads(sionna_table(f"{fading.upper()}.json"))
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


def hops_apart(taps: Taps, grid: Grid | None) -> bool:
    """Return whether a block hops, on a channel where its hops meet different fades."""
    return grid is not None and grid.hop_prbs > 0 and len(taps.delays) > 1


def band_response(taps: Taps, grid: Grid | None) -> Complexes:
    """Return the paths' response, by path and place, at evenly spaced places in the grid's band.

    There are enough places to stand for all its subcarriers. A flat channel needs just one.
    Each hop has places in proportion to its data, so that a plain mean weighs the hops rightly.
    """
    if grid is None or len(taps.delays) == 1:
        return np.ones((len(taps.delays), 1), complex)
    width_hz = 1000 * grid.scs_khz * grid.subcarriers
    places = 2 + math.ceil(_PLACES_PER_COHERENCE_BAND * width_hz * taps.delay_spread)
    places = min(max(places, _MIN_PLACES), _MAX_PLACES)
    ratio = grid.data_ratio
    counts = [part * math.ceil(places / min(ratio)) for part in ratio]
    hertz = [
        hop.offset_hz + (np.arange(count) + 0.5) * width_hz / count
        for hop, count in zip(grid.hops, counts, strict=True)
    ]
    return taps.response(np.concatenate(hertz))
