"""The commands, as Python functions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from codebook import Codebook, NamedTable, read_tables
from codebook.readers import at_snrs
from workflows.deciding import Decided, decide, describe, sweeps
from workflows.render import export, prepare_folder
from workflows.results import Decisions, Tables, Verification, title
from workflows.running import FrameProgress, Measured, Simulator, compare, measure_all, rivals
from workflows.settings import (
    DEFAULT_VERIFY_FRAMES,
    BlerOptions,
    Condition,
    DesignOptions,
    EvaluateOptions,
    FilePath,
    Listing,
    OptimizeOptions,
    Resources,
    RunOptions,
    VerifyOptions,
    check_size,
    expand,
    levels,
    parse_goal,
    read_study,
    spelled_out,
    whole_numbers,
)


def _listed(options: Mapping[str, Any], command: str) -> list[Condition]:
    if str(options["n"]).strip().lower() in ("auto", "none"):
        raise ValueError(f"{command} needs listed blocklengths, such as --n 325:425:25, not auto.")
    return expand(options, deciding=False)


def _design(conditions: list[Condition], options: RunOptions) -> Decisions:
    resources = Resources.parse(options)
    folder = prepare_folder(options.get("out"), inputs=[resources.cache])
    with Simulator(resources) as simulator:
        goals = (each.goal for each in conditions)
        tables = zip(measure_all(simulator, conditions), goals, strict=True)
        decided = [Decided(decide(table, goal), table, goal) for table, goal in tables]
        across = sweeps(decided)
    results = [each.result for each in decided]
    document = Decisions(frames_simulated=simulator.progress.done, results=results, sweeps=across)
    export(document, folder)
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
def run_study(path: FilePath, **options: Unpack[RunOptions]) -> Decisions:
    """Design for all the conditions of a study file."""
    return _design(read_study(path), options)


@spelled_out
def bler(**options: Unpack[BlerOptions]) -> Tables:
    """Only measure block error rates.

    >>> bler(k=200, p=0.5, n=350, frames=100).results[0].table[0].errors
    100
    """
    resources, conditions = Resources.parse(options), _listed(options, "bler")
    folder = prepare_folder(options.get("out"), inputs=[resources.cache])
    with Simulator(resources) as simulator:
        results = list(
            map(describe, measure_all(simulator, conditions), (c.goal for c in conditions))
        )
    document = Tables(frames_simulated=simulator.progress.done, results=results)
    export(document, folder)
    return document


def _decide_given(
    tables: Sequence[Codebook | FilePath], schedule: list[int] | None, options: OptimizeOptions
) -> Decisions:
    goal = parse_goal(options)
    sources = [NamedTable("", table) for table in tables if isinstance(table, Codebook)]
    paths = [table for table in tables if not isinstance(table, Codebook)]
    if paths or not sources:
        sources += read_tables(*paths, column=options.get("column"))
    snr = options.get("snr")
    sources = at_snrs(sources, None if snr is None else levels("snr", snr))
    check_size(len(sources), 0)
    folder = prepare_folder(options.get("out"), inputs=paths)
    decided = []
    covered = [set(schedule or ()) <= set(source.table.n.tolist()) for source in sources]
    for source, has_all in zip(sources, covered, strict=True):
        given, own = Measured(source), schedule
        if not has_all and source.es_n0_db is not None and any(covered):
            lacking = "Your schedule uses an n that has no error rate at this SNR."
            given, own = Measured(replace(source, warnings=(*source.warnings, lacking))), None
        try:
            decided.append(Decided(decide(given, goal, own), given, goal))
        except ValueError as error:
            raise ValueError(f"{title(given.source) or 'The table'}: {error}") from None
    document = Decisions(results=[each.result for each in decided], sweeps=sweeps(decided))
    export(document, folder)
    return document


@spelled_out
def optimize(*tables: Codebook | FilePath, **options: Unpack[OptimizeOptions]) -> Decisions:
    """Only decide, from your own tables of n and epsilon.

    >>> optimize(Codebook.from_pairs({59: 0.85, 280: 0.01})).results[0].recommendation.schedule
    [59, 59, 59, 59, 59, 59, 280]
    """
    return _decide_given(tables, None, options)


@spelled_out
def evaluate(*tables: Codebook | FilePath, **options: Unpack[EvaluateOptions]) -> Decisions:
    """Give the age of your schedule, beside the optimum."""
    return _decide_given(tables, whole_numbers("schedule", options["schedule"]), options)


@spelled_out
def verify(**options: Unpack[VerifyOptions]) -> Verification:
    """Send the same frames through our engine and Sionna, and compare.

    Nothing is cached. `device` is that of `engine`, and the other runs on the processor.
    """
    given = {"frames": DEFAULT_VERIFY_FRAMES} | {k: v for k, v in options.items() if v is not None}
    resources, conditions = Resources.parse(options), _listed({"n": None} | given, "verify")
    sampling = conditions[0].sampling
    assert isinstance(sampling, Listing)
    frames = sampling.frames
    links = [(each, link) for each in conditions for link in each.offer.links(each.offer.table())]
    links.sort(key=lambda pair: pair[1].code)
    progress = FrameProgress(shown=resources.progress)
    engines = rivals(resources, progress)
    progress.expect(frames * len(links))
    try:
        results = [compare(*pair, frames, engines, progress) for pair in links]
    finally:
        progress.close()
    return Verification(frames_simulated=progress.done, results=results)
