"""What is said of a plan, and in which order. The answer is short however long the list is."""

import functools
from collections.abc import Iterator

from workflows.render import _plan_tables as tables
from workflows.render import _plan_words as words
from workflows.render._parts import Paragraph, Part, Section, Table, Values
from workflows.render._plan_lists import main_kinds
from workflows.results import Plan, counted

# The answer has at most so many kinds, and so many of the devices that cost the most.
_MAX_KINDS = 8
_MAX_COSTLIEST = 3

_KINDS = "By kind, with how many more like its weakest device would fit (each kind alone):"
_DEVICES = "All devices"
_HOW_TO_READ_DEVICES = (
    '"Late" is the share of time past the deadline. The SNR is on one PRB at full power, before '
    "the margin. A grant that hops has two first PRBs."
)


def _kinds(plan: Plan) -> Iterator[Part]:
    shown = main_kinds(plan, _MAX_KINDS)
    yield Table(tables.kind_rows(shown), _KINDS)
    hidden = len(plan.kinds) - len(shown)
    if hidden:
        yield Paragraph([f"--verbose and the report also have {counted(hidden, 'more kind')}."])


def _answer(plan: Plan) -> Iterator[Part]:
    if plan.verdict == "met":
        yield Paragraph([words.verdict_text(plan), words.kept_text(plan), words.use_text(plan)])
    else:
        yield Paragraph([words.verdict_text(plan), *words.unmet_texts(plan)])
        yield Paragraph(words.remedy_texts(plan))
        yield Paragraph([words.kept_text(plan), words.use_text(plan), words.need_text(plan)])
    if any(device.grants for device in plan.devices):
        yield from _kinds(plan)
        caption = "The devices that cost the most:"
        yield Table(tables.costliest_rows(plan, _MAX_COSTLIEST), caption)


def _details(plan: Plan) -> Iterator[Part]:
    if len(plan.kinds) > _MAX_KINDS:
        yield Table(tables.kind_rows(plan.kinds), "All kinds:", fold="All kinds")
    yield Table(tables.device_rows(plan), f"{_DEVICES}:", fold=_DEVICES)
    yield Paragraph([_HOW_TO_READ_DEVICES])
    advice = tables.advice_by_device(plan)
    if advice:
        yield Values(advice, "The advice for each device that is not met:")
    yield Paragraph([words.method_text(plan), words.EXPORT_NOTE])


def plan_section(plan: Plan) -> Section:
    """Return the only section of a plan."""
    return Section(
        words.heading(plan),
        answer=list(_answer(plan)),
        notes=words.assumptions(plan),
        details=functools.partial(_details, plan),
        warnings=plan.warnings,
    )
