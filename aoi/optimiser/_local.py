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
Judge = Callable[[Sequence[Cycle]], Iterable[float]]

MOST_BLOCKS = 64  # in a period; longer ones gain little, and are awkward to deploy
_MOST_LEVELS = 4
_WORTHWHILE = 0.003  # the share of the value that a further level, or a freer form, must save
_STEP_GAIN = 1e-4  # the same for one step of a climb
_STARTS = 2  # of the new rulers at each level, so many are climbed from
_RATIOS = (1.07, 1.25, 1.6, 2.4, 5, 10)  # of a new level's n to its neighbour's
_COUNTS = (1, 3, 8, 20)  # tried for a new level
_STRIDES = (1.03, 1.18)  # by which a step changes an n, besides going to the next on offer
_PAIR_RANGES, _PAIR_GRID = ((0.1, 1), (0.9, 3)), 24  # times a constant's n; points in each
_PER_BLOCK = 2e-4  # Each block of a period adds this share to its value, to favour short ones.
_LISTED = 4  # periods on a short list
_FREE_BLOCKS = 8  # A period of up to so many blocks may leave the ruler's form.


class Ruler(NamedTuple):
    """`counts[i]` blocks of level i stand between two of the levels above it.

    >>> Ruler(rows=(0, 1, 2), counts=(2, 1)).period
    (0, 0, 1, 0, 0, 2)
    """

    rows: tuple[int, ...]
    counts: tuple[int, ...] = ()

    @property
    def period(self) -> Cycle:
        between: Cycle = ()
        for row, count in zip(self.rows, self.counts, strict=False):
            between = (*between, row) * count + between
        return (*between, self.rows[-1])


def _changed(items: tuple[int, ...], place: int, *new: int) -> tuple[int, ...]:
    return (*items[:place], *new, *items[place + 1 :])


@functools.lru_cache(maxsize=2**14)
def shortest_form(period: Cycle) -> Cycle:
    """One spelling for all rotations and repeats of a period: it ends on its longest block."""
    size = next(s for s in range(1, len(period) + 1) if period == period[s:] + period[:s])
    longest = max(period)
    ends = (end + 1 for end in range(size) if period[end] == longest)
    return min(period[end:size] + period[:end] for end in ends)


def _scaled(n: Integers, row: int, ratio: float) -> int:
    """The row nearest to `ratio` times this one's n; at least the next in that direction."""
    nearest = int(abs(np.log(n / (n[row] * ratio))).argmin())
    moved = max(nearest, row + 1) if ratio > 1 else min(nearest, row - 1)
    return min(max(moved, 0), len(n) - 1)


