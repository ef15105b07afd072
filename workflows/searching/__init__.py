"""From a condition to its table of blocklengths: by listed frames, or by a search."""

from workflows.searching._formula import formula_pick
from workflows.searching._measure import frames_for_confirming, measure_all, measure_curves_until
from workflows.searching._measured import Measured, Searched
from workflows.searching._smooth import TELLING_ERRORS
from workflows.searching._zoom import SPREAD, zoom
