"""The 5G LDPC blocklength, schedule or grant with the lowest Age of Information.

The commands are functions here, and help() on each lists its keywords:

plan        gives each device of a cell its 5G grant
grant       chooses a 5G configured grant
design      chooses a blocklength, or a schedule of them
bler        only measures block error rates
tables      measures them for every MCS and size, for system simulators
optimize    only chooses, from your own error rates
evaluate    gives the age of your own schedule
run_study   runs `design` or `grant` for the conditions in a TOML file
verify      checks error rates against Sionna, or an age against decoding
reproduce   computes the results of the paper that this builds on

`load` reads back what one of them wrote with `out`.

>>> import ldpc_aoi
>>> table = ldpc_aoi.Codebook.from_pairs({325: 0.22, 350: 0.07, 375: 0.016})
>>> ldpc_aoi.optimize(table).results[0].recommendation.schedule
[350]
"""

# The wheel installs this file as a package, since only a package can be marked as typed.

from importlib import metadata

from codebook import CacheError, Codebook
from phy import EngineError, Fading, Modulation
from workflows.jobs import (
    Reproduction,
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
from workflows.notebook import Decisions, Grants, McsTables, Plan, Tables, Verification, load
from workflows.render import ExportError

__version__ = metadata.version("ldpc-aoi")
__all__ = [
    "CacheError",
    "Codebook",
    "Decisions",
    "EngineError",
    "ExportError",
    "Fading",
    "Grants",
    "McsTables",
    "Modulation",
    "Plan",
    "Reproduction",
    "Tables",
    "Verification",
    "bler",
    "design",
    "evaluate",
    "grant",
    "load",
    "optimize",
    "plan",
    "reproduce",
    "run_study",
    "tables",
    "verify",
]
