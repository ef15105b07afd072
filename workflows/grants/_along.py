"""The best grants found on a channel with memory, from AWGN curves and a history of the SNR."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from aoi.layouts import Choice, Layout
from aoi.objectives import LeastAge, Objective
from codebook.curves import SIDES, Block, Curve
from phy import Link
from workflows.grants._finding import (
    Fields,
    Finding,
    budget_of,
    cheapest_layout,
    entry_of,
    most_promising,
    narrowed,
    rules_of,
    singles_by_period,
    summary_of,
    tie_factor,
)
from workflows.memory import (
    GROWTH,
    REFINEMENTS,
    Planner,
    Statement,
    comparing_survey,
    of_the_channel,
    refusal_of,
    with_limits,
)
from workflows.running import CURVE_POINTS, Source, frames_of, measure_curves, usual_frames
from workflows.settings import GrantCondition, Varying

_IDLE = "idle"  # a label; a row's is its number
_NEVER_DB = 1000.0  # The curve of idle time starts here, so that it fails at every SNR.
_LEAST_FRAMES = 16


def _blocks(choice: Choice) -> list[Block]:
    return [Block(n, str(choice.rows[n]) if sends else _IDLE) for n, sends in choice.layout.blocks]


class _Along:
    """Keeps the curves that have been measured, by row."""

    def __init__(self, condition: GrantCondition, channel: Varying, source: Source) -> None:
        self._condition, self._source = condition, source
        self._survey = comparing_survey(channel.fader)
        self._budget = budget_of(condition)
        self.curves: dict[int, Curve] = {}

    @property
    def frames(self) -> int:
        return frames_of(self.curves.values())

    def affordable(self, curves: int) -> int:
        """Frames a point, for so many more curves."""
        return (self._budget - self.frames) // (CURVE_POINTS * curves)

    def measure(self, rows: Sequence[int], factor: int = 1) -> None:
        """With `factor` times the usual frames. Rows of one link share its curve."""
        own, most = self._condition, max(_LEAST_FRAMES, self.affordable(len(rows)))
        by_link: dict[Link, list[int]] = {}
        for row in rows:
            by_link.setdefault(own.room.offered[row].link(own.channel, own.decoder), []).append(row)
        for link, alike in by_link.items():
            frames = own.frames or min(factor * usual_frames(link.k), most)
            (curve,) = measure_curves(self._source, {Block(link.n, ""): link}, frames)
            for row in alike:
                block = Block(own.room.offered[row].symbols, str(row))
                self.curves[row] = replace(curve, block=block)

    def planned(
        self, choices: Iterable[Choice], objective: Objective | None = None
    ) -> tuple[Planner, list[tuple[int, ...]]]:
        """A planner for these, and each of them as a period of its rows."""
        goal, schedules = self._condition.goal, list(map(_blocks, choices))
        curves = [
            Curve(block, np.array([_NEVER_DB]), np.ones(1))
            if block.label == _IDLE
            else self.curves[int(block.label)]
            for block in {block for blocks in schedules for block in blocks}
        ]
        planner = Planner(curves, self._survey, objective or goal.objective, goal.confidence)
        rows = {block: row for row, block in enumerate(planner.rows.blocks)}
        return planner, [tuple(rows[block] for block in blocks) for blocks in schedules]

    def mean_error_rates(self) -> dict[int, float]:
        goal = self._condition.goal
        table = Planner(
            [*self.curves.values()], self._survey, goal.objective, goal.confidence
        ).independent
        return dict(zip(map(int, table.labels), table.epsilon.tolist(), strict=True))

    def best_rows(self) -> dict[int, int]:
        """For each length, the row that fails least often."""
        rates, offered = self.mean_error_rates(), self._condition.room.offered
        return {offered[row].symbols: row for row in sorted(rates, key=lambda r: (-rates[r], -r))}

    def scores(self, choices: Sequence[Choice], objective: Objective | None = None) -> list[float]:
        planner, periods = self.planned(choices, objective)
        return planner.scores(periods)

    def value(self, choice: Choice) -> float:
        """Among negligible ones, the age decides."""
        planner, (period,) = self.planned([choice])
        tie_weight = planner.objective.tie_weight
        return planner.value(period) + (tie_weight and tie_weight * planner.ages(period)[0].mean)


def _candidates(condition: GrantCondition) -> list[int]:
    """A fade moves all curves alike, so one row for each length, modulation and base graph."""
    kinds: dict[object, list[int]] = {}
    for row in condition.room.contenders:
        each = condition.room.offered[row]
        kinds.setdefault((each.symbols, each.modulation, each.base_graph), []).append(row)
    return [most_promising(condition, rows) for rows in kinds.values()]


def _best(condition: GrantCondition, along: _Along) -> Choice | None:
    """Every single grant, and descents from the sets that are spread evenly or fill the slot."""
    rules, rows = rules_of(condition), along.best_rows()
    values: dict[Layout, float] = {}

    def judge(layouts: Sequence[Layout]) -> list[float]:
        if new := [layout for layout in layouts if layout not in values]:
            values.update(zip(new, along.scores([Choice(n, rows) for n in new]), strict=True))
        return [values[layout] for layout in layouts]

    judge(rules.singles)
    most = max((each.airtime for each in rules.sets_in_a_slot), default=0)
    if starts := [*(s for s in rules.sets_in_a_slot if s.airtime == most), *rules.spread_sets]:
        rules.improved(starts, judge)
    return cheapest_layout(condition, values, rows) if min(values.values()) < math.inf else None


def _settled(condition: GrantCondition, along: _Along, choice: Choice) -> Choice:
    """On as few PRBs as tie, with curves as sharp as the tolerance needs."""
    allowed = along.value(choice) * tie_factor(condition)

    def ties(trial: Choice) -> bool:
        if new := [row for row in trial.rows.values() if row not in along.curves]:
            if along.affordable(len(new)) < _LEAST_FRAMES:
                return False
            along.measure(new)
        return along.value(trial) <= allowed

    choice = narrowed(condition, choice, ties)
    rows = list(choice.rows.values())
    for refinement in range(0 if condition.frames else REFINEMENTS):
        planner, (period,) = along.planned([choice])
        factor = GROWTH ** (refinement + 1)
        needed = factor * usual_frames(min(condition.room.offered[row].k for row in rows))
        if along.affordable(len(rows)) < needed or not planner.is_vague(
            period, condition.tolerance
        ):
            break
        along.measure(rows, factor)
    return choice


def _by_period(condition: GrantCondition, along: _Along) -> list[tuple[Choice, Fields]]:
    rows, objective, found = along.best_rows(), LeastAge(condition.goal.metric), []
    for layouts in singles_by_period(condition):
        choices = [Choice(layout, rows) for layout in layouts]
        best = choices[int(np.argmin(along.scores(choices, objective)))]
        planner, (period,) = along.planned([best])
        ages = with_limits(planner, condition.goal, period)
        if ages["age"] is not None:
            found.append((best, {f"age{side}": ages[f"age{side}"] for side in SIDES}))
    return found


def find_along(condition: GrantCondition, channel: Varying, source: Source) -> Finding:
    along, goal, fader = _Along(condition, channel, source), condition.goal, channel.fader
    along.measure(_candidates(condition))
    if (choice := _best(condition, along)) is not None:
        choice = _settled(condition, along, choice)
    entries = {
        row: entry_of(condition.room.offered[row], epsilon=rate)
        for row, rate in sorted(along.mean_error_rates().items())
    }
    bare = Finding(entries, summary_of(condition, None), along.frames, _by_period(condition, along))
    if choice is None:
        return replace(bare, warnings=list(channel.warnings))

    planner, (period,) = along.planned([choice])
    stated = Statement(planner, fader, goal, condition.tolerance, [period], [])
    error = stated.sampling_error(period)
    if (refusal := refusal_of(goal, fader, error)) or stated.age(period) is None:
        return replace(bare, warnings=list(channel.warnings), refusal=refusal)
    assert goal.bit_rate is not None
    durations = np.array([each.length for each in choice.layout.occasions], float)
    doubts = of_the_channel(fader, durations, goal.bit_rate, error, condition.tolerance)
    return replace(
        bare,
        choice=choice,
        ages=stated.fields(period),
        exceedance=stated.exceedance(period),
        warnings=[*channel.warnings, *doubts],
    )
