"""What a declared option is, and how declarations become settings and signatures."""

import dataclasses
import difflib
import functools
import inspect
from collections.abc import Callable, Iterable
from typing import (
    Any,
    ParamSpec,
    Required,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
)

from workflows.settings._caller import as_keywords, caller
from workflows.settings._values import Reader, as_given

OTHER_NAMES = {"k": "payload", "payload": "k"}
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclasses.dataclass(frozen=True)
class Option:
    """Without a `panel` of the help page, an option has no flag; without `help`, it is hidden."""

    panel: str | None
    metavar: str
    help: str
    read: Reader = as_given
    default: Any = None
    repeats: bool = False  # Its flag may be given several times, which makes a list.
    hint: Any = None  # This and the next are filled in from the declaration.
    required: bool = False

    def value(self, name: str, given: object) -> Any:
        """What was given, read and checked. None means "not given"."""
        given = self.default if given is None else given
        return None if given is None else self.read(name, given)


@functools.cache
def options_of(*keywords: Any) -> dict[str, Option]:
    """The options that TypedDicts declare, each as Annotated[its type, Option(...)]."""
    found = {}
    for name, declared in (
        item for each in keywords for item in get_type_hints(each, include_extras=True).items()
    ):
        required = get_origin(declared) is Required
        hint, option = get_args(get_args(declared)[0] if required else declared)
        found[name] = dataclasses.replace(option, hint=hint, required=required)
    return found


def check_keys(given: Iterable[str], known: Iterable[str]) -> None:
    known = sorted(known)
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(key.strip().lower(), known, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Use any of: {', '.join(known)}."
            raise ValueError(f"{key!r} is not a setting here. {hint}")


def job_options(job: Callable[..., Any]) -> dict[str, Option]:
    """The options of a function that takes `**options: Unpack[a TypedDict]`."""
    return options_of(*get_args(job.__annotations__["options"]))


def spelled_out(job: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Refuse unknown keywords, and show the known ones to help() and to notebooks."""
    options, signature = job_options(job), inspect.signature(job)
    *leading, _ = signature.parameters.values()

    @functools.wraps(job)
    def checked(*arguments: _Arguments.args, **given: _Arguments.kwargs) -> _Result:
        for name, other in OTHER_NAMES.items():
            if name in options and name not in given and other in given:
                given[name] = given.pop(other)
        check_keys(given, [*options, *(parameter.name for parameter in leading)])
        if arguments and not leading:
            first = next((name for name, option in options.items() if option.required), "k")
            raise TypeError(
                f"{job.__name__}() takes only keywords, as in {job.__name__}({first}=…)."
            )
        for name in {"out", "figures"} & options.keys():
            options[name].value(name, given.get(name))
        for name, option in options.items():
            if option.required and name not in given:
                raise TypeError(f"{job.__name__}() needs the keyword {name!r}: {option.help}")
        try:
            return job(*arguments, **given)
        except ValueError as error:
            if caller.get() is None and type(error) is ValueError:
                error.args = (as_keywords(str(error), options),)
            raise

    keywords = (
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if option.required else option.default,
            annotation=option.hint,
        )
        for name, option in options.items()
        if option.help
    )
    vars(checked)["__signature__"] = signature.replace(parameters=[*leading, *keywords])
    return checked
