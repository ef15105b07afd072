"""The jobs that decide from given error rates, and simulate nothing: `optimize` and `evaluate`.

`spelled_out` adds the keywords to each job's docstring, before its Returns section.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from codebook import NamedTable
from codebook.readers import at_snrs
from workflows.blocks import Decided, decide_on_table, optimize_on_history, sweeps
from workflows.goals import Goal
from workflows.jobs._given import Table, filtered_by, named_tables
from workflows.notebook import Decisions
from workflows.render import export, prepare_folder
from workflows.results import title
from workflows.searching import Measured
from workflows.settings import (
    EvaluateOptions,
    OptimizeOptions,
    channel_histories,
    check_size,
    figure_formats,
    has_history,
    levels,
    parse_goal,
    refuse_without_history,
    refuse_without_trace,
    spelled_out,
    warn_unused,
    whole_numbers,
)


@spelled_out(start_with=("symbol_rate", "deadline", "reliability", "out"))
def optimize(*tables: Table, **options: Unpack[OptimizeOptions]) -> Decisions:
    """Find the schedule of blocklengths with the lowest age, from your own error rates.

    Parameters
    ----------
    *tables : path, DataFrame, Codebook or Tables
        The block error rate of each blocklength n: a file, a DataFrame with a file's columns, a
        Codebook, or what `bler` returned. Columns of k, p or the SNR give a result for each value.

    Returns
    -------
    Decisions
        `results` has an item for each condition. Its `recommendation` has the `schedule` of
        blocklengths and its `age` in channel uses, and is None if no age is finite. Print the
        whole for the answer in words, or call its `to_pandas`, `plot` or `save`.

    Examples
    --------
    >>> from codebook import Codebook
    >>> optimize(Codebook.from_pairs({59: 0.85, 280: 0.01})).results[0].recommendation.schedule
    [59, 59, 59, 59, 59, 59, 280]
    """
    return _decide(tables, None, options)


@spelled_out(start_with=("schedule", "symbol_rate", "deadline", "reliability", "out"))
def evaluate(*tables: Table, **options: Unpack[EvaluateOptions]) -> Decisions:
    """Give the age of your schedule, beside the optimum.

    Parameters
    ----------
    *tables : path, DataFrame, Codebook or Tables
        The block error rate of each blocklength n: a file, a DataFrame with a file's columns, a
        Codebook, or what `bler` returned. Columns of k, p or the SNR give a result for each value.

    Returns
    -------
    Decisions
        What `optimize` returns. Each result also has `evaluation`: your `schedule`, with its `age`
        in channel uses.

    Examples
    --------
    >>> from codebook import Codebook
    >>> table = Codebook.from_pairs({59: 0.85, 280: 0.01})
    >>> round(evaluate(table, schedule="59x3,280").results[0].evaluation.age)
    413
    """
    return _decide(tables, whole_numbers("schedule", options["schedule"]), options)


def _decide(
    tables: Sequence[Table], schedule: list[int] | None, options: OptimizeOptions
) -> Decisions:
    """Find the best schedule for each condition of the tables, and judge `schedule` if given."""
    goal = parse_goal(options)
    refuse_without_trace(options, has_tables=True)
    sources, paths = named_tables(tables, options)
    folder = prepare_folder(options.get("out"), inputs=[*paths, options.get("trace")])
    if has_history(options):
        decisions = _decide_on_histories(sources, goal, schedule, options)
    else:
        decisions = _decide_on_tables(sources, goal, schedule, options)
    results = [decision.result for decision in decisions]
    document = Decisions(results=results, sweeps=sweeps(decisions))
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document


def _decide_on_histories(
    sources: list[NamedTable], goal: Goal, schedule: list[int] | None, options: OptimizeOptions
) -> list[Decided]:
    """Decide for each channel that varies in time. The tables are then error curves on AWGN."""
    symbol_rate = goal.bit_rate
    channels = channel_histories(options, symbol_rate, filtered_by(sources))
    check_size(len(channels), 0)
    if channels[0].radio.needs_grid:
        raise ValueError(
            "A TDL channel needs an allocation's PRBs. Use 'grant', or --fading rayleigh."
        )
    return optimize_on_history(sources, channels, goal, schedule)


def _decide_on_tables(
    sources: list[NamedTable], goal: Goal, schedule: list[int] | None, options: OptimizeOptions
) -> list[Decided]:
    """Decide for each table, where blocks fail independently at its error rates."""
    refuse_without_history(options, "fading", "rice_k", "antennas")
    warn_unused(options, ["carrier"], "without --speed")
    snr = options.get("snr")
    sources = at_snrs(sources, None if snr is None else levels("snr", snr))
    check_size(len(sources), 0)
    covered = [set(schedule or ()) <= set(source.table.n.tolist()) for source in sources]
    decisions = []
    for source, is_covered in zip(sources, covered, strict=True):
        # Curves may end at different SNRs. A schedule that fits only some of them is no error.
        if not is_covered and source.es_n0_db is not None and any(covered):
            decisions.append(_decide_on_table(_warned_of_missing_n(source, goal), goal, None))
        else:
            decisions.append(_decide_on_table(source, goal, schedule))
    return decisions


def _warned_of_missing_n(source: NamedTable, goal: Goal) -> NamedTable:
    """Return the table with a warning that the user's schedule cannot be judged on it."""
    warning = "Your schedule uses an n that has no error rate at this SNR."
    if goal.has_requirement:
        warning += " The verdict is on the best schedule."
    return replace(source, warnings=(*source.warnings, warning))


def _decide_on_table(source: NamedTable, goal: Goal, schedule: list[int] | None) -> Decided:
    """Decide on one table. An error names the table."""
    measured = Measured(source)
    try:
        return Decided(decide_on_table(measured, goal, schedule), measured, goal)
    except ValueError as error:
        raise ValueError(f"{title(source) or 'The table'}: {error}") from None
