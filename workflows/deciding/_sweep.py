"""Across a sweep of p or SNR: the look-up table, and the best blocklength that never adapts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aoi.regret import values_at
from workflows.results._documents import (
    FixedBlocklength,
    LookupEntry,
    Result,
    Sweep,
    Timed,
    optimal_age,
)
from workflows.running._measure import Measured
from workflows.running._sampler import Floats, families_of
from workflows.running._zoom import SPREAD, zoom
from workflows.settings._conditions import Condition, Goal

_SHARED = ("k", "alpha", "fading", "rice_k", "coherence", *Timed.model_fields)
_PRECISION = 0.02  # from the hopeful ratio of ages to the careful one, at the fixed blocklength


@dataclass(frozen=True)
class Decided:
    result: Result
    measured: Measured
    goal: Goal

    def error_rates(self, z: float) -> Floats:
        """Of each block on offer, z standard errors from the estimate."""
        pilot = self.measured.pilot
        return self.measured.offered.epsilon if pilot is None else pilot.guesses(z)

    def losses(self, z: float) -> Floats:
        """Each block's constant age over the optimum."""
        assert self.result.recommendation is not None
        ages = values_at(self.goal.metric, self.measured.offered.n, self.error_rates(z))
        return ages / optimal_age(self.result.recommendation)

    def ratios(self, z: float) -> Floats:
        """What the fixed blocklength keeps low: those, or else the violation probabilities."""
        if self.goal.deadline is None:
            return self.losses(z)
        target = self.goal.target(self.result.search.tolerance if self.result.search else 0)
        return values_at(target, self.measured.offered.n, self.error_rates(z))


def _fixed_blocklength(members: list[Decided]) -> FixedBlocklength | None:
    """A search skips lengths that suit only other channels, so measure those that matter here."""
    offered = [member.measured.offered for member in members]
    common = np.flatnonzero(np.min([each.rows_of(offered[0]) for each in offered], axis=0) >= 0)
    if not common.size:
        return None
    lengths, goal = offered[0].select(common), members[0].goal
    places = [each.rows_of(lengths) for each in offered]
    pilots = {i: m.measured.pilot for i, m in enumerate(members) if m.measured.pilot is not None}

    def ratios(z: float) -> Floats:
        return np.array([each.ratios(z)[own] for each, own in zip(members, places, strict=True)])

    def advance(rows: list[int], frames: int) -> bool:
        """Only a channel that may be a row's worst needs to be known well there."""
        matters, funded = ratios(2 * SPREAD)[:, rows] >= ratios(-SPREAD)[:, rows].max(axis=0), True
        for index, pilot in pilots.items():
            own, wanted = places[index][rows], np.where(matters[index], frames, 1)
            pilot.advance(dict(zip(own.tolist(), wanted.tolist(), strict=True)))
            funded &= bool((pilot.frames[own] >= wanted).all())
        return funded

    known = np.ones(len(lengths), np.bool_)
    if pilots:
        precision = _PRECISION * (1 if goal.deadline is None else 10)
        known = zoom(lambda z: ratios(z).max(axis=0), advance, families_of(lengths), precision)
    column = np.where(known, ratios(SPREAD).max(axis=0), np.inf).argmin()
    estimate = ratios(0)[:, column]
    if not known[column] or estimate.max() == np.inf:
        return None
    index, violation = estimate.argmax(), None
    hardest, n = members[index].result, lengths.n[column]
    loss = max(each.losses(0)[own[column]] for each, own in zip(members, places, strict=True))
    if goal.deadline is not None:
        epsilon = members[index].error_rates(0)[places[index][column]]
        violation = float(values_at(goal.target(), n, epsilon))
    return FixedBlocklength(
        n=int(lengths.n[column]),
        modulation=None if lengths.modulation is None else str(lengths.modulation[column]),
        worst_loss=max(0.0, float(loss) - 1),
        worst_violation_probability=violation,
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
                violation_probability=best.violation_probability if best else None,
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
