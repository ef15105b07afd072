"""What a schedule achieves, with limits: where blocks fail independently, or along a history."""

from workflows.evaluating._evaluator import Evaluator
from workflows.evaluating._history import OnHistory
from workflows.evaluating._independent import Counted, Independent, Limits, Tabulated
from workflows.evaluating._long_run import LongRun
from workflows.evaluating._warnings import doppler_times_duration
from workflows.evaluating._weighted import GROWTH, Checker, Weighted
