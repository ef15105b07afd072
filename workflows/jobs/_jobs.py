"""The commands, as Python functions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

from codebook import NamedTable
from codebook.readers import at_snrs
from workflows.blocks import (
    Decided,
    decide_on_table,
    describe,
    design_on_history,
    design_on_table,
    optimize_on_history,
    sweeps,
)
from workflows.goals import Goal
from workflows.grants import choose_grants
from workflows.jobs._given import Table, filtered_by, named_tables
from workflows.notebook import Decisions, Grants, Tables
from workflows.render import GRANT_FILES, export, prepare_folder
from workflows.results import title
from workflows.running import Simulator
from workflows.searching import Measured, measure_all, measure_curves_until
from workflows.settings import (
    BlerOptions,
    Condition,
    CurveSampling,
    DesignOptions,
    EvaluateOptions,
    FilePath,
    GrantCondition,
    GrantOptions,
    Listing,
    OptimizeOptions,
    Resources,
    RunOptions,
    allocation_conditions,
    channel_histories,
    check_size,
    expand,
    figure_formats,
    grant_conditions,
    has_allocation,
    has_history,
    levels,
    listed_conditions,
    parse_goal,
    read_study,
    refuse_without_history,
    refuse_without_trace,
    spelled_out,
    whole_numbers,
)
from workflows.settings import path as as_path


def _design(conditions: list[Condition], options: RunOptions) -> Decisions:
    resources = Resources.parse(options)
    folder = prepare_folder(
        options.get("out"), inputs=[resources.cache, *(c.channel.trace for c in conditions)]
    )
    with Simulator(resources) as simulator:
        tables = measure_all(simulator, [c for c in conditions if not c.channel.has_history])
        decided = []
        for each in conditions:
            if isinstance(each.sampling, CurveSampling):
                decided.append(design_on_history(simulator, each, each.sampling))
            else:
                table = next(tables)
                decided.append(Decided(design_on_table(simulator, table, each), table, each.goal))
        across = sweeps(decided)
    results = [each.result for each in decided]
    document = Decisions(frames_simulated=simulator.progress.done, results=results, sweeps=across)
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document


@spelled_out
def design(**options: Unpack[DesignOptions]) -> Decisions:
    """Measure the code, or reuse the cache, and say what to send.

    >>> done = design(k=200, p=0.05, n=range(325, 426, 25), frames=20_000)
    >>> done.results[0].recommendation.schedule
    [350]
    """
    return _design(expand(options), options)


@spelled_out
def run_study(path: FilePath, **options: Unpack[RunOptions]) -> Decisions | Grants:
    """Design, or choose grants, for all the conditions of a study file."""
    conditions: list[Any] = read_study(as_path("path", path))
    return (_design if isinstance(conditions[0], Condition) else _grant)(conditions, options)


def _grant(
    conditions: list[GrantCondition], options: RunOptions, *merged: FilePath | None
) -> Grants:
    resources = Resources.parse(options)
    inputs = [resources.cache, *(each.facts.trace for each in conditions), *merged]
    folder = prepare_folder(options.get("out"), inputs, GRANT_FILES)
    with Simulator(resources) as simulator:
        results, across = choose_grants(simulator, conditions)
    document = Grants(frames_simulated=simulator.progress.done, results=results, sweeps=across)
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document


@spelled_out
def grant(**options: Unpack[GrantOptions]) -> Grants:
    """Choose the 5G grant with the lowest age, or the cheapest that meets a requirement.

    >>> (best,) = grant(payload="32B", prbs=4, snr=3).results[0].recommendation.grants
    >>> best.symbols, best.period_symbols
    (7, 7)
    """
    return _grant(grant_conditions(options), options, options.get("merge"))


@spelled_out
def bler(**options: Unpack[BlerOptions]) -> Tables:
    """Only measure block error rates.

    >>> bler(k=200, p=0.5, n=350, frames=100).results[0].table[0].errors
    100
    """
    resources = Resources.parse(options)
    conditions = (
        allocation_conditions(options)
        if has_allocation(options)
        else listed_conditions(options, "bler")
    )
    folder = prepare_folder(options.get("out"), inputs=[resources.cache])
    with Simulator(resources) as simulator:
        tables: Iterable[tuple[Measured, Condition]]
        if isinstance(sampling := conditions[0].sampling, Listing) and sampling.target_bler:
            tables = measure_curves_until(simulator, conditions, sampling.target_bler)
        else:
            tables = zip(measure_all(simulator, conditions), conditions, strict=True)
        results = [describe(table, each.goal) for table, each in tables]
    document = Tables(frames_simulated=simulator.progress.done, results=results)
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document


def _decide_each(
    sources: list[NamedTable], goal: Goal, schedule: list[int] | None
) -> list[Decided]:
    decided = []
    covered = [set(schedule or ()) <= set(source.table.n.tolist()) for source in sources]
    for source, has_all in zip(sources, covered, strict=True):
        given, own = Measured(source), schedule
        if not has_all and source.es_n0_db is not None and any(covered):
            lacking = "Your schedule uses an n that has no error rate at this SNR."
            lacking += " The verdict is on the best schedule." * goal.has_requirement
            given, own = Measured(replace(source, warnings=(*source.warnings, lacking))), None
        try:
            decided.append(Decided(decide_on_table(given, goal, own), given, goal))
        except ValueError as error:
            raise ValueError(f"{title(given.source) or 'The table'}: {error}") from None
    return decided


def _decide_given(
    tables: Sequence[Table], schedule: list[int] | None, options: OptimizeOptions
) -> Decisions:
    goal = parse_goal(options)
    refuse_without_trace(options, has_tables=True)
    sources, paths = named_tables(tables, options)
    folder = prepare_folder(options.get("out"), inputs=[*paths, options.get("trace")])
    if has_history(options):
        channels = channel_histories(options, goal.bit_rate, filtered_by(sources))
        check_size(len(channels), 0)
        if channels[0].radio.needs_grid:
            raise ValueError(
                "A TDL channel needs an allocation's PRBs. Use 'grant', or --fading rayleigh."
            )
        decided = optimize_on_history(sources, channels, goal, schedule)
    else:
        refuse_without_history(options, "fading", "rice_k", "antennas")
        snr = options.get("snr")
        sources = at_snrs(sources, None if snr is None else levels("snr", snr))
        check_size(len(sources), 0)
        decided = _decide_each(sources, goal, schedule)
    document = Decisions(results=[each.result for each in decided], sweeps=sweeps(decided))
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document


@spelled_out
def optimize(*tables: Table, **options: Unpack[OptimizeOptions]) -> Decisions:
    """Only decide, from your own tables of n and epsilon.

    A table is a file, a DataFrame with a file's columns, a Codebook, or what `bler` returned.

    >>> from codebook import Codebook
    >>> optimize(Codebook.from_pairs({59: 0.85, 280: 0.01})).results[0].recommendation.schedule
    [59, 59, 59, 59, 59, 59, 280]
    """
    return _decide_given(tables, None, options)


@spelled_out
def evaluate(*tables: Table, **options: Unpack[EvaluateOptions]) -> Decisions:
    """Give the age of your schedule, beside the optimum."""
    return _decide_given(tables, whole_numbers("schedule", options["schedule"]), options)
