"""What the terminal, a notebook and the report all render: sections of paragraphs and tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from workflows.render._columns import Rows
from workflows.render._curves import Curves
from workflows.results import GrantResult, Measurement, Sweep

# What a section is about. A list of grant results is a sweep of grants.
Subject = Measurement | Curves | Sweep | GrantResult | list[GrantResult]


@dataclass(frozen=True)
class Paragraph:
    """Sentences. Each text starts a line, and empty ones are left out."""

    texts: Sequence[str]


@dataclass(frozen=True)
class Values:
    """A list of values, each beside its label."""

    by_label: dict[str, str]
    caption: str = ""


@dataclass(frozen=True)
class Table:
    """A header and rows of cells."""

    rows: Rows
    caption: str = ""
    # The report folds the table away under this name, which replaces the caption.
    fold: str = ""
    # The terminal shows these rows in place of `rows`, and then this note on the rest.
    excerpt: tuple[Rows, str] | None = None


Part = Paragraph | Values | Table


@dataclass(frozen=True)
class Section:
    """What is said of one sweep, family of curves, condition or check."""

    heading: str
    # What to do, and what that achieves.
    answer: Sequence[Part] = ()
    # The terminal shows these only with --verbose, or if there is no answer. They take time to
    # write, so they are a function.
    details: Callable[[], Iterable[Part]] = tuple
    # What the section is about. The report names its anchor for the kind of subject.
    subject: Subject | None = None
    warnings: Sequence[str] = ()
    # How to read the answer, what it assumes, and what to try next. The terminal shows a note
    # only once if several sections have it. Empty ones are left out.
    notes: Sequence[str] = ()
    # Warnings and shared notes point to a section by the user's name for it. If it has none, or
    # another section has the same, they use `where`, a title that describes its condition.
    name: str = ""
    where: str = ""
    # Whether this condition is a point of a sweep, whose own section has the answer. The terminal
    # then shows this section only with --verbose.
    swept: bool = False
