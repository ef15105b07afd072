"""Numbers, lists and ranges as people type them on a command line or in a study."""

import re
import unicodedata
from collections.abc import Iterable, Sized
from decimal import Decimal, InvalidOperation

MAX_VALUES = 200_000
_SUFFIXES = {"%": -2, "k": 3, "K": 3, "M": 6, "G": 9}  # powers of ten
_PAYLOADS, _BITS = ("k", "payload"), ("b", "bit", "bits")
_SHARES = ("p", "alpha")  # For these, 0,5 cannot be a list.
_UNIT = r"%|(?:[kKMG]?B|[Bb]ytes?|bits?|[kKMG]|[muμn]?s)\b"


def _clean(text: str) -> str:
    return (
        re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFKC", text)).replace("−", "-").strip()
    )


def _comma_advice(name: str, text: str) -> str:
    """For one number that was written with a comma."""
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text):
        return f"{name}={text} has a comma between thousands. Write {text.replace(',', '')}."
    return (
        f"{name}={text} seems to have a decimal comma, but a comma separates values here. Write "
        f"{text.replace(',', '.', 1)}."
    )


def number(name: str, value: object) -> Decimal:
    """A finite number, which may be written as 1e6, 200_000, 250k, 1.5M or 0.25%.

    A payload may be in bytes.

    >>> float(number("tolerance", "0.25 %")), int(number("frames", "1.5M")), int(number("k", "32B"))
    (0.0025, 1500000, 256)
    """
    text = digits = _clean(str(value))
    factor = Decimal(1)
    if name in _PAYLOADS and (unit := re.search(r" ?(B|[Bb]ytes?|b|bits?)$", digits)):
        digits, factor = digits[: unit.start()], Decimal(1 if unit[1] in _BITS else 8)
    if digits[-1:] in _SUFFIXES:
        digits, factor = digits[:-1], factor.scaleb(_SUFFIXES[digits[-1]])
    try:
        parsed = Decimal(digits)
    except InvalidOperation:
        parsed = Decimal("NaN")
    if re.fullmatch(r"[-+]?\d+(,\d+)+(e-?\d+)?", digits):
        raise ValueError(_comma_advice(name, text[:40]))
    if not parsed.is_finite() or abs(parsed.adjusted()) > 300:
        raise ValueError(
            f"{name}={text[:40]!r} is not a usable number. Write it as 350, 0.05 or 250k."
        )
    return parsed if factor == 1 else parsed * factor


def whole(name: str, value: object) -> int:
    parsed = number(name, value)
    if parsed != parsed.to_integral_value():
        raise ValueError(f"{name}={parsed} must be a whole number, such as {round(parsed)}.")
    return int(parsed)


def _check_length(name: str, count: Decimal | int) -> None:
    if count > MAX_VALUES:
        raise ValueError(
            f"{name} has more than {MAX_VALUES:,} values, the limit. Use a larger step or a "
            "shorter range."
        )


def _refuse_matlab_order(name: str, start: Decimal, second: Decimal, third: Decimal) -> None:
    """Refuse start:step:stop, if that reading gives more values and ours makes little sense."""
    if second <= 0 or third < start + second:
        return
    steps = (second - start) / third if third > 0 else Decimal(-1)
    theirs = (third - start) / second
    ends_on_stop = steps == steps.to_integral_value() or theirs != theirs.to_integral_value()
    if steps < 1 or (theirs > steps and not ends_on_stop):
        raise ValueError(
            f"{name}={start}:{second}:{third} looks like MATLAB's start:step:stop. Here a range "
            f"is start:stop:step, so write {start}:{third}:{second}."
        )


