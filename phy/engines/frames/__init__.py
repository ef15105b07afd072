"""Draws frames on the host, for the engines that do not draw their own."""

from typing import TypeAlias

from phy._link import Link
from phy.channels import Radio
from phy.engines._keys import Seed, frame_keys
from phy.engines.frames._flips import Flips, Words, draw_flips
from phy.engines.frames._noise import Noise, draw_noise

Frames: TypeAlias = Flips | Noise


def draw_frames(link: Link, seed: Seed, numbers: range, *, signs: bool = True) -> Frames:
    """Without `signs`, symbols that carry nothing else are not drawn."""
    key, words = frame_keys(link, seed)
    if isinstance(link.channel, Radio):
        payloads = draw_flips(key, numbers, link.k, 0, 0).payloads
        noise = draw_noise(words, numbers, link.n, link.channel, payloads, signs=signs)
        if seed.fades is not None:
            noise.gains[:, : link.n] = seed.fades(numbers)
        return noise
    return draw_flips(key, numbers, link.k, link.n, link.p)
