"""Turns declared options into Typer's. Values stay text, for the jobs to read."""

import collections
import inspect
import itertools
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from workflows.cli._console import say
from workflows.settings import OTHER_NAMES, OUTPUT, PANELS, Option, ResourceOptions, options_of


def _typer_option(name: str, option: Option) -> Any:
    has_default = option.default is not None and option.hint is not bool
    return typer.Option(
        *(f"--{each.replace('_', '-')}" for each in (name, OTHER_NAMES.get(name)) if each),
        metavar=option.metavar,
        rich_help_panel=option.panel,
        help=option.help + f" Default: {option.default}." * has_default,
        show_default=False,
        hidden=not option.help,
    )


_JSON = Option(OUTPUT, "", "Print one JSON document.", default=False, hint=bool)
_VERBOSE = Option(OUTPUT, "", "Print the tables behind the answer too.", default=False, hint=bool)
Json = Annotated[bool, _typer_option("json", _JSON)]
Cache = Annotated[str | None, _typer_option("cache", options_of(ResourceOptions)["cache"])]


def _parameter(name: str, option: Option) -> inspect.Parameter:
    text = list[str] if option.repeats else str
    kind, unset = (bool, False) if option.hint is bool else (text, None)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if option.required else unset,
        annotation=Annotated[kind, _typer_option(name, option)],
    )


def flags(options: dict[str, Option]) -> list[inspect.Parameter]:
    """A parameter for each option that has a flag, and for the output's, in the help's order."""
    every = (options | {"json": _JSON, "verbose": _VERBOSE}).items()
    return [_parameter(name, own) for panel in PANELS for name, own in every if own.panel == panel]


class _PlainHelp:
    """Typer would show <bool> beside --help."""

    def get_help_option(self, context: Any) -> Any:
        option = super().get_help_option(context)  # type: ignore[misc]
        option.metavar = ""
        return option


class Command(_PlainHelp, TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Warn of an option that is given twice, as only its last value counts."""
        single = (each for each in self.params if each.metavar and not each.multiple)
        with_values = {name for each in single for name in each.opts}
        given = (each.partition("=")[0] for each in itertools.takewhile("--".__ne__, args))
        for name, times in collections.Counter(given).items():
            if times > 1 and name.startswith("--") and name in with_values:
                say(
                    f"warning: {name} is given {times} times, and only the last counts. If it "
                    f"takes a list, write {name} a,b.",
                    aside=True,
                )
        return super().parse_args(ctx, args)


class Group(_PlainHelp, TyperGroup):
    pass
