"""What grants that were chosen for the ideal receiver achieve with a real one."""

from dataclasses import replace

import numpy as np

from aoi.schedules import Schedule, Segment, rows_sent
from phy import Estimator, Link
from phy.engines import DEFAULT, supports
from workflows.evaluating import Counted, Evaluator, OnHistory
from workflows.results import RealReceiver
from workflows.running import CurveMeter, Simulator, Source, served
from workflows.settings import GrantCondition

_FRAMES = 8192  # for each allocation: enough to tell an ε of 0.1 to within a tenth of it


def with_lmmse(
    simulator: Simulator, condition: GrantCondition, schedule: Schedule, rows: list[int]
) -> RealReceiver | None:
    """`rows` has each grant's. None if there is an estimator already, or there cannot be one."""
    channel, goal = condition.channel, condition.goal
    if channel.estimator is not Estimator.IDEAL or channel.coherence is not None:
        return None
    real = replace(condition, channel=replace(channel, estimator=Estimator.LMMSE))
    # Only the rows in use share the risk of the limits, so they are numbered anew.
    used = sorted(set(rows_sent(schedule)))
    own = tuple(Segment(n, None if row is None else used.index(row)) for n, row in schedule)

    def link_of(place: int) -> Link:
        return real.link(used[place])

    def job(source: Source) -> RealReceiver:
        evaluator: Evaluator
        if condition.history is None:
            evaluator = Counted(goal, source, link_of, np.zeros(len(used)), _FRAMES * len(used))
            evaluator.sampler.advance(dict.fromkeys(range(len(used)), _FRAMES))
            rates = dict(enumerate(evaluator.estimates.tolist()))
        else:
            meter = CurveMeter(source, link_of, 10 * _FRAMES * len(used), None)
            meter.measure(range(len(used)))
            evaluator = OnHistory(goal, condition.history, meter, condition.tolerance)
            evaluator.calibrate(range(len(used)))
            rates = evaluator.independent_rates()
        ages = evaluator.brief(own)
        if ages["age"] and goal.bit_rate and goal.time_field == "age":
            ages["age_seconds"] = ages["age"] / goal.bit_rate
        return RealReceiver(epsilon=[rates[used.index(row)] for row in rows], **ages)

    named, like = simulator.resources.named, link_of(0)
    if named is not None and not supports(like, named):
        return job(Source(simulator, condition.seed, like, DEFAULT))
    return served(simulator, condition.seed, job, like)
