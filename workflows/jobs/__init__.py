"""The whole jobs, which join the other folders."""

from workflows.jobs._jobs import bler, design, evaluate, grant, optimize, run_study
from workflows.jobs._reproduce import Reproduction, reproduce, reproduction_text
from workflows.jobs._verify import verify

__all__ = [
    "Reproduction",
    "bler",
    "design",
    "evaluate",
    "grant",
    "optimize",
    "reproduce",
    "reproduction_text",
    "run_study",
    "verify",
]
