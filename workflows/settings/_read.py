"""Reads a declared option from those that were given."""

from collections.abc import Mapping
from typing import Any

from workflows.settings._declare import options_of
from workflows.settings._options import BlerOptions, ConditionOptions, GrantOptions, VerifyOptions

Values = Mapping[str, Any]  # options as they were given
OPTIONS = options_of(
    VerifyOptions, GrantOptions, ConditionOptions, BlerOptions
)  # Of two, the later counts.


def read(values: Values, name: str) -> Any:
    return OPTIONS[name].value(name, values.get(name))
