"""What a document has to draw, and the words that tell one such subject from another."""

from collections.abc import Sequence
from dataclasses import dataclass

from phy.channels import ChannelFacts
from workflows.goals import goal_of
from workflows.render._curves import Curves, curves_of
from workflows.render._grant_words import hopping_text
from workflows.results import (
    Decisions,
    GrantResult,
    Grants,
    McsTables,
    Measurement,
    Plan,
    Result,
    Shape,
    Sweep,
    Tables,
    allocation_text,
    counted,
    tries_text,
)

DrawableDocument = Tables | Decisions | Grants
# These have figures and a report. The last two have no conditions, and so no subjects.
Exportable = DrawableDocument | Plan | McsTables
Condition = Measurement | GrantResult

# Matplotlib's default font has Latin, Greek and Cyrillic letters, which end at this code point.
_LAST_DRAWABLE_CHARACTER = "\u052f"
# A longer name would take up most of a figure.
_MAX_NAME_LENGTH = 80


@dataclass(frozen=True)
class Subject:
    """One condition, or conditions that a figure shows against their SNR or p."""

    content: Condition | Curves | Sweep | list[GrantResult]
    conditions: dict[int, Condition]  # by their index in the document's `results`

    @property
    def first_index(self) -> int:
        return min(self.conditions)

    @property
    def is_one_condition(self) -> bool:
        return isinstance(self.content, Measurement | GrantResult)


def subjects_of(document: DrawableDocument, chosen: Sequence[int] | None = None) -> list[Subject]:
    """Return the sweeps or families of curves, and then each condition by itself.

    `chosen` keeps only those indices into `results`. A sweep is not cut down, so it is left out.
    """
    indices = range(len(document.results)) if chosen is None else chosen
    conditions: dict[int, Condition] = {index: document.results[index] for index in indices}
    singles = [Subject(condition, {index: condition}) for index, condition in conditions.items()]
    if isinstance(document, Tables):
        return _curve_families(document, conditions) or singles
    if chosen is None:
        return _sweeps(document) + singles
    return singles


def _curve_families(document: Tables, conditions: dict[int, Condition]) -> list[Subject]:
    index_by_identity = {id(condition): index for index, condition in conditions.items()}
    families = curves_of(document.model_copy(update={"results": list(conditions.values())}))
    return [
        Subject(curves, {index_by_identity[id(result)]: result for result in curves.results})
        for curves in families
    ]


def _sweeps(document: Decisions | Grants) -> list[Subject]:
    if isinstance(document, Decisions):
        return [
            Subject(sweep, {row.result: document.results[row.result] for row in sweep.lookup})
            for sweep in document.sweeps
        ]
    subjects = []
    for grant_sweep in document.sweeps:
        results = {row.result: document.results[row.result] for row in grant_sweep.lookup}
        subjects.append(Subject(list(results.values()), dict(results)))
    return subjects


def labels_of(subjects: Sequence[Subject]) -> list[str]:
    """Return a legend's label for each subject: the settings in which it differs from another.

    Where those do not tell it from the rest, the label has its index in `results` too.
    """
    settings = [_subject_settings(subject) for subject in subjects]
    common = _common_to_all(settings)
    differences = [", ".join(text for text in texts if text not in common) for texts in settings]
    labels = []
    for subject, difference in zip(subjects, differences, strict=True):
        index_text = f"result {subject.first_index}"
        if not difference:
            labels.append(index_text)
        elif differences.count(difference) > 1:
            labels.append(f"{difference} ({index_text})")
        else:
            labels.append(difference)
    return labels


def _common_to_all(lists: Sequence[list[str]]) -> list[str]:
    return [text for text in lists[0] if all(text in other for other in lists)]


def _subject_settings(subject: Subject) -> list[str]:
    return _common_to_all([_settings(condition) for condition in subject.conditions.values()])


def _settings(condition: Condition) -> list[str]:
    """Return a short text for each setting of a condition, such as "k=32" or "MCS 5"."""
    if isinstance(condition, GrantResult):
        texts = _grant_settings(condition)
    elif condition.allocation is not None:
        texts = _allocation_settings(condition.allocation, condition.name)
    else:
        texts = [drawable_name(condition.name), f"k={condition.k}" if condition.k else ""]
    texts += ChannelFacts.of(condition).text.split(", ")
    if isinstance(condition, Measurement):
        texts.append(tries_text(condition.decode_every))
    if isinstance(condition, Result | GrantResult):
        texts += goal_of(condition).text.split(", ")
    return [text for text in texts if text]


def _grant_settings(result: GrantResult) -> list[str]:
    return [
        drawable_name(result.name),
        f"{result.payload} bits",
        f"{result.header_bits} bits of headers" if result.header_bits else "",
        f"margin {result.margin_db:g} dB" if result.margin_db else "",
        f"up to {counted(result.prbs, 'PRB')}",
        f"{result.scs_khz} kHz",
        f"TDD {result.tdd}" if result.tdd else "",
        hopping_text(result),
    ]


def _allocation_settings(allocation: Shape, name: str) -> list[str]:
    """Leave out k, which follows from the allocation, and a name that only spells it out."""
    return [
        drawable_name(name.replace(allocation_text(allocation), "").strip(":, ")),
        f"MCS {allocation.mcs}",
        f"table {allocation.mcs_table}",
        counted(allocation.prbs, "PRB"),
        counted(allocation.symbols, "symbol"),
        f"{allocation.dmrs_symbols} DMRS",
        f"hopping by {allocation.hop_prbs}" if allocation.hop_prbs else "",
    ]


def drawable_name(name: str) -> str:
    """Return a user's name for a condition, or nothing if a legend could not show it."""
    has_glyphs = name.isprintable() and max(name, default="") <= _LAST_DRAWABLE_CHARACTER
    return name if has_glyphs and len(name) <= _MAX_NAME_LENGTH else ""
