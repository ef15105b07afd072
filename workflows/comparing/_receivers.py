"""Early decoding and feedback with the 5G code, each at its best length.

A pilot tries a coarse grid of lengths on frames of its own. It picks a few candidates, and how many
frames they need. One pass over fresh frames then serves both schemes and all their candidates.
Choices go by upper limits, so that a length is not taken for perfect because no error was seen.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from aoi import NoFiniteAgeError
from codebook import SEARCH_FRAMES, Codebook
from codebook.curves import Block
from phy.arrays import Floats, Indices, Integers
from phy.engines import Stream
from phy.nr import possible_lengths
from workflows.comparing._entries import (
    figure_fields,
    schedule_entry,
    single_block_fields,
    useless_entry,
)
from workflows.comparing._tries import Tries
from workflows.goals import Goal
from workflows.results import Compared, Estimate, Recommendation
from workflows.running import Source
from workflows.settings import Condition, Listing

# Unless told otherwise, the receiver tries about so many times in a block.
_TRIES_IN_A_BLOCK = 16
# The round numbers from 10 to 99. Those of other decades are these times a power of ten.
_ROUND_NUMBERS = (10, 15, 20, 25, 30, 40, 50, 60, 80)
# The recommendation is chosen on neither of these, so their frames are fresh.
_PILOT_STREAM = Stream.PILOT_ANY_K
_MAIN_STREAM = Stream.SEARCH_ANY_K
_PILOT_FRAMES = 2048
# The last pass has no more frames than this, however wide its limits then are.
_MAX_FRAMES = 200_000
# The pilot's grid first reaches so many times the recommended length.
_FIRST_REACH = 2
# So many of the pilot's best rows stay candidates, for each scheme.
_KEPT_ROWS = 5
# Early decoding also gets lengths at these shares of the grid's spacing from the pilot's best.
_FINE_OFFSETS = np.array([-0.6, -0.4, -0.2, 0.2, 0.4, 0.6])


def usual_interval(n: int) -> int:
    """Return the channel uses between two tries for a block of n: n/16, up to a round number.

    >>> usual_interval(350), usual_interval(40), usual_interval(13_000)
    (25, 3, 1000)
    """
    round_numbers = (
        number * 10**power // 10 for power in itertools.count() for number in _ROUND_NUMBERS
    )
    return int(next(number for number in round_numbers if number * _TRIES_IN_A_BLOCK >= n))


def _grid_spacing(interval: int, n: int) -> int:
    """Return about n/16. If it can, it is a multiple of the interval, as those lengths are free."""
    usual = usual_interval(n)
    return usual if interval > usual else interval * math.ceil(usual / interval)


def _blocks_of(best: Recommendation) -> set[Block]:
    labels = best.modulations or [""] * len(best.schedule)
    constant = Block(best.best_constant.n, best.best_constant.modulation or "")
    return {constant, *map(Block, best.schedule, labels)}


def _offered_near(offered: Codebook, label: str, lengths: Floats | Integers) -> Iterator[Block]:
    """Yield the block of this modulation that is on offer and nearest to each of the lengths."""
    n = offered.n[offered.labels == label]
    if n.size:
        for length in lengths:
            yield Block(int(n[abs(n - length).argmin()]), label)


def _coarse_blocks(condition: Condition, offered: Codebook, spacing: int, reach: int) -> set[Block]:
    """Return a grid of lengths for feedback, and for early decoding the nearest on offer."""
    offer = condition.offer
    grid = np.arange(spacing, reach + 1, spacing)
    corners = np.floor(condition.goal.objective.sharp_lengths())
    blocks: set[Block] = set()
    for channel in offer.channels:
        possible = possible_lengths(offer.k, channel.bits_per_use)
        lengths = np.union1d(grid, corners).astype(np.int64)
        lengths = lengths[(possible[0] <= lengths) & (lengths <= min(reach, possible[-1]))]
        blocks.update(Block(int(n), channel.label) for n in lengths)
        blocks.update(_offered_near(offered, channel.label, lengths))
    return blocks


def _early_ranking(tries: Tries, goal: Goal, offered: Codebook) -> Indices:
    """Return the rows that are on offer, with the best for early decoding first."""
    rows = np.flatnonzero(offered.rows_of(tries.blocks) >= 0)
    _, _, worst = tries.tables
    return rows[goal.objective.row_values(worst)[rows].argsort(kind="stable")]


def _feedback_ranking(tries: Tries, goal: Goal) -> Indices:
    """Return all rows, with the best for feedback first."""
    values = [tries.feedback_value(goal, row) for row in range(len(tries.blocks))]
    return np.lexsort(([value.value for value in values], [value.highest for value in values]))


def _early_period(tries: Tries, goal: Goal, offered: Codebook) -> list[int]:
    """Return the rows of the best schedule for early decoding, or none if all are useless."""
    rows = np.sort(_early_ranking(tries, goal, offered))
    seen, _, worst = tries.tables
    for table in (worst, seen):  # With few frames, the limits may admit no finite age.
        try:
            return [int(rows[row]) for row in goal.objective.solve(table.select(rows)).rows]
        except NoFiniteAgeError:
            continue
    return []


def _frame_limit(condition: Condition) -> int:
    sampling = condition.sampling
    users_limit = sampling.frames if isinstance(sampling, Listing) else sampling.max_frames
    return min(users_limit, _MAX_FRAMES)


def _measure(
    source: Source, condition: Condition, blocks: set[Block], frames: int, stream: Stream
) -> Tries:
    confidence = condition.goal.confidence
    return Tries.measure(
        source, condition.offer, blocks, frames, stream=stream, confidence=confidence
    )


def _pilot(
    source: Source, condition: Condition, offered: Codebook, recommended: set[Block], spacing: int
) -> Tries:
    """Measure a coarse grid of lengths, which goes on until feedback's best lies well within it."""
    frames = min(_PILOT_FRAMES, _frame_limit(condition))
    reach = _FIRST_REACH * max(block.n for block in recommended)
    while True:
        blocks = recommended | _coarse_blocks(condition, offered, spacing, reach)
        pilot = _measure(source, condition, blocks, frames, _PILOT_STREAM)
        give_up_length = pilot.blocks.n[_feedback_ranking(pilot, condition.goal)[0]]
        if give_up_length + 2 * spacing <= reach or reach >= condition.offer.longest_possible:
            return pilot
        reach *= 2


