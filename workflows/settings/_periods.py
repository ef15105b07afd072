"""Parses --scs and --period, and names the nearest value that 5G allows if one is refused."""

import re

from phy.nr import SPACINGS, periods, symbol_rate
from workflows.settings._numbers import channel_uses, number
from workflows.settings._read import Values, read

SYMBOLS = "OFDM symbols"  # the unit of a grant's times, as messages name it
# A period given as a time may be off by this share, as 2 symbols are no round number of ms.
_ROUNDING_SHARE = 0.01
_SPACING_IN_HZ = 10_000  # A spacing of at least this was meant in Hz, and not in kHz.
# The spacing in kHz of each numerology μ (TS 38.211, table 4.2-1).
_SPACING_BY_NUMEROLOGY = {str(numerology): 15 * 2**numerology for numerology in range(7)}
_LEAST_MEANT_AS_KHZ = 10  # A smaller number says too little of the cell to suggest a spacing.


def parse_spacing(values: Values) -> int:
    """Return the subcarrier spacing in kHz. It is given in kHz, or as a numerology.

    >>> [parse_spacing({"scs": given}) for given in (30, "30 kHz", "kHz30", 1, "mu=1")]
    [30, 30, 30, 30, 30]
    """
    text = str(read(values, "scs")).strip()
    numerology = re.sub(r"(?i)^(mu|μ) ?=? ?", "", text)
    if numerology in _SPACING_BY_NUMEROLOGY:
        kilohertz: float = _SPACING_BY_NUMEROLOGY[numerology]
        subject = f"scs={text}, the numerology of {kilohertz} kHz,"
    else:
        given = number("scs", re.sub(r"(?i)^kHz| ?k(Hz)?$", "", text))
        kilohertz = float(given)
        subject = f"scs={given}"
    if kilohertz in SPACINGS:
        return int(kilohertz)

    if kilohertz >= _SPACING_IN_HZ:
        kilohertz /= 1000
    if kilohertz < _LEAST_MEANT_AS_KHZ:
        advice = "Give one of those, or its numerology: 0, 1, 2 or 3."
    else:
        nearest = min(SPACINGS, key=lambda spacing: abs(spacing - kilohertz))
        advice = f"The nearest is --scs {nearest}."
    raise ValueError(
        f"{subject} is not a subcarrier spacing of 5G's data channel, which has "
        f"{', '.join(map(str, SPACINGS))} kHz. {advice}"
    )


def period_text(symbols: int, spacing: int) -> str:
    """Return a period as a value for --period, followed by its length in symbols."""
    return f"{1000 * symbols / symbol_rate(spacing):.5g}ms ({symbols} symbols)"


def parse_period(text: str, spacing: int, release: int = 16) -> int:
    """Return in symbols a period that the release allows. It is given in symbols or as a time."""
    symbols = channel_uses("period", text, symbol_rate(spacing), SYMBOLS)
    legal = periods(spacing, release)
    by_distance = sorted(legal, key=lambda period: abs(period - symbols))
    nearest = by_distance[0]
    is_time = text.endswith("s")
    allowed_error = _ROUNDING_SHARE * nearest if is_time else 0
    if abs(symbols - nearest) <= allowed_error:
        return nearest

    message = (
        f"period={text} is not one that Release {release} allows at {spacing} kHz. The nearest is "
        f"{period_text(nearest, spacing)}"
    )
    other_side = [period for period in by_distance if (period - symbols) * (nearest - symbols) < 0]
    if other_side:
        message += f", and on its other side {period_text(other_side[0], spacing)}"
    message += "."
    if release == 15:
        message += " Release 16 has every whole number of slots."
    if not is_time:
        message += f" A bare number counts symbols: for a time, write {text}ms."
    raise ValueError(message)
