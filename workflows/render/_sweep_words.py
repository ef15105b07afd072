"""Sweeps in words and tables."""

from collections.abc import Sequence

from phy.channels import Axis, ChannelFacts
from workflows.goals import goal_of
from workflows.render._words import Rows, as_rows, check_verdict, is_rough, regret_column
from workflows.results import (
    FixedOnChannel,
    GrantResult,
    LookupEntry,
    Result,
    Sweep,
    block_text,
    schedule_text,
)

_NO_LOSS = 1e-6


def sweep_verdict(results: Sequence[Result]) -> str:
    checked = [each for each in results if check_verdict(each)]
    settled = sum(each.pairwise_check.optimal_n is not None for each in checked)
    if not checked:
        return ""
    if settled == len(checked):
        return (
            "The paper's quick test also finds the best single blocklength optimal in each table."
        )
    proved = all(each.recommendation and each.recommendation.proved for each in checked)
    which = f"{len(checked) - settled} of these" if settled else "all of these"
    exact = " The exact optimiser settles them." * proved
    return f"The paper's quick test is inconclusive for {which}.{exact}"


def level(row: LookupEntry | FixedOnChannel) -> float | None:
    return ChannelFacts.of(row).level


def swept(sweep: Sweep) -> Axis:
    axis = ChannelFacts.of(sweep.lookup[0]).axis
    assert axis is not None
    return axis


def sweep_title(sweep: Sweep, results: Sequence[Result]) -> str:
    facts = [
        "" if sweep.k is None else f"k={sweep.k}",
        ChannelFacts.of(sweep).fading_text,
        goal_of(sweep).text,
    ]
    names = {result.name for result in results}
    name = f"{names.pop()}: " if len(names) == 1 and results[0].name else ""
    return f"{name}Sweep of {swept(sweep).word}: {', '.join(filter(None, facts))}"


def _proof_cell(result: Result) -> str:
    if (best := result.recommendation) is None:
        return ""
    return "rough" if is_rough(result) else "proved" if best.proved else "best found"


def summary_rows(sweep: Sweep, results: Sequence[Result]) -> Rows:
    """A row for each condition of a sweep."""
    best, goal = [each.recommendation for each in results], goal_of(results[0])
    columns = {
        swept(sweep).heading: [f"{ChannelFacts.of(each).level:g}" for each in results],
        "send n": [schedule_text(b.schedule, b.modulations) if b else "none" for b in best],
        **goal.columns(best),
    }
    if any(each.evaluation for each in results):
        own = (each.evaluation for each in results)
        columns["your schedule"] = [
            goal.value_text(goal.estimate(e)) if e else "unknown" for e in own
        ]
    return as_rows(columns | (regret_column(best) or {"optimal": list(map(_proof_cell, results))}))


def sweep_notes(results: Sequence[Result]) -> list[str]:
    """How to read the summary, and what it assumes."""
    goal, said = goal_of(results[0]), []
    best = [each.recommendation for each in results if each.recommendation]
    if goal.time_field == "age" and not goal.bit_rate:
        said.append("Ages are in channel uses.")
    if bounded := [each for each in best if each.regret_bound is not None]:
        mixes = all(each.regret_covers == "schedules" for each in bounded)
        rival = "schedule of the blocks on offer" if mixes else "single blocklength"
        said.append(
            f"With {goal.confidence_text} confidence, each row's limits hold, and it is worse than "
            f"the best {rival} by at most its regret bound."
        )
    elif any(each.age_low is not None for each in best):
        said.append(f"The limits are for {goal.confidence_text} confidence.")
    if any(map(is_rough, results)):
        said.append("Some error rates were not measured at their SNR, so those rows are rough.")
    return [" ".join(said), ChannelFacts.of(results[0]).assumption]


def sweep_warnings(results: Sequence[Result | GrantResult]) -> list[str]:
    """Each once, after the channels that it is for. So is the reason for no recommendation."""
    places: dict[str, list[str]] = {}
    for result in results:
        facts = ChannelFacts.of(result)
        where = facts.axis.point.format(f"{facts.level:g}") if facts.axis else facts.text
        for warning in [*result.warnings, *([] if result.recommendation else [result.advice])]:
            places.setdefault(warning, []).append(where)
    return [
        f"at {', '.join(own)}: {warning}" if len(own) < len(results) else warning
        for warning, own in places.items()
    ]


def fixed_rows(sweep: Sweep) -> Rows:
    """The fixed schedule on each channel. Nothing if there is none."""
    if (fixed := sweep.fixed_schedule) is None:
        return []
    rows = fixed.channels
    blocks = list(zip(fixed.schedule, fixed.modulations or fixed.schedule, strict=True))
    columns = {swept(sweep).heading: [str(level(row)) for row in rows]}
    columns |= goal_of(sweep).columns(rows)
    for block in dict.fromkeys(blocks):
        rates = (row.epsilon[blocks.index(block)] for row in rows)
        columns[f"BLER, n={block[0]}"] = [f"{rate:.2g}" if rate else "no errors" for rate in rates]
    return as_rows(columns)


def sweep_advice(sweep: Sweep) -> str:
    axis, goal = swept(sweep), goal_of(sweep)
    fixed, block, what = sweep.fixed_schedule, sweep.fixed_blocklength, axis.word
    if fixed is None or block is None:
        return f"No one schedule is known to work at every {what}, so adapt it to the {what}."
    scope = "" if all(row.schedule for row in sweep.lookup) else ", of those where anything works"
    worst = axis.point.format(getattr(fixed, f"worst_{axis.field}"))
    verb = "use n=" if len(fixed.schedule) == 1 else "repeat "
    choice = f"{verb}{schedule_text(fixed.schedule, fixed.modulations)}"
    if goal.is_an_age and fixed.worst_loss < _NO_LOSS:
        return f"A device that cannot adapt should {choice}, the best at every {what}{scope}."
    said = (
        f"A device that cannot adapt should {choice}, the best found. At the listed {what} "
        f"that suits it least{scope} ({worst}), {goal.worst_case(fixed)}."
    )
    if len(fixed.schedule) > 1:
        said += f" With {block_text(block.n, block.modulation)} alone, {goal.worst_case(block)}."
    return said