def _expand(name: str, item: str, room_used: int) -> list[Decimal]:
    if len(repeat := re.split("[x×*]", item)) == 2:
        times = whole(f"{name}'s repeat count", repeat[1])
        _check_length(name, room_used + times)
        values = [number(name, repeat[0])] * max(times, 0)
    elif len(parts := item.split(":")) in (2, 3):
        start, stop, step = (number(name, part) for part in [*parts, "1"][:3])
        if len(parts) == 3:
            _refuse_matlab_order(name, start, stop, step)
        if step <= 0:
            raise ValueError(f"{name}={item} has a step of {step}. The step must be above 0.")
        _check_length(name, room_used + (stop - start) / step)
        count = int((stop - start) // step) + 1 if start <= stop else 0
        values = [start + step * index for index in range(count)]
    else:
        values = [number(name, item)]
    if not values:
        raise ValueError(f"{name}={item} is empty. Write start:stop:step with start <= stop.")
    return values


def _refuse_decimal_comma(name: str, text: str) -> None:
    """For text that is far likelier to be one number than a list: 0,05 or 1,000 or 2,5ms."""
    single = re.fullmatch(r"-?(0|[1-9]\d*),0\d+|\d+,\d+[muμn]?s", text)
    if name in _SHARES:
        single = single or re.search(r"^0,[1-9]\d*$|(?<![\d.])0,0\d+", text)
    if single:
        raise ValueError(_comma_advice(name, single[0][:40]))


def items(name: str, value: object) -> list[str]:
    """The parts of a list, given as text or as any collection."""
    if isinstance(value, range):  # len() itself overflows on a huge one.
        _check_length(name, len(value[: MAX_VALUES + 1]))
    elif isinstance(value, Sized) and not isinstance(value, str):
        _check_length(name, len(value))
    listed = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    text = " ".join(_clean(",".join(map(str, listed))).strip("[]()").split())
    text = re.sub(rf" ?([:×*]) ?| (?={_UNIT})|(?<=\d) ?(x) ?", r"\1\2", text)
    if isinstance(value, str):
        _refuse_decimal_comma(name, text)
    parts = re.findall(r"[^,; ]+", text)
    if not parts:
        raise ValueError(f"{name} is empty. Give a value, a list (a,b,c) or start:stop:step.")
    return parts


def numbers(name: str, value: object) -> list[Decimal]:
    """Every number of a list with inclusive ranges and repeats, in order.

    >>> [int(n) for n in numbers("n", "325 : 375 : 25, 59x2")]
    [325, 350, 375, 59, 59]
    """
    values: list[Decimal] = []
    for item in items(name, value):
        values += _expand(name, item, len(values))
        _check_length(name, len(values))
    return values


def whole_numbers(name: str, value: object) -> list[int]:
    return [whole(name, each) for each in numbers(name, value)]


def levels(name: str, value: object) -> list[float]:
    """The distinct values of p, or of an SNR or a Doppler shift, which may have its unit."""
    if isinstance(value, str):
        _refuse_decimal_comma(name, _clean(value))
    listed = [value] if isinstance(value, str) else items(name, value)
    unit = "(?i) ?Hz" if name == "doppler" else "(?i) ?dB"
    bare = [re.sub(unit, "", item) for item in listed] if name != "p" else listed
    return list(dict.fromkeys(float(each) + 0.0 for each in numbers(name, bare)))


def channel_uses(name: str, value: object, rate: float | None, unit: str = "channel uses") -> float:
    """A number of channel uses, or a time at this many a second.

    >>> channel_uses("deadline", "5 ms", 250_000), channel_uses("delay", 12, None)
    (1250.0, 12.0)
    """
    text = _clean(str(value))
    timed = re.fullmatch(r"(.*[\d.])\s*(|m|u|μ|n)s", text)
    if re.fullmatch(r"\d+,\d+ ?\w*", text):
        raise ValueError(_comma_advice(name, text[:40]))
    try:
        uses = number(name, timed[1] if timed else text.replace("%", "?"))
    except ValueError:
        raise ValueError(
            f"{name}={text[:40]!r} is not a length of time. Write {unit}, such as 40, or "
            "a time in s, ms, us or ns, such as 5ms."
        ) from None
    if timed:
        if rate is None:
            raise ValueError(
                f"{name}={text} is a time, which needs the channel uses a second. Add --bit-rate "
                "or --symbol-rate, or give channel uses."
            )
        uses *= Decimal(repr(rate)).scaleb({"": 0, "m": -3, "n": -9}.get(timed[2], -6))
    if not 0 <= uses <= 10**12:
        raise ValueError(f"{name}={text} is out of range. Use 0 to 1e12 {unit}.")
    return float(uses) + 0.0
