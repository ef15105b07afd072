"""The subcommands. Each hands its options to a job, whose declared options make its flags."""

import inspect
import shlex
from collections.abc import Callable
from importlib import metadata
from typing import Annotated, Any

import typer

from workflows.cli import _cache, _devices, _plot
from workflows.cli._console import NO_FINITE_AGE, guarded, say, say_json
from workflows.cli._flags import Command, Group, flags
from workflows.jobs import bler, design, evaluate, grant, optimize, reproduce, run_study, verify
from workflows.render import ExportError, export_note, render, sections_of, warnings_of
from workflows.results import Decisions, Grants
from workflows.settings import Caller, caller, job_options

_TABLES = Annotated[
    list[str],
    typer.Argument(metavar="TABLE...", help="CSV, .xlsx, export or AFF3CT files; - is stdin."),
]
_STUDY = Annotated[str, typer.Argument(metavar="STUDY.toml", help="The study file.")]

app = typer.Typer(
    name="ldpc-aoi",
    cls=Group,
    help="Find the 5G LDPC blocklength, or schedule of them, with the lowest Age of Information.",
    epilog="Example: ldpc-aoi design --k 200 --p 0.05 --n 325:425:25",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(_cache.app, name="cache")


def _print_version(asked: bool) -> None:
    if asked:
        say(f"ldpc-aoi {metadata.version('ldpc-aoi')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            metavar="",
            callback=_print_version,
            is_eager=True,
            help="Show the version.",
        ),
    ] = False,
) -> None:
    pass


def _command_line(name: str, files: list[str], options: dict[str, Any]) -> str:
    words = ["ldpc-aoi", name, *files]
    for option, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            flag = f"--{option.replace('_', '-')}"
            words += [] if value in (None, False) else [flag] if value is True else [flag, value]
    return shlex.join(words)


def _run(name: str, job: Callable[..., Any], options: dict[str, Any]) -> None:
    as_json, verbose, files = options.pop("json"), options.pop("verbose"), options.pop("files", [])
    files, shown = [files] if isinstance(files, str) else files, list[object]()
    line = _command_line(name, files, options)
    if "progress" in job_options(job):
        options["progress"] = True

    def show(document: Any) -> None:
        if shown:
            return
        shown.append(document)
        sections = sections_of(document)
        if as_json:
            say_json(document.model_dump(mode="json"))
        else:
            say(render(sections, verbose))
        for warning in warnings_of(sections):
            say(f"warning: {warning}", aside=True)

    with guarded():
        token = caller.set(Caller(line, show))
        try:
            show(document := job(*files, **options))
        except ExportError as error:  # The result is printed all the same, and the error after it.
            show(error.result)
            raise
        finally:
            caller.reset(token)
        if options.get("out") is not None:
            note = export_note(document.results) if isinstance(document, Grants) else ""
            say(f"Wrote the results to {options['out']}. {note}".strip(), aside=True)
    if isinstance(document, Decisions | Grants) and not all(
        result.recommendation and (result.requirement is None or result.requirement.is_fulfilled)
        for result in document.results
    ):
        raise typer.Exit(NO_FINITE_AGE)


def _command(job: Callable[..., Any], example: str, files: Any = None) -> None:
    """Add the command that the example starts with. Its help is the job's first line."""

    def command(**options: Any) -> None:
        _run(example.split(maxsplit=1)[0], job, options)

    parameters = flags(job_options(job))
    if files is not None:
        parameters.insert(0, inspect.Parameter("files", parameters[0].kind, annotation=files))
    vars(command)["__signature__"] = inspect.Signature(parameters)
    summary = (job.__doc__ or "").partition("\n")[0]
    app.command(
        example.split(maxsplit=1)[0],
        cls=Command,
        help=summary,
        epilog=f"Example: ldpc-aoi {example}",
    )(command)


_command(design, "design --k 200 --snr 10 --fading rayleigh --doppler 10 --symbol-rate 168000")
_command(grant, "grant --payload 32B --bandwidth 20MHz --tdd DDDSU --snr 0 --out results")
_command(bler, "bler --k 200 --p 0.03,0.05 --n 325:425:25 --frames 1e6")
_command(optimize, "optimize table.csv --alpha 0.005", _TABLES)
_command(evaluate, "evaluate table.csv --schedule 59,59,59,280", _TABLES)
_command(run_study, "run study.toml --out results", _STUDY)
app.command(cls=Command, epilog="Example: ldpc-aoi plot results other --kind tail --out tail.pdf")(
    _plot.plot
)
_command(verify, "verify --k 200 --p 0.05 --n 350")
_command(reproduce, "reproduce --out paper --simulate")
app.command(cls=Command, epilog="Example: ldpc-aoi devices")(_devices.devices)
