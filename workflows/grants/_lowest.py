"""The lowest SNR at which some grant is shown to meet a requirement, for all the devices."""

import bisect
from collections.abc import Callable

from phy import Estimator
from workflows.confirming import Risk
from workflows.grants._account import Account
from workflows.grants._choosing import CheapestGrant, cheapest_met
from workflows.grants._outcome import Outcome
from workflows.settings import GrantCondition

# The SNR is sought between these. SNRs count in tenths of a dB here.
_LOWEST = -400
_HIGHEST = 600
HIGHEST_SNR_DB = _HIGHEST / 10
# With an estimator the error rate can rise again at high SNRs, so those that work may be a short
# range. They are looked for from below, in steps of this size.
SCAN_STEP_DB = 2
# No fade or number of antennas makes up for an SNR that is this far below what any row needs.
_HOPELESS_DB = 15
# From where a grant seems to meet the requirement, these steps up are tried until one is confirmed.
_STEPS_UP = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30)
# The share of the frames left that one SNR may take.
_SHARE_FOR_ONE_SNR = 0.6


def _first_in(tenths: range, seems_possible: Callable[[int], bool]) -> int | None:
    """Return the first of these SNRs that seems to work, where all above it work too."""
    place = bisect.bisect_left(tenths, True, key=seems_possible)
    return tenths[place] if place < len(tenths) else None


def _first_by_scanning(start: int, seems_possible: Callable[[int], bool]) -> int | None:
    """Return the lowest SNR that seems to work, though higher ones may not."""
    step = 10 * SCAN_STEP_DB
    for tenths in range(start - start % step, _HIGHEST + 1, step):
        if seems_possible(tenths):
            lower = _first_in(range(max(tenths - step + 1, _LOWEST), tenths), seems_possible)
            return tenths if lower is None else lower
    return None


def at_the_lowest_snr(account: Account, condition: GrantCondition) -> tuple[float, Outcome] | None:
    """Return the lowest SNR in dB, with its cheapest grant. All the SNRs tried share one risk."""
    risk = Risk(condition.goal.confidence)

    def seems_possible(tenths: int) -> bool:
        there = condition.at(tenths / 10)
        return account.spend(
            there,
            _SHARE_FOR_ONE_SNR,
            lambda budget: CheapestGrant(there, budget, risk).seems_possible(),
        )

    def confirmed(snr: float) -> Outcome | None:
        there = condition.at(snr)
        return account.spend(
            there, _SHARE_FOR_ONE_SNR, lambda budget: cheapest_met(there, budget, risk, packs=True)
        )

    if condition.channel.estimator is Estimator.IDEAL:
        first = _first_in(range(_LOWEST, _HIGHEST + 1), seems_possible)
    else:
        hopeless_db = condition.allocations.needed_db.min() + condition.margin_db - _HOPELESS_DB
        first = _first_by_scanning(max(_LOWEST, int(10 * hopeless_db)), seems_possible)
    if first is None:
        return None
    for tenths in (first + step for step in _STEPS_UP if first + step <= _HIGHEST):
        outcome = confirmed(tenths / 10)
        if outcome is not None:
            return tenths / 10, outcome
    return None
