"""Draws frames on the host, for the engines that do not draw their own."""

from typing import TypeAlias

import numpy as np

from phy._link import Link
from phy.channels import Radio
from phy.engines._axes import axes_of
from phy.engines._keys import Seed, frame_keys
from phy.engines.frames._flips import Flips, Words, draw_flips
from phy.engines.frames._noise import Noise, draw_noise

Frames: TypeAlias = Flips | Noise


def draw_frames(link: Link, seed: Seed, numbers: range, *, signs: bool = True) -> Frames:
    """Without `signs`, symbols that carry nothing else are not drawn."""
    key, words = frame_keys(link, seed)
    if not isinstance(link.channel, Radio):
        return draw_flips(key, numbers, link.k, link.n, link.p)
    payloads = draw_flips(key, numbers, link.k, 0, 0).payloads
    given = seed.fades and seed.fades(numbers)
    if link.grid is not None:
        from phy.engines.frames._pusch import draw_pusch  # noqa: PLC0415 (most links need none of it)

        return draw_pusch(
            words, numbers, link.channel, link.grid, payloads, signs=signs, given=given
        )
    noise = draw_noise(words, numbers, link.n, link.channel, payloads, signs=signs)
    if given is not None:
        fades, combined = (
            axes_of(link.n, link.channel).fades,
            np.linalg.norm(given[..., 0], axis=-1),
        )
        noise.gains[:, :fades] = combined.repeat(fades // given.shape[1], axis=1)
    return noise
