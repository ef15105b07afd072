"""The jobs that simulate the code: `design`, `grant`, `run_study` and `bler`.

`spelled_out` adds the keywords to each job's docstring, before its Returns section.
"""

from collections.abc import Iterable
from typing import Any, Unpack

from workflows.blocks import Decided, describe, design_on_history, design_on_table, sweeps
from workflows.comparing import with_comparisons
from workflows.grants import choose_grants
from workflows.notebook import Decisions, Grants, Tables
from workflows.render import GRANT_FILES, export, prepare_folder
from workflows.running import Simulator
from workflows.searching import Measured, measure_all, measure_curves_until
from workflows.settings import (
    BlerOptions,
    Condition,
    CurveSampling,
    DesignOptions,
    FilePath,
    GrantCondition,
    GrantOptions,
    Listing,
    Resources,
    RunOptions,
    allocation_conditions,
    expand,
    figure_formats,
    grant_conditions,
    has_allocation,
    listed_conditions,
    read_study,
    spelled_out,
)
from workflows.settings import path as as_path


@spelled_out(
    start_with=("k", "snr", "p", "n", "fading", "symbol_rate", "deadline", "reliability", "out")
)
def design(**options: Unpack[DesignOptions]) -> Decisions:
    """Find the blocklength, or the schedule of blocklengths, with the lowest age.

    It simulates the 5G LDPC code, or reuses the cache. Give the payload `k`, and the channel as
    `snr` or `p`. Lists of `k`, `alpha` and the channel give a result for every combination. A
    value may also be text as on the command line, such as "32B", "99.9%" or "0:6:3".

    Returns
    -------
    Decisions
        `results` has an item for each condition. Its `recommendation` has the `schedule` of
        blocklengths and its `age` in channel uses, and is None if no age is finite. Print the
        whole for the answer in words, or call its `to_pandas`, `plot` or `save`.

    Examples
    --------
    >>> done = design(k=200, p=0.05, n=range(325, 426, 25), frames=20_000)
    >>> done.results[0].recommendation.schedule
    [350]
    """
    return _design(expand(options), options)


@spelled_out(
    start_with=(
        "payload",
        "snr",
        "bandwidth",
        "prbs",
        "scs",
        "tdd",
        "fading",
        "deadline",
        "reliability",
        "out",
    )
)
def grant(**options: Unpack[GrantOptions]) -> Grants:
    """Choose the 5G grant with the lowest age, or the cheapest that meets a requirement.

    Give the `payload`, the channel as `snr`, and the band as `bandwidth` or `prbs`. A requirement
    is a `deadline` with a `reliability`, or an `average_age`. Lists of `alpha` and the channel
    give a result for every combination. A value may also be text as on the command line, such as
    "32B", "10ms", "99.9%" or "0:6:3".

    Returns
    -------
    Grants
        `results` has an item for each condition. Its `recommendation` has the `grants` to
        configure and their `age` in OFDM symbols (`age_seconds` in seconds), and is None if there
        is nothing to recommend. Its `requirement` has the `verdict`, if one was asked for. Print
        the whole for the answer in words, or call its `to_pandas`, `plot` or `save`.

    Examples
    --------
    >>> (best,) = grant(payload="32B", prbs=4, snr=3).results[0].recommendation.grants
    >>> best.symbols, best.period_symbols
    (7, 7)
    """
    return _grant(grant_conditions(options), options)


@spelled_out(start_with=("out",))
def run_study(path: FilePath, **options: Unpack[RunOptions]) -> Decisions | Grants:
    """Design, or choose grants, for all the conditions of a study file.

    Parameters
    ----------
    path : path or str
        A TOML file. Its keys are the keywords of `design`, or with `payload` those of `grant`.
        Keys at the top are defaults for each [[condition]] section below them.

    Returns
    -------
    Decisions or Grants
        What `design` or `grant` returns, with the results in the order of the file.

    Examples
    --------
    >>> run_study("study.toml", out="results").to_pandas()  # doctest: +SKIP
    """
    conditions: list[Any] = read_study(as_path("path", path))
    if isinstance(conditions[0], Condition):
        return _design(conditions, options)
    return _grant(conditions, options)


