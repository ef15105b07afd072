"""Gives a job the signature, the docstring and the checks of the options that it declares."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar, get_args

from workflows.settings._caller import as_keywords, caller
from workflows.settings._declare import OTHER_NAMES, Option, check_keys, in_help_order, options_of
from workflows.settings._docstrings import with_parameters
from workflows.settings._read import warn_unused

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def job_options(job: Callable[..., Any]) -> dict[str, Option]:
    """Return the options of a job that `spelled_out` has decorated, in the order of its help."""
    options: dict[str, Option] = vars(job)["options"]
    return options


def spelled_out(
    *, start_with: Sequence[str]
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Decorate a job whose last parameter is `**options: Unpack[a TypedDict of options]`.

    The job then refuses unknown keywords, and shows its keywords to help() and to notebooks.
    `start_with` names the options of a first question, which its help lists before all others.
    """

    def decorate(job: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        (typed_dict,) = get_args(job.__annotations__["options"])
        options = in_help_order(options_of(typed_dict), start_with)
        signature = inspect.signature(job)
        *positional, _ = signature.parameters.values()

        @functools.wraps(job)
        def checked(*arguments: _Arguments.args, **given: _Arguments.kwargs) -> _Result:
            _use_declared_names(given, options)
            check_keys(given, [*options, *(parameter.name for parameter in positional)])
            if arguments and not positional:
                name = job.__name__
                raise TypeError(f"{name}() takes only keywords, as in {name}({start_with[0]}=…).")
            _check_output(given, options)
            _check_required(job.__name__, given, options)
            try:
                return job(*arguments, **given)
            except ValueError as error:
                # Messages are written with flags, which mean nothing to a program.
                if caller.get() is None and type(error) is ValueError:
                    error.args = (as_keywords(str(error), options),)
                raise

        parameters = [*positional, *_keyword_parameters(options)]
        vars(checked)["__signature__"] = signature.replace(parameters=parameters)
        vars(checked)["options"] = options
        if job.__doc__:  # python -OO removes docstrings.
            checked.__doc__ = with_parameters(job.__doc__, options)
        return checked

    return decorate


def _use_declared_names(given: dict[str, Any], options: Mapping[str, Option]) -> None:
    """Rename, in place, each keyword that was given by its second name."""
    for name, second_name in OTHER_NAMES.items():
        if name in options and name not in given and second_name in given:
            given[name] = given.pop(second_name)


def _check_output(given: Mapping[str, Any], options: Mapping[str, Option]) -> None:
    """Check how the results are to be written, before the work and not after it."""
    for name in ("out", "figures"):
        if name in options:
            options[name].value(name, given.get(name))
    if given.get("out") is None:
        warn_unused(given, ["figures"], "without --out")


def _check_required(job_name: str, given: Mapping[str, Any], options: Mapping[str, Option]) -> None:
    for name, option in options.items():
        if option.required and name not in given:
            raise TypeError(f"{job_name}() needs the keyword {name!r}: {option.help}")


def _keyword_parameters(options: Mapping[str, Option]) -> list[inspect.Parameter]:
    """Return a parameter for each option that is not hidden."""
    return [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if option.required else option.default,
            annotation=option.hint,
        )
        for name, option in options.items()
        if option.help
    ]
