"""What a schedule is chosen to keep low."""

from aoi._model import Values
from aoi.objectives._age import LeastAge
from aoi.objectives._objective import Objective, Solution
from aoi.objectives._violation import LeastViolation
