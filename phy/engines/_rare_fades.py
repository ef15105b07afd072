"""The fades of the streams that favour deep ones, and each frame's weight."""

import functools
import math
from typing import NamedTuple

import numpy as np

from phy._link import Link
from phy.arrays import Complexes, Floats
from phy.channels import Fading, Modes, Radio, Tilt, band_response, taps_of
from phy.engines._axes import axes_of
from phy.engines._keys import Seed, Stream, frame_keys

_BATCH = 256  # frames that are drawn together, however few of them are asked for
_MOST_FADES = 64  # in a block. With more, it is the noise that makes a block fail.
_ABOVE_CAPACITY = 1.2  # The deepest level has this times the SNR that any code would need.
_SHALLOW = 1.5  # nats. Where that is as usual as this, plain frames do better.


class RareFades(NamedTuple):
    link: Link
    tilt: Tilt
    mixing: Complexes  # from the modes to the paths' gains
    direct: Floats

    def _drawn(self, seed: Seed, numbers: range) -> tuple[Complexes, Floats]:
        """NumPy promises that RandomState never changes, and cached outcomes rest on that."""
        key, first = frame_keys(self.link, seed).threefry, numbers.start // _BATCH
        batches = [
            self.tilt.draw(np.random.RandomState([*key, batch]), _BATCH)
            for batch in range(first, -(-numbers.stop // _BATCH))
        ]
        own = slice(numbers.start - first * _BATCH, numbers.stop - first * _BATCH)
        modes, weights = (np.concatenate(each)[own] for each in zip(*batches, strict=True))
        return modes, weights

    def gains(self, seed: Seed, numbers: range) -> Complexes:
        """By frame, fade, antenna and path."""
        modes = self._drawn(seed, numbers)[0].swapaxes(1, 2)
        return np.asarray(np.einsum("...m,mp->...p", modes, self.mixing) + self.direct)

    def weights(self, seed: int, stream: Stream, numbers: range) -> Floats:
        return self._drawn(Seed(seed, stream), numbers)[1]


@functools.lru_cache(maxsize=256)
def rare_fades(link: Link) -> RareFades | None:
    """None where plain frames are as good."""
    channel, shares = link.channel, np.ones(1)
    if not isinstance(channel, Radio) or channel.fading is Fading.NONE:
        return None
    if link.grid is None:
        starts = np.arange(0, link.n, axes_of(link.n, channel).coherence)
        shares = np.diff(starts, append=link.n) / link.n
    if len(shares) > _MOST_FADES:
        return None
    taps = taps_of(channel)
    response, amplitudes = band_response(taps, link.grid), np.sqrt(taps.powers)
    direct = math.sqrt(taps.direct) * np.eye(len(amplitudes))[0]
    modes = Modes.of(amplitudes[:, None] * response, direct @ response)
    needed = _ABOVE_CAPACITY * (2 ** min(link.k / link.n, 30) - 1) / channel.snr
    sizes, means = (np.outer(np.sqrt(shares), each) for each in (modes.sizes, modes.means))
    tilt = Tilt(sizes, means, channel.antennas, needed)
    return RareFades(link, tilt, modes.back * amplitudes, direct) if tilt.depth > _SHALLOW else None
