"""Turns declared options into Typer's flags. Values stay text, for the jobs to read."""

import inspect
import itertools
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from workflows import settings
from workflows.cli._console import say
from workflows.settings import OTHER_NAMES, Option, ResourceOptions, flag_of, options_of

# These say how a command prints, so the jobs do not have them.
_PRINTING = {
    "verbose": Option(
        settings.Group.OUTPUT, "", "Also print the tables and details behind the answer.", hint=bool
    ),
    "json": Option(
        settings.Group.OUTPUT, "", "Print one JSON document in place of the text.", hint=bool
    ),
}


def _typer_option(name: str, option: Option) -> Any:
    names = [name, OTHER_NAMES[name]] if name in OTHER_NAMES else [name]
    help_text = option.help
    if option.default is not None and option.hint is not bool:
        help_text += f" Default: {option.default}."
    return typer.Option(
        *map(flag_of, names),
        metavar=option.metavar,
        rich_help_panel=str(option.group),
        help=help_text,
        show_default=False,
        hidden=not option.help,
    )


# Parameters for the commands that are not jobs.
Json = Annotated[bool, _typer_option("json", _PRINTING["json"])]
Cache = Annotated[str | None, _typer_option("cache", options_of(ResourceOptions)["cache"])]


def _parameter(name: str, option: Option) -> inspect.Parameter:
    """Return the parameter from which Typer makes an option's flag."""
    value_type: Any = list[str] if option.repeats else str
    default: Any = inspect.Parameter.empty if option.required else None
    if option.hint is bool:
        value_type = bool
        default = False
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[value_type, _typer_option(name, option)],
    )


def flags(options: dict[str, Option]) -> list[inspect.Parameter]:
    """Return a parameter for each flag of a job, and for --verbose and --json, group by group."""
    return [
        _parameter(name, option)
        for group in settings.Group
        for name, option in (options | _PRINTING).items()
        if option.group is group and option.has_flag
    ]


class _PlainHelp:
    """Tidies the line of --help in a help page."""

    params: list[Any]

    def get_help_option(self, context: Any) -> Any:
        option = super().get_help_option(context)  # type: ignore[misc]
        option.metavar = ""  # Typer would show <bool>.
        # Left alone, --help would have a group of its own, at the top of the page.
        groups = {getattr(parameter, "rich_help_panel", None) for parameter in self.params}
        if settings.Group.OUTPUT in groups:
            option.rich_help_panel = str(settings.Group.OUTPUT)
        return option


class Command(_PlainHelp, TyperCommand):
    """A command that warns of an option that is given twice, as only its last value counts."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = itertools.takewhile(lambda word: word != "--", args)  # No flag follows "--".
        typed = [word.partition("=")[0] for word in words if word.startswith("--")]
        for parameter in self.params:
            takes_one_value = parameter.metavar and not parameter.multiple
            uses = [flag for flag in typed if flag in parameter.opts]  # under any of its names
            if takes_one_value and len(uses) > 1:
                names = " or ".join(dict.fromkeys(uses))
                say(
                    f"warning: {names} is given {len(uses)} times, and only the last counts. If it "
                    f"takes a list, write {uses[0]} a,b.",
                    aside=True,
                )
        return super().parse_args(ctx, args)


class Group(_PlainHelp, TyperGroup):
    """A command that has subcommands."""
