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
from phy.arrays import Complexes
from phy.channels import Radio


class Stream(StrEnum):
    """Independent sets of frames. All but the listed ones of a binary channel ignore n.

    Two ignore k too, for a search whose rows differ in their payload. The last two favour deep
    fades, so their frames have weights.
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
        return self in (Stream.SCREEN, Stream.CHECK)


# From frame numbers to the channel's gains: by frame, time, antenna and path. The times share a
# block's channel uses evenly, or on a grid its symbols.
Fades: TypeAlias = Callable[[range], Complexes]


class Seed(NamedTuple):
    number: int
    stream: Stream = Stream.LISTED
    fades: Fades | None = None  # in place of those that would be drawn


class Keys(NamedTuple):
    splitmix: np.uint64  # for payloads and flips
    threefry: tuple[int, ...]  # for a radio link: four words, and their parity


def frame_keys(link: Link, source: Seed) -> Keys:
    seed, stream = source.number, source.stream
    if stream in (Stream.SEARCH_ANY_K, Stream.PILOT_ANY_K):
        text = f"{seed} {stream}"
    elif stream is not Stream.LISTED:
        text = f"{link.k} {seed} {stream}"
    elif isinstance(link.channel, Radio):
        text = f"{link.k} {seed}"
    else:
        text = f"{link.k} {link.n} {link.p!r} {seed}"
    digest = hashlib.sha256(text.encode()).digest()
    a, b, c, d = np.frombuffer(digest[16:], "<u4").tolist()
    first = np.uint64(int.from_bytes(digest[:8], "little"))
    return Keys(first, (a, b, c, d, 0x1BD11BDA ^ a ^ b ^ c ^ d))
