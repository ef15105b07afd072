"""Draws frames on the host, for the engines that do not draw their own."""

from typing import TypeAlias

import numpy as np

from phy._link import Link
from phy.channels import Radio
from phy.engines._axes import axes_of
from phy.engines._keys import FrameNumbers, Seed, frame_keys
from phy.engines.frames._flips import Flips, Words, draw_flips
from phy.engines.frames._noise import Noise, deal_by_symbol, draw_noise

Frames: TypeAlias = Flips | Noise


def is_drawn_by_frame(link: Link, seed: Seed) -> bool:
    """Return whether a radio link's frames are just what `fill_frame` draws."""
    return not link.decode_every and link.grid is None and seed.fades is None


def draw_frames(link: Link, seed: Seed, numbers: FrameNumbers, *, signs: bool = True) -> Frames:
    """Return the payloads of these frames, and their bit flips or their noise and gains.

    Without `signs`, the labels of BPSK and QPSK symbols are not drawn. Those are only signs, which
    a decoder of the error pattern does not need.
    """
    keys = frame_keys(link, seed)
    channel = link.channel
    if not isinstance(channel, Radio):
        return draw_flips(keys.splitmix, numbers, link.k, link.n, link.p)
    payloads = draw_flips(keys.splitmix, numbers, link.k, n=0, p=0).payloads
    if link.decode_every:
        noise = draw_noise(keys.threefry, numbers, link.n, channel, payloads, signs=signs)
        deal_by_symbol(noise, axes_of(link.n, channel))
        return noise
    assert isinstance(numbers, range)  # Only earlier tries leave gaps.
    given_gains = None if seed.fades is None else seed.fades(numbers)
    if link.grid is not None:
        from phy.engines.frames._pusch import draw_pusch  # noqa: PLC0415 (most links need none of it)

        return draw_pusch(
            keys.threefry, numbers, channel, link.grid, payloads, signs=signs, given=given_gains
        )
    noise = draw_noise(keys.threefry, numbers, link.n, channel, payloads, signs=signs)
    if given_gains is not None:
        fades = axes_of(link.n, channel).fades
        combined = np.linalg.norm(given_gains[..., 0], axis=-1)  # by frame and time
        noise.gains[:, :fades] = combined.repeat(fades // combined.shape[1], axis=1)
    return noise
