"""Numbers as every output writes them: with the digits that their limits support.

A digit's *place* is its power of ten, so 0 for the units and -2 for the hundredths.
"""

import math
from typing import Literal

from workflows.results._estimate import Estimate, finite

# A regret bound above this says nothing that a reader could use.
USELESS_BOUND = 1
# No regret bound is told finer than this, which is all that a model can be trusted to.
_FINEST_BOUND = 0.001
# The significant digits of an exact value, which are also the most of any value.
_EXACT_DIGITS = 6
# The fewest significant digits of any value.
_ROUGH_DIGITS = 2
# Rounding to a lower place would divide by a power of ten that a float cannot hold in full.
_LOWEST_PLACE = -307
# So much of the last place is taken as float error, and does not round a number up or down.
_FLOAT_ERROR = 1e-9
# A share below this is told as 0%.
_LEAST_SHARE = 1e-9
# Between these multiples of its value, a limit is rounded to the same place as the value.
_NEAR_BELOW = 0.3
_NEAR_ABOVE = 10
# A number whose first digit is outside these places is written with an exponent.
_PLAIN_PLACES = range(-4, 9)
# An upper limit of more than so many times a probability leaves the estimate itself untold.
_MAX_LIMIT_RATIO = 10
# Each unit of time, the time in seconds from which it is used, and how many of it make a second.
_TIME_UNITS = (("s", 10.0, 1), ("ms", 1e-4, 1e3), ("µs", 1e-6, 1e6))

_Rounding = Literal["down", "nearest", "up"]


def _first_place(value: float) -> int:
    """Return the place of a positive number's first significant digit."""
    return math.floor(math.log10(value))


def _to_place(value: float, place: int, rounding: _Rounding) -> float:
    """Return the value, rounded to a multiple of 10^place."""
    steps = value / 10.0**place
    if rounding == "up":
        whole_steps = math.ceil(steps - _FLOAT_ERROR)
    elif rounding == "down":
        whole_steps = math.floor(steps + _FLOAT_ERROR)
    else:
        whole_steps = round(steps)
    return float(f"{whole_steps}e{place}")


def _to_digits(value: float, digits: int, *, up: bool) -> float:
    """Return a positive value, rounded up or to the nearest, with so many significant digits."""
    place = max(_first_place(value) + 1 - digits, _LOWEST_PLACE)
    return _to_place(value, place, "up" if up else "nearest")


def rounded_down(value: float, digits: int) -> float:
    """Return a positive value with so many significant digits, as a lower bound must be told."""
    return _to_place(value, max(_first_place(value) + 1 - digits, _LOWEST_PLACE), "down")


def percent(share: float, *, up: bool = False) -> str:
    """Return a share in percent, to two digits. Round a bound `up`, so that it stays true.

    >>> percent(0.00212), percent(0.00212, up=True), percent(5e7)
    ('0.21%', '0.22%', '5,000,000,000%')
    """
    if share < _LEAST_SHARE:
        return "0%"
    in_percent = 100 * _to_digits(share, 2, up=up)
    return f"{in_percent:,.0f}%" if in_percent >= 1000 else f"{in_percent:g}%"


def bound_text(regret: float) -> str:
    """Return a regret bound in percent, rounded up, and no finer than 0.1%."""
    return percent(max(regret, _FINEST_BOUND), up=True)


def rounded(value: float, digits: int) -> str:
    """Return a value to so many digits, or to more near 1, where the distance from 1 matters."""
    if abs(value - 1) < 1e-3:
        digits = 12
    return f"{value:.{digits}g}"


def _last_place(estimate: Estimate) -> int:
    """Return the place of the last digit worth showing: that of half the limits' reach."""
    value, low, high = estimate
    finest = _first_place(value) + 1 - _EXACT_DIGITS
    coarsest = _first_place(value) + 1 - _ROUGH_DIGITS
    if low is None:
        return finest
    reach = math.inf if high is None else max(value - low, high - value)
    half_reach = min(reach, value) / 2
    if not half_reach:
        return finest
    return min(max(_first_place(half_reach), finest), coarsest)


