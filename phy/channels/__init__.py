"""The kinds of channel, and what is known of each before any frame is sent.

A channel is a frozen dataclass with `bits_per_use`, `error_floor` and `normal_approximation`. Its
fields' names are those of the cache's keys and of the JSON.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeAlias, get_args

from phy.channels._bsc import BinarySymmetric
from phy.channels._modulation import BITS_PER_SYMBOL, Modulation
from phy.channels._radio import Fading, Radio

Channel: TypeAlias = BinarySymmetric | Radio


def channel_from(fields: Mapping[str, Any]) -> Channel:
    """The channel whose fields are all among these."""
    for kind in get_args(Channel):
        names = [field.name for field in dataclasses.fields(kind)]
        if set(names) <= set(fields):
            channel: Channel = kind(*(fields[name] for name in names))
            return channel
    raise ValueError(f"No channel has the fields {', '.join(fields)}.")


__all__ = [
    "BITS_PER_SYMBOL",
    "BinarySymmetric",
    "Channel",
    "Fading",
    "Modulation",
    "Radio",
    "channel_from",
]
