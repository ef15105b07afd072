"""Every single grant that might meet a requirement, and what one's failure says of the others."""

import math

import numpy as np

from aoi.objectives import LeastAge
from aoi.timetables import GrantRules, Plan, Repeat, Timetable
from phy import Estimator
from phy.arrays import Floats, Mask
from phy.nr import SLOT, Grant, periods
from workflows.goals import Goal
from workflows.settings import GrantCondition

_EPSILON = np.append(0, np.geomspace(1e-12, 0.999, 801))
_EVERY_SLOT, _STEP, _TRIES = 40, 1.04, 12  # slots; the factor between longer periods; in a deadline
_CLEARLY_DB, _ALIKE = 0.3, 1.3  # the error of the SNR that a row seems to need; and of a like width
_TURN = 0.016  # Doppler periods in a slot, from which on it matters how old an estimate gets


def _periods(condition: GrantCondition) -> tuple[int, ...]:
    """Of Release 16's many long ones, those of whole patterns that fill a deadline or a ladder."""
    cell, goal = condition.cell, condition.goal
    reach = goal.objective.window - goal.delay if goal.reliability else math.inf
    longest = min(reach / (goal.reliability or 1), 2 * (goal.average_age or math.inf))
    found = set(cell.periods)
    if cell.release == 16 and not cell.periods_listed:
        top, pattern = min(longest, periods(cell.spacing)[-1]), len(cell.tdd.symbols)
        times = [(min(reach, top) - SLOT) / tries for tries in range(1, _TRIES)]
        times += [SLOT * _EVERY_SLOT * _STEP**step for step in range(125)]
        found |= {int(time // pattern) * pattern for time in times if pattern <= time <= top}
        found |= set(range(SLOT, SLOT * _EVERY_SLOT + 1, SLOT))
    return tuple(sorted(each for each in found if each <= longest))


def _loads(goal: Goal, timetable: Timetable) -> Floats:
    """At each of _EPSILON, with independent errors. It meets the requirement up to a load of 1."""
    epsilon, loads = dict.fromkeys(timetable.lengths, _EPSILON), [0 * _EPSILON]
    if goal.reliability is not None:
        loads.append(np.minimum(timetable.value(goal.objective, epsilon), 1) / goal.most_late)
    if goal.average_age is not None:
        loads.append(timetable.value(LeastAge(goal.metric), epsilon) / goal.average_age)
    return np.maximum.accumulate(np.max(loads, axis=0))


class Candidates:
    """A candidate is a row in a timetable. Arrays are by candidate.

    `tolerable` is the highest ε at which it would meet the requirement with independent errors.
    """

    def __init__(self, condition: GrantCondition) -> None:
        self._condition, space, own = condition, condition.allocations, _periods(condition)
        self.rules: GrantRules = condition.cell.rules(space.offered_lengths, own)
        loads = {t: _loads(condition.goal, t) for t in (self.rules.singles if own else ())}
        self.timetables = [each for each, load in loads.items() if load[1] <= 1]
        self._loads = [loads[each] for each in self.timetables]
        symbols = np.array([each.symbols for each in space.offered])
        lengths = np.array([each.lengths[0] for each in self.timetables])
        self.row, self.timetable = np.nonzero(symbols[:, None] == lengths)

        self.prbs, self._n, self._spacing, tables = np.transpose(
            [(a.prbs, a.n, a.symbols / a.dmrs_symbols, a.mcs_table) for a in space.offered]
        )[:, self.row]
        by_timetable = [
            (
                self.epsilon_at(index, 1),
                t.airtime,
                len(t.occasions) / t.period,
                self._repeat(t).period,
            )
            for index, t in enumerate(self.timetables)
        ]
        self.tolerable, airtime, self._rate, self._periods = np.reshape(by_timetable, (-1, 4))[
            self.timetable
        ].T
        self.needed_db, self.cost = space.needed_db[self.row], self.prbs * airtime
        usual = np.isin(self._periods, periods(condition.cell.spacing)) & (self._periods >= SLOT)
        # Of equal costs, that which needs fewer optional capabilities.
        self.order = self.cost * (1 + 1e-7 * (tables > 1) + 1e-7 * ~usual)

    def _repeat(self, timetable: Timetable) -> Repeat:
        grants = self.rules.as_grants(timetable)
        assert grants
        return grants[0]

    def epsilon_at(self, timetable: int, load: float) -> float:
        return float(_EPSILON[self._loads[timetable] <= load].max(initial=0))

    def plan(self, index: int) -> Plan:
        timetable = self.timetables[self.timetable[index]]
        return Plan(timetable, {timetable.lengths[0]: int(self.row[index])})

    def grant(self, index: int) -> Grant:
        first, period = self._repeat(self.plan(index).timetable)
        allocation = self._condition.allocations.offered[self.row[index]]
        return Grant(allocation, first.start, period, self._condition.cell.first_prb)

    def _no_better(self, index: int, plainly: Mask) -> Mask:
        """Rows that need more SNR, and meet no more fades. Unless `plainly`, clearly more."""
        channel, history = self._condition.channel, self._condition.history
        worse = self.needed_db >= self.needed_db[index] + np.where(plainly, 0, _CLEARLY_DB)
        if channel.fading.is_tdl:
            worse &= self.prbs <= _ALIKE * self.prbs[index]
        if channel.coherence is not None:
            worse &= self._n <= _ALIKE * self._n[index]
        moves = history is not None and history.fader.fade_length * _TURN < SLOT
        if moves and channel.estimator is not Estimator.IDEAL:
            worse &= self._spacing >= self._spacing[index]
        return np.asarray(worse | (self.row == self.row[index]))

    def ruled_out_by_rate(self, index: int, epsilon: float) -> Mask:
        """If that row's ε is at least this, with independent errors."""
        factor = 10 if self._condition.channel.fading == "none" else 1.5
        plainly = (epsilon > factor * self.tolerable) | (epsilon > 0.9)
        return np.asarray(self._no_better(index, plainly) & (self.tolerable < epsilon))

    def ruled_out_by_load(self, index: int, load: float) -> Mask:
        """If that candidate has at least this load above 1, on a channel with memory."""
        sparser = (self._rate <= self._rate[index]) & (self.tolerable <= self.tolerable[index])
        alike = self._periods == self._periods[index]
        alike &= self.tolerable < self.epsilon_at(int(self.timetable[index]), load)
        plainly = np.full(len(self.row), load > 1.5)
        return np.asarray(self._no_better(index, plainly) & (sparser | alike))
