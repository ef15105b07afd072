"""A condition's grants, and what stands beside them: a real receiver, and a plain device."""

from dataclasses import replace

from phy import Estimator
from workflows.grants._given import achieved
from workflows.grants._lowest import at_the_lowest_snr
from workflows.grants._space import decide_on_grants
from workflows.results import GrantRecommendation, GrantResult, PlainGrant, RealReceiver
from workflows.running import Simulator
from workflows.settings import GrantCondition

_ROUGH, _LEAST_TOLERANCE = 4, 0.02  # of the search for a plain device, as that is an aside


def _with_lmmse(
    simulator: Simulator, condition: GrantCondition, best: GrantRecommendation
) -> RealReceiver | None:
    """None if there is an estimator already, or there cannot be one."""
    channel = condition.channel
    if channel.estimator is not Estimator.IDEAL or channel.coherence is not None:
        return None
    real = replace(condition, channel=replace(channel, estimator=Estimator.LMMSE))
    return RealReceiver(**achieved(simulator, real, [each.grant for each in best.grants]))


def _without_capabilities(simulator: Simulator, condition: GrantCondition) -> PlainGrant | None:
    if (plain := condition.without_capabilities()) is None:
        return None
    tolerance = max(_LEAST_TOLERANCE, min(1, _ROUGH * condition.tolerance))
    rough = replace(plain, tolerance=tolerance, devices=None)
    result = decide_on_grants(simulator, rough, packs=False)
    if result.recommendation is None or (
        result.requirement and result.requirement.verdict != "met"
    ):
        return None
    return PlainGrant(**dict(result.recommendation))


def choose_grants(simulator: Simulator, condition: GrantCondition) -> GrantResult:
    if condition.seeks_snr:
        condition, result = at_the_lowest_snr(simulator, condition)
    else:
        result = decide_on_grants(simulator, condition)
    if (best := result.recommendation) is None:
        return result
    beside = {
        "with_lmmse": _with_lmmse(simulator, condition, best),
        "without_capabilities": _without_capabilities(simulator, condition)
        if best.capabilities
        else None,
    }
    return result.model_copy(update={"recommendation": best.model_copy(update=beside)})
