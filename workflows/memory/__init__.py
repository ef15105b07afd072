"""Deciding on a channel with memory, from AWGN curves and a history of the SNR."""

from workflows.memory._decide import refusal_of, with_limits
from workflows.memory._design import design_along, optimize_along
from workflows.memory._doubts import of_the_channel
from workflows.memory._planner import GROWTH, REFINEMENTS, Planner, comparing_survey
from workflows.memory._statement import Statement
from workflows.memory._verify import check_age

__all__ = [
    "GROWTH",
    "REFINEMENTS",
    "Planner",
    "Statement",
    "check_age",
    "comparing_survey",
    "design_along",
    "of_the_channel",
    "optimize_along",
    "refusal_of",
    "with_limits",
]
