"""The sentences and tables of a sweep of blocklengths, and the warnings of any sweep."""

from collections.abc import Sequence

from phy.channels import Axis, ChannelFacts
from workflows.goals import goal_of
from workflows.render._columns import (
    Rows,
    as_rows,
    name_column,
    names_differ,
    regret_column,
    shared_name,
)
from workflows.render._words import is_rough, quick_test_applies
from workflows.results import (
    FixedOnChannel,
    GrantResult,
    LookupEntry,
    Result,
    Sweep,
    block_text,
    schedule_text,
    tries_assumption,
    tries_text,
)

# A loss below this is rounding, so the fixed schedule is the best on every channel.
_NO_LOSS = 1e-6


def level(row: LookupEntry | FixedOnChannel) -> float | None:
    """Return where a row lies on its sweep's axis: its p, or its Es/N0 in dB."""
    return ChannelFacts.of(row).level


def swept(sweep: Sweep) -> Axis:
    """Return the quantity that a sweep varies."""
    axis = ChannelFacts.of(sweep.lookup[0]).axis
    assert axis is not None
    return axis


def sweep_heading(sweep: Sweep, results: Sequence[Result]) -> str:
    """Return what the conditions of a sweep share. That is a name only if they all have it."""
    payload = "" if sweep.k is None else f"k={sweep.k}"
    fading = ChannelFacts.of(sweep).fading_text
    facts = [payload, fading, tries_text(sweep.decode_every), goal_of(sweep).text]
    question = f"Sweep of {swept(sweep).word}: {', '.join(filter(None, facts))}"
    name = shared_name(results)
    return f"{name}: {question}" if name else question


def _schedule_cell(result: Result) -> str:
    best = result.recommendation
    return "none" if best is None else schedule_text(best.schedule, best.modulations)


def _evaluation_cell(result: Result) -> str:
    if result.evaluation is None:
        return "unknown"
    goal = goal_of(result)
    return goal.value_text(goal.estimate(result.evaluation))


def _proof_cell(result: Result) -> str:
    if result.recommendation is None:
        return ""
    if is_rough(result):
        return "rough"
    return "proved" if result.recommendation.proved else "best found"


def summary_rows(sweep: Sweep, results: Sequence[Result]) -> Rows:
    """Return a row for each condition of a sweep: what to send, its age, and how sure that is."""
    recommendations = [result.recommendation for result in results]
    columns = name_column(results)
    columns[swept(sweep).heading] = [f"{ChannelFacts.of(result).level:g}" for result in results]
    columns["send n"] = [_schedule_cell(result) for result in results]
    columns |= goal_of(results[0]).columns(recommendations)
    if any(result.evaluation for result in results):
        columns["your schedule"] = [_evaluation_cell(result) for result in results]
    regrets = regret_column(recommendations)
    if regrets:
        columns |= regrets
    else:
        columns["optimal"] = [_proof_cell(result) for result in results]
    return as_rows(columns)


def _confidence_text(results: Sequence[Result]) -> str:
    confidence = goal_of(results[0]).confidence_text
    recommendations = [result.recommendation for result in results if result.recommendation]
    bounded = [best for best in recommendations if best.regret_bound is not None]
    if bounded:
        covers_mixes = all(best.regret_covers == "schedules" for best in bounded)
        rival = "schedule of the blocks on offer" if covers_mixes else "single blocklength"
        return (
            f"With {confidence} confidence, each row's limits hold, and it is worse than the best "
            f"{rival} by at most its regret bound."
        )
    if any(best.age_low is not None for best in recommendations):
        return f"The limits are for {confidence} confidence."
    return ""


def sweep_notes(results: Sequence[Result]) -> list[str]:
    """Return how to read a sweep's table, and what it assumes."""
    goal = goal_of(results[0])
    sentences = []
    if goal.time_field == "age" and not goal.bit_rate:
        sentences.append("Ages are in channel uses.")
    sentences.append(_confidence_text(results))
    if any(map(is_rough, results)):
        sentences.append(
            "Some error rates were not measured at their SNR, so those rows are rough."
        )
    return [
        " ".join(filter(None, sentences)),
        ChannelFacts.of(results[0]).assumption,
        tries_assumption(results[0].decode_every),
    ]


