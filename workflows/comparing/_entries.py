"""Schedules and their figures as entries of the comparisons."""

from collections.abc import Sequence
from typing import Any

from aoi.objectives import LeastAge, Objective
from aoi.schedules import back_to_back
from codebook import Codebook
from workflows.blocks import lengths_of, modulations_of
from workflows.goals import Goal
from workflows.results import Compared, Estimate, Recommendation, finite


def figure_fields(goal: Goal, age: Estimate, value: Estimate) -> dict[str, Any]:
    """Return the fields of an entry that has this age, and this value of the goal."""
    fields = {}
    for name, estimate in {"age": age, goal.value_field: value}.items():
        fields[name] = finite(estimate.value)
        fields[f"{name}_low"] = finite(estimate.low)
        fields[f"{name}_high"] = finite(estimate.high)
    if goal.bit_rate and goal.time_field == "age":
        fields["age_seconds"] = finite(age.value / goal.bit_rate)
    return fields


def single_block_fields(
    goal: Goal, table: Codebook, row: int, age: float, value: float
) -> dict[str, Any]:
    """Return the fields of an entry whose best single block is this row."""
    block = table.blocks[row]
    figures = {"age_at_n": finite(age), f"{goal.value_field}_at_n": finite(value)}
    return {"n": block.n, "modulation": block.label or None} | figures


def schedule_entry(
    goal: Goal, tables: Sequence[Codebook], period: Sequence[int], constant: int
) -> Compared:
    """Return the entry of repeating some rows. `constant` is the best single row.

    `tables` has the error rates and then, unless those are exact, their lower and upper limits.
    """
    table = tables[0]

    def estimate(objective: Objective, rows: Sequence[int]) -> Estimate:
        blocks = back_to_back(table.n, rows)
        return Estimate(
            *(objective.stated_value(blocks, side.epsilon, side.survival) for side in tables)
        )

    age = LeastAge(goal.metric)
    alone = [estimate(objective, [constant]).value for objective in (age, goal.objective)]
    schedule = back_to_back(table.n, period)
    return Compared(
        **figure_fields(goal, estimate(age, period), estimate(goal.objective, period)),
        **single_block_fields(goal, table, constant, *alone),
        schedule=lengths_of(table, schedule),
        modulations=modulations_of(table, schedule),
    )


def useless_entry(goal: Goal) -> Compared:
    """Return the entry of a scheme that has no finite age, or is always past the deadline."""
    return Compared(age=None, violation_probability=None if goal.is_an_age else 1.0)


def recommended_entry(best: Recommendation, decode_every: int | None) -> Compared:
    """Return a recommendation as an entry."""
    constant = best.best_constant
    shared = {name: value for name, value in best if name in Compared.model_fields}
    own = {
        "n": constant.n,
        "modulation": constant.modulation,
        "age_at_n": constant.age,
        "violation_probability_at_n": constant.violation_probability,
        "decode_every": decode_every,
    }
    return Compared.model_validate(shared | own)
