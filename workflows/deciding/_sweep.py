"""Across a sweep of p or SNR: the look-up table, and the best blocklength that never adapts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phy.arrays import Floats
from phy.channels import ChannelFacts
from workflows.goals import Goal
from workflows.results import Fades, FixedBlocklength, LookupEntry, Result, Sweep, optimal_age
from workflows.running import SPREAD, Measured, Searched, zoom


@dataclass(frozen=True)
class Decided:
    result: Result
    measured: Measured
    goal: Goal

    def losses(self) -> Floats:
        """Each row's constant age over the optimum."""
        assert self.result.recommendation is not None
        ages = self.measured.constant_ages(self.goal.objective)
        return ages / optimal_age(self.result.recommendation)

    def ratios(self, z: float) -> Floats:
        """What the fixed blocklength keeps low, z standard errors from the estimate."""
        best, search = self.result.recommendation, self.result.search
        assert best is not None
        objective = self.goal.objective.for_search(search.tolerance if search else 0)
        values = self.measured.constant_values(objective, z)
        return self.goal.regrets(values, best)


def _fixed_blocklength(members: list[Decided]) -> FixedBlocklength | None:
    """A search skips lengths that suit only other channels, so measure those that matter here."""
    offered = [member.measured.offered for member in members]
    common = np.flatnonzero(np.min([each.rows_of(offered[0]) for each in offered], axis=0) >= 0)
    if not common.size:
        return None
    lengths, goal = offered[0].select(common), members[0].goal
    places = [each.rows_of(lengths) for each in offered]
    pilots = {
        i: m.measured.pilot for i, m in enumerate(members) if isinstance(m.measured, Searched)
    }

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
        known = zoom(
            lambda z: ratios(z).max(axis=0), advance, lengths.families, goal.sweep_precision
        )
    column = np.where(known, ratios(SPREAD).max(axis=0), np.inf).argmin()
    estimate = ratios(0)[:, column]
    if not known[column] or estimate.max() == np.inf:
        return None
    index, (n, label) = estimate.argmax(), lengths.blocks[column]
    hardest, values = (
        members[index].result,
        members[index].measured.constant_values(goal.objective, 0),
    )
    loss = max(each.losses()[own[column]] for each, own in zip(members, places, strict=True))
    return FixedBlocklength(
        n=n,
        modulation=label or None,
        worst_loss=max(0.0, float(loss) - 1),
        **goal.value_fields(float(values[places[index][column]]), "worst_"),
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
        k=each.result.k,
        **each.goal.fields,
        **{name: getattr(each.result, name) for name in Fades.model_fields},
        lookup=lookup,
        fixed_blocklength=_fixed_blocklength(finite) if finite else None,
    )


def sweeps(decided: Sequence[Decided]) -> list[Sweep]:
    groups: dict[object, dict[float, int]] = {}
    for index, each in enumerate(decided):
        result, offer, channel = each.result, each.measured.offer, ChannelFacts.of(each.result)
        if channel.level is not None:
            # Tables from different files may be of different codes.
            code = (offer.decoder, offer.labels) if offer else result.name
            goal = replace(each.goal, confidence=0)  # which changes no schedule
            key = result.k, channel.family, goal, code
            groups.setdefault(key, {}).setdefault(channel.level, index)
    return [
        _sweep({index: decided[index] for _, index in sorted(group.items())})
        for group in groups.values()
        if len(group) > 1
    ]
