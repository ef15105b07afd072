"""The tables of `--compare`: one for a condition, and a compact one for a sweep."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from phy.channels import ChannelFacts
from workflows.goals import Goal, goal_of
from workflows.render._columns import Columns, Rows, as_rows
from workflows.results import (
    Compared,
    Comparisons,
    Estimate,
    Result,
    block_text,
    counted,
    rounded_down,
    schedule_text,
    share_text,
    texts,
    time_unit,
)

# A figure of theory is exact, and gets the digits of one that is known to this share.
_THEORY_PRECISION = 0.002
_SHARE_DIGITS = 3  # of a share of time that theory gives
# A schedule that takes more characters than this is told by its range of lengths.
_MAX_SCHEDULE_CHARACTERS = 20


class Scheme(NamedTuple):
    """How one entry of the comparisons is named."""

    entry: str  # its field in `Comparisons`
    name: str  # for a column's heading or a legend
    description: str  # for a row of a table; it may hold the channel uses between tries


SIMULATED = (
    Scheme("decoding_once", "decoded once", "the 5G code, decoded once"),
    Scheme("early_decoding", "early decoding", "the same, with a try every {}"),
    Scheme("feedback", "feedback", "the same, with feedback after each try"),
)
THEORY = (
    Scheme("achievable", "achievable", "some code reaches, decoded once"),
    Scheme("converse", "converse", "no code beats, decoded once"),
    Scheme("normal_approximation", "normal approx.", "the normal approximation promises"),
)
SCHEMES = (*SIMULATED, *THEORY)


def entry_of(result: Result, scheme: Scheme) -> Compared | None:
    """Return a scheme's entry, if the result has comparisons."""
    return None if result.comparisons is None else getattr(result.comparisons, scheme.entry)


def _theory_age_text(goal: Goal, scheme: Scheme, age: float | None) -> str:
    """Return an age of theory. A bound is rounded outwards, so that it stays true."""
    if age is None:
        return "infinite"
    rate = goal.bit_rate if goal.time_field == "age" else None
    unit, scale = time_unit(age, rate)
    reach = _THEORY_PRECISION * age
    nearest, rounded_down, _ = texts(Estimate(age, age, age + reach), scale)
    _, _, rounded_up = texts(Estimate(age, age - reach, age), scale)
    number = {"achievable": rounded_up, "converse": rounded_down}.get(scheme.entry, nearest)
    if scheme.entry == "converse" and not goal.is_an_age:  # It is not the age of the row's n.
        number = f"at least {number}"
    return f"{number} {unit}" if rate else number


def _age_cell(goal: Goal, scheme: Scheme, entry: Compared, *, limits: bool) -> str:
    if scheme in THEORY:
        return _theory_age_text(goal, scheme, entry.age)
    return goal.age_text(Estimate.of(entry, "age"), limits=limits)


def _value_cell(goal: Goal, scheme: Scheme, entry: Compared | None, *, limits: bool) -> str:
    """Return the goal's value. Without `limits`, a simulated share is told by its upper one."""
    if entry is None:
        return ""
    if goal.is_an_age:
        return _age_cell(goal, scheme, entry, limits=limits)
    share = goal.estimate(entry)
    if scheme.entry == "converse" and share.value:
        share = Estimate(rounded_down(share.value, _SHARE_DIGITS))
    elif scheme.entry == "achievable":
        share = Estimate(float(share_text(share.value, up=True, digits=_SHARE_DIGITS)))
    elif scheme in SIMULATED and not limits:
        share = share._replace(low=0)
    return goal.value_text(share)


def _schedule_cell(entry: Compared) -> str:
    if not entry.schedule:
        return "none"
    text = schedule_text(entry.schedule, entry.modulations)
    if len(text) > _MAX_SCHEDULE_CHARACTERS:
        return f"a mix, {min(entry.schedule)} to {max(entry.schedule)}"
    return text


def condition_rows(result: Result, comparisons: Comparisons) -> Rows:
    """Return a row for each scheme: what it sends, and what it achieves."""
    goal = goal_of(result)
    interval = counted(comparisons.feedback.decode_every or 0, "channel use")
    entries = {scheme: getattr(comparisons, scheme.entry) for scheme in SCHEMES}
    columns = {
        "": [scheme.description.format(interval) for scheme in SCHEMES],
        "n": [_schedule_cell(entry) for entry in entries.values()],
        goal.value_name if goal.is_an_age else "time past the deadline": [
            _value_cell(goal, scheme, entry, limits=True) for scheme, entry in entries.items()
        ],
    }
    if not goal.is_an_age:
        columns["age"] = [
            _age_cell(goal, scheme, entry, limits=False) for scheme, entry in entries.items()
        ]
    return as_rows(columns)


def single_block_values(result: Result, comparisons: Comparisons) -> dict[str, str]:
    """Return each scheme's best single block, and what that achieves alone."""
    goal = goal_of(result)
    values = {}
    for scheme in SCHEMES:
        entry = getattr(comparisons, scheme.entry)
        if entry.n is None:
            continue
        value = getattr(entry, f"{goal.value_field}_at_n")
        text = goal.rough_text(value)
        if scheme in THEORY and goal.is_an_age:
            text = goal.value_text(Estimate.stored(value))
        values[scheme.name.capitalize()] = f"{block_text(entry.n, entry.modulation)}: {text}"
    return values


def compact_columns(results: Sequence[Result]) -> Columns:
    """Return a column for the tries' interval and each scheme, with a cell for each result."""
    intervals = [
        result.comparisons and result.comparisons.feedback.decode_every for result in results
    ]
    columns = {"N": [str(interval or "") for interval in intervals]}
    for scheme in SCHEMES:
        columns[scheme.name] = [
            _value_cell(goal_of(result), scheme, entry_of(result, scheme), limits=False)
            for result in results
        ]
    return columns


def sweep_rows(results: Sequence[Result]) -> Rows:
    """Return a row for each of a sweep's conditions, with the goal's value under each scheme."""
    facts = [ChannelFacts.of(result) for result in results]
    assert facts[0].axis is not None
    levels = {facts[0].axis.heading: [f"{channel.level:g}" for channel in facts]}
    return as_rows(levels | compact_columns(results))


def widest_limit(results: Sequence[Result]) -> float:
    """Return the largest share by which a limit of a simulated age differs from that age."""
    ages = [
        Estimate.of(entry_of(result, scheme), "age") for result in results for scheme in SIMULATED
    ]
    return max(
        (
            max(age.highest / age.value - 1, 1 - age.lowest / age.value)
            for age in ages
            if age.value < math.inf
        ),
        default=math.inf,
    )
