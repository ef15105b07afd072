"""The whole jobs: from a payload and a channel, or a table, to a schedule and its exports."""

from workflows.jobs._jobs import bler, design, evaluate, optimize, run_study, verify
from workflows.jobs._reproduce import reproduce
from workflows.results._documents import Decisions, Tables, Verification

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
