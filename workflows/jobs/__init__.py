"""The whole jobs, which join the other folders. Each command is one of these functions."""

from workflows.jobs._deciding import evaluate, optimize
from workflows.jobs._mcs_tables import tables
from workflows.jobs._planning import plan
from workflows.jobs._reproduce import Reproduction, reproduce
from workflows.jobs._simulating import bler, design, grant, run_study
from workflows.jobs._verify import verify
