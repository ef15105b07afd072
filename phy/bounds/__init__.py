"""Bounds on the error rate of the best code of each length. docs/bounds.md has their proofs."""

from phy.bounds._bounds import ErrorBound, achievable, converse
