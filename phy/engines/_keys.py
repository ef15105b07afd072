"""The keys from which every engine draws the same frames.

Frame f depends on the keys and f alone, so it does not matter who simulates it, in what batch, or
when. Links whose keys leave out n and the channel meet the same noise, frame for frame.
"""

import hashlib
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple, TypeAlias

import numpy as np

from phy._link import Link
from phy.arrays import Complexes, Integers
from phy.channels import Radio

_THREEFRY_PARITY = 0x1BD11BDA  # the constant of Threefry's key schedule for 32-bit words


class Stream(StrEnum):
    """Independent sets of frames, so that what is chosen on one can be judged on another.

    Links that differ only in n meet the same noise, but for a binary channel's listed frames
    without early decoding. The streams ANY_K ignore k too, for a search whose candidates differ in
    their payload. SCREEN and CHECK favour deep fades, so their frames have weights.
    """

    LISTED = "listed"
    SEARCH = "search"
    PILOT = "pilot"
    SEARCH_ANY_K = "search-any-k"
    PILOT_ANY_K = "pilot-any-k"
    SCREEN = "screen"
    CHECK = "check"

    @property
    def is_weighted(self) -> bool:
        """Whether deep fades are drawn on purpose, where the link has any that are rare."""
        return self in (Stream.SCREEN, Stream.CHECK)


# The numbers of some frames: a run of them, or those that earlier tries have left undecoded.
FrameNumbers: TypeAlias = range | Integers


def as_array(numbers: FrameNumbers) -> Integers:
    """Return the numbers of frames as the kernels take them."""
    if isinstance(numbers, range):
        return np.arange(numbers.start, numbers.stop, dtype=np.int64)
    return np.array(numbers, np.int64)  # A copy is writable, so one compiled kernel serves.


# From frame numbers to the channel's gains: by frame, time, antenna and path. The times share a
# block's channel uses evenly, or on a grid its symbols.
Fades: TypeAlias = Callable[[range], Complexes]


class Seed(NamedTuple):
    """All that decides a link's frames. `number` is the seed that the user gives."""

    number: int
    stream: Stream = Stream.LISTED
    fades: Fades | None = None  # in place of those that would be drawn


class Keys(NamedTuple):
    """The keys of the two counter-based random generators."""

    splitmix: np.uint64  # for payloads and flips
    threefry: tuple[int, ...]  # for a radio link: four words, and their parity


def _key_text(link: Link, seed: Seed) -> str:
    """Return the text that is hashed into the keys. Links that share it meet the same noise."""
    if seed.stream in (Stream.SEARCH_ANY_K, Stream.PILOT_ANY_K):
        return f"{seed.number} {seed.stream}"
    if seed.stream is not Stream.LISTED:
        return f"{link.k} {seed.number} {seed.stream}"
    if isinstance(link.channel, Radio) or link.decode_every:
        return f"{link.k} {seed.number}"
    return f"{link.k} {link.n} {link.p!r} {seed.number}"


def frame_keys(link: Link, seed: Seed) -> Keys:
    """Return the keys from which the link's frames are drawn."""
    digest = hashlib.sha256(_key_text(link, seed).encode()).digest()
    splitmix = np.uint64(int.from_bytes(digest[:8], "little"))
    a, b, c, d = np.frombuffer(digest[16:], "<u4").tolist()
    return Keys(splitmix, threefry=(a, b, c, d, _THREEFRY_PARITY ^ a ^ b ^ c ^ d))
