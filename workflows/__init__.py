"""The whole jobs: from a payload and a channel, or a table, to a schedule and its exports."""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "Decisions",
    "Grants",
    "McsTables",
    "Plan",
    "Tables",
    "Verification",
    "bler",
    "design",
    "evaluate",
    "grant",
    "optimize",
    "plan",
    "reproduce",
    "run_study",
    "tables",
    "verify",
]


if TYPE_CHECKING:
    from workflows.jobs import (
        bler,
        design,
        evaluate,
        grant,
        optimize,
        plan,
        reproduce,
        run_study,
        tables,
        verify,
    )
    from workflows.notebook import Decisions, Grants, McsTables, Plan, Tables, Verification
else:
    # The names load on first use, so that the command can catch Ctrl-C before any slow import.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'workflows' has no attribute {name!r}")
        is_class = name[0].isupper()
        home = "notebook" if is_class else "jobs"
        return getattr(importlib.import_module(f"workflows.{home}"), name)

    def __dir__() -> list[str]:
        return __all__
