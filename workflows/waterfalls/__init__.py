"""BLER tables by MCS and size: which curves they have, and how each waterfall is measured."""

from workflows.waterfalls._blocks import Selection, select_blocks
from workflows.waterfalls._tables import measure_tables
