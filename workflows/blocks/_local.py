"""The best schedule found along a history of the SNR. Nothing is proved of it."""

import math
from collections.abc import Sequence

from aoi import NoFiniteAgeError
from codebook import Codebook, NamedTable
from codebook.readers import awgn_curves
from workflows.blocks._fixed import Decided
from workflows.blocks._grid import finer_lengths, first_rows, rows_near
from workflows.blocks._local_report import LocalChoice, LocalReport
from workflows.blocks._ranking import Ranking, rows_of_curves
from workflows.confirming import AlongHistory, Assessment, Confirmer, Method, Simulated
from workflows.evaluating import (
    BlockModel,
    ShortHistory,
    Transmission,
    deepen_curves,
    receptions_of_curves,
    receptions_of_links,
    refined,
)
from workflows.goals import Goal
from workflows.running import CurveMeter, FrameBudget, Simulator, Source, served
from workflows.settings import ChannelHistory, Condition, CurveSampling, Offer

# The share of the frames that the search may take if a requirement is then to be confirmed.
_SEARCH_SHARE = 0.6


def _measure_curves(history: ShortHistory, meter: CurveMeter, offer: Offer, rows: Codebook) -> None:
    """Measure a coarse grid of lengths, and then a finer one where the optimum is sharp."""
    first = first_rows(offer, rows, history.goal.objective)
    meter.keep_level_with(first)
    meter.measure(first)
    coarse = Ranking(rows, history)
    finer = rows_near(offer, rows, finer_lengths(coarse.table.n, coarse.constants))
    new = [row for row in finer if row not in meter.curves]
    if new and meter.affords(new):
        meter.measure(new)


def _search(
    rows: Codebook, history: ShortHistory, meter: CurveMeter | None, tolerance: float
) -> tuple[Ranking, LocalChoice | None]:
    """Rank the rows until the best schedule is well known. It is None if all are useless."""
    goal = history.goal
    ranking = Ranking(rows, history)
    try:
        best = ranking.best()
        while (better := refined(history, meter, best, tolerance)) is not None:
            history = better
            ranking = Ranking(rows, history)
            best = ranking.best()
    except NoFiniteAgeError:
        return ranking, None
    is_limited = goal.max_period or goal.codebook_size
    choice = LocalChoice(
        best=best,
        constant=ranking.schedule([ranking.constant]),
        unlimited=ranking.best(limited=False) if is_limited else best,
        naive_entries=ranking.for_independent_fades(),
    )
    if meter is not None and not goal.has_requirement:  # A requirement gets curves of its own.
        deepen_curves(history, meter, best, tolerance)
    return ranking, choice


def _confirm(goal: Goal, method: Method, ranking: Ranking, choice: LocalChoice) -> Assessment:
    """Confirm the best schedule, or the best single block if the other had won by luck."""
    beside = [choice.constant, choice.unlimited]
    if choice.naive_entries:
        beside.append(ranking.schedule(choice.naive_entries))
    confirmer = Confirmer(goal, method, beside=beside)
    assessment = confirmer.confirm(list(dict.fromkeys([choice.best, choice.constant])))
    alone = assessment.beside[choice.constant]
    if alone is None or alone.value.value >= assessment.value.value:
        return assessment
    simpler = confirmer.confirm([choice.constant])
    return assessment if assessment.verdict == "met" and simpler.verdict != "met" else simpler


def _decide(
    source: NamedTable,
    offer: Offer | None,
    history: ShortHistory,
    simulated: Simulated | None,
    tolerance: float,
    users_lengths: Sequence[int] | None = None,
) -> Decided:
    """Search, confirm and report. `source` has the rows, and what else is known of their origin."""
    goal = history.goal
    meter = simulated.meter if simulated else None
    ranking, choice = _search(source.table, history, meter, tolerance)
    users_schedule = None if users_lengths is None else ranking.of_lengths(users_lengths)
    if choice is None:
        return LocalReport(source, offer, ranking, meter, tolerance).without_recommendation()

    method = AlongHistory(ranking.history, tolerance, simulated)
    best = _confirm(goal, method, ranking, choice)
    users = None if users_schedule is None else Confirmer(goal, method).confirm([users_schedule])

    report = LocalReport(source, offer, ranking, meter, tolerance)
    if best.caveats.refusal or best.age.value == math.inf:
        return report.without_recommendation(best.caveats.refusal)
    return report.with_recommendation(choice, best, users)


def design_on_history(
    simulator: Simulator, condition: Condition, sampling: CurveSampling
) -> Decided:
    """Decide for our own code, whose curves are measured as finely as the answer needs them."""
    goal = condition.goal
    offer = condition.offer
    rows = offer.table()
    link_of = offer.link_of(rows)

    def job(source: Source) -> Decided:
        budget = FrameBudget(source, sampling.max_frames)
        for_search = budget.share(_SEARCH_SHARE) if goal.has_requirement else budget
        meter = CurveMeter(for_search, link_of, sampling.frames)
        reception = receptions_of_links(link_of, sampling.channel)
        history = ShortHistory(BlockModel(goal, sampling.channel, meter.curves, reception))
        _measure_curves(history, meter, offer, rows)
        simulated = Simulated(meter, lambda row: Transmission.of_block(link_of(row)), budget)
        named_rows = NamedTable(condition.name, rows, offer.k)
        return _decide(named_rows, offer, history, simulated, sampling.tolerance)

    return served(simulator, condition.seed, job, offer.some_link)


def optimize_on_history(
    tables: list[NamedTable],
    channels: list[ChannelHistory],
    goal: Goal,
    users_lengths: Sequence[int] | None,
) -> list[Decided]:
    """Decide from a user's curves, for each family of them and each channel."""
    decided = []
    for family in awgn_curves(tables):
        rows, curves = rows_of_curves(family.curves)
        source = NamedTable(family.name, rows, family.k, warnings=family.warnings)
        for channel in channels:
            history = ShortHistory(BlockModel(goal, channel, curves, receptions_of_curves(curves)))
            tolerance = goal.history_tolerance
            decided.append(_decide(source, None, history, None, tolerance, users_lengths))
    return decided
