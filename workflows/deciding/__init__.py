"""From a space and an evaluator to a result, and from a sweep's results to their worst case."""

from workflows.deciding._decide import Choice, Space, decide
from workflows.deciding._verdict import verdict_on
from workflows.deciding._worst_case import worst_case
