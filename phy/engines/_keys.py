"""The keys from which every engine draws the same frames.

Frame f depends on a key and f alone, so it does not matter who simulates it, in what batch, or
when. A radio link's key leaves out n and the channel: all blocklengths, modulations and SNRs
meet the same noise.
"""

import hashlib

import numpy as np

from phy._link import Link
from phy.channels import Radio


def frame_keys(link: Link, seed: int) -> tuple[np.uint64, tuple[int, ...]]:
    """One key for payloads and flips, and five words for Threefry: its key and their parity."""
    shared = isinstance(link.channel, Radio)
    text = f"{link.k} {seed}" if shared else f"{link.k} {link.n} {link.p!r} {seed}"
    digest = hashlib.sha256(text.encode()).digest()
    a, b, c, d = np.frombuffer(digest[16:], "<u4").tolist()
    return np.uint64(int.from_bytes(digest[:8], "little")), (a, b, c, d, 0x1BD11BDA ^ a ^ b ^ c ^ d)
