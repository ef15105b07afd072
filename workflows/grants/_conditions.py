"""Takes each condition of a run from its search to its result, with what stands beside that."""

from collections.abc import Sequence
from dataclasses import replace

from phy import Estimator
from workflows.confirming import Risk
from workflows.grants._account import Account
from workflows.grants._choosing import cheapest_met, search_and_confirm
from workflows.grants._given import confirm_given
from workflows.grants._lowest import HIGHEST_SNR_DB, at_the_lowest_snr
from workflows.grants._outcome import Outcome
from workflows.grants._remedies import remedies
from workflows.grants._report import Asides, GrantReport, capabilities_of, grants_of
from workflows.grants._sweep import Member, families, sweep_of
from workflows.reporting import achieved
from workflows.results import ConfiguredGrant, GrantResult, GrantSweep, PlainGrant, RealReceiver
from workflows.running import FrameBudget, Simulator
from workflows.settings import GrantCondition

# The shares of the frames left: for a condition's own answer, and for each aside.
_ANSWER_SHARE = 0.9
_ASIDE_SHARE = 0.4
# An aside is not worth more frames than this, even to decide a verdict.
_MAX_RECEIVER_FRAMES = 500_000
# The search for a plain device has so many times the tolerance, and at least this one.
_PLAIN_TOLERANCE_FACTOR = 4
_LEAST_PLAIN_TOLERANCE = 0.02

_ALTERNATIVES = (
    "The conditions are alternatives: each places its devices as if it had the cell alone. The "
    "grants of two conditions can collide, so deploy those of only one in a cell. To place "
    "different devices together, list them for 'ldpc-aoi plan'."
)


def _with_lmmse(
    account: Account, condition: GrantCondition, grants: Sequence[ConfiguredGrant]
) -> RealReceiver | None:
    """Return how the grants do with an LMMSE channel estimate in place of the ideal one.

    Return None if there is an estimator already, or there cannot be one.
    """
    channel = condition.channel
    if channel.estimator is not Estimator.IDEAL or channel.coherence is not None:
        return None
    real = replace(condition, channel=replace(channel, estimator=Estimator.LMMSE))
    sent = [configured.grant for configured in grants]
    share = min(_ASIDE_SHARE, _MAX_RECEIVER_FRAMES / max(account.left, 1))
    assessment, epsilon = account.spend_aside(
        real, share, lambda budget: confirm_given(real, sent, budget)
    )
    reached = achieved(condition.goal, assessment.figures)
    return RealReceiver(**dict(reached), epsilon=epsilon, verdict=assessment.verdict)


def _without_capabilities(account: Account, condition: GrantCondition) -> PlainGrant | None:
    """Return the grants for a device with no optional capabilities, from a rougher search."""
    plain = condition.without_capabilities()
    if plain is None:
        return None
    tolerance = min(1, _PLAIN_TOLERANCE_FACTOR * condition.tolerance)
    rough = replace(plain, tolerance=max(_LEAST_PLAIN_TOLERANCE, tolerance), devices=None)
    goal = rough.goal

    def step(budget: FrameBudget) -> Outcome | None:
        if goal.has_requirement:
            return cheapest_met(rough, budget, Risk(goal.confidence), packs=False)
        return search_and_confirm(rough, budget)

    outcome = account.spend(rough, _ASIDE_SHARE, step)
    if outcome is None or outcome.chosen is None:
        return None
    reached = achieved(goal, outcome.chosen.assessment.figures)
    return PlainGrant(**dict(reached), grants=grants_of(rough, outcome))


def _search(account: Account, condition: GrantCondition) -> tuple[GrantCondition, Outcome, Asides]:
    """Return the condition at the SNR that the answer is for, with its outcome."""
    asides = Asides()
    if condition.seeks_snr:
        lowest = at_the_lowest_snr(account, condition)
        if lowest is not None:
            snr, outcome = lowest
            return condition.at(snr), outcome, Asides(lowest_snr_db=snr)
        for_whom = f" for {condition.devices} devices" if condition.devices else ""
        failure = f"No SNR up to {HIGHEST_SNR_DB:g} dB was shown to meet the requirement{for_whom}."
        asides = Asides(warnings=[failure])
        condition = condition.at(HIGHEST_SNR_DB)
    outcome = account.spend(
        condition, _ANSWER_SHARE, lambda budget: search_and_confirm(condition, budget)
    )
    return condition, outcome, asides


def _result(account: Account, asked: GrantCondition, *, is_swept: bool) -> GrantResult:
    """Return one condition's result.

    A sweep's other SNRs say what more power would do, so its conditions get no remedies.
    """
    condition, outcome, asides = _search(account, asked)
    grants = grants_of(condition, outcome)
    if grants:
        asides = replace(asides, with_lmmse=_with_lmmse(account, condition, grants))
    verdict = outcome.chosen.assessment.verdict if outcome.chosen else "not met"
    is_hopeless = condition.facts.is_still and condition.goal.average_age is not None
    if condition.goal.has_requirement and verdict == "not met" and not (is_swept or is_hopeless):
        asides = replace(asides, remedies=remedies(account, condition))
    elif grants and capabilities_of(condition, grants):
        asides = replace(asides, without_capabilities=_without_capabilities(account, condition))
    return GrantReport(condition, outcome, asides, account.max_frames).result()


def _has_rival_placements(
    conditions: Sequence[GrantCondition], sweeps: Sequence[Sequence[int]]
) -> bool:
    """Return whether conditions place devices that a user may take to share one cell.

    The SNRs of one sweep under one name are plainly alternatives, so they count once.
    """
    first_of_sweep = {number: family[0] for family in sweeps for number in family}
    groups = {
        (condition.name, first_of_sweep.get(number, number))
        for number, condition in enumerate(conditions)
        if condition.devices
    }
    return len(groups) > 1


def choose_grants(
    simulator: Simulator, conditions: Sequence[GrantCondition]
) -> tuple[list[GrantResult], list[GrantSweep]]:
    """Return each condition's result, and the sweeps of those that differ only in their SNR."""
    sweeps = families(conditions)
    swept = {number for family in sweeps for number in family}
    has_rival_placements = _has_rival_placements(conditions, sweeps)
    members = []
    for number, condition in enumerate(conditions):
        account = Account(simulator, condition)
        result = _result(account, condition, is_swept=number in swept)
        if condition.devices and has_rival_placements:
            result = result.model_copy(update={"warnings": [*result.warnings, _ALTERNATIVES]})
        members.append(Member(number, condition, account, result))
    return (
        [member.result for member in members],
        [sweep_of([members[number] for number in family]) for family in sweeps],
    )
