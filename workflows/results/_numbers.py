"""Numbers as every output writes them: with the digits that their limits support."""

import math

from workflows.results._estimate import Estimate, finite

USELESS_BOUND = 1  # A regret bound above this says nothing that a reader could use.
_EXACT_DIGITS, _ROUGH_DIGITS = 6, 2
_UNITS = (("s", 10.0), ("ms", 1e-4), ("µs", 1e-6), ("ns", 0.0))  # each from so many seconds on
_SCALES = {"s": 1, "ms": 1e3, "µs": 1e6, "ns": 1e9}


def percent(share: float, *, up: bool = False) -> str:
    """Two significant digits. A bound is rounded up, so that it stays true.

    >>> percent(0.00212), percent(0.00212, up=True), percent(5e7)
    ('0.21%', '0.22%', '5,000,000,000%')
    """
    if share < 1e-9:
        return "0%"
    rounded_share = 100 * _to_place(share, math.floor(math.log10(share)) - 1, int(up))
    return f"{rounded_share:,.0f}%" if rounded_share >= 1000 else f"{rounded_share:g}%"


def bound_text(regret: float) -> str:
    """A regret bound, but none finer than 0.1%, which is all that a model can be trusted to."""
    return percent(max(regret, 0.001), up=True)


def rounded(value: float, digits: int) -> str:
    """Near 1, the distance from 1 is what matters."""
    return f"{value:.{12 if abs(value - 1) < 1e-3 else digits}g}"


def _to_place(value: float, place: int, direction: int) -> float:
    """Rounded to a multiple of 10^place: down (-1), to the nearest (0) or up (1)."""
    steps = value / 10.0**place
    whole = (round(steps), math.ceil(steps - 1e-9), math.floor(steps + 1e-9))[direction]
    return float(f"{whole}e{place}")


def _last_place(estimate: Estimate) -> int:
    """The power of ten of the last digit worth showing: about a third of the limits' reach."""
    value, low, high = estimate
    first = math.floor(math.log10(value))
    if low is None:
        return first + 1 - _EXACT_DIGITS
    reach = max(value - low, math.inf if high is None else high - value)
    place = math.floor(math.log10(min(reach, value) / 2 or 1e-300))
    return min(max(place, first + 1 - _EXACT_DIGITS), first + 1 - _ROUGH_DIGITS)


def texts(estimate: Estimate, scale: float = 1) -> tuple[str, str, str]:
    """The value and its limits, which are rounded outwards.

    >>> texts(Estimate(466.733, 458.1, 476.2)), texts(Estimate(551.344, 550.91, 551.77))
    (('467', '458', '477'), ('551.3', '550.9', '551.8'))
    """
    scaled = estimate.mapped(lambda each: scale * each)
    place = _last_place(scaled) if 0 < scaled.value < math.inf else None

    def text(number: float | None, direction: int) -> str:
        if not (number := finite(number)):
            return "infinite" if number is None else "0"
        first = math.floor(math.log10(number))
        own = first + 1 - _ROUGH_DIGITS  # A limit that is far from the value keeps two digits.
        if place is not None and 0.3 < number / scaled.value < 10:
            own = place
        shown = _to_place(number, max(own, -307), direction)
        if not -4 <= first < 9:
            return f"{shown:.{max(first - own, 0) + 1}g}"
        plain = f"{shown:,.{max(-own, 0)}f}"
        return plain.rstrip("0").rstrip(".") if estimate.low is None and "." in plain else plain

    return text(scaled.value, 0), text(scaled.low, -1), text(scaled.high, 1)


def time_unit(uses: float, rate: float | None) -> tuple[str, float]:
    """The unit for about so many channel uses, and how many of it one channel use lasts."""
    if not rate:
        return "channel uses", 1.0
    unit = next(name for name, least in _UNITS if uses / rate >= least or not least)
    return unit, _SCALES[unit] / rate


def estimate_text(estimate: Estimate, rate: float | None = None, *, limits: bool = False) -> str:
    """With a rate it is a time. With `limits`, those follow in brackets if there are any.

    >>> estimate_text(Estimate(466.733, 458.1, 476.2), 168_000, limits=True)
    '2.78 ms (2.72 to 2.84)'
    """
    if estimate.value == math.inf:
        return "infinite"
    unit, scale = time_unit(estimate.value, rate)
    value, low, high = texts(estimate, scale)
    said = f"{value} {unit}" if rate else value
    if not limits or estimate.low is None:
        return said
    return f"{said} ({low} or more)" if high == "infinite" else f"{said} ({low} to {high})"


def at_most_text(uses: float, rate: float | None) -> str:
    """A time, rounded up to three digits.

    >>> at_most_text(14.01, 28_000)
    '0.501 ms'
    """
    unit, scale = time_unit(uses, rate)
    return f"{_to_place(uses * scale, math.floor(math.log10(uses * scale)) - 2, 1):,.12g} {unit}"


def roughly(value: float | None) -> Estimate:
    """For a value whose limits are not stated: these leave it two or three digits."""
    return Estimate(math.inf) if value is None else Estimate(value, 0.98 * value, 1.02 * value)


def share_text(share: float | None, *, up: bool = False, digits: int = 3) -> str:
    """A probability. A bound is rounded up."""
    if share:
        place = max(math.floor(math.log10(share)) + 1 - digits, -307)
        share = min(1, _to_place(share, place, int(up)))
    return f"{share or 0:.{digits}g}"


def violation_text(estimate: Estimate) -> str:
    """Where the limits are far apart, as when no errors were seen, only the upper one is told."""
    value, low, high = estimate
    if high is None:
        return share_text(value)
    if not value or not low or high > 10 * value:
        return f"at most {share_text(high, up=True, digits=2)}"
    digits = 3 if high < 1.03 * value else 2 if high < 2 * value else 1
    most = share_text(high, up=True, digits=max(digits, 2))
    return f"{share_text(value, digits=digits)} (at most {most})"
