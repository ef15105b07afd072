"""From what was confirmed to the parts of a result. Nothing here estimates anything."""

from workflows.reporting._ages import achieved, ages_of
from workflows.reporting._verdict import (
    assessment_warnings,
    reliable_deadline_text,
    requirement_of,
    with_verdict,
)
from workflows.reporting._worst_case import FixedFigures, worst_case
