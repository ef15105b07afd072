"""The lowest SNR at which some grant is shown to meet a requirement."""

import bisect

from workflows.grants._cheapest import cheapest_searcher
from workflows.grants._space import decide_on_grants
from workflows.results import GrantResult
from workflows.running import Simulator, Source, served
from workflows.settings import LOWEST_SNRS, GrantCondition

_MOST_STEPS = 8  # upwards from where a grant seems to meet it, until other frames show that


def at_the_lowest_snr(
    simulator: Simulator, condition: GrantCondition
) -> tuple[GrantCondition, GrantResult]:
    """If no SNR will do, the result is that of the highest."""

    def seems_possible(snr: float) -> bool:
        own = condition.at(snr)

        def job(source: Source) -> bool:
            return cheapest_searcher(own, source).seems_possible()

        return served(simulator, own.seed, job, own.link(0))

    first = bisect.bisect_left(LOWEST_SNRS, True, key=seems_possible)
    for snr in LOWEST_SNRS[first : first + _MOST_STEPS] or LOWEST_SNRS[-1:]:
        own = condition.at(snr)
        result = decide_on_grants(simulator, own)
        if (found := result.requirement) and found.verdict == "met":
            lowest = found.model_copy(update={"lowest_snr_db": snr})
            return own, result.model_copy(update={"requirement": lowest})
    failure = f"No SNR up to {snr:g} dB was shown to meet the requirement."
    return own, result.model_copy(update={"warnings": [failure, *result.warnings]})
