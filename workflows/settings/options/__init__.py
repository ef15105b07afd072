"""Every option, declared once with its type, its group in the help, its meaning and its default.

Type checkers and editors read these TypedDicts as the jobs' keywords. The commands' flags, the
jobs' docstrings, the keys of a study and the checks on each value are all made from them. To add
an option, declare it in the class that the jobs which take it share, and `read` it where it is
used. Its help should make sense alone, and name other options by their flags.

Options that jobs share are in `_channel`, `_goal`, `_simulation` and `_run`. Each job's class, with
the options that only it takes, is in `_blocks`, `_grant`, `_plan`, `_mcs_tables` or `_tables`.
"""

from workflows.settings.options._blocks import (
    DEFAULT_FRAMES,
    DEFAULT_VERIFY_FRAMES,
    BlerOptions,
    ConditionOptions,
    DesignOptions,
    ReproduceOptions,
    VerifyOptions,
)
from workflows.settings.options._grant import GrantConditionOptions, GrantOptions
from workflows.settings.options._mcs_tables import McsTableOptions
from workflows.settings.options._plan import PlanOptions
from workflows.settings.options._run import ResourceOptions, RunOptions
from workflows.settings.options._tables import EvaluateOptions, OptimizeOptions
from workflows.settings.options._types import FilePath
