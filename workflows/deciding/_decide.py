"""The one path from a table to a result, which every command takes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from aoi import NoFiniteAgeError, pairwise_check
from codebook import Codebook, NamedTable
from phy import Link
from phy.channels import BITS_PER_SYMBOL, ChannelFacts
from workflows.deciding import _advice
from workflows.deciding._ages import ages_of, finite
from workflows.deciding._choose import Choice, choose
from workflows.deciding._formula import formula_beside
from workflows.goals import PROVED_GAP, Findings, Goal
from workflows.results import (
    CodeParameters,
    Constant,
    Entry,
    Evaluation,
    Limit,
    Measurement,
    Recommendation,
    Result,
)
from workflows.running import Limits, Measured
from workflows.settings import Offer


def _coded_bits(source: NamedTable, n: int, modulation: str | None) -> int | None:
    bits = 1 if source.p is not None else BITS_PER_SYMBOL.get(modulation or "")
    return bits and n * bits


def describe(measured: Measured, goal: Goal) -> Measurement:
    source, table = measured.source, measured.source.table
    columns: dict[str, Any] = {
        name: getattr(table, name) for name in ("n", "epsilon", "frames", "errors", "modulation")
    }
    if table.frames is not None:
        columns["epsilon_low"], columns["epsilon_high"] = table.intervals(goal.confidence)
        columns["joint_low"], columns["joint_high"] = table.intervals(goal.confidence, joint=True)
    known = {name: values.tolist() for name, values in columns.items() if values is not None}
    known |= {"origin": source.origins} if source.origins else {}
    rows = (dict(zip(known, row, strict=True)) for row in zip(*known.values(), strict=True))
    return Measurement(
        name=source.name,
        k=source.k,
        **vars(ChannelFacts.of(source)),
        alpha=goal.fields["alpha"],
        confidence=goal.confidence,
        simulation=measured.simulation,
        searched=table.searched,
        table=[
            Entry(**row, coded_bits=_coded_bits(source, row["n"], row.get("modulation")))
            for row in rows
        ],
    )


def _parameters(link: Link) -> CodeParameters:
    code = link.code
    return CodeParameters(
        k=link.k,
        n=link.n,
        rate=code.k / code.n,
        base_graph=code.base_graph,
        lifting_size=code.lifting_size,
        filler_bits=code.filler_bits,
        repeated_bits=max(0, code.n - code.buffer_bits),
        modulation=link.channel.label or None,
        coded_bits=code.n,
    )


def codes_of(
    offer: Offer | None, table: Codebook, period: Sequence[int]
) -> list[CodeParameters] | None:
    """A user's table may be of any code, so only our own rows get 5G parameters."""
    return (
        None if offer is None else [*map(_parameters, offer.links(table.select(np.unique(period))))]
    )


def _recommend(
    measured: Measured, ends: Limits | None, goal: Goal, choice: Choice
) -> Recommendation:
    table = measured.table
    best, blocks, constant = choice.optimum, choice.period, choice.constant
    (n, label), labels, limit = table.blocks[constant], table.modulation, None
    alone = ages_of([constant], table, ends, goal)
    covers: Any = "schedules" if choice.regret_covers_mixes else "single blocklengths"
    own = ages_of(blocks, table, ends, goal)
    age, value, least = own["age"], own[goal.value_field], alone[goal.value_field]
    if (goal.max_period or goal.codebook_size) and goal.is_an_age:
        limit = Limit(
            max_period=goal.max_period,
            codebook_size=goal.codebook_size,
            unlimited_age=best.unlimited_age,
            cost=max(0.0, best.age / best.unlimited_age - 1),
        )
    return Recommendation(
        schedule=table.n[blocks].tolist(),
        **own,
        lower_bound=best.lower_bound,
        gap=age / best.lower_bound - 1,
        regret_bound=finite(choice.regret),
        proved=choice.proved and (not goal.is_an_age or age <= best.lower_bound * (1 + PROVED_GAP)),
        regret_covers=covers if choice.regret < math.inf else None,
        best_constant=Constant(n=n, modulation=label or None, **alone),
        gain=1 - value / least if least else 0.0,
        limit=limit,
        codes=codes_of(measured.offer, table, blocks),
        modulations=None if labels is None else labels[blocks].tolist(),
        certificate=best.certificate,
    )


def _evaluate(
    measured: Measured,
    ends: Limits | None,
    goal: Goal,
    schedule: Sequence[int],
    least: float | None,
) -> Evaluation:
    """`least` is the best value at the estimates."""
    table = measured.table
    rows = table.rows_for(schedule)
    ages = ages_of(rows, table, ends, goal)
    value, labels = ages[goal.value_field], table.modulation
    return Evaluation(
        schedule=list(schedule),
        modulations=None if labels is None else labels[rows].tolist(),
        excess=max(0.0, value / least - 1) if least and value is not None else None,
        **ages,
    )


def _with_a_choice(
    measured: Measured, ends: Limits | None, goal: Goal, choice: Choice
) -> dict[str, Any]:
    best, offer = _recommend(measured, ends, goal, choice), measured.offer
    found = Findings(
        best=best,
        rows=choice.period,
        table=measured.table,
        scope=offer.scope if offer else " of these blocklengths",
        rough=bool(measured.source.origins),
        search=measured.search,
        passed_over=choice.optimum if choice.cautious else None,
    )
    return {
        "recommendation": best,
        "advice": _advice.advice(found, goal, measured),
        "warnings": _advice.doubts(found, goal, measured),
        "normal_approximation": formula_beside(measured, goal, best),
    }


def _with_no_choice(measured: Measured, goal: Goal) -> dict[str, Any]:
    unmet = None if measured.ran_out else goal.unmet(measured.table)
    advice, fields = unmet or (_advice.no_finite_age(measured, goal), {})
    return {"recommendation": None, "advice": advice, "warnings": [], **fields}


def decide(measured: Measured, goal: Goal, schedule: Sequence[int] | None = None) -> Result:
    """`schedule` is the user's own, to evaluate."""
    ends, least = measured.limits(goal.confidence), None
    try:
        choice = choose(measured, goal.objective, ends)
    except NoFiniteAgeError:
        fields = _with_no_choice(measured, goal)
    else:
        fields, least = _with_a_choice(measured, ends, goal, choice), choice.optimum.unlimited_age
        if not goal.is_an_age:
            least = goal.value_of(fields["recommendation"])
    fields["warnings"] = [*measured.source.warnings, *fields["warnings"]]
    if measured.search is not None and measured.ran_out:
        fields["warnings"].append(_advice.unfinished(measured.search))
    return Result(
        **dict(describe(measured, goal)) | goal.fields | fields,
        pairwise_check=pairwise_check(measured.table, goal.metric),
        search=measured.search,
        evaluation=None if schedule is None else _evaluate(measured, ends, goal, schedule, least),
    )
