"""The parts of a result on blocks that are sent back to back, from what was confirmed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from aoi import Certificate
from aoi.schedules import Schedule, rows_sent
from codebook import Codebook
from workflows.blocks._table import codes_of, lengths_of, modulations_of
from workflows.confirming import Assessment
from workflows.goals import Goal, Unmet
from workflows.reporting import achieved, ages_of, reliable_deadline_text, with_verdict
from workflows.results import Constant, Evaluation, Limit, Recommendation, finite
from workflows.settings import Offer


@dataclass(frozen=True)
class Proof:
    """What is proved of a schedule. The fields are those of `Recommendation`."""

    lower_bound: float | None = None
    gap: float | None = None
    proved: bool = False
    certificate: Certificate | None = None
    regret_bound: float | None = None
    regret_covers: Literal["schedules", "single blocklengths"] | None = None
    limit: Limit | None = None


def excess(value: float, least: float | None) -> float | None:
    """Return by what share a value is above the least, if that is finite and known."""
    return finite(max(0.0, value / least - 1)) if least else None


def unmet(goal: Goal, table: Codebook) -> Unmet | None:
    """Return why the goal rules out even the blocks that deliver, if it does."""
    delivering = np.flatnonzero(table.epsilon < 1)
    if not delivering.size:
        return None
    shortest = int(table.n[delivering[0]])
    if table.survival is not None:
        survival = table.survival
        delivering_points = np.flatnonzero((survival.curves < 1).any(axis=0))
        shortest = min(shortest, survival.every * int(delivering_points[0]))
    return goal.unmet(shortest, counted=table.frames is not None)


def recommendation_of(
    goal: Goal,
    rows: Codebook,
    offer: Offer | None,
    best: Assessment,
    constant: Schedule,
    proof: Proof,
) -> Recommendation:
    """Return the recommendation. `constant` is the best single block, which stands beside it."""
    alone = best.beside[constant]
    block = rows.select(np.array(rows_sent(constant))).blocks[0]
    gain = 0.0
    if alone is not None and alone.value.value:
        gain = 1 - best.value.value / alone.value.value
    return Recommendation(
        **dict(ages_of(goal, best)),
        **vars(proof),
        schedule=lengths_of(rows, best.schedule),
        modulations=modulations_of(rows, best.schedule),
        best_constant=Constant(
            **dict(achieved(goal, alone)), n=block.n, modulation=block.label or None
        ),
        gain=gain,
        codes=codes_of(offer, rows, rows_sent(best.schedule)),
    )


def evaluation_of(
    goal: Goal, rows: Codebook, users: Assessment | None, least: float | None
) -> Evaluation | None:
    """Return the user's schedule, if one was given, beside the least value of any."""
    if users is None:
        return None
    is_known = users.figures is not None
    return Evaluation(
        **dict(ages_of(goal, users)),
        schedule=lengths_of(rows, users.schedule),
        modulations=modulations_of(rows, users.schedule),
        excess=excess(users.value.value, least) if is_known else None,
        exceedance=users.tail if is_known else None,
    )


def advice_with_verdict(
    advice: str, goal: Goal, best: Assessment | None, users: Assessment | None
) -> str:
    """Return the advice with the verdict, which is on the user's schedule if there is one."""
    if users is not None:
        advice = f"{reliable_deadline_text(goal, users)} {advice}".strip()
        return with_verdict(advice, goal, users, is_the_users=True)
    return f"{with_verdict(advice, goal, best)} {reliable_deadline_text(goal, best)}".strip()
