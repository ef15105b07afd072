"""The age along a history of the SNR. "Channels with memory" in docs/theory.md has the method."""

from aoi.history._batches import Batches
from aoi.history._rates import PUSCH_DB, TAIL_DB, Correction, Rates
from aoi.history._recursion import block_ages
from aoi.history._runs import LostRuns, SentBlocks
from aoi.history._survey import LEAST_VIOLATION, TAIL_AGES, Survey
from aoi.history._windows import Windows
