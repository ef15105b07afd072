"""The ldpc-aoi command. Each subcommand hands its options to the function of the same name."""

import gc
from collections.abc import Callable
from importlib import metadata
from typing import Annotated, Any

import typer

from workflows import _cache_cli, _jobs, _reproduce
from workflows import _options as opt
from workflows._console import NO_FINITE_AGE, guarded, say, say_json
from workflows._documents import Decisions
from workflows._terminal import render
from workflows._words import title

app = typer.Typer(
    name="ldpc-aoi",
    help="Find the 5G LDPC blocklength, or schedule of them, with the lowest Age of Information.",
    epilog="Example: ldpc-aoi design --k 200 --p 0.05 --n 325:425:25",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(_cache_cli.app, name="cache")


def _print_version(asked: bool) -> None:
    if asked:
        say(f"ldpc-aoi {metadata.version('ldpc-aoi')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    gc.set_threshold(100_000)  # Collecting during the large imports slows every start.


def _run(
    job: Callable[..., Any],
    context: typer.Context,
    text: Callable[[Any], str] = render,
    **more: Any,
) -> None:
    options = context.params | more
    as_json, tables = options.pop("json"), options.pop("tables", ())
    with guarded():
        document = job(*tables, **options)
        results = document.results if isinstance(document, Decisions) else []
        for result in results:
            for warning in result.warnings:
                say(f"warning: {title(result)}: {warning}", aside=True)
        if options.get("out") is not None:
            say(f"Wrote the results to {options['out']}.", aside=True)
        if as_json:
            say_json(document.model_dump(mode="json"))
        else:
            say(text(document))
    if any(result.recommendation is None for result in results):
        raise typer.Exit(NO_FINITE_AGE)


@app.command(epilog="Example: ldpc-aoi design --k 200 --p 0.05 --n 325:425:25 --out results")
def design(
    context: typer.Context,
    k: opt.K,
    p: opt.P,
    n: opt.NOrAuto = "auto",
    decoder: opt.Decoder = None,
    decoder_schedule: opt.DecoderSchedule = None,
    iterations: opt.Iterations = None,
    frames: opt.Frames = None,
    step: opt.Step = None,
    tolerance: opt.Tolerance = None,
    max_frames: opt.MaxFrames = None,
    seed: opt.Seed = None,
    alpha: opt.Alpha = None,
    confidence: opt.Confidence = None,
    max_period: opt.MaxPeriod = None,
    codebook_size: opt.CodebookSize = None,
    bit_rate: opt.BitRate = None,
    engine: opt.Engine = None,
    device: opt.Device = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    cache: opt.Cache = None,
    refresh: opt.Refresh = False,
    out: opt.Out = None,
    json: opt.Json = False,
) -> None:
    """Measure the code, or reuse the cache, and say what to send."""
    _run(_jobs.design, context, progress=True)


@app.command(epilog="Example: ldpc-aoi bler --k 200 --p 0.03,0.05 --n 325:425:25 --frames 1e6")
def bler(
    context: typer.Context,
    k: opt.K,
    p: opt.P,
    n: opt.N,
    decoder: opt.Decoder = None,
    decoder_schedule: opt.DecoderSchedule = None,
    iterations: opt.Iterations = None,
    frames: opt.Frames = None,
    seed: opt.Seed = None,
    confidence: opt.Confidence = None,
    engine: opt.Engine = None,
    device: opt.Device = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    cache: opt.Cache = None,
    refresh: opt.Refresh = False,
    out: opt.Out = None,
    json: opt.Json = False,
) -> None:
    """Only measure block error rates."""
    _run(_jobs.bler, context, progress=True)


@app.command(epilog="Example: ldpc-aoi optimize table.csv --alpha 0.005")
def optimize(
    context: typer.Context,
    tables: opt.TableFiles,
    alpha: opt.Alpha = None,
    confidence: opt.Confidence = None,
    max_period: opt.MaxPeriod = None,
    codebook_size: opt.CodebookSize = None,
    bit_rate: opt.BitRate = None,
    out: opt.Out = None,
    json: opt.Json = False,
) -> None:
    """Only decide, from your own tables of n and epsilon."""
    _run(_jobs.optimize, context)


@app.command(epilog="Example: ldpc-aoi evaluate table.csv --schedule 59,59,59,280")
def evaluate(
    context: typer.Context,
    tables: opt.TableFiles,
    schedule: opt.Schedule,
    alpha: opt.Alpha = None,
    confidence: opt.Confidence = None,
    max_period: opt.MaxPeriod = None,
    codebook_size: opt.CodebookSize = None,
    bit_rate: opt.BitRate = None,
    out: opt.Out = None,
    json: opt.Json = False,
) -> None:
    """Give the age of your schedule, beside the optimum."""
    _run(_jobs.evaluate, context)


@app.command(epilog="Example: ldpc-aoi run study.toml --out results")
def run(
    context: typer.Context,
    path: Annotated[str, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    engine: opt.Engine = None,
    device: opt.Device = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    cache: opt.Cache = None,
    refresh: opt.Refresh = False,
    out: opt.Out = None,
    json: opt.Json = False,
) -> None:
    """Design for all the conditions of a study file."""
    _run(_jobs.run_study, context, progress=True)


@app.command(epilog="Example: ldpc-aoi verify --k 200 --p 0.05 --n 350")
def verify(
    context: typer.Context,
    k: opt.K,
    p: opt.P,
    n: opt.N,
    decoder: opt.Decoder = None,
    decoder_schedule: opt.DecoderSchedule = None,
    iterations: opt.Iterations = None,
    frames: opt.VerifyFrames = None,
    seed: opt.Seed = None,
    device: opt.Device = None,
    json: opt.Json = False,
) -> None:
    """Send the same frames through the fast engine and Sionna, and compare."""
    _run(_jobs.verify, context, progress=True)


@app.command(epilog="Example: ldpc-aoi reproduce --out paper --simulate")
def reproduce(
    context: typer.Context,
    out: opt.Folder,
    simulate: opt.Simulate = False,
    frames: opt.Frames = None,
    seed: opt.Seed = None,
    engine: opt.Engine = None,
    device: opt.Device = None,
    workers: opt.Workers = None,
    cache: opt.Cache = None,
    json: opt.Json = False,
) -> None:
    """Compute the paper's examples, tables and figures."""
    _run(_reproduce.reproduce, context, _reproduce.reproduction_text, progress=True)
