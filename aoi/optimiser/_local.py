"""A local search among schedules, for values that have no exact optimiser. It proves nothing.

Good schedules look like the marks on a ruler: many short blocks, now and then a longer one, and
seldom a still longer one. The search climbs among such *rulers*, adding a level while that pays,
and then tries every small change to a short period.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from phy.arrays import Integers

Cycle = tuple[int, ...]  # one period, as indices into the blocklengths
# A judge returns the value of each period. Less is better.
Judge = Callable[[Sequence[Cycle]], Iterable[float]]

# Periods of more blocks than this gain little, and are awkward to deploy.
MOST_BLOCKS = 64
# Each block of a period adds this share to its value, to favour short periods.
_PENALTY_PER_BLOCK = 2e-4
# Of the periods that a rough judge has seen, so many go on to the other judge.
_SHORT_LIST = 4

_MAX_LEVELS = 4  # of a ruler
# A further level, or a change that leaves the ruler's form, must save this share of the value.
_MIN_FORM_GAIN = 0.003
# Only a period of up to so many blocks may leave the ruler's form.
_MAX_FREE_BLOCKS = 8
# A new level is tried with each of these ratios of its n to its neighbour's, and these counts.
_NEW_LEVEL_RATIOS = (1.07, 1.25, 1.6, 2.4, 5, 10)
_NEW_LEVEL_COUNTS = (1, 3, 8, 20)
# Climbs start from so many of the best new rulers.
_CLIMBS = 2
_THOROUGH_CLIMBS = 4

# One step of a climb must save this share of the value.
_MIN_STEP_GAIN = 1e-4
# A step multiplies or divides an n by one of these. The first just goes to the next n on offer.
_LEAST_STRIDE = 1 + 1e-9
_SMALL_STRIDE = 1.03
_LARGE_STRIDE = 1.18

# A thorough search also starts from pairs of a shorter and a longer block. Their n are in these
# ranges, as multiples of the best constant's n, with at most so many points in each.
_SHORTER_RANGE = (0.1, 1)
_LONGER_RANGE = (0.9, 3)
_POINTS_IN_A_RANGE = 24
_PAIR_COUNTS = (1, 3)  # so many shorter blocks to each longer one


class Ruler(NamedTuple):
    """`counts[i]` blocks of level i stand between two of the levels above it.

    >>> Ruler(rows=(0, 1, 2), counts=(2, 1)).period
    (0, 0, 1, 0, 0, 2)
    """

    rows: tuple[int, ...]
    counts: tuple[int, ...] = ()

    @property
    def period(self) -> Cycle:
        """The row of each block in turn. The one block of the top level comes last."""
        between: Cycle = ()
        for row, count in zip(self.rows, self.counts, strict=False):
            between = (*between, row) * count + between
        return (*between, self.rows[-1])


def _changed(items: tuple[int, ...], place: int, *new: int) -> tuple[int, ...]:
    """Return the items with the one at `place` replaced by any number of new ones."""
    return (*items[:place], *new, *items[place + 1 :])


@functools.lru_cache(maxsize=2**14)
def shortest_form(period: Cycle) -> Cycle:
    """Return one spelling for all rotations and repeats of a period. It ends on its longest block.

    >>> shortest_form((2, 0, 0, 2, 0, 0))
    (0, 0, 2)
    """
    shifts = range(1, len(period) + 1)
    size = next(shift for shift in shifts if period == period[shift:] + period[:shift])
    longest = max(period)
    cuts = (place + 1 for place in range(size) if period[place] == longest)
    return min(period[cut:size] + period[:cut] for cut in cuts)


def _scaled(n: Integers, row: int, ratio: float) -> int:
    """Return the row nearest to `ratio` times this one's n, but at least the next that way."""
    nearest = int(abs(np.log(n / (n[row] * ratio))).argmin())
    moved = max(nearest, row + 1) if ratio > 1 else min(nearest, row - 1)
    return min(max(moved, 0), len(n) - 1)


