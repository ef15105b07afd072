"""What a schedule achieves, with limits: where blocks fail independently, or along a history."""

from workflows.evaluating._block_model import BlockModel
from workflows.evaluating._calibration import calibrated
from workflows.evaluating._decoded import DecodedRuns
from workflows.evaluating._evaluator import Caveats, ErrorRate, Evaluator, Figures
from workflows.evaluating._independent import Counted, Independent, Limits, Tabulated
from workflows.evaluating._long_history import BRIEF, THOROUGH, LongHistory, Span
from workflows.evaluating._model_range import (
    curve_doubt,
    doppler_times_duration,
    has_blurred_data,
    has_stale_estimate,
    is_a_fair_guide,
    is_in_range,
    link_doubt,
    model_doubt,
    transmission_doubt,
)
from workflows.evaluating._receptions import receptions_of_curves, receptions_of_links
from workflows.evaluating._refining import deepen_curves, refined, settled
from workflows.evaluating._run_decoder import Reach, RunDecoder, Transmission, can_follow
from workflows.evaluating._short_history import ShortHistory
from workflows.evaluating._weighted import FIRST_FRAMES, GROWTH, WeightedCount, count_weighted
