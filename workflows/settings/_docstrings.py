"""Writes the Parameters section of a job's docstring, in NumPy's style, from its options."""

import functools
import inspect
import itertools
import os
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, Literal, SupportsFloat, get_args, get_origin

from workflows.settings._declare import Option

_PARAMETERS = "Parameters\n----------\n"
_RETURNS = "Returns\n-------\n"
_INDENT = "    "
_WIDTH = 76  # help() indents by four more columns, and a terminal has 80.
_FLAG = re.compile(r"--([a-z][a-z0-9]*(?:-[a-z]+)*)")
# What a docstring calls each type that an option may take, in the order in which it lists them.
_TYPE_NAMES: dict[Any, str] = {
    bool: "bool",
    SupportsFloat: "number",
    int: "int",
    os.PathLike: "path",
    str: "str",
    Iterable: "list",
    list: "list",
    Mapping: "dict",
}


def with_parameters(docstring: str, options: Mapping[str, Option]) -> str:
    """Return a docstring with the options inserted before its Returns section, group by group.

    A job with positional parameters describes them in a Parameters section, which this continues.
    """
    before, returns, after = inspect.cleandoc(docstring).partition(_RETURNS)
    if _PARAMETERS not in before:
        before += _PARAMETERS
    visible = [(name, option) for name, option in options.items() if option.help]
    groups = []
    for group, members in itertools.groupby(visible, key=lambda member: member[1].group):
        entries = "".join(_entry(name, option) for name, option in members)
        groups.append(f"**{group}**\n\n{entries}\n")
    return "".join([before, *groups, returns, after])


def _entry(name: str, option: Option) -> str:
    """Return the lines of one keyword: its name, type and default, and then its meaning."""
    heading = f"{name} : {_type_text(option.hint)}"
    if option.default is not None:
        default = str(option.default) if isinstance(option.default, str) else option.default
        heading += f", default {default!r}"
    elif not option.required:
        heading += ", optional"
    return f"{heading}\n{_meaning(option.help)}\n"


@functools.cache  # The jobs share most of their options, and wrapping is what takes the time.
def _meaning(help_text: str) -> str:
    """Return an option's help as an indented paragraph, with keywords in place of flags."""
    text = _FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", help_text)
    return textwrap.fill(
        text, _WIDTH, initial_indent=_INDENT, subsequent_indent=_INDENT, break_on_hyphens=False
    )


def _type_text(hint: Any) -> str:
    """Return a type in words.

    >>> _type_text(SupportsFloat | str | None), _type_text(Literal["a", "b"] | None)
    ('number or str', "{'a', 'b'}")
    """
    members = get_args(hint) or (hint,)
    origins = {get_origin(member) or member for member in members}
    names = [name for origin, name in _TYPE_NAMES.items() if origin in origins]
    for member in members:
        if get_origin(member) is Literal:
            choices = ", ".join(map(repr, get_args(member)))
            names.insert(0, f"{{{choices}}}")
    return " or ".join(names)
