"""The results as jobs return them: with a display, a DataFrame, a figure and an export."""

from workflows.notebook._drawable import FigureKind
from workflows.notebook._load import load
from workflows.notebook._results import Decisions, Grants, McsTables, Plan, Tables, Verification
from workflows.notebook._shown import Shown, frame_of
