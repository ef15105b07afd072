"""The kinds of channel, and what is known of each before any frame is sent."""

from typing import TypeAlias

from phy.channels._bsc import BinarySymmetric

Channel: TypeAlias = BinarySymmetric

__all__ = ["BinarySymmetric", "Channel"]
