"""Across a sweep of p: the look-up table, and the best blocklength that never adapts."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aoi import constant_ages
from aoi.regret import limits
from codebook import Codebook
from workflows.results._documents import FixedBlocklength, LookupEntry, Result, Sweep, optimal_age
from workflows.running._measure import Measured
from workflows.running._search import Sampler
from workflows.settings._conditions import Goal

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


def _ratios(member: Decided, lengths: NDArray[np.int64]) -> NDArray[np.float64]:
    """Each length's constant age over the optimum: rows for the estimate and the upper limit.

    Where a search has not been, the estimate is the most hopeful value and the limit is NaN.
    """
    best, metric = member.result.recommendation, member.goal.metric
    assert best is not None

    def ages(table: Codebook) -> NDArray[np.float64]:
        found = np.full(len(lengths), np.nan)
        found[np.isin(lengths, table.n)] = constant_ages(table, metric)[np.isin(table.n, lengths)]
        return found

    if member.sampler is None:
        estimate = upper = ages(member.table)
    else:
        table = member.sampler.table()
        estimate, upper = ages(table), ages(limits(table, member.goal.confidence)[1])
        estimate = np.where(np.isnan(estimate), ages(member.sampler.floor), estimate)
    return np.stack([estimate, upper]) / optimal_age(best)


def _fixed_blocklength(members: list[Decided]) -> FixedBlocklength | None:
    """A search skips lengths that suit only other channels, so measure those that matter here."""
    offered = (m.table.n if m.sampler is None else m.sampler.floor.n for m in members)
    lengths = functools.reduce(np.intersect1d, offered)
    if not lengths.size:
        return None
    while True:
        estimate, upper = np.stack([_ratios(member, lengths) for member in members], axis=1)
        worst = estimate.max(axis=0)
        unsure = ~(upper <= worst * (1 + _PRECISION))
        shortlist = np.argsort(worst, kind="stable")[:_SHORTLIST]
        if not unsure[:, shortlist[0]].any():
            break
        # Lengths never tried at some p look best, and a first look at all of them is cheap.
        tried = ~np.isnan(upper).any(axis=0)
        bar = min(worst[tried].min(initial=np.inf), 1.1 * worst.min())
        hopeful = np.flatnonzero(~tried & (worst < bar))
        advanced = [
            member.sampler.advance(
                lengths[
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
    return FixedBlocklength(
        n=int(lengths[column]),
        worst_loss=max(0.0, float(worst[column]) - 1),
        worst_p=members[estimate[:, column].argmax()].result.p or 0.0,
    )


def sweeps(decided: Sequence[Decided]) -> list[Sweep]:
    groups: dict[object, dict[float, int]] = {}
    for index, each in enumerate(decided):
        result, goal = each.result, each.goal
        if result.p is not None:
            # Tables from different files may be of different codes.
            code = result.simulation.decoder if result.simulation else result.name
            key = (result.k, goal.alpha, goal.max_period, goal.codebook_size, code)
            groups.setdefault(key, {}).setdefault(result.p, index)
    found = []
    for group in (sorted(group.items()) for group in groups.values() if len(group) > 1):
        lookup, finite = [], []
        for p, index in group:
            best = decided[index].result.recommendation
            schedule, age = (best.schedule, best.age) if best else (None, None)
            lookup.append(LookupEntry(p=p, result=index, schedule=schedule, age=age))
            finite += [decided[index]] if best else []
        first = decided[group[0][1]].result
        fixed = _fixed_blocklength(finite) if finite else None
        found.append(Sweep(k=first.k, alpha=first.alpha, lookup=lookup, fixed_blocklength=fixed))
    return found
