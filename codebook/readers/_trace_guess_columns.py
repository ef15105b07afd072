"""Guesses from a log's headings which columns are its time and its SNR."""

from typing import NamedTuple

from codebook.readers._columns import role_of
from codebook.readers._dialect import NoTableError
from codebook.readers._headings import SECONDS
from codebook.readers._log import LogOptions
from codebook.readers._trace_names import (
    is_date,
    is_snr,
    is_time,
    time_unit,
    unit_at_end,
    why_not_snr,
)
from codebook.readers._where import listed, position_of


class ChosenColumns(NamedTuple):
    """The indices of the columns that a trace is read from."""

    time: int
    snr: int
    date: int | None  # if the dates have a column of their own


def header_error(headings: list[str], place: str, options: LogOptions) -> NoTableError:
    """Return an error that says what a header lacks, and which option would supply it."""
    start = f"{place}: the columns are {listed(headings)}"
    if options.trace_column or any(map(is_snr, headings)):
        return NoTableError(
            f"{start}, and none is a time by a name and unit that are known. Pick it with "
            "--time-column, by name or number, and give its unit with --time-unit."
        )
    has_time = options.time_column or any(map(is_time, headings)) or any(map(is_date, headings))
    way_out = "--trace-column" if has_time else "--trace-column and the time with --time-column"
    for heading in headings:
        if why := why_not_snr(heading):
            return NoTableError(f"{start}, but {why}. If one is the SNR, pick it with {way_out}.")
    return NoTableError(
        f"{start}, and none is an SNR in dB by a name that is known. Pick it with {way_out}, by "
        "name or number."
    )


def _named_by_option(name: str | None, option: str, headings: list[str], place: str) -> int | None:
    """Return the index of the column that an option names, or None if it is not given."""
    if name is None:
        return None
    column = position_of(name, headings)
    if column is not None:
        return column
    if name.isdecimal() and 1 <= int(name) <= len(headings):
        return int(name) - 1
    without_units = [heading.partition("(")[0].partition("[")[0] for heading in headings]
    column = position_of(name, without_units)
    if column is not None:
        return column
    raise NoTableError(
        f"{place}: {option} is {name!r}, but the columns are {listed(headings)}. Use one of them, "
        f"or a number from 1 to {len(headings)}."
    )


def _one_snr(snrs: list[int], headings: list[str], place: str) -> int:
    """Return the only SNR column, or else the only one with a plain name such as "SNR"."""
    if len(snrs) == 1:
        return snrs[0]
    plainly_named = [column for column in snrs if role_of(headings[column]) == "snr"]
    if len(plainly_named) != 1:
        names = ", ".join(repr(headings[column]) for column in snrs)
        raise ValueError(f"{place}: {names} are all SNRs. Pick one with --trace-column.")
    return plainly_named[0]


def _choice_warning(
    quantity: str, option: str, chosen: int, candidates: list[int], headings: list[str]
) -> list[str]:
    """Return a warning if a column was chosen from several."""
    unused = ", ".join(repr(headings[column]) for column in candidates if column != chosen)
    if not unused:
        return []
    return [
        f"Several columns hold {quantity}. {headings[chosen]!r} is used, and not {unused}. "
        f"{option} picks another."
    ]


def choose_columns(
    headings: list[str], place: str, options: LogOptions
) -> tuple[ChosenColumns, list[str]]:
    """Return the columns that the options or else the headings name, and any warnings."""
    given_time = _named_by_option(options.time_column, "--time-column", headings, place)
    given_snr = _named_by_option(options.trace_column, "--trace-column", headings, place)
    if given_time is not None and given_time == given_snr:
        raise ValueError(f"{place}: --time-column and --trace-column are one column. Change one.")

    free = [column for column in range(len(headings)) if column not in (given_time, given_snr)]
    times = [column for column in free if is_time(headings[column])]
    dates = [column for column in free if is_date(headings[column])]
    snrs = [column for column in free if is_snr(headings[column])]
    if given_time is not None:
        times = [given_time]
    if given_snr is not None:
        snrs = [given_snr]
    if not times:  # A column headed "Date" may hold whole timestamps.
        times = dates
        dates = []
    if not times or not snrs:
        raise header_error(headings, place, options)

    snr = _one_snr(snrs, headings, place)
    # The first time whose heading names a unit is preferred.
    time = next((column for column in times if time_unit(headings[column])), times[0])
    warnings = [
        *_choice_warning("a time", "--time-column", time, times, headings),
        *_choice_warning("an SNR", "--trace-column", snr, snrs, headings),
    ]
    why = why_not_snr(headings[snr])
    if why and not is_snr(headings[snr]):
        warnings.append(f"{headings[snr]!r} is read as Es/N0, as --trace-column asks, but {why}.")
    return ChosenColumns(time, snr, dates[0] if dates else None), warnings


def stated_time_unit(heading: str, place: str, options: LogOptions) -> str | None:
    """Return the time's unit if its heading or --time-unit says it. They must not disagree."""
    in_heading = time_unit(heading) or unit_at_end(heading)
    if in_heading and options.time_unit and SECONDS[in_heading] != SECONDS[options.time_unit]:
        raise ValueError(
            f"{place}: the heading {heading!r} says {in_heading}, but --time-unit says "
            f"{options.time_unit}. Leave the option out, or correct the heading."
        )
    return in_heading or options.time_unit
