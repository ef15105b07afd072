"""Every kind of goal, and which one some options or a result stand for."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from workflows.goals._average import AverageGoal
from workflows.goals._deadline import DeadlineGoal
from workflows.goals._exponential import ExponentialGoal
from workflows.goals._goal import Goal
from workflows.results import Timed

# By the option that selects each. With none of these, the goal is the average age.
GOALS: dict[str, type[Goal]] = {"deadline": DeadlineGoal, "alpha": ExponentialGoal}


def kind_of(values: Mapping[str, Any]) -> type[Goal]:
    given = [option for option in GOALS if values.get(option) is not None]
    if len(given) > 1:
        raise ValueError(f"--{given[0]} and --{given[1]} each set the goal. Give just one.")
    return GOALS[given[0]] if given else AverageGoal


def goal_of(stated: Timed) -> Goal:
    fields = dict(stated)
    kind = kind_of(fields)
    return kind(**{f.name: fields[f.name] for f in dataclasses.fields(kind) if f.name in fields})
