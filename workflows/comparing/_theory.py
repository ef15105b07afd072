"""The ages that theory gives for the best code, if a block is decoded once, at its end."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aoi import NoFiniteAgeError
from aoi.objectives import LeastAge, Objective
from codebook import Codebook
from phy import bounds
from phy.arrays import Integers
from phy.channels import Channel
from workflows.comparing._entries import figure_fields, schedule_entry, useless_entry
from workflows.goals import Goal
from workflows.results import Compared, Estimate
from workflows.searching import formula_pick
from workflows.settings import Offer

# A bound is first computed up to so many times the 5G code's length. Each call has a fixed cost.
_FIRST_REACH = 4
# Under a deadline, mixes are sought among so many lengths around the best single one,
_MIXED_LENGTHS = 24
# which are up to so many times shorter or longer than that.
_MIXED_SPAN = 3

_Bound = Callable[[Channel, int, Integers], bounds.ErrorBound]


class _Rates(NamedTuple):
    """A bound's error rate for each length from 1 up, with that length's best modulation."""

    table: Codebook
    is_rigorous: bool
    method: str

    @property
    def with_longer_blocks(self) -> Codebook:
        """The table with one more row, which never fails and stands for all longer blocks.

        A longer block with no lower ε never helps (docs/theory.md, "Entries that never help"). So
        no schedule of any lengths beats the best of these rows, wherever the table ends.
        """
        table = self.table
        labels = table.modulation
        return Codebook(
            np.append(table.n, table.n[-1] + 1),
            np.append(table.epsilon, 0),
            modulation=None if labels is None else np.append(labels, labels[-1]),
        )


def _rates_up_to(bound: _Bound, offer: Offer, longest: int) -> _Rates:
    n = np.arange(1, longest + 1)
    by_channel = [bound(channel, offer.k, n) for channel in offer.channels]
    epsilon = np.array([rates.epsilon for rates in by_channel])
    labels = np.array(offer.labels)[epsilon.argmin(axis=0)] if any(offer.labels) else None
    return _Rates(
        Codebook(n, epsilon.min(axis=0), modulation=labels),
        is_rigorous=all(rates.is_rigorous for rates in by_channel),
        method=by_channel[0].method,
    )


def _longer_blocks_may_help(rates: _Rates, goal: Goal) -> bool:
    """Return whether a block past the table's end would be sent, if it never failed."""
    table = rates.with_longer_blocks
    past_the_end = len(table) - 1
    try:
        if past_the_end in LeastAge(goal.metric).solve(table).rows:
            return True
    except NoFiniteAgeError:  # Even that block's exponential age is past all numbers.
        return False
    if goal.is_an_age:
        return False
    shares = goal.objective.row_values(table)
    return bool(max(shares[past_the_end], goal.objective.negligible) < shares[:past_the_end].min())


def _rates_of_every_length(bound: _Bound, offer: Offer, goal: Goal, typical_length: int) -> _Rates:
    """Return a bound's error rates, up to where longer blocks cannot help."""
    longest = _FIRST_REACH * typical_length
    rates = _rates_up_to(bound, offer, longest)
    while longest < offer.longest_possible and _longer_blocks_may_help(rates, goal):
        longest *= 2
        rates = _rates_up_to(bound, offer, longest)
    return rates


def _best_period(table: Codebook, goal: Goal, constant: int) -> list[int]:
    """Return the rows of the best schedule. Under a deadline it is the best found."""
    if goal.is_an_age:
        return goal.objective.solve(table).rows
    n = table.n[constant]
    around = np.geomspace(n / _MIXED_SPAN, n * _MIXED_SPAN, _MIXED_LENGTHS)
    nearby = np.searchsorted(table.n, around).clip(max=len(table) - 1)
    rows = np.union1d(nearby, [constant])
    return [int(rows[row]) for row in goal.objective.solve(table.select(rows)).rows]


def _basis_fields(rates: _Rates, offer: Offer) -> dict[str, Any]:
    """Return the fields of an entry that say which bound it rests on, and for which codes."""
    return {
        "method": rates.method,
        "is_rigorous": rates.is_rigorous,
        "offered_modulations": list(filter(None, offer.labels)) or None,
    }


def achievable_entry(offer: Offer, goal: Goal, typical_length: int) -> Compared:
    """Return the best schedule at error rates that some code reaches.

    `typical_length` is the 5G code's, in channel uses. It only says where to start looking.
    """
    rates = _rates_of_every_length(bounds.achievable, offer, goal, typical_length)
    try:
        constant = goal.objective.best_constant(rates.table)
        period = _best_period(rates.table, goal, constant)
    except NoFiniteAgeError:
        entry = useless_entry(goal)
    else:
        entry = schedule_entry(goal, [rates.table], period, constant)
    return entry.model_copy(update=_basis_fields(rates, offer))


def _least_late_period(
    table: Codebook, objective: Objective, constant: int, rivals: Sequence[Compared]
) -> list[int]:
    """Return the best single row, or a rival's schedule if that is better at these error rates."""
    periods = [[constant]]
    for rival in rivals:
        if rival.schedule:
            periods.append(table.rows_for(np.minimum(rival.schedule, table.n[-1]).tolist()))
    return min(periods, key=lambda period: objective.value_in(table, period))


def converse_entry(
    offer: Offer, goal: Goal, typical_length: int, rivals: Sequence[Compared]
) -> Compared:
    """Return what no code beats, whatever its lengths and the user's limits on a schedule.

    The age is the optimiser's certified bound on all schedules. Under a deadline there is no such
    certificate, so the share covers all single lengths, and the schedules of the `rivals`.
    """
    goal = replace(goal, max_period=None, codebook_size=None)
    rates = _rates_of_every_length(bounds.converse, offer, goal, typical_length)
    table = rates.with_longer_blocks
    constant = goal.objective.best_constant(table)
    optimum = goal.objective.least_age(table)
    least_age = Estimate(optimum.lower_bound)
    if goal.is_an_age:
        entry = schedule_entry(goal, [table], optimum.rows, constant)
        least_value = least_age
    else:
        period = _least_late_period(table, goal.objective, constant, rivals)
        entry = schedule_entry(goal, [table], period, constant)
        least_value = goal.estimate(entry)
    fields = figure_fields(goal, least_age, least_value) | _basis_fields(rates, offer)
    fields["covers"] = "schedules" if goal.is_an_age else "single blocklengths"
    return entry.model_copy(update=fields)


def formula_entry(offer: Offer, goal: Goal) -> Compared:
    """Return what the normal approximation promises, at the single length that it would pick."""
    channel = offer.channels[0]  # The formula is the same for every modulation.
    n = formula_pick(channel, offer.k, np.arange(1, offer.longest_possible + 1), goal.objective)
    if n is None:
        entry = useless_entry(goal)
    else:
        table = Codebook(np.array([n]), channel.normal_approximation(offer.k, np.array([n])))
        entry = schedule_entry(goal, [table], period=[0], constant=0)
    return entry.model_copy(update={"method": "the normal approximation", "is_rigorous": False})
