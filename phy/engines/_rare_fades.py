"""The fades of the streams that favour deep ones, and each frame's weight."""

import functools
import math
from typing import NamedTuple

import numpy as np

from phy._link import Link
from phy.arrays import Complexes, Floats
from phy.channels import Modes, Radio, Tilt, band_response, band_tilt, taps_of
from phy.engines._axes import axes_of
from phy.engines._keys import Seed, Stream, frame_keys

_BATCH = 256  # frames that are drawn together, however few of them are asked for
_MOST_FADES = 64  # in a block. With more, it is the noise that makes a block fail.
_ABOVE_CAPACITY = 1.2  # The deepest level has this times the SNR that any code would need.
_MAX_BITS_PER_USE = 30  # It keeps the SNR that capacity asks for finite.
_SHALLOW = 1.5  # nats. Where the deepest level is no rarer than this, plain frames do better.


class RareFades(NamedTuple):
    """Draws a link's fades by importance sampling. A frame's fade depends on its number alone."""

    link: Link
    tilt: Tilt
    mixing: Complexes  # by mode and path: from the modes' normals to the paths' gains
    direct: Floats  # by path: the line of sight's amplitude

    def _draw(self, seed: Seed, numbers: range) -> tuple[Complexes, Floats]:
        """Return these frames' normals, by frame, antenna, fade and mode, and their weights."""
        key = frame_keys(self.link, seed).threefry
        batch_numbers = range(numbers.start // _BATCH, (numbers.stop + _BATCH - 1) // _BATCH)
        # NumPy promises that RandomState never changes, and cached outcomes rest on that.
        batches = [
            self.tilt.draw(np.random.RandomState([*key, number]), _BATCH)
            for number in batch_numbers
        ]
        normals, weights = zip(*batches, strict=True)
        first_drawn = batch_numbers.start * _BATCH
        wanted = slice(numbers.start - first_drawn, numbers.stop - first_drawn)
        return np.concatenate(normals)[wanted], np.concatenate(weights)[wanted]

    def gains(self, seed: Seed, numbers: range) -> Complexes:
        """Return these frames' gains, by frame, fade, antenna and path."""
        normals, _ = self._draw(seed, numbers)
        scattered = np.einsum("...m,mp->...p", normals.swapaxes(1, 2), self.mixing)
        return np.asarray(scattered + self.direct)

    def weights(self, seed: int, stream: Stream, numbers: range) -> Floats:
        """Return what each of these frames counts for, so that weighted error rates are true."""
        _, weights = self._draw(Seed(seed, stream), numbers)
        return weights


def _fade_shares(link: Link, channel: Radio) -> Floats:
    """Return the share of a block's channel uses that each of its independent fades covers."""
    if link.grid is not None:
        return np.ones(1)
    starts = np.arange(0, link.n, axes_of(link.n, channel).coherence)
    return np.asarray(np.diff(starts, append=link.n) / link.n)


@functools.lru_cache(maxsize=256)
def rare_fades(link: Link) -> RareFades | None:
    """Return what draws the link's deep fades on purpose, or None if plain frames are as good."""
    channel = link.channel
    if not isinstance(channel, Radio) or not channel.fades:
        return None
    if link.decode_every:  # Its tries must meet the same fades, but the tilt depends on n.
        return None
    shares = _fade_shares(link, channel)
    if len(shares) > _MOST_FADES:
        return None

    taps = taps_of(channel)
    response = band_response(taps, link.grid)
    amplitudes = np.sqrt(taps.powers)
    direct = np.zeros(len(amplitudes))
    direct[0] = math.sqrt(taps.direct)
    modes = Modes.of(amplitudes[:, None] * response, direct @ response)

    shannon_snr = 2 ** min(link.k / link.n, _MAX_BITS_PER_USE) - 1
    tilt = band_tilt(
        taps,
        link.grid,
        modes,
        time=(np.sqrt(shares), np.sqrt(shares)),
        antennas=channel.antennas,
        needed=_ABOVE_CAPACITY * shannon_snr / channel.snr,
    )
    if tilt.depth <= _SHALLOW:
        return None
    return RareFades(link, tilt, modes.back * amplitudes, direct)
