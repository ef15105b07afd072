"""Reads --hopping and --hop-offset: whether a grant hops within a slot, and how far."""

from dataclasses import dataclass
from typing import Literal

from phy import Radio
from workflows.settings._read import Values, read


@dataclass(frozen=True)
class Hopping:
    """What the user asked of intra-slot frequency hopping."""

    mode: Literal["off", "on", "auto"] = "off"
    offset: int | None = None  # the PRBs between the hops; None for half the bandwidth part

    def distance(self, bwp: int) -> int:
        """Return the PRBs between the hops in a bandwidth part of this size, or 0 if it is off."""
        if self.mode == "off":
            return 0
        return self.offset or max(1, bwp // 2)

    def on_offer(self, bwp: int, channel: Radio) -> tuple[int, ...]:
        """Return the distances that an allocation may have, rising. One of 0 does not hop.

        With "auto" there is a choice only on a TDL channel, as any other is the same on all PRBs.
        """
        if self.mode == "on":
            return (self.distance(bwp),)
        if self.mode == "auto" and channel.fading.is_tdl:
            return (0, self.distance(bwp))
        return (0,)

    def reach(self, prbs: int) -> int:
        """Return the fewest PRBs that hold every grant of up to this width, with its hops."""
        if self.offset is None:
            return prbs
        return max(prbs, self.offset + min(prbs, self.offset))


def parse_hopping(values: Values) -> Hopping:
    """Return the hopping that the options of `grant` ask for. An offset alone turns it on."""
    mode = read(values, "hopping")
    offset = read(values, "hop_offset")
    if mode == "off" and offset is not None:
        raise ValueError("--hop-offset does not go with --hopping off. Leave one out.")
    return Hopping(mode or ("off" if offset is None else "on"), offset)
