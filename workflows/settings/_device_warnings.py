"""What a user should know about how a list of devices was read."""

import difflib
from collections.abc import Callable

from codebook.readers import ROLE_BY_HEADING, DeviceRow, words
from workflows.settings._declare import flag_of
from workflows.settings._device_values import device_value, is_bare, label_of
from workflows.settings._numbers import SHOWN_CHARACTERS

# The options that hold for a whole cell, by their letters. A column cannot set them.
_CELL_OPTIONS = {
    name.replace("_", ""): name
    for name in (
        *("antennas", "fading", "rice_k", "delay_spread", "estimator", "margin", "headers"),
        *("bandwidth", "carrier", "scs", "tdd", "mcs_table", "per_slot", "confidence"),
        *("hopping", "noise_figure", "target_snr", "reserve"),
    )
}
# Words for what is close to a column's meaning, but not the same, and that column's role.
_RELATED_WORDS = {
    "latency": "deadline",
    "delay": "deadline",
    "aoi": "deadline",
    "availability": "reliability",
    "gain": "path_loss",
    "rsrp": "path_loss",
    "distance": "path_loss",
    "doppler": "speed",
    "mobility": "speed",
    "eirp": "power",
    "number": "count",
    "amount": "count",
}
# A heading is taken for a misspelling of one that it resembles this much, by difflib's measure.
_LEAST_LIKENESS = 0.78
# A smaller reliability is more likely to be the share of the time that is late.
_LEAST_USUAL_RELIABILITY = 0.5
# In free space, a carrier of 700 MHz loses about this much within a third of a metre.
_LEAST_USUAL_PATH_LOSS_DB = 20


def subject_of(row: DeviceRow) -> str:
    """Return how a message names a row: its place, and its device if that has a name."""
    name = " ".join(row.name.split())[:SHOWN_CHARACTERS]
    return f"{row.place} ({name})" if name else row.place


def _spellings(heading: str) -> list[str]:
    """Return the letters of a heading, then of ever fewer of its first words, then of each word."""
    parts = words(heading).split()
    return ["".join(parts[:count]) for count in range(len(parts), 0, -1)] + parts[1:]


def resembled_role(heading: str) -> str | None:
    """Return the role that an unknown heading may have been meant for.

    >>> resembled_role("Sped (km/h)"), resembled_role("latency_ms"), resembled_role("room")
    ('speed', 'deadline', None)
    """
    known = {name: role for name, role in ROLE_BY_HEADING.items() if role != "name"}
    known.pop("devices")  # "Device type" is no count.
    known |= _RELATED_WORDS
    for spelling in _spellings(heading):
        if close := difflib.get_close_matches(spelling, known, 1, _LEAST_LIKENESS):
            return known[close[0]]
    return None


def ignored_columns_warning(source: str, headings: list[str], given: set[str]) -> list[str]:
    """Return one warning for all the columns that are not read, if there are any.

    `given` are the roles that other columns have.
    """
    if not headings:
        return []
    names = ", ".join(repr(heading[:SHOWN_CHARACTERS]) for heading in headings)
    if len(headings) == 1:
        sentences = [f"{source}: the column {names} is not known, and has no effect."]
    else:
        sentences = [f"{source}: the columns {names} are not known, and have no effect."]
    for heading in headings:
        options = [_CELL_OPTIONS[name] for name in _spellings(heading) if name in _CELL_OPTIONS]
        role = resembled_role(heading)
        if options:
            sentences.append(f"For {heading!r}, give {flag_of(options[0])}: it holds for all.")
        elif role and role not in given:
            label = label_of(role)
            sentences.append(f"If {heading!r} is the {label}, head it {label!r}.")
    return [" ".join(sentences)]


def rows_warning(rows: list[DeviceRow], text: str) -> list[str]:
    """Return one warning that names the first of these rows, if there are any."""
    if not rows:
        return []
    more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
    return [f"{subject_of(rows[0])}{more}: {text}"]


def doubtful_values_warnings(rows: list[DeviceRow]) -> list[str]:
    """Return a warning for each kind of cell that is valid, but may not mean what it says."""

    def rows_where(role: str, is_doubtful: Callable[[str], bool]) -> list[DeviceRow]:
        cells = {row.values[role] for row in rows if role in row.values}
        doubtful = set(filter(is_doubtful, cells))
        return [row for row in rows if row.values.get(role) in doubtful]

    def rows_below(role: str, least: float) -> list[DeviceRow]:
        return rows_where(role, lambda cell: device_value(role, cell) < least)

    return [
        *rows_warning(
            rows_where("payload", is_bare),
            "a payload with no unit counts bits. For bytes, write 32B, or head the column "
            "'payload (bytes)'.",
        ),
        *rows_warning(
            rows_where("payload", lambda cell: cell.endswith("b")),
            "a payload with a small b counts bits. For bytes, write a capital B.",
        ),
        *rows_warning(
            rows_where("speed", lambda cell: is_bare(cell) and device_value("speed", cell) > 0),
            "a speed with no unit is in m/s. Head the column 'speed (m/s)' or 'speed (km/h)'.",
        ),
        *rows_warning(
            rows_below("reliability", _LEAST_USUAL_RELIABILITY),
            f"the reliability is below {_LEAST_USUAL_RELIABILITY:.0%}. It is the share of the "
            "time within the deadline, such as 99.99%, and not the share that is late.",
        ),
        *rows_warning(
            rows_below("path_loss", _LEAST_USUAL_PATH_LOSS_DB),
            f"the path loss is below {_LEAST_USUAL_PATH_LOSS_DB} dB, as if the device touched "
            "the base station's antenna. Check it.",
        ),
    ]
