"""Which figures each subject has. A new figure needs its `Picture` here."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from phy import Radio
from workflows.goals import goal_of
from workflows.render import (
    _comparison_figures,
    _figures,
    _grant_figures,
    _history_figures,
    _mcs_table_figures,
    _plan_figures,
    _sweep_figures,
    _tail_figures,
)
from workflows.render._curves import Curves
from workflows.render._sweep_words import level, swept
from workflows.results import (
    GrantResult,
    McsTables,
    Measurement,
    Plan,
    Recommendation,
    Result,
    Sweep,
)

# These kinds have several panels, or a legend of their own, so they need a whole Figure.
WHOLE_FIGURE_KINDS = ("stretch", "pairwise")
# These kinds fill their axes with the cell's grid.
GRID_KINDS = ("slot", "devices")
# These show one condition of a run. Sawtooths could share axes, but many would be a tangle.
ONE_CONDITION_KINDS = (*WHOLE_FIGURE_KINDS, *GRID_KINDS, "sawtooth")

_TAIL_CAPTION = "How often an age is exceeded"
_COMPARISON_CAPTION = "The 5G code beside early decoding, feedback and the best code"
_BLER_CAPTION = "Block error rate against blocklength"


class Picture(NamedTuple):
    """A figure that is not drawn yet."""

    kind: str  # what `plot` calls it, and the end of its file's name
    caption: str
    draw: Callable[[], Figure]


def pictures_showing(content: object, conditions: Iterable[object] = ()) -> Iterator[Picture]:
    """Yield the pictures of a condition, a sweep, curves, a plan or tables, the main one first.

    `conditions` are the results that a sweep is made of.
    """
    match content:
        case Result(recommendation=Recommendation() as best) if content.memory is not None:
            yield from _history_pictures(content, best)
        case Result(recommendation=Recommendation() as best):
            yield from _schedule_pictures(content, best)
        case Measurement():
            yield Picture("bler", _BLER_CAPTION, partial(_figures.error_rates, content))
        case Curves():
            draw = partial(_sweep_figures.error_curves, content)
            yield Picture("bler", "Block error rate against SNR", draw)
        case Sweep() if any(row.schedule for row in content.lookup):
            yield from _compared_sweep_pictures(conditions)
            yield from _sweep_pictures(content)
        case GrantResult():
            yield from _grant_pictures(content)
        case Plan() if any(device.grants for device in content.devices):
            draw = partial(_plan_figures.grid, content)
            yield Picture("devices", "The uplink with its devices", draw)
            yield Picture("cost", "What each device costs", partial(_plan_figures.costs, content))
        case McsTables():
            yield from map(Picture._make, _mcs_table_figures.drawings(content.results))
        case list() if any(map(_has_finite_value, content)):
            yield _grant_sweep_picture(content)


def _has_finite_value(result: GrantResult) -> bool:
    """Return whether there is a point to draw. A still device's average age gives none."""
    best = result.recommendation
    return best is not None and goal_of(result).value_of(best) < math.inf


def _value_picture(result: Result, draw: Callable[[], Figure]) -> Picture:
    """Return the picture of the goal's value against the blocklength: "age" or "violation"."""
    name = goal_of(result).value_name
    return Picture(name, f"{name.capitalize()} against blocklength", draw)


def _history_pictures(result: Result, best: Recommendation) -> Iterator[Picture]:
    assert result.memory is not None
    yield _value_picture(result, partial(_history_figures.beside_independent, result, best))
    draw = partial(_history_figures.stretch, result, best, result.memory)
    yield Picture("stretch", "A deep fade, and the age in it", draw)
    yield Picture("tail", _TAIL_CAPTION, partial(_tail_figures.exceedance, result, best))


def _schedule_pictures(result: Result, best: Recommendation) -> Iterator[Picture]:
    if _comparison_figures.can_draw([result]):
        draw = partial(_comparison_figures.side_by_side, result)
        yield Picture("comparison", _COMPARISON_CAPTION, draw)
    is_an_age = goal_of(result).is_an_age
    if is_an_age:
        yield _value_picture(result, partial(_figures.ages, result, best))
    else:
        yield _value_picture(result, partial(_tail_figures.violations, result))
    yield Picture("bler", _BLER_CAPTION, partial(_figures.error_rates, result))
    yield Picture("tail", _TAIL_CAPTION, partial(_tail_figures.exceedance, result, best))
    draw = partial(_figures.sawtooth, result, best)
    yield Picture("sawtooth", "A sample of the age over time", draw)
    check = result.pairwise_check
    if is_an_age and check.matrix and len(check.matrix) > 1:
        draw = partial(_figures.pairwise_matrix, check.blocklengths, check.matrix)
        yield Picture("pairwise", "The paper's quick test, pair by pair", draw)


def _compared_sweep_pictures(conditions: Iterable[object]) -> Iterator[Picture]:
    results = [result for result in conditions if isinstance(result, Result)]
    if _comparison_figures.can_draw(results):
        draw = partial(_comparison_figures.across_channels, results)
        yield Picture("comparison", _COMPARISON_CAPTION, draw)


def _sweep_pictures(sweep: Sweep) -> Iterator[Picture]:
    goal = goal_of(sweep)
    axis = swept(sweep)
    points = [(level(row), row) for row in sweep.lookup]
    draw = partial(_sweep_figures.sweep_values, goal, axis, points)
    yield Picture(goal.value_name, f"Least {goal.value_name} against {axis.word}", draw)
    draw = partial(_sweep_figures.sweep_lengths, sweep)
    yield Picture("n", f"Best blocklength against {axis.word}", draw)


def _grant_pictures(result: GrantResult) -> Iterator[Picture]:
    best = result.recommendation
    if best is None:
        return
    yield Picture("slot", "What is sent when", partial(_grant_figures.slots, result, best))
    requirement = result.requirement
    if requirement is not None:
        draw = partial(_grant_figures.devices, result, best, requirement)
        yield Picture("devices", "The cell with its devices", draw)
        if requirement.tried:
            draw = partial(_grant_figures.costs, result, best, requirement)
            yield Picture("cost", "What a stricter requirement costs", draw)
    if result.by_period:
        draw = partial(_grant_figures.airtime, result, best)
        yield Picture("airtime", "What a longer period costs", draw)
    yield Picture("tail", _TAIL_CAPTION, partial(_tail_figures.grant_exceedance, result, best))


def _grant_sweep_picture(results: list[GrantResult]) -> Picture:
    goal = goal_of(results[0])
    points = [(result.es_n0_db, result.recommendation) for result in results]
    draw = partial(_sweep_figures.sweep_values, goal, Radio.axis, points)
    return Picture(goal.value_name, f"Least {goal.value_name} against SNR", draw)
