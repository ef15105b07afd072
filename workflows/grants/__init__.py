"""Choosing the 5G configured grants with the least age."""

from workflows.grants._space import choose_grants, grant_sweeps
