"""The one path from a table to a result, which every command takes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aoi import NoFiniteAgeError, constant_ages, pairwise_check, schedule_age
from aoi.regret import period_rows
from codebook import Codebook, NamedTable
from phy import Link
from phy.channels import BITS_PER_SYMBOL
from workflows.deciding import _advice, _deadline
from workflows.deciding._ages import ages_of, finite, formula_beside
from workflows.deciding._choose import Choice, Ends, admitted, choose
from workflows.results._documents import (
    CodeParameters,
    Constant,
    Entry,
    Evaluation,
    Limit,
    Measurement,
    OnChannel,
    Recommendation,
    Result,
    Timed,
)
from workflows.running._measure import Measured
from workflows.settings._conditions import Condition, Goal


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
        **{name: getattr(source, name) for name in ("name", "k", *OnChannel.model_fields)},
        alpha=goal.alpha,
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
        modulation=getattr(link.channel, "modulation", None),
        coded_bits=code.n,
    )


def _recommend(table: Codebook, ends: Ends, goal: Goal, choice: Choice) -> Recommendation:
    best, blocks, constant = choice.optimum, choice.period, choice.constant
    ages, labels, limit = constant_ages(table, goal.metric), table.modulation, None
    own = ages_of(blocks, table, ends, goal)
    age = own["age"]
    if (goal.max_period or goal.codebook_size) and goal.deadline is None:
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
        best_constant=Constant(
            n=int(table.n[constant]),
            age=float(ages[constant]),
            modulation=None if labels is None else str(labels[constant]),
        ),
        gain=1 - age / float(ages[constant]),
        limit=limit,
        # A user's table may be of any code, so only our own get 5G parameters.
        codes=[*map(_parameters, goal.links(table.select(np.unique(blocks))))]
        if isinstance(goal, Condition)
        else None,
        modulations=None if labels is None else labels[blocks].tolist(),
        certificate=best.certificate,
    )


def _evaluate(
    table: Codebook, ends: Ends, goal: Goal, schedule: Sequence[int], choice: Choice | None
) -> Evaluation:
    age, excess = schedule_age(table, goal.metric, schedule), None
    if choice is not None:
        excess = finite(max(0.0, age / choice.optimum.unlimited_age - 1))
    blocks = period_rows(table, schedule)
    return Evaluation(schedule=list(schedule), excess=excess, **ages_of(blocks, table, ends, goal))


def decide(measured: Measured, goal: Goal, schedule: Sequence[int] | None = None) -> Result:
    """`schedule` is the user's own, to evaluate."""
    source, search = measured.source, measured.search
    table, warnings = source.table, list(source.warnings)
    choice: Choice | None
    ends, shortest = admitted(measured, goal), None
    try:
        choice = choose(measured, ends, goal)
    except NoFiniteAgeError:
        best, choice, advice = None, None, _advice.no_finite_age(table, goal, search)
        spent = search is not None and search.stopped == "max_frames"
        if goal.deadline is not None and (table.epsilon < 1).any() and not spent:
            shortest = int(table.n[table.epsilon < 1][0]) + goal.overhead + goal.delay
            advice = _deadline.never_met(goal, shortest, counted=ends is not None)
    if choice is not None:
        best = _recommend(table, ends, goal, choice)
        advice = _advice.advice(best, goal, measured)
        warnings += _advice.doubts(measured, goal, best, choice)
        warnings += _advice.code_doubts(table, goal, best)
    if search is not None and search.stopped == "max_frames":
        warnings.append(_advice.unfinished(search))
    return Result(
        **dict(describe(measured, goal)),
        pairwise_check=pairwise_check(table, goal.metric),
        recommendation=best,
        search=search,
        evaluation=None if schedule is None else _evaluate(table, ends, goal, schedule, choice),
        warnings=warnings,
        advice=advice,
        normal_approximation=formula_beside(measured, goal, best),
        shortest_deadline=shortest,
        **{name: getattr(goal, name) for name in Timed.model_fields},
    )