def _penalised(value: float, period: Cycle) -> float:
    return value * (1 + _PENALTY_PER_BLOCK * len(period))


class LocalSearch:
    """Searches among periods of the blocklengths `n`, which must be in rising order.

    The judge gives the values of several periods at once, so it may use threads. A `thorough`
    search is for rugged values and a quick judge: it also starts from a grid of pairs, and moves
    two levels at once. A `rough` judge is a cheaper one, which makes a short list for the other.
    """

    def __init__(
        self,
        n: Integers,
        judge: Judge,
        max_period: int | None,
        codebook_size: int | None,
        *,
        thorough: bool = False,
        rough: Judge | None = None,
    ) -> None:
        self._n = n
        self._judge = judge
        self._rough_judge = rough
        self._thorough = thorough
        self._max_period = min(max_period or MOST_BLOCKS, MOST_BLOCKS)
        self._codebook_size = codebook_size or len(n)
        self._scaled = functools.cache(functools.partial(_scaled, n))
        # What each judge has said, by the period's shortest form.
        self._values: dict[Cycle, float] = {}
        self._rough_values: dict[Cycle, float] = {}

    def best_from(self, row: int) -> Cycle:
        """Return the best period found, starting from the constant schedule of this row."""
        climbs = _THOROUGH_CLIMBS if self._thorough else _CLIMBS
        best = Ruler((row,))
        while len(best.rows) < _MAX_LEVELS:
            starts = list(self._with_another_level(best))
            if self._thorough and len(best.rows) == 1:
                starts += self._pairs(row)
            starts = list(dict.fromkeys(starts))
            order = np.argsort(self.values(start.period for start in starts), kind="stable")
            climbed = [self._climb(starts[index]) for index in order[:climbs]]
            winner = min(climbed, key=lambda ruler: self._value(ruler.period))
            if not self._value(winner.period) < self._value(best.period) * (1 - _MIN_FORM_GAIN):
                break
            best = winner
        return self.polished(best.period)

    def polished(self, period: Cycle) -> Cycle:
        """Return a short period after all the small edits that pay, and a long one as it is."""
        while len(period) <= _MAX_FREE_BLOCKS:
            edits = list(self._edits(period))
            values = self.values(edits)
            if not min(values) < self._value(period) * (1 - _MIN_FORM_GAIN):
                break
            period = edits[int(np.argmin(values))]
        return shortest_form(period)

    def values(self, periods: Iterable[Cycle]) -> list[float]:
        """Return each period's value, with the penalty for its length.

        It is infinite for a period that is beyond the limits, or not on the short list.
        """
        forms = [shortest_form(period) if self._is_allowed(period) else () for period in periods]
        unjudged = [form for form in dict.fromkeys(forms) if form and form not in self._values]
        listed = self._short_list(unjudged)
        self._values.update(zip(listed, self._judge(listed), strict=True))
        return [_penalised(self._values.get(form, math.inf), form) for form in forms]

    def _value(self, period: Cycle) -> float:
        return self.values([period])[0]

    def _is_allowed(self, period: Cycle) -> bool:
        return len(period) <= self._max_period and len(set(period)) <= self._codebook_size

    def _short_list(self, forms: list[Cycle]) -> list[Cycle]:
        """Return the few that the rough judge likes best, or all if there is no such judge."""
        if self._rough_judge is None or len(forms) <= _SHORT_LIST:
            return forms
        unjudged = [form for form in forms if form not in self._rough_values]
        self._rough_values.update(zip(unjudged, self._rough_judge(unjudged), strict=True))
        ranked = sorted(forms, key=lambda form: _penalised(self._rough_values[form], form))
        return ranked[:_SHORT_LIST]

    def _near(self, row: int) -> list[int]:
        """Return the rows that are one stride up or down from this one, in rising order."""
        strides = _LEAST_STRIDE, _SMALL_STRIDE, _LARGE_STRIDE
        return sorted({self._scaled(row, stride**sign) for stride in strides for sign in (-1, 1)})

    def _climb(self, ruler: Ruler) -> Ruler:
        """Take the best step for as long as that gains, and return where that ends."""
        while True:
            steps = [*self._length_steps(ruler), *self._count_steps(ruler)]
            values = self.values(step.period for step in steps)
            if not min(values) < self._value(ruler.period) * (1 - _MIN_STEP_GAIN):
                return ruler
            ruler = steps[int(np.argmin(values))]

    def _length_steps(self, ruler: Ruler) -> Iterator[Ruler]:
        """Yield the ruler with another n at one level, or in a thorough search at two."""
        rows, counts = ruler
        for level, row in enumerate(rows):
            for new_row in self._near(row):
                yield Ruler(_changed(rows, level, new_row), counts)
        if not self._thorough:
            return
        for lower, upper in itertools.combinations(range(len(rows)), 2):
            new_rows = itertools.product(self._near(rows[lower]), self._near(rows[upper]))
            for lower_row, upper_row in new_rows:
                yield Ruler(_changed(_changed(rows, lower, lower_row), upper, upper_row), counts)

    def _count_steps(self, ruler: Ruler) -> Iterator[Ruler]:
        """Yield the ruler with about a quarter more or fewer blocks at one level.

        More blocks often go with shorter ones, so each count is also tried with such an n.
        """
        rows, counts = ruler
        for level, count in enumerate(counts):
            change = 1 + count // 4
            more_and_shorter = count + change, 1 / _SMALL_STRIDE
            fewer_and_longer = count - change, _SMALL_STRIDE
            for new_count, ratio in (more_and_shorter, fewer_and_longer):
                if new_count >= 1:
                    new_counts = _changed(counts, level, new_count)
                    yield Ruler(rows, new_counts)
                    yield Ruler(_changed(rows, level, self._scaled(rows[level], ratio)), new_counts)

    def _with_another_level(self, ruler: Ruler) -> Iterator[Ruler]:
        """Yield the ruler with a new level below or above. The old levels may get shorter too."""
        rows, counts = ruler
        for ratio, count in itertools.product(_NEW_LEVEL_RATIOS, _NEW_LEVEL_COUNTS):
            shorter = tuple(self._scaled(row, 1 / math.sqrt(ratio)) for row in rows)
            yield Ruler((self._scaled(rows[0], 1 / ratio), *rows), (count, *counts))
            yield Ruler((*rows, self._scaled(rows[-1], ratio)), (*counts, count))
            yield Ruler((*shorter, self._scaled(rows[-1], math.sqrt(ratio))), (*counts, count))

    def _grid(self, row: int, low: float, high: float) -> list[int]:
        """Return evenly spaced rows whose n is from `low` to `high` times this row's."""
        rows = np.flatnonzero((self._n >= low * self._n[row]) & (self._n <= high * self._n[row]))
        return [int(row) for row in rows[:: 1 + len(rows) // _POINTS_IN_A_RANGE]]

    def _pairs(self, row: int) -> Iterator[Ruler]:
        """Yield rulers of a shorter and a longer block, from a grid on both sides of this row."""
        grids = self._grid(row, *_SHORTER_RANGE), self._grid(row, *_LONGER_RANGE)
        for shorter, longer, count in itertools.product(*grids, _PAIR_COUNTS):
            if shorter != longer:
                yield Ruler((shorter, longer), (count,))

    def _edits(self, period: Cycle) -> Iterator[Cycle]:
        """Yield the period with a block changed, added or dropped, or time moved between two."""
        for place, row in enumerate(period):
            for new_row in sorted({*self._near(row), *period}):
                yield _changed(period, place, new_row)
                yield _changed(period, place, row, new_row)
            if len(period) > 1:
                yield _changed(period, place)
        for taker, giver in itertools.permutations(range(len(period)), 2):
            lengthened = _changed(period, taker, self._scaled(period[taker], _SMALL_STRIDE))
            yield _changed(lengthened, giver, self._scaled(period[giver], 1 / _SMALL_STRIDE))
