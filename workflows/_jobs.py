"""The commands, as Python functions."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from codebook import Codebook, NamedTable, read_tables
from workflows import _words as words
from workflows._decide import decide
from workflows._documents import Decisions, Tables, Verification
from workflows._export import export, prepare_folder
from workflows._lists import whole_numbers
from workflows._measure import decide_all, measure_all
from workflows._progress import FrameProgress
from workflows._settings import Condition, Goal, Resources, check_keys, expand
from workflows._simulator import Simulator
from workflows._study import read_study
from workflows._sweep import Decided, sweeps
from workflows._verify import DEFAULT_VERIFY_FRAMES, compare

FilePath: TypeAlias = str | os.PathLike[str]
Numbers: TypeAlias = float | str | Iterable[float]  # 0.05, [0.03, 0.05] or "0.01:0.05:0.01"
_LINK_OPTIONS = ("frames", "decoder", "decoder_schedule", "iterations", "seed")


def _split(options: dict[str, Any], known: Iterable[str]) -> tuple[dict[str, Any], Resources]:
    check_keys(options, known)
    resources = {key: options.pop(key) for key in Resources.model_fields if key in options}
    return options, Resources.parse(resources)


def _listed(settings: dict[str, Any], command: str) -> list[Condition]:
    if str(settings["n"]).strip().lower() in ("auto", "none"):
        raise ValueError(f"{command} needs listed blocklengths, such as --n 325:425:25, not auto.")
    return expand(settings)


def _design(conditions: list[Condition], resources: Resources, out: FilePath | None) -> Decisions:
    folder = prepare_folder(out, inputs=[resources.cache])
    with Simulator(resources) as simulator:
        decided = decide_all(simulator, conditions)
        across_p = sweeps(decided)
    results = [each.result for each in decided]
    document = Decisions(frames_simulated=simulator.progress.done, results=results, sweeps=across_p)
    export(document, folder)
    return document


def design(
    *, k: Numbers, p: Numbers, n: Numbers = "auto", out: FilePath | None = None, **options: Any
) -> Decisions:
    """Measure the 5G LDPC code, or reuse the cache, and find the schedule with the least age.

    `options` are the command's, with underscores: alpha, frames, tolerance, max_frames, step,
    confidence, max_period, codebook_size, bit_rate, decoder, decoder_schedule, iterations,
    seed, engine, device, workers, scheduler, cache, refresh; also name, and progress=True.

    >>> done = design(k=200, p=0.05, n=range(325, 426, 25), frames=20_000)
    >>> done.results[0].recommendation.schedule
    [350]
    """
    settings, resources = _split(options, [*Condition.model_fields, *Resources.model_fields])
    return _design(expand({"k": k, "p": p, "n": n, **settings}), resources, out)


def run_study(path: FilePath, *, out: FilePath | None = None, **options: Any) -> Decisions:
    """Run a study file. `options`: engine, device, workers, scheduler, cache, refresh, progress."""
    return _design(read_study(path), Resources.parse(options), out)


def bler(
    *, k: Numbers, p: Numbers, n: Numbers, out: FilePath | None = None, **options: Any
) -> Tables:
    """Only the (n, ε) tables. `options` are those of `design` that bear on simulation.

    >>> bler(k=200, p=0.5, n=350, frames=100).results[0].table[0].errors
    100
    """
    settings, resources = _split(options, [*_LINK_OPTIONS, "confidence", *Resources.model_fields])
    conditions = _listed({"k": k, "p": p, "n": n, **settings}, "bler")
    folder = prepare_folder(out, inputs=[resources.cache])
    with Simulator(resources) as simulator:
        results = measure_all(simulator, conditions)
    document = Tables(frames_simulated=simulator.progress.done, results=results)
    export(document, folder)
    return document


def _decide_given(
    tables: Sequence[Codebook | FilePath],
    schedule: list[int] | None,
    out: FilePath | None,
    options: dict[str, Any],
) -> Decisions:
    goal = Goal.parse(options)
    sources = [NamedTable("", table) for table in tables if isinstance(table, Codebook)]
    paths = [table for table in tables if not isinstance(table, Codebook)]
    if paths or not sources:
        sources += read_tables(*paths)
    folder = prepare_folder(out, inputs=paths)
    decided = []
    for source in sources:
        try:
            decided.append(Decided(decide(source, goal, schedule=schedule), source.table, goal))
        except ValueError as error:
            raise ValueError(f"{words.title(source) or 'The table'}: {error}") from None
    document = Decisions(results=[each.result for each in decided], sweeps=sweeps(decided))
    export(document, folder)
    return document


def optimize(
    *tables: Codebook | FilePath, out: FilePath | None = None, **options: Any
) -> Decisions:
    """Only the decision, for tables or table files of any code.

    `options`: alpha, confidence, max_period, codebook_size, bit_rate.

    >>> optimize(Codebook.from_pairs({59: 0.85, 280: 0.01})).results[0].recommendation.schedule
    [59, 59, 59, 59, 59, 59, 280]
    """
    return _decide_given(tables, None, out, options)


def evaluate(
    *tables: Codebook | FilePath, schedule: Numbers, out: FilePath | None = None, **options: Any
) -> Decisions:
    """As `optimize`, with the age of the given schedule in each result's `evaluation`."""
    return _decide_given(tables, whole_numbers("schedule", schedule), out, options)


def verify(*, k: Numbers, p: Numbers, n: Numbers, **options: Any) -> Verification:
    """Send the same frames through both engines, and count where they differ. Nothing is cached.

    `options`: frames, decoder, decoder_schedule, iterations, seed, device (Sionna's), progress.
    """
    settings, resources = _split(options, [*_LINK_OPTIONS, "device", "progress"])
    conditions = _listed({"k": k, "p": p, "n": n, **settings}, "verify")
    frames, seed = conditions[0].frames or DEFAULT_VERIFY_FRAMES, conditions[0].seed
    links = sorted((c.link(n) for c in conditions for n in c.candidates), key=lambda x: x.code)
    device = resources.one_device
    progress = FrameProgress(shown=resources.progress)
    progress.expect(frames * len(links))
    try:
        results = [compare(link, frames, seed, device, progress) for link in links]
    finally:
        progress.close()
    return Verification(frames_simulated=progress.done, results=results)
