"""What the terminal, a notebook and the report all render: sections of paragraphs and tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from workflows.render._curves import Curves
from workflows.render._words import Rows
from workflows.results import GrantResult, Measurement, Sweep

Subject = Measurement | Curves | Sweep | GrantResult | list[GrantResult]


@dataclass(frozen=True)
class Paragraph:
    """Each text starts a line. Empty ones are left out."""

    texts: Sequence[str]


@dataclass(frozen=True)
class Values:
    """Values beside their labels."""

    by_label: dict[str, str]
    caption: str = ""


@dataclass(frozen=True)
class Table:
    rows: Rows
    caption: str = ""
    fold: str = ""  # The report folds it away under this name, which replaces the caption.
    excerpt: tuple[Rows, str] | None = None  # Text has these rows instead, and a note on the rest.


Part = Paragraph | Values | Table


@dataclass(frozen=True)
class Section:
    """A sweep, a family of curves, a condition or a check.

    Text has the `details` only with --verbose, or if there is no `answer`. They take time to
    write, so they are a function.
    """

    heading: str
    answer: Sequence[Part] = ()
    details: Callable[[], Iterable[Part]] = tuple
    subject: Subject | None = None  # what its pictures show, and their files are named for
    warnings: Sequence[str] = ()
    where: str = ""  # tells its warnings from those of other sections
    swept: bool = False  # A sweep's section answers for it, so all of it is a detail.
