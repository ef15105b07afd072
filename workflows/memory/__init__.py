"""Deciding on a channel with memory, from AWGN curves and a history of the SNR."""

from workflows.memory._design import design_along, optimize_along
from workflows.memory._verify import check_age

__all__ = ["check_age", "design_along", "optimize_along"]
