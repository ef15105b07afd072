"""Across a sweep of p or SNR: the look-up table, and the best blocklength that never adapts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from aoi import constant_ages
from codebook import Codebook
from workflows.results._documents import FixedBlocklength, LookupEntry, Result, Sweep, optimal_age
from workflows.running._measure import Measured
from workflows.running._search import Sampler
from workflows.settings._conditions import Condition, Goal

_SHARED = ("k", "alpha", "fading", "rice_k", "coherence")
_SHORTLIST = 8  # blocklengths refined at a time
_PRECISION = 0.01  # of the ratio of ages at the fixed blocklength


@dataclass(frozen=True)
class Decided:
    result: Result
    measured: Measured
    goal: Goal

    @property
    def table(self) -> Codebook:
        return self.measured.source.table

    @property
    def sampler(self) -> Sampler | None:
        return self.measured.sampler


def _ratios(member: Decided, lengths: Codebook) -> NDArray[np.float64]:
    """Each length's constant age over the optimum: rows for the estimate and the upper limit.

    Where a search has not been, the estimate is the most hopeful value and the limit is NaN.
    """
    best, metric = member.result.recommendation, member.goal.metric
    assert best is not None

    def ages(table: Codebook) -> NDArray[np.float64]:
        return np.append(constant_ages(table, metric), np.nan)[table.rows_of(lengths)]

    if member.sampler is None:
        estimate = upper = ages(member.table)
    else:
        table = member.sampler.table()
        high = replace(table, searched=None).intervals(member.goal.confidence)[1]  # only a guide
        estimate, upper = ages(table), ages(replace(table, epsilon=high))
        estimate = np.where(np.isnan(estimate), ages(member.sampler.floor), estimate)
    return np.stack([estimate, upper]) / optimal_age(best)


def _fixed_blocklength(members: list[Decided]) -> FixedBlocklength | None:
    """A search skips lengths that suit only other channels, so measure those that matter here."""
    offered = [m.table if m.sampler is None else m.sampler.floor for m in members]
    common = np.flatnonzero(np.min([each.rows_of(offered[0]) for each in offered], axis=0) >= 0)
    if not common.size:
        return None
    lengths = offered[0].select(common)
    places = [each.rows_of(lengths) for each in offered]
    while True:
        estimate, upper = np.stack([_ratios(member, lengths) for member in members], axis=1)
        worst = estimate.max(axis=0)
        unsure = ~(upper <= worst * (1 + _PRECISION))
        shortlist = np.argsort(worst, kind="stable")[:_SHORTLIST]
        if not unsure[:, shortlist[0]].any():
            break
        # Lengths never tried on some channel look best, and a first look at all of them is cheap.
        tried = ~np.isnan(upper).any(axis=0)
        bar = min(worst[tried].min(initial=np.inf), 1.1 * worst.min())
        hopeful = np.flatnonzero(~tried & (worst < bar))
        advanced = [
            member.sampler.advance(
                places[row][
                    np.union1d(
                        shortlist[unsure[row, shortlist]], hopeful[np.isnan(upper[row, hopeful])]
                    )
                ].tolist()
            )
            for row, member in enumerate(members)
            if member.sampler is not None
        ]
        if not any(advanced):
            break
    worst[np.isnan(upper).any(axis=0)] = np.inf
    if worst.min() == np.inf:
        return None
    column = worst.argmin()
    hardest = members[estimate[:, column].argmax()].result
    return FixedBlocklength(
        n=int(lengths.n[column]),
        modulation=None if lengths.modulation is None else str(lengths.modulation[column]),
        worst_loss=max(0.0, float(worst[column]) - 1),
        worst_p=hardest.p,
        worst_es_n0_db=hardest.es_n0_db,
    )


def _sweep(members: dict[int, Decided]) -> Sweep:
    lookup = []
    for index, each in members.items():
        best = each.result.recommendation
        lookup.append(
            LookupEntry(
                p=each.result.p,
                es_n0_db=each.result.es_n0_db,
                result=index,
                schedule=best.schedule if best else None,
                modulations=best.modulations if best else None,
                age=best.age if best else None,
            )
        )
    finite = [each for each in members.values() if each.result.recommendation]
    return Sweep(
        **{name: getattr(each.result, name) for name in _SHARED},
        lookup=lookup,
        fixed_blocklength=_fixed_blocklength(finite) if finite else None,
    )


def sweeps(decided: Sequence[Decided]) -> list[Sweep]:
    groups: dict[object, dict[float, int]] = {}
    for index, each in enumerate(decided):
        result, goal = each.result, each.goal
        if (level := result.es_n0_db if result.p is None else result.p) is not None:
            # Tables from different files may be of different codes.
            code = (goal.receiver, *goal.channels) if isinstance(goal, Condition) else result.name
            shared = (getattr(result, name) for name in _SHARED)
            key = (*shared, result.p is None, goal.max_period, goal.codebook_size, code)
            groups.setdefault(key, {}).setdefault(level, index)
    return [
        _sweep({index: decided[index] for _, index in sorted(group.items())})
        for group in groups.values()
        if len(group) > 1
    ]
