"""What `verify` returns."""

from pydantic import Field

from workflows.results._documents import AgeCheck, Comparison, Document
from workflows.results._plan_check import PlanCheck


class Verification(Document):
    """What `verify` returns.

    Attributes
    ----------
    results
        The comparisons of two engines, if blocks fail independently.
    ages
        The checks of stated ages, on a channel with memory.
    plan
        The check of a plan, if `grant` names the folder of one.
    """

    results: list[Comparison]
    ages: list[AgeCheck] = Field(default_factory=list)
    plan: PlanCheck | None = None
