"""Choosing 5G configured grants."""

from workflows.grants._conditions import choose_grants
