"""Choosing 5G configured grants."""

from workflows.grants._beside import choose_grants
from workflows.grants._sweep import grant_sweeps