def _place_in_sweep(result: Result | GrantResult, *, with_name: bool) -> str:
    """Return a condition as a warning names it, such as "3 dB" or "3 dB (office)"."""
    facts = ChannelFacts.of(result)
    place = facts.axis.point.format(f"{facts.level:g}") if facts.axis else facts.text
    return f"{place} ({result.name})" if with_name and result.name else place


def sweep_warnings(results: Sequence[Result | GrantResult]) -> list[str]:
    """Return each warning of a sweep once, after the conditions that it is for, unless for all.

    The reason that a condition has no recommendation counts as a warning.
    """
    with_names = names_differ(results)
    places_by_warning: dict[str, list[str]] = {}
    for result in results:
        place = _place_in_sweep(result, with_name=with_names)
        warnings = list(result.warnings)
        if result.recommendation is None:
            warnings.append(result.advice)
        for warning in warnings:
            places_by_warning.setdefault(warning, []).append(place)
    return [
        f"at {', '.join(places)}: {warning}" if len(places) < len(results) else warning
        for warning, places in places_by_warning.items()
    ]


def quick_test_text(results: Sequence[Result]) -> str:
    """Return in how many of a sweep's conditions the paper's quick test is conclusive."""
    tested = [result for result in results if result.recommendation and quick_test_applies(result)]
    if not tested:
        return ""
    inconclusive = sum(result.pairwise_check.optimal_n is None for result in tested)
    if not inconclusive:
        return (
            "The paper's quick test also finds the best single blocklength optimal in each table."
        )
    how_many = "all" if inconclusive == len(tested) else str(inconclusive)
    text = f"The paper's quick test is inconclusive for {how_many} of these."
    if all(result.recommendation and result.recommendation.proved for result in tested):
        text += " The exact optimiser settles them."
    return text


def fixed_schedule_rows(sweep: Sweep) -> Rows:
    """Return how the fixed schedule does on each channel. With no such schedule, no rows."""
    fixed = sweep.fixed_schedule
    if fixed is None:
        return []
    channels = fixed.channels
    columns = {swept(sweep).heading: [str(level(channel)) for channel in channels]}
    columns |= goal_of(sweep).columns(channels)
    modulations = fixed.modulations or [""] * len(fixed.schedule)
    blocks = list(zip(fixed.schedule, modulations, strict=True))
    for n, modulation in dict.fromkeys(blocks):
        position = blocks.index((n, modulation))
        rates = [channel.epsilon[position] for channel in channels]
        label = f"BLER, {block_text(n, modulation)}"
        columns[label] = [f"{rate:.2g}" if rate else "no errors" for rate in rates]
    return as_rows(columns)


def fixed_schedule_text(sweep: Sweep) -> str:
    """Return what a device that cannot adapt should send, and what that costs at worst."""
    axis = swept(sweep)
    fixed = sweep.fixed_schedule
    block = sweep.fixed_blocklength
    if fixed is None or block is None:
        return (
            f"No one schedule is known to work at every {axis.word}, so adapt it to the "
            f"{axis.word}."
        )
    goal = goal_of(sweep)
    scope = "" if all(row.schedule for row in sweep.lookup) else ", of those where anything works"
    verb = "use n=" if len(fixed.schedule) == 1 else "repeat "
    schedule = schedule_text(fixed.schedule, fixed.modulations)
    advice = f"A device that cannot adapt should {verb}{schedule}"
    if goal.is_an_age and fixed.worst_loss < _NO_LOSS:
        return f"{advice}, the best at every {axis.word}{scope}."
    hardest = axis.point.format(getattr(fixed, f"worst_{axis.field}"))
    text = (
        f"{advice}, the best found. At the listed {axis.word} that suits it least{scope} "
        f"({hardest}), {goal.worst_case(fixed)}."
    )
    if len(fixed.schedule) > 1:
        text += f" With {block_text(block.n, block.modulation)} alone, {goal.worst_case(block)}."
    return text
