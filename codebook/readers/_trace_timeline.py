"""Sorts the rows of an SNR log by time, and finds for how long each row's SNR holds."""

import numpy as np

from codebook.readers._log import Column
from phy.arrays import Floats, Indices

# A step of more than this many median steps is a gap, or a restart if it goes back.
_FAR_STEPS = 10


def _restart_position(times: Floats) -> int | None:
    """Return the index of the first time after a restart of the clock, or None if there is none.

    In a restart, the clock falls to its first time or by many steps, and stays back for two rows.
    """
    steps = np.diff(times)
    falls: list[int] = (np.flatnonzero(steps < 0) + 1).tolist()
    is_shuffled = len(falls) > len(steps) / 3
    if is_shuffled:
        return None
    median_step = np.median(steps[steps > 0])
    for fall in falls:
        # Two rows on either side tell a restart from one row that is out of place.
        before = times[max(fall - 2, 0) : fall]
        after = times[fall : fall + 2]
        if len(before) < 2 or len(after) < 2:
            continue
        is_at_start = abs(after[0] - times[0]) < median_step / 2
        starts_again = is_at_start and after.max() <= before[-1] and before.min() > times[0]
        is_far_back = before.min() - after.max() > _FAR_STEPS * median_step
        if starts_again or is_far_back:
            return fall
    return None


def rows_in_order(times: Floats, column: Column) -> tuple[Indices, list[str]]:
    """Return the rows that have a time, from the earliest, and a warning if they needed sorting.

    Raises ValueError if the clock restarts, as sorting would then mix two runs.
    """
    rows = np.flatnonzero(~np.isnan(times))
    is_newest_first = np.sign(np.diff(times[rows])).sum() < 0
    if is_newest_first:
        rows = rows[::-1]
    misplaced = rows[1:][np.diff(times[rows]) < 0]
    if not len(misplaced):
        return rows, []
    restart = _restart_position(times[rows])
    if restart is not None:
        raise column.fault(
            int(rows[restart]),
            "goes back, as if the clock restarted. Keep one run to a file, or pick one with "
            "--where.",
        )
    warning = (
        f"The time goes back in {len(misplaced):,} of {len(times):,} rows, first in line "
        f"{column.lines[int(misplaced.min())]}. The rows were sorted by time."
    )
    return rows[np.argsort(times[rows], kind="stable")], [warning]


def edges_of(times: Floats, column: Column) -> Floats:
    """Return the seconds at which each row starts and the last ends, with shape (rows + 1,).

    `times` are sorted. Rows with the same time share the clock's shortest step evenly, and the
    last time holds for the median step.
    """
    ticks, first_rows, counts = np.unique(times - times[0], return_index=True, return_counts=True)
    if len(ticks) < 2:
        raise column.fault(0, "is the time of every row. Log with a finer clock, or for longer.")
    steps = np.diff(ticks)
    place_in_tick = np.arange(len(times)) - np.repeat(first_rows, counts)
    share_of_tick = place_in_tick / np.repeat(counts, counts)
    starts = np.repeat(ticks, counts) + share_of_tick * steps.min()
    return np.append(starts, ticks[-1] + np.median(steps))


def gap_warning(times: Floats, duration: float) -> list[str]:
    """Return a warning with the share of `duration` that gaps take up, if there are any."""
    steps = np.diff(np.unique(times))
    if not len(steps):
        return []
    median_step = np.median(steps)
    gaps = steps[steps > _FAR_STEPS * median_step]
    if not len(gaps):
        return []
    return [
        f"Gaps take up {100 * gaps.sum() / duration:.3g}% of the time: {len(gaps):,} of up to "
        f"{gaps.max():.4g} s, where the median step is {median_step:.4g} s. The last SNR "
        "holds through each."
    ]
