"""The subcommands. Each hands its options to a job, whose declared options make its flags."""

import inspect
from collections.abc import Callable
from importlib import metadata
from typing import Annotated, Any

import typer

from workflows.cli import _cache, _devices, _plot
from workflows.cli._console import say
from workflows.cli._flags import Command, Group, flags
from workflows.cli._running import run_job
from workflows.jobs import (
    bler,
    design,
    evaluate,
    grant,
    optimize,
    plan,
    reproduce,
    run_study,
    tables,
    verify,
)
from workflows.settings import job_options

_TABLES = Annotated[
    list[str],
    typer.Argument(
        metavar="TABLE...",
        help="Error rates by blocklength: CSV, .xlsx, export or AFF3CT files; - is stdin.",
    ),
]
_LIST = Annotated[
    str,
    typer.Argument(
        metavar="LIST",
        help="A CSV or .xlsx file with a row for each device: name, payload, path loss, speed, "
        "deadline and reliability.",
    ),
]
_STUDY = Annotated[
    str,
    typer.Argument(
        metavar="STUDY.toml",
        help="A TOML file of conditions, with the options of design or grant as keys.",
    ),
]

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
    pass  # This callback exists only to give the program its --version.


def _add_job(name: str, job: Callable[..., Any], example: str, files: Any = None) -> None:
    """Add the command that runs a job. Its help starts with the job's summary and the example.

    `files` is the annotation of the command's positional argument, if it has one.
    """

    def command(**parameters: Any) -> None:
        run_job(name, job, parameters)

    parameters = flags(job_options(job))
    if files is not None:
        keyword_only = inspect.Parameter.KEYWORD_ONLY
        parameters.insert(0, inspect.Parameter("files", keyword_only, annotation=files))
    vars(command)["__signature__"] = inspect.Signature(parameters)  # Typer reads the flags here.
    summary = (job.__doc__ or "").partition("\n")[0]
    help_text = f"{summary}\n\nExample: ldpc-aoi {name} {example}"
    app.command(name, cls=Command, help=help_text)(command)


# The help lists the commands in this order.
_add_job(
    "plan",
    plan,
    "devices.csv --bandwidth 40MHz --tdd DDDSU --carrier 3.7GHz --antennas 4 --out cell",
    _LIST,
)
_add_job("grant", grant, "--payload 32B --bandwidth 20MHz --tdd DDDSU --snr 0")
_add_job("design", design, "--k 200 --snr 3")
_add_job("bler", bler, "--k 200 --n 325:425:25 --p 0.03,0.05")
_add_job("tables", tables, "--mcs-table 1 --decoder fixed-point --target-bler 1e-2 --out tables")
_add_job("optimize", optimize, "table.csv", _TABLES)
_add_job("evaluate", evaluate, "table.csv --schedule 59,59,59,280", _TABLES)
_add_job("run", run_study, "study.toml --out results", _STUDY)
app.command(cls=Command, epilog="Example: ldpc-aoi plot results other --kind tail --out tail.pdf")(
    _plot.plot
)
_add_job("verify", verify, "--k 200 --n 350 --p 0.05")
_add_job("reproduce", reproduce, "--out paper --simulate")
app.command(cls=Command, epilog="Example: ldpc-aoi devices")(_devices.devices)
