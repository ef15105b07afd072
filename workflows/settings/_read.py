"""Reads a declared option from those that were given, and objects to one that is out of place."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from workflows.settings._caller import as_keywords, caller
from workflows.settings._declare import flag_of, options_of
from workflows.settings.options import BlerOptions, ConditionOptions, GrantOptions, VerifyOptions

Values = Mapping[str, Any]  # options by name, as they were given
# Where several jobs declare a name, the last declaration here says how `read` reads it. So `prbs`
# is the one number of `grant`, and `deadline` counts channel uses, as in `design`.
OPTIONS = options_of(VerifyOptions, BlerOptions, GrantOptions, ConditionOptions)


def read(values: Values, name: str) -> Any:
    """Return an option's value, converted and checked, or else its default."""
    return OPTIONS[name].value(name, values.get(name))


def given_among(values: Values, names: Iterable[str]) -> list[str]:
    """Return those of the names for which a value was given."""
    return [name for name in names if values.get(name) is not None]


def refuse_beside(values: Values, names: Iterable[str], rival: str) -> None:
    """Refuse these options, as they do not go with what `rival` describes."""
    if given := given_among(values, names):
        raise ValueError(f"{flag_of(given[0])} does not go with {rival}. Leave one out.")


def warn_unused(values: Values, names: Iterable[str], circumstance: str) -> None:
    """Warn that each of these options, if given, has no effect in this circumstance."""
    for name in given_among(values, names):
        message = f"{flag_of(name)} has no effect {circumstance}."
        if caller.get() is None:
            message = as_keywords(message, [*OPTIONS, "simulate"])
        warnings.warn(message, stacklevel=1)
