"""What would meet a requirement that is not met. Each remedy is searched for and confirmed."""

import bisect
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from aoi.history import SentBlocks
from phy.channels import MOST_ANTENNAS
from phy.nr import MOST_PRBS, carrier_prbs
from workflows.confirming import Risk
from workflows.goals import DeadlineGoal
from workflows.grants._account import Account
from workflows.grants._choosing import CheapestGrant
from workflows.grants._lowest import HIGHEST_SNR_DB
from workflows.results import Remedy
from workflows.settings import Cell, GrantCondition

# The steps of power that are tried, in dB.
MORE_POWER_DB = (1, 2, 3, 4, 6, 8, 10, 15, 20, 30)
# The band is tried at so many times its PRBs.
_WIDER = (1.5, 2, 4)
_SPACING_OF_BOTH_RANGES = 60  # kHz
_WIDEST_FR1_MHZ = 100
# Deadlines are tried this factor apart, for so many steps: up to about twenty times the first.
_DEADLINE_STEP = 1.06
_DEADLINE_STEPS = 52
# From the first step that seems to work, so many are tried until one is confirmed.
_MAX_CONFIRMED_STEPS = 3
# The share of the frames left that one try may take.
_SHARE_FOR_ONE_TRY = 0.3


class _Step(NamedTuple):
    """A remedy to try. Its condition is made only on demand, as some take a while."""

    remedy: Remedy
    make_condition: Callable[[], GrantCondition]


def shortest_deadline(condition: GrantCondition) -> float:
    """Return the least deadline that a single grant keeps if no block is lost, in symbols."""
    goal = condition.goal
    peaks = []
    for timetable in condition.cell.rules(condition.allocations.offered_lengths).singles:
        blocks = SentBlocks.of(goal.metric, timetable.schedule({timetable.lengths[0]: 0}))
        peaks.append(blocks.lossless_peak)
    return min(peaks) + goal.delay


def _more_power(condition: GrantCondition) -> Iterator[_Step]:
    for more in MORE_POWER_DB:
        snr = round(condition.snr_db + more, 2)
        if snr <= HIGHEST_SNR_DB:
            yield _Step(Remedy(option="snr", value=snr), functools.partial(condition.at, snr))


def _more_antennas(condition: GrantCondition) -> Iterator[_Step]:
    for antennas in (2, 4, MOST_ANTENNAS):
        if antennas > condition.channel.antennas:
            remedy = Remedy(option="antennas", value=antennas)
            yield _Step(remedy, functools.partial(condition.with_antennas, antennas))


def _takes_the_whole_carrier(cell: Cell) -> bool:
    """Return whether a grant may already reach the top of a standard carrier."""
    if not cell.bandwidth or cell.first_prb + cell.prbs != cell.bwp:
        return False
    return carrier_prbs(cell.spacing).get(int(cell.bandwidth / 1e6)) == cell.bwp


def _wider_carriers(cell: Cell, widths: Sequence[int]) -> dict[int, Remedy]:
    """Return the narrowest carrier that holds each of these widths, by the PRBs that it gives."""
    prbs_by_mhz = carrier_prbs(cell.spacing)
    if cell.spacing == _SPACING_OF_BOTH_RANGES:  # A wider carrier must stay in FR1.
        prbs_by_mhz = {mhz: prbs for mhz, prbs in prbs_by_mhz.items() if mhz <= _WIDEST_FR1_MHZ}
    carriers = {}
    for width in widths:
        wide_enough = [mhz for mhz, prbs in prbs_by_mhz.items() if prbs >= width]
        if wide_enough:
            mhz = min(wide_enough)
            carriers[prbs_by_mhz[mhz] - cell.first_prb] = Remedy(
                option="bandwidth", value=1e6 * mhz
            )
    return carriers


def _more_prbs(condition: GrantCondition) -> Iterator[_Step]:
    """Yield wider grants, or wider carriers where a grant may take its whole carrier already."""
    cell = condition.cell
    widths = [min(int(factor * cell.prbs + 0.5), MOST_PRBS - cell.first_prb) for factor in _WIDER]
    if _takes_the_whole_carrier(cell):
        by_prbs = _wider_carriers(cell, widths)
    else:
        most = MOST_PRBS if cell.bwp_assumed else cell.bwp - cell.first_prb
        widths = [min(prbs, most) for prbs in widths]
        by_prbs = {prbs: Remedy(option="prbs", value=prbs) for prbs in widths}
    for prbs, remedy in by_prbs.items():
        if prbs > cell.prbs:
            yield _Step(remedy, functools.partial(condition.with_prbs, prbs))


def _longer_deadlines(condition: GrantCondition) -> Iterator[_Step]:
    """Yield longer deadlines, rounded to two significant digits in seconds for a user to type."""
    goal = condition.goal
    if not isinstance(goal, DeadlineGoal) or goal.reliability is None or not goal.bit_rate:
        return
    # For grants, a deadline is in OFDM symbols and `bit_rate` in OFDM symbols a second.
    first = max(goal.deadline, shortest_deadline(condition))
    seconds = (first * _DEADLINE_STEP**step / goal.bit_rate for step in range(_DEADLINE_STEPS))
    for time in sorted({float(f"{time:.2g}") for time in seconds}):
        deadline = round(time * goal.bit_rate, 6)
        if deadline > goal.deadline:
            longer = functools.partial(replace, condition, goal=replace(goal, deadline=deadline))
            yield _Step(Remedy(option="deadline", value=deadline), longer)


def _smallest_that_helps(account: Account, steps: Sequence[_Step], risk: Risk) -> Remedy | None:
    """Return the first step's remedy with which some grant is shown to meet the requirement.

    The bisection assumes that each step helps more than the last. If not, a remedy may be missed.
    """

    def attempt(step: _Step, test: Callable[[CheapestGrant], bool]) -> bool:
        condition = step.make_condition()
        return account.spend_aside(
            condition,
            _SHARE_FOR_ONE_TRY,
            lambda budget: test(CheapestGrant(condition, budget, risk)),
        )

    first = bisect.bisect_left(
        steps, True, key=lambda step: attempt(step, CheapestGrant.seems_possible)
    )
    for step in steps[first : first + _MAX_CONFIRMED_STEPS]:
        if attempt(step, CheapestGrant.is_possible):
            return step.remedy
    return None


def remedies(account: Account, condition: GrantCondition) -> list[Remedy]:
    """Return the smallest change of each kind with which some grant meets the requirement."""
    kinds = _longer_deadlines, _more_power, _more_antennas, _more_prbs
    confirmed = (
        _smallest_that_helps(account, list(steps(condition)), Risk(condition.goal.confidence))
        for steps in kinds
    )
    return [remedy for remedy in confirmed if remedy is not None]
