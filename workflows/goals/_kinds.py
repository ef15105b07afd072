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
    """Return the kind of goal that some options select, given their values by name."""
    given = [option for option in GOALS if values.get(option) is not None]
    if len(given) > 1:
        raise ValueError(f"--{given[0]} and --{given[1]} each set the goal. Give just one.")
    return GOALS[given[0]] if given else AverageGoal


def goal_of(stated: Timed) -> Goal:
    """Return the goal that a result or a sweep states."""
    fields = dict(stated)
    kind = kind_of(fields)
    names = [field.name for field in dataclasses.fields(kind)]
    return kind(**{name: fields[name] for name in names if name in fields})