@spelled_out(start_with=("k", "n", "snr", "p", "mcs", "prbs", "symbols", "frames", "out"))
def bler(**options: Unpack[BlerOptions]) -> Tables:
    """Measure block error rates, of blocklengths or of 5G allocations.

    Give the blocks as `k` and `n`, or the allocations as `mcs`, `prbs` and `symbols`. Give the
    channel as `snr`, or for blocks also as `ebn0` or `p`. Lists give every combination.

    Returns
    -------
    Tables
        `results` has an item for each payload or allocation on each channel. Its `table` has an
        entry for each blocklength, with the `errors`, the `frames`, and their ratio `epsilon`.
        `optimize` takes the whole as a table; it also has `to_pandas`, `plot` and `save`.

    Examples
    --------
    >>> bler(k=200, p=0.5, n=350, frames=100).results[0].table[0].errors
    100
    """
    resources = Resources.parse(options)
    if has_allocation(options):
        conditions = allocation_conditions(options)
    else:
        conditions = listed_conditions(options, "bler")
    folder = prepare_folder(options.get("out"), inputs=[resources.cache])
    with Simulator(resources) as simulator:
        measured = _measure(simulator, conditions)
        results = [describe(table, condition.goal) for table, condition in measured]
    document = Tables(frames_simulated=simulator.progress.done, results=results)
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document


def _measure(
    simulator: Simulator, conditions: list[Condition]
) -> Iterable[tuple[Measured, Condition]]:
    """Return each condition's table, but for the points that `target_bler` leaves out."""
    sampling = conditions[0].sampling
    if isinstance(sampling, Listing) and sampling.target_bler:
        return measure_curves_until(simulator, conditions, sampling.target_bler)
    return zip(measure_all(simulator, conditions), conditions, strict=True)


def _design(conditions: list[Condition], options: RunOptions) -> Decisions:
    """Choose the blocklengths for each condition, and write the export if one is asked for."""
    resources = Resources.parse(options)
    logs = [condition.channel.trace for condition in conditions]
    folder = prepare_folder(options.get("out"), inputs=[resources.cache, *logs])
    with Simulator(resources) as simulator:
        memoryless = [condition for condition in conditions if not condition.channel.has_history]
        tables = measure_all(simulator, memoryless)
        decisions = []
        for condition in conditions:
            if isinstance(condition.sampling, CurveSampling):
                decisions.append(design_on_history(simulator, condition, condition.sampling))
            else:
                table = next(tables)
                result = design_on_table(simulator, table, condition)
                if condition.compare:
                    result = with_comparisons(simulator, condition, result)
                decisions.append(Decided(result, table, condition.goal))
        sweep_results = sweeps(decisions)
    document = Decisions(
        frames_simulated=simulator.progress.done,
        results=[decision.result for decision in decisions],
        sweeps=sweep_results,
    )
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document


def _grant(conditions: list[GrantCondition], options: RunOptions) -> Grants:
    """Choose the grants for each condition, and write the export if one is asked for."""
    resources = Resources.parse(options)
    logs = [condition.facts.trace for condition in conditions]
    inputs = [resources.cache, *logs]  # The export must overwrite none of these.
    for condition in conditions:
        cell = condition.cell
        if cell.merge is not None:
            cell.merge.check_cell(cell.spacing, cell.bwp, cell.tdd, cell.mapping)
            inputs.append(cell.merge.path)
    folder = prepare_folder(options.get("out"), inputs, GRANT_FILES)
    with Simulator(resources) as simulator:
        results, sweep_results = choose_grants(simulator, conditions)
    document = Grants(
        frames_simulated=simulator.progress.done, results=results, sweeps=sweep_results
    )
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document