def _figure_text(figure: float | None, estimate: Estimate, rounding: _Rounding) -> str:
    """Return the estimate's value or one of its limits, with the digits that the limits support."""
    number = finite(figure)
    if number is None:
        return "infinite"
    if number == 0:
        return "0"
    first = _first_place(number)
    if 0 < estimate.value < math.inf and _NEAR_BELOW < number / estimate.value < _NEAR_ABOVE:
        last = _last_place(estimate)
    else:
        last = first + 1 - _ROUGH_DIGITS
    shown = _to_place(number, max(last, _LOWEST_PLACE), rounding)
    if first not in _PLAIN_PLACES:
        digits = max(first - last, 0) + 1
        return f"{shown:.{digits}g}"
    decimals = max(-last, 0)
    text = f"{shown:,.{decimals}f}"
    if estimate.low is None and decimals:
        # An exact value's trailing zeros say nothing about its precision.
        return text.rstrip("0").rstrip(".")
    return text


def texts(estimate: Estimate, scale: float = 1) -> tuple[str, str, str]:
    """Return the value, the lower and the upper limit, times `scale`. Limits are rounded outwards.

    >>> texts(Estimate(466.733, 458.1, 476.2)), texts(Estimate(551.344, 550.91, 551.77))
    (('467', '458', '477'), ('551.3', '550.9', '551.8'))
    """
    scaled = estimate.mapped(lambda figure: scale * figure)
    return (
        _figure_text(scaled.value, scaled, "nearest"),
        _figure_text(scaled.low, scaled, "down"),
        _figure_text(scaled.high, scaled, "up"),
    )


def time_unit(uses: float, rate: float | None) -> tuple[str, float]:
    """Return the unit for about so many channel uses, and how many of it one channel use lasts.

    `rate` is the channel uses a second. With none, times stay in channel uses.
    """
    if not rate:
        return "channel uses", 1.0
    for unit, least_seconds, per_second in _TIME_UNITS:
        if uses / rate >= least_seconds:
            return unit, per_second / rate
    return "ns", 1e9 / rate


def estimate_text(estimate: Estimate, rate: float | None = None, *, limits: bool = False) -> str:
    """Return an estimate, and with `limits` those in brackets if it has any.

    With a `rate` in channel uses a second, the estimate counts channel uses and is told as a time.

    >>> estimate_text(Estimate(466.733, 458.1, 476.2), 168_000, limits=True)
    '2.78 ms (2.72 to 2.84)'
    """
    if estimate.value == math.inf:
        return "infinite"
    unit, scale = time_unit(estimate.value, rate)
    value, low, high = texts(estimate, scale)
    if rate:
        value += f" {unit}"
    if not limits or estimate.low is None:
        return value
    return f"{value} ({low} or more)" if high == "infinite" else f"{value} ({low} to {high})"


def at_most_text(uses: float, rate: float | None) -> str:
    """Return so many channel uses as a time with its unit, rounded up to three digits.

    >>> at_most_text(14.01, 28_000)
    '0.501 ms'
    """
    unit, scale = time_unit(uses, rate)
    return f"{_to_digits(uses * scale, 3, up=True):,.12g} {unit}"


def upper_limit_text(age: Estimate, rate: float | None) -> str:
    """Return an age by its upper limit alone. With no finite one, return the whole estimate.

    >>> upper_limit_text(Estimate(14, 13.99, 14.01), 28_000)
    'at most 0.501 ms'
    """
    if age.highest == math.inf:
        return estimate_text(age, rate, limits=True)
    return f"at most {at_most_text(age.highest, rate)}"


def roughly(value: float | None) -> Estimate:
    """Return a value with limits of ±2%, which are not for showing but leave it 2 or 3 digits."""
    return Estimate(math.inf) if value is None else Estimate(value, 0.98 * value, 1.02 * value)


def share_text(share: float | None, *, up: bool = False, digits: int = 3) -> str:
    """Return a probability, as a fraction. Round a bound `up`, so that it stays true."""
    if not share:
        return "0"
    return f"{min(1, _to_digits(share, digits, up=up)):.{digits}g}"


def violation_text(estimate: Estimate) -> str:
    """Return a share of time past a deadline, as a fraction, with its upper limit.

    Where the limits are far apart, as when no errors were seen, only the upper one is told.
    """
    value, low, high = estimate
    if high is None:
        return share_text(value)
    if not value or not low or high > _MAX_LIMIT_RATIO * value:
        return f"at most {share_text(high, up=True, digits=2)}"
    # The nearer the limit, the more digits the value deserves.
    if high < 1.03 * value:
        digits = 3
    elif high < 2 * value:
        digits = 2
    else:
        digits = 1
    limit = share_text(high, up=True, digits=max(digits, 2))
    return f"{share_text(value, digits=digits)} (at most {limit})"
