"""Measures how a log's SNR steps where a column, such as a direction or a beam, changes."""

from dataclasses import dataclass

import numpy as np

from phy.arrays import Floats, Indices

# Values take turns if they change in this share of the rows. One uplink burst in 20 slots does,
# and a device that is handed from cell to cell does not.
_TAKING_TURNS_SHARE = 1 / 12
# With fewer switches than this, any pattern in them may be chance.
FEWEST_SWITCHES = 6


@dataclass(frozen=True, eq=False)
class Turns:
    """The rows of a log in order of time, each with a label that stands for a column's value.

    In one channel, a row is nearer to the row before it than to any earlier one. In two that are
    interleaved, it is nearer to the last row with its own label.
    """

    labels: Indices
    snr_db: Floats
    switches: Indices  # the rows that go back to an earlier label
    steps_across: Floats  # dB from each of these to the row before it
    steps_within: Floats  # dB from each of these to the last row with its label

    @property
    def are_frequent(self) -> bool:
        """Whether the labels take turns, rather than each lasting for a long time."""
        return len(self.switches) >= max(FEWEST_SWITCHES, _TAKING_TURNS_SHARE * len(self.labels))


def turns_of(labels: Indices, snr_db: Floats) -> Turns:
    """Return the turns of rows that are in order of time and all have an SNR."""
    by_label = np.argsort(labels, kind="stable")
    later = by_label[1:]
    earlier = by_label[:-1]
    is_switch = (labels[later] == labels[earlier]) & (later - earlier > 1)
    switches = later[is_switch]
    steps_across = np.abs(snr_db[switches] - snr_db[switches - 1])
    steps_within = np.abs(snr_db[switches] - snr_db[earlier[is_switch]])
    return Turns(labels, snr_db, switches, steps_across, steps_within)
