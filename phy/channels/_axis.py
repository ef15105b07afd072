"""The quantity that a sweep varies."""

from typing import NamedTuple


class Axis(NamedTuple):
    field: str  # of the channel, and of the JSON
    word: str  # in a sentence
    heading: str  # of a column
    label: str  # in a figure
    point: str  # a format for one value
