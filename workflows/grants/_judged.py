"""One grant with its verdict, and no figure that its requirement does not ask for."""

from aoi.schedules import Schedule
from aoi.timetables import schedule_of
from phy.nr import Grant
from workflows.confirming import Confirmer, FreshFrames, Judgement, Method, Risk
from workflows.grants._choosing import CheapestGrant
from workflows.grants._configured import configured_grant, entry_of
from workflows.grants._on_history import AllocationsOnHistory
from workflows.reporting import achieved
from workflows.results import Achieved, ConfiguredGrant, Verdict
from workflows.running import FrameBudget
from workflows.settings import GrantCondition


class JudgedGrant(Achieved):
    """A grant, what it achieves, and whether that meets the requirement."""

    configured: ConfiguredGrant
    verdict: Verdict


def _judged(condition: GrantCondition, grant: Grant, judgement: Judgement) -> JudgedGrant:
    (error_rate,) = judgement.error_rates.values()
    entry = entry_of(grant.allocation, error_rate)
    return JudgedGrant(
        **dict(achieved(condition.goal, judgement.figures)),
        configured=configured_grant(entry, grant, condition.cell.spacing),
        verdict=judgement.verdict,
    )


def cheapest_judged(
    condition: GrantCondition, budget: FrameBudget, risk: Risk
) -> JudgedGrant | None:
    """Return the cheapest single grant that is shown to meet the requirement, if there is one."""
    cheapest = CheapestGrant(condition, budget, risk, with_tail=False)
    index = cheapest.for_one_device()
    return None if index is None else _judged(condition, *cheapest.judgement(index))


def judge_given(
    condition: GrantCondition, budget: FrameBudget, risk: Risk, grant: Grant
) -> JudgedGrant:
    """Return whether a grant that was not searched for here meets the requirement."""
    allocation = grant.allocation
    method: Method
    if condition.history is None:
        link = allocation.link(condition.channel, condition.decoder, condition.cell.spacing)
        method = FreshFrames(condition.goal, budget, lambda row: link)
    else:
        rows = AllocationsOnHistory(condition, condition.history, [allocation], budget)
        rows.measure([0])
        method = rows.method(budget, with_tail=False)
    schedule: Schedule = schedule_of([grant], [0], condition.cell.tdd)
    return _judged(condition, grant, Confirmer(condition.goal, method, risk).judge(schedule))
