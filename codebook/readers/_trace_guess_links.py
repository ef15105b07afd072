"""Guesses whether any column, such as a beam or a carrier, interleaves several channels.

The hard part is a column that follows the SNR of one channel, as an MCS does: its rows also have
an SNR for each value. So a column is suspected only with grounds that it does not follow the SNR.
"""

import itertools
import math

import numpy as np

from codebook.readers._log import Column, Log
from codebook.readers._trace_names import is_link, is_outcome, is_snr, is_time
from codebook.readers._trace_turns import Turns, turns_of
from codebook.readers._where import listed, where_example
from phy.arrays import Floats, Indices

# Each value of an unknown column needs this many rows, for a pattern to be more than chance.
_FEWEST_ROWS = 4
# A column with more values than this is a measurement or a counter. A cell has up to 64 beams.
_MOST_LINKS = 64
# Channels that are nearer to each other than this many dB may as well be read as one.
_LEAST_STEP_DB = 1
# In one channel, the ratio of the steps across and within labels is at most 1, with a standard
# error of about 1/sqrt(switches). It must exceed 1 by this margin and this many such errors.
_RATIO_MARGIN = 0.1
_STANDARD_ERRORS = 4
# The ratio that is needed of a column which may follow the SNR.
_CLEAR_RATIO = 2.5
# A rota repeats within this many rows, in at least this share of its switches.
_LONGEST_ROTA = 80
_ROTA_SHARE = 0.9
# Unrelated values step by 1.13 standard deviations, and a smooth curve by under this many.
_SMOOTH_DEVIATIONS = 0.7
# Separate levels leave this many dB empty between them, which adjacent whole numbers do not.
_LEVEL_DB = 3
# Each has this many rows and this share of them, which the deepest fades of one channel do not.
_LEVEL_ROWS = 8
_LEVEL_SHARE = 0.04


def _shared_times_warning(log: Log) -> list[str]:
    """Return a warning if most times repeat, and some column tells each time's rows apart."""
    if not log.sample:
        return []
    rows = len(log.sample[0].cells)
    times = log.time.cells[:rows]
    distinct_times = len(set(times))
    if distinct_times > rows * 2 / 3:
        return []
    for column in log.sample:
        names = list(dict.fromkeys(column.cells))
        tells_rows_apart = len(set(zip(times, column.cells, strict=True))) == rows
        has_most_pairs = len(names) * distinct_times <= 2 * rows  # of a name and a time
        has_few_names = len(names) * _FEWEST_ROWS <= rows
        is_the_snr = column.heading == log.snr.heading
        if tells_rows_apart and has_most_pairs and has_few_names and not is_the_snr:
            return [
                f"Each time has a row for several values of {column.heading!r}: {listed(names)}. "
                "They are read as one channel. If they are different devices or links, pick one, "
                f"as in {where_example(column.heading, names[0])}."
            ]
    return []


def _follow_a_rota(turns: Turns) -> bool:
    """Return whether the labels repeat in a fixed order, which fading would not make them do."""
    labels = turns.labels
    for period in range(2, min(_LONGEST_ROTA, len(labels) // _FEWEST_ROWS) + 1):
        rows = turns.switches[turns.switches > period]
        is_repeat = labels[rows] == labels[rows - period]
        is_repeat &= labels[rows - 1] == labels[rows - 1 - period]
        if len(rows) and is_repeat.mean() >= _ROTA_SHARE:
            return True
    return False


def _are_separate_curves(turns: Turns) -> bool:
    """Return whether the labels' SNRs lie at separate levels, or are smooth curves that overlap.

    A column that follows the SNR does neither: it cuts one range into slices that touch.
    """
    series = [turns.snr_db[turns.labels == label] for label in np.unique(turns.labels)]
    series.sort(key=np.mean)
    deviations = [float(snrs.std()) for snrs in series if len(snrs) >= _FEWEST_ROWS]
    if len(deviations) < 2:
        return False
    # The room between the SNRs of a label and those of the next, which is negative if they overlap.
    gaps = np.array([upper.min() - lower.max() for lower, upper in itertools.pairwise(series)])
    rows_below = np.cumsum([len(snrs) for snrs in series])[:-1]
    rows_of_fewer = np.minimum(rows_below, len(turns.labels) - rows_below)
    has_rows = rows_of_fewer >= max(_LEVEL_ROWS, _LEVEL_SHARE * len(turns.labels))
    if (has_rows & (gaps >= max(_LEVEL_DB, *deviations))).any():
        return True
    is_smooth = turns.steps_within.mean() < _SMOOTH_DEVIATIONS * np.median(deviations)
    return bool(is_smooth and gaps.min() < 0)


def _are_several_channels(turns: Turns, heading: str) -> bool:
    """Return whether the SNR steps further between labels than one channel would."""
    if not turns.are_frequent:
        return False
    across = turns.steps_across.mean()
    within = turns.steps_within.mean()
    least_ratio = 1 + _RATIO_MARGIN + _STANDARD_ERRORS / math.sqrt(len(turns.switches))
    if across < max(_LEAST_STEP_DB, least_ratio * within):
        return False
    if is_link(heading) or _follow_a_rota(turns):
        return True
    return bool(across >= _CLEAR_RATIO * within) and _are_separate_curves(turns)


def _column_warning(column: Column, rows: Indices, snr_db: Floats) -> list[str]:
    """Return a warning if a column interleaves channels. `snr_db` belongs to its `rows`."""
    heading = column.heading
    if not 2 <= len(set(column.cells)) <= min(_MOST_LINKS, len(rows) // _FEWEST_ROWS):
        return []
    if not is_link(heading) and (is_outcome(heading) or is_snr(heading) or is_time(heading)):
        return []
    label_of: dict[str, int] = {}
    labels = [label_of.setdefault(column.cells[row], len(label_of)) for row in rows.tolist()]
    turns = turns_of(np.array(labels), snr_db)
    if not _are_several_channels(turns, heading):
        return []
    names = sorted(label_of, key=lambda name: (not name, name))  # An empty cell comes last.
    return [
        f"The SNR jumps by {turns.steps_across.mean():.2g} dB on average as {heading!r} takes "
        f"turns ({listed(name or 'empty' for name in names)}). The rows are read as one "
        f"channel. If they are different links, pick one, as in {where_example(heading, names[0])}."
    ]


def interleaving_warning(log: Log, times: Floats, snr_db: Floats) -> list[str]:
    """Return a warning for the first column that seems to interleave several channels."""
    if warning := _shared_times_warning(log):
        return warning
    for first_row, columns in log.stretches:
        stretch = slice(first_row, first_row + len(columns[0].cells))
        is_measured = ~np.isnan(snr_db[stretch]) & (snr_db[stretch] != 0)  # 0 may mean idle.
        rows = np.flatnonzero(is_measured & ~np.isnan(times[stretch]))
        rows = rows[np.argsort(times[stretch][rows], kind="stable")]
        # Of several columns that change together, one that is named as a link says the most.
        for column in sorted(columns, key=lambda column: not is_link(column.heading)):
            if column.heading in (log.time.heading, log.snr.heading):
                continue
            if warning := _column_warning(column, rows, snr_db[stretch][rows]):
                return warning
    return []
