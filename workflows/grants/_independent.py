"""The best grants where blocks fail independently, with their exact ages."""

import math

import numpy as np

from aoi.layouts import Choice, Layout
from aoi.objectives import LeastAge
from aoi.tails import Period
from codebook import Codebook
from codebook.curves import SIDES, Block
from phy.arrays import Floats
from workflows.deciding import ages_of, finite
from workflows.goals import Goal
from workflows.grants._finding import (
    Fields,
    Finding,
    entry_of,
    singles_by_period,
    summary_of,
)
from workflows.grants._search import Search
from workflows.results import Exceedance
from workflows.running import Limits, Source
from workflows.settings import GrantCondition

_DRAWN_SHARE, _DRAWN_POINTS = 1e-6, 200  # The age's tail is given down to this, at so many ages.


def _as_schedule(choice: Choice, epsilon: Floats) -> tuple[list[int], Codebook]:
    """Rows of a table in which idle time is a block that always fails."""
    blocks = [Block(n, "sent" if sends else "idle") for n, sends in choice.layout.blocks]
    rates = {(n, kind): epsilon[choice.rows[n]] if kind == "sent" else 1 for n, kind in blocks}
    n, kinds = map(np.array, zip(*rates, strict=True))
    table = Codebook(n, np.array(list(rates.values())), modulation=kinds)
    return [table.blocks.index(block) for block in blocks], table


def _exceedance(rows: list[int], tables: list[Codebook], goal: Goal) -> Exceedance:
    periods = [Period(goal.metric, table.n[rows], table.epsilon[rows]) for table in tables]
    last = max([periods[0].quantiles([1 - _DRAWN_SHARE])[0], *goal.marks.values()])
    ages = np.linspace(0, 1.1 * last, _DRAWN_POINTS)
    share, low, high = (period.exceeds(ages).tolist() for period in periods)
    return Exceedance(age=ages.tolist(), share=share, share_low=low, share_high=high)


def _by_period(
    search: Search, sides: list[Floats], choice: Choice | None
) -> list[tuple[Choice, Fields]]:
    objective, rows = LeastAge(search.condition.goal.metric), search.best_rows()
    rows |= choice.rows if choice else {}
    rates = {length: np.array([side[row] for side in sides]) for length, row in rows.items()}

    def ages(layout: Layout) -> Floats:
        return layout.value(objective, rates)

    found = []
    for layouts in singles_by_period(search.condition):
        if ages(best := min(layouts, key=lambda layout: ages(layout)[0]))[0] < math.inf:
            fields = {
                f"age{side}": finite(age) for side, age in zip(SIDES, ages(best), strict=True)
            }
            found.append((Choice(best, rows), fields))
    return found


def find_independent(condition: GrantCondition, source: Source) -> Finding:
    search = Search(condition, source)
    choice, stopped = search.run()
    sampler, limits, goal = search.sampler, search.limits, condition.goal
    # A few frames may put an estimate below the converse.
    sides = [search.estimates, np.minimum(limits.low, search.estimates), limits.high]
    entries = {
        row: entry_of(
            condition.room.offered[row],
            **{f"epsilon{side}": rates[row] for side, rates in zip(SIDES, sides, strict=True)},
            frames=sampler.frames[row],
            errors=sampler.errors[row],
        )
        for row in sampler.rows.tolist()
    }
    summary = summary_of(condition, stopped)
    shared = entries, summary, int(sampler.frames.sum()), _by_period(search, sides, choice)
    if choice is None:
        return Finding(*shared)
    (rows, table), (_, low), (_, high) = (_as_schedule(choice, rates) for rates in sides)
    ages = ages_of(rows, table, Limits(low, high), goal)
    ages["regret_bound"] = finite(search.regret(choice))
    return Finding(*shared, choice, ages, _exceedance(rows, [table, low, high], goal))