class LocalSearch:
    """`n` rises. The judge gives the values of several periods at once, so it may use threads.

    A `thorough` search is for rugged values and a quick judge: it also starts from a grid of
    pairs, and moves two levels at once. A `rough` judge is a cheaper one, which makes a short list
    for the other.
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
        self._n, self._judge, self._thorough = n, judge, thorough
        self._longest = min(max_period or MOST_BLOCKS, MOST_BLOCKS)
        self._kinds = codebook_size or len(n)
        self._scaled = functools.cache(functools.partial(_scaled, n))
        self._known: dict[Cycle, float] = {}
        self._rough, self._guessed = rough, dict[Cycle, float]()

    def _short_list(self, forms: list[Cycle]) -> list[Cycle]:
        if self._rough is None or len(forms) <= _LISTED:
            return forms
        new = [form for form in forms if form not in self._guessed]
        self._guessed.update(zip(new, self._rough(new), strict=True))
        return sorted(forms, key=lambda f: self._guessed[f] * (1 + _PER_BLOCK * len(f)))[:_LISTED]

    def values(self, periods: Iterable[Cycle]) -> list[float]:
        """Infinite for those beyond the limits, or not on the short list."""
        forms = [
            shortest_form(p) if len(p) <= self._longest and len(set(p)) <= self._kinds else ()
            for p in periods
        ]
        new = self._short_list([f for f in dict.fromkeys(forms) if f and f not in self._known])
        self._known.update(zip(new, self._judge(new), strict=True))
        return [self._known.get(f, math.inf) * (1 + _PER_BLOCK * len(f)) for f in forms]

    def _value(self, period: Cycle) -> float:
        return self.values([period])[0]

    def _near(self, row: int) -> set[int]:
        ratios = (r**sign for r in (1 + 1e-9, *_STRIDES) for sign in (-1, 1))
        return {self._scaled(row, ratio) for ratio in ratios}

    def _steps(self, ruler: Ruler) -> Iterator[Ruler]:
        rows, counts = ruler
        for level, row in enumerate(rows):
            for other in sorted(self._near(row)):
                yield Ruler(_changed(rows, level, other), counts)
        for first, second in itertools.combinations(range(len(rows) * self._thorough), 2):
            near = (sorted(self._near(rows[level])) for level in (first, second))
            for one, other in itertools.product(*near):
                yield Ruler(_changed(_changed(rows, first, one), second, other), counts)
        for level, count in enumerate(counts):
            stride = 1 + count // 4
            for other, ratio in ((count + stride, 1 / _STRIDES[0]), (count - stride, _STRIDES[0])):
                if other >= 1:  # More blocks often go with shorter ones.
                    yield Ruler(rows, new := _changed(counts, level, other))
                    yield Ruler(_changed(rows, level, self._scaled(rows[level], ratio)), new)

    def _deeper(self, ruler: Ruler) -> Iterator[Ruler]:
        """With a new level below or above. The old ones may give way a little."""
        rows, counts = ruler
        for ratio, count in itertools.product(_RATIOS, _COUNTS):
            shorter = tuple(self._scaled(row, 1 / math.sqrt(ratio)) for row in rows)
            yield Ruler((self._scaled(rows[0], 1 / ratio), *rows), (count, *counts))
            yield Ruler((*rows, self._scaled(rows[-1], ratio)), (*counts, count))
            yield Ruler((*shorter, self._scaled(rows[-1], math.sqrt(ratio))), (*counts, count))

    def _pairs(self, row: int) -> Iterator[Ruler]:
        """A grid of a shorter and a longer block, on both sides of this row."""
        shorter, longer = (
            np.flatnonzero((self._n >= low * self._n[row]) & (self._n <= high * self._n[row]))
            for low, high in _PAIR_RANGES
        )
        grids = (rows[:: 1 + len(rows) // _PAIR_GRID].tolist() for rows in (shorter, longer))
        for one, other in itertools.product(*grids):
            if one != other:
                yield from (Ruler((one, other), (count,)) for count in _COUNTS[:2])

    def _climb(self, ruler: Ruler) -> Ruler:
        while True:
            steps = list(self._steps(ruler))
            values = self.values(step.period for step in steps)
            if not min(values) < self._value(ruler.period) * (1 - _STEP_GAIN):
                return ruler
            ruler = steps[int(np.argmin(values))]

    def _edits(self, period: Cycle) -> Iterator[Cycle]:
        """With one block changed, dropped or added, or one made longer as another gets shorter."""
        for place, row in enumerate(period):
            for other in sorted(self._near(row) | set(period)):
                yield _changed(period, place, other)
                yield _changed(period, place, row, other)
            if len(period) > 1:
                yield _changed(period, place)
        for (up, longer), (down, shorter) in itertools.permutations(enumerate(period), 2):
            lengthened = _changed(period, up, self._scaled(longer, _STRIDES[0]))
            yield _changed(lengthened, down, self._scaled(shorter, 1 / _STRIDES[0]))

    def polished(self, period: Cycle) -> Cycle:
        while len(period) <= _FREE_BLOCKS:
            edits = list(self._edits(period))
            values = self.values(edits)
            if not min(values) < self._value(period) * (1 - _WORTHWHILE):
                break
            period = edits[int(np.argmin(values))]
        return shortest_form(period)

    def best_from(self, row: int) -> Cycle:
        """The best period found, starting from the constant schedule of this row."""
        best = Ruler((row,))
        while len(best.rows) < _MOST_LEVELS:
            pairs = self._pairs(row) if self._thorough and not best.counts else ()
            starts = list(dict.fromkeys([*self._deeper(best), *pairs]))
            order = np.argsort(self.values(each.period for each in starts), kind="stable")
            climbed = [
                self._climb(starts[index]) for index in order[: _STARTS + 2 * self._thorough]
            ]
            winner = min(climbed, key=lambda ruler: self._value(ruler.period))
            if not self._value(winner.period) < self._value(best.period) * (1 - _WORTHWHILE):
                break
            best = winner
        return self.polished(best.period)
