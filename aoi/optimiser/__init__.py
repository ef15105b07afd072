"""The optimal schedule of a table with its proof, and a local search where there is no proof."""

from aoi.optimiser._local import Cycle, LocalSearch
