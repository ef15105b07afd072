"""From the options to the goal: what to minimise or require, and the timing that it counts in."""

import dataclasses
import warnings

from workflows.goals import Goal, kind_of
from workflows.settings._declare import USES
from workflows.settings._lists import items, numbers
from workflows.settings._numbers import channel_uses
from workflows.settings._read import OPTIONS, Values, read

RATE_KEYS = ("bit_rate", "symbol_rate")  # two names for the channel uses a second


def parse_symbol_rate(values: Values) -> float | None:
    """Return the channel uses a second, or None if they are not given."""
    rates = {read(values, name) for name in RATE_KEYS} - {None}
    if len(rates) > 1:
        raise ValueError("--bit-rate and --symbol-rate are both channel uses a second. Give one.")
    return next(iter(rates), None)


def parse_alphas(given: object) -> list[float | None]:
    """Return the distinct values of --alpha, in order. None stands for the average age."""
    if given is None:
        return [None]
    alphas: list[float | None] = []
    for item in items("alpha", given):
        if item.lower() in ("average", "none"):
            alphas.append(None)
        else:
            alphas += map(float, numbers("alpha", item))
    return list(dict.fromkeys(alphas))


def parse_goal(values: Values, unit: str = "channel uses") -> Goal:
    """Return the goal of options that have at most one alpha. Its times are in channel uses.

    Each field of the goal is read from the option of the same name. `unit` is what messages call
    a channel use.
    """
    symbol_rate = parse_symbol_rate(values)
    goal_type = kind_of(values)
    names = [field.name for field in dataclasses.fields(goal_type) if field.name in OPTIONS]
    fields = {name: read(values, name) for name in names}
    for name in names:
        if OPTIONS[name].metavar == USES and fields[name] is not None:
            fields[name] = _duration(name, fields[name], symbol_rate, unit)
    if fields["reliability"] is not None and "deadline" not in fields:
        raise ValueError(
            "--reliability is the share of the time for which the age is within a deadline. Add, "
            "say, --deadline 10ms."
        )
    if fields["average_age"] is not None and ("alpha" in fields or not fields["average_age"]):
        raise ValueError(
            "--average-age must be above 0, such as 2ms, and does not go with --alpha."
        )
    fields["bit_rate"] = symbol_rate  # Results publish the symbol rate under this name.
    given_as_bit_rate = symbol_rate is not None and values.get("symbol_rate") is None
    return goal_type(**fields, rate_in_bits=given_as_bit_rate)


def _duration(name: str, given: object, symbol_rate: float | None, unit: str) -> float:
    """Return a time in channel uses, with a warning if it looks like seconds without their unit."""
    uses = channel_uses(name, given, symbol_rate, unit)
    has_unit = str(given).strip().endswith("s")
    if symbol_rate and 0 < uses < 1 and not has_unit:
        warnings.warn(
            f"{name}={given} has no unit, so it counts {unit}. For seconds, write {given}s.",
            stacklevel=1,
        )
    return uses
