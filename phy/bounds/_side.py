"""Which of the two bounds is wanted, which decides the direction of every rounding."""

from enum import Enum, auto


class Side(Enum):
    """An achievable ε may only be rounded up, and a converse only down."""

    ACHIEVABLE = auto()
    CONVERSE = auto()
