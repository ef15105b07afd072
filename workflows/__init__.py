"""The whole jobs: from a payload and a channel, or a table, to a schedule and its exports."""

from workflows._documents import Decisions, Tables, Verification
from workflows._jobs import bler, design, evaluate, optimize, run_study, verify
from workflows._reproduce import reproduce

__all__ = [
    "Decisions",
    "Tables",
    "Verification",
    "bler",
    "design",
    "evaluate",
    "optimize",
    "reproduce",
    "run_study",
    "verify",
]
