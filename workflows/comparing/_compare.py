"""Puts a condition's comparisons together."""

from dataclasses import replace

from workflows.blocks import design_on_table
from workflows.comparing._entries import recommended_entry, useless_entry
from workflows.comparing._receivers import early_and_feedback, usual_interval
from workflows.comparing._theory import achievable_entry, converse_entry, formula_entry
from workflows.results import Compared, Comparisons, Result
from workflows.running import Simulator, served
from workflows.searching import measure_all
from workflows.settings import Condition


def _decoding_once(simulator: Simulator, condition: Condition) -> Compared:
    """Return what `design` recommends for this condition to a receiver with no early tries."""
    plain = replace(condition, offer=replace(condition.offer, decode_every=None))
    (table,) = measure_all(simulator, [plain])
    best = design_on_table(simulator, table, plain).recommendation
    return useless_entry(plain.goal) if best is None else recommended_entry(best, decode_every=None)


def with_comparisons(simulator: Simulator, condition: Condition, result: Result) -> Result:
    """Return the condition's result with its comparisons. With no recommendation there are none."""
    best = result.recommendation
    if best is None:
        return result
    offer = condition.offer
    goal = condition.goal
    recommended = recommended_entry(best, offer.decode_every)

    interval = offer.decode_every or usual_interval(best.best_constant.n)
    trying = replace(condition, offer=replace(offer, decode_every=interval))
    early, feedback = served(
        simulator,
        condition.seed,
        lambda source: early_and_feedback(source, trying, best),
        trying.offer.some_link,
    )
    if offer.decode_every is None:
        once = recommended
    else:
        once = _decoding_once(simulator, condition)
        early = recommended

    typical_length = max(best.schedule)
    achievable = achievable_entry(offer, goal, typical_length)
    comparisons = Comparisons(
        normal_approximation=formula_entry(offer, goal),
        achievable=achievable,
        converse=converse_entry(offer, goal, typical_length, rivals=[achievable, once]),
        early_decoding=early,
        feedback=feedback,
        decoding_once=once,
    )
    return result.model_copy(update={"comparisons": comparisons})
