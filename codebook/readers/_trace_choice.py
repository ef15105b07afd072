"""Which of a log's columns are its time and its SNR."""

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

ADVICE = "Name the columns time and SNR, or pick them with --time-column and --trace-column."


def refuse_header(headings: list[str], place: str, options: LogOptions) -> NoTableError:
    """Say what a header lacks."""
    start = f"{place}: the columns are {listed(headings)}"
    has_time = options.time_column or any(is_time(each) or is_date(each) for each in headings)
    if options.trace_column or any(map(is_snr, headings)):
        return NoTableError(
            f"{start}, and none is a time by a name and unit that are known. Pick it with "
            "--time-column, by name or number, and give its unit with --time-unit."
        )
    way_out = "--trace-column" if has_time else "--trace-column and the time with --time-column"
    if why := next(filter(None, map(why_not_snr, headings)), None):
        return NoTableError(f"{start}, but {why}. If one is the SNR, pick it with {way_out}.")
    return NoTableError(
        f"{start}, and none is an SNR in dB by a name that is known. Pick it with {way_out}, by "
        "name or number."
    )


def _picked(name: str | None, option: str, headings: list[str], place: str) -> list[int]:
    """The position of the column that an option names, if it is given."""
    if name is None:
        return []
    if (at := position_of(name, headings)) is not None:
        return [at]
    if name.isdecimal() and 1 <= int(name) <= len(headings):
        return [int(name) - 1]
    bare = [heading.partition("(")[0].partition("[")[0] for heading in headings]
    if (at := position_of(name, bare)) is not None:
        return [at]
    raise NoTableError(
        f"{place}: {option} is {name!r}, but the columns are {listed(headings)}. Use one of them, "
        f"or a number from 1 to {len(headings)}."
    )


def choose(headings: list[str], place: str, options: LogOptions) -> tuple[list[int], list[str]]:
    """The positions of the time, the SNR and any date, and warnings about the choice."""
    own_time = _picked(options.time_column, "--time-column", headings, place)
    own_snr = _picked(options.trace_column, "--trace-column", headings, place)
    if own_time and own_time == own_snr:
        raise ValueError(f"{place}: --time-column and --trace-column are one column. Change one.")
    free = [at for at in range(len(headings)) if at not in own_time + own_snr]
    times, dates, snrs = (
        [at for at in free if test(headings[at])] for test in (is_time, is_date, is_snr)
    )
    times, snrs = own_time or times, own_snr or snrs
    if not times:
        times, dates = dates, []
    if not times or not snrs:
        raise refuse_header(headings, place, options)
    plain = snrs if len(snrs) == 1 else [at for at in snrs if role_of(headings[at]) == "snr"]
    if len(plain) != 1:
        names = ", ".join(repr(headings[at]) for at in snrs)
        raise ValueError(f"{place}: {names} are all SNRs. Pick one with --trace-column.")
    time = next((at for at in times if time_unit(headings[at])), times[0])
    warnings = [
        f"Several columns hold {what}. {headings[chosen]!r} is used, and not "
        f"{', '.join(repr(headings[at]) for at in among if at != chosen)}. {option} picks another."
        for what, option, chosen, among in (
            ("a time", "--time-column", time, times),
            ("an SNR", "--trace-column", plain[0], snrs),
        )
        if len(among) > 1
    ]
    snr = headings[plain[0]]
    if not is_snr(snr) and (why := why_not_snr(snr)):
        warnings.append(f"{snr!r} is read as Es/N0, as --trace-column asks, but {why}.")
    return [time, plain[0], *dates[:1]], warnings


def stated_unit(heading: str, place: str, options: LogOptions) -> str | None:
    """The unit of the time, from its heading or from --time-unit."""
    own = time_unit(heading) or unit_at_end(heading)
    if own and options.time_unit and SECONDS[own] != SECONDS[options.time_unit]:
        raise ValueError(
            f"{place}: the heading {heading!r} says {own}, but --time-unit says "
            f"{options.time_unit}. Leave the option out, or correct the heading."
        )
    return own or options.time_unit
