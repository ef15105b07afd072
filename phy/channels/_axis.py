"""The quantity that a sweep varies."""

from typing import NamedTuple


class Axis(NamedTuple):
    """The names of the quantity that sets a channel's quality, such as p or the SNR."""

    field: str  # of the channel, and of the JSON
    word: str  # in a sentence
    heading: str  # of a column
    label: str  # in a figure
    point: str  # a format for one value
