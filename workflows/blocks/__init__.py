"""Choosing blocklengths: the best schedule of a table or along a history, and sweeps."""

from workflows.blocks._exact import decide_on_table, design_on_table
from workflows.blocks._fixed import Decided
from workflows.blocks._local import design_on_history, optimize_on_history
from workflows.blocks._ranking import Ranking
from workflows.blocks._sweep import sweeps
from workflows.blocks._table import describe, lengths_of, modulations_of
