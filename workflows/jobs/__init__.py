"""The whole jobs, which join the other folders."""

from workflows.jobs._jobs import bler, design, evaluate, grant, optimize, run_study
from workflows.jobs._reproduce import Reproduction, reproduce
from workflows.jobs._verify import verify