def _candidates(pilot: Tries, goal: Goal, offered: Codebook, spacing: int) -> set[Block]:
    """Return the pilot's best blocks for each scheme, and some between them for early decoding."""
    blocks = pilot.blocks.blocks
    for_early = _early_ranking(pilot, goal, offered)[:_KEPT_ROWS]
    for_feedback = _feedback_ranking(pilot, goal)[:_KEPT_ROWS]
    rows = [*for_early, *for_feedback, *_early_period(pilot, goal, offered)]
    leader = blocks[for_early[0]]
    between = _offered_near(offered, leader.label, leader.n + spacing * _FINE_OFFSETS)
    return {*(blocks[row] for row in rows), *between}


def _is_within(estimate: Estimate, precision: float) -> bool:
    return estimate.highest - estimate.lowest < 2 * precision * estimate.value


def _frames_needed(pilot: Tries, condition: Condition, offered: Codebook) -> int:
    """Return the frames that should bring both schemes' limits within half the tolerance.

    A gain is the difference of two figures, so it is then known to about the tolerance.
    """
    goal = condition.goal
    sampling = condition.sampling
    tolerance = goal.tolerance
    if not isinstance(sampling, Listing):
        tolerance = max(tolerance, sampling.tolerance)
    early_row = _early_ranking(pilot, goal, offered)[0]
    feedback_row = _feedback_ranking(pilot, goal)[0]
    limit = _frame_limit(condition)
    for frames in SEARCH_FRAMES:
        if pilot.frames <= frames < limit:
            foreseen = pilot.foreseen_at(frames)
            values = (
                foreseen.early_value(goal, early_row),
                foreseen.feedback_value(goal, feedback_row),
            )
            if all(_is_within(value, tolerance / 2) for value in values):
                return frames
    return limit


def _early_entry(tries: Tries, goal: Goal, offered: Codebook) -> Compared:
    period = _early_period(tries, goal, offered)
    if not period:
        return useless_entry(goal)
    constant = period[0] if len(period) == 1 else _early_ranking(tries, goal, offered)[0]
    return schedule_entry(goal, tries.tables, period, constant)


def _feedback_entry(tries: Tries, goal: Goal) -> Compared:
    row = _feedback_ranking(tries, goal)[0]
    age = tries.feedback_value(goal, row, of_the_age=True)
    value = tries.feedback_value(goal, row)
    block = tries.blocks.blocks[row]
    return Compared(
        **figure_fields(goal, age, value),
        **single_block_fields(goal, tries.blocks, row, age.value, value.value),
        schedule=[block.n],
        modulations=[block.label] if block.label else None,
    )


def early_and_feedback(
    source: Source, condition: Condition, best: Recommendation
) -> tuple[Compared, Compared]:
    """Return the entries of early decoding and of feedback, for the condition's `decode_every`.

    Early decoding sends the blocks on offer, as the recommendation `best` does. Feedback may give
    up at any length that the code has.
    """
    goal = condition.goal
    interval = condition.offer.decode_every
    assert interval is not None
    offered = condition.offer.table()
    recommended = _blocks_of(best)
    spacing = _grid_spacing(interval, best.best_constant.n)

    source.simulator.progress.searching = True
    pilot = _pilot(source, condition, offered, recommended, spacing)
    candidates = recommended | _candidates(pilot, goal, offered, spacing)
    frames = _frames_needed(pilot, condition, offered)
    tries = _measure(source, condition, candidates, frames, _MAIN_STREAM)

    receiver = {"decode_every": interval}
    early = _early_entry(tries, goal, offered).model_copy(update=receiver)
    return early, _feedback_entry(tries, goal).model_copy(update=receiver)
