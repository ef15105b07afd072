"""One number or one length of time, as people type it on a command line or in a study."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal, InvalidOperation

SHOWN_CHARACTERS = 40  # An error repeats at most this much of what was typed.

_BIT_OPTIONS = ("k", "payload", "headers")  # These count bits, and may be given in bytes.
_SUFFIX_EXPONENTS = {"%": -2, "k": 3, "K": 3, "M": 6, "G": 9}  # powers of ten
_SECOND_EXPONENTS = {"": 0, "m": -3, "u": -6, "μ": -6, "n": -9}  # by the prefix of "s"
_BIT_UNITS = ("b", "bit", "bits")
_LARGEST_EXPONENT = 300  # A float reaches only a little further.
_MOST_CHANNEL_USES = 10**12
_INVISIBLE = re.compile("[\ufeff\u200b]")  # a byte-order mark, and a space of no width
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")  # 200,000
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(e-?\d+)? ?[^\d,.:]*")  # 0,95 or 2,5ms
_LIST_OR_RANGE = re.compile(r"\S ?[,;] ?\S|\d ?: ?-?\d")


def clean(text: str) -> str:
    """Return text without the odd spaces, digits and minus signs that pasting brings."""
    visible = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))
    return visible.replace("−", "-").strip()


def comma_error(name: str, text: str) -> ValueError:
    """Return the error for one number that seems to be written with a comma."""
    text = text[:SHOWN_CHARACTERS]
    if _THOUSANDS.fullmatch(text):
        return ValueError(
            f"{name}={text} has a comma between thousands. Write {text.replace(',', '')}."
        )
    return ValueError(
        f"{name}={text} seems to have a decimal comma, but a comma separates values here. Write "
        f"{text.replace(',', '.', 1)}."
    )


def _list_error(name: str, text: str) -> ValueError:
    return ValueError(
        f"{name}={text[:SHOWN_CHARACTERS]} is a list, but {name} takes one value here. Run once "
        "for each value."
    )


def refuse_list(name: str, value: object) -> None:
    """Refuse a list, a range or a number with a comma, where only one value can be used."""
    text = clean(str(value))
    if _THOUSANDS.fullmatch(text):
        raise comma_error(name, text)
    if _DECIMAL_COMMA.fullmatch(text):
        text = text[:SHOWN_CHARACTERS]
        raise ValueError(
            f"{name}={text} is a list or has a decimal comma, but {name} takes one number here. "
            f"Write {text.replace(',', '.')}, or run once for each value."
        )
    # A NumPy array of no dimensions counts as a collection, but holds one number.
    is_collection = isinstance(value, Collection) and getattr(value, "ndim", 1) > 0
    if (is_collection and not isinstance(value, str)) or _LIST_OR_RANGE.search(text):
        raise _list_error(name, text)


def _without_payload_unit(text: str) -> tuple[str, Decimal]:
    """Return a payload without its unit, and the bits in one of that unit."""
    unit = re.search(r" ?(B|[Bb]ytes?|b|bits?)$", text)
    if unit is None:
        return text, Decimal(1)
    return text[: unit.start()], Decimal(1 if unit[1] in _BIT_UNITS else 8)


def number(name: str, value: object) -> Decimal:
    """Return a finite number, which may be written as 1e6, 200_000, 250k, 1.5M or 0.25%.

    A payload may be in bytes, and is returned in bits.

    >>> float(number("tolerance", "0.25 %")), int(number("frames", "1.5M")), int(number("k", "32B"))
    (0.0025, 1500000, 256)
    """
    text = clean(str(value))
    digits = text
    factor = Decimal(1)
    counts_bits = name in _BIT_OPTIONS
    if counts_bits:
        digits, factor = _without_payload_unit(text)
    if digits[-1:] in _SUFFIX_EXPONENTS:
        factor = factor.scaleb(_SUFFIX_EXPONENTS[digits[-1]])
        digits = digits[:-1]
    try:
        parsed = Decimal(digits)
    except InvalidOperation:
        refuse_list(name, value)
        parsed = Decimal("NaN")
    if not parsed.is_finite() or abs(parsed.adjusted()) > _LARGEST_EXPONENT:
        example = "bits, such as 40, or bytes, such as 5B" if counts_bits else "350, 0.05 or 250k"
        raise ValueError(
            f"{name}={text[:SHOWN_CHARACTERS]!r} is not a usable number. Write it as {example}."
        )
    return parsed if factor == 1 else parsed * factor


def whole(name: str, value: object) -> int:
    """Return a whole number, written in any way that `number` takes."""
    text = clean(str(value))
    if re.fullmatch(r"\d+,\d+", text) and not _THOUSANDS.fullmatch(text):
        raise _list_error(name, text)  # A whole number has no decimal comma.
    parsed = number(name, value)
    if parsed != parsed.to_integral_value():
        raise ValueError(f"{name}={parsed} must be a whole number, such as {round(parsed)}.")
    return int(parsed)


def channel_uses(
    name: str, value: object, symbol_rate: float | None, unit: str = "channel uses"
) -> float:
    """Return a length of time in channel uses. It is given in those, or with a unit of time.

    `symbol_rate` is the channel uses a second, and `unit` is what errors call a channel use.

    >>> channel_uses("deadline", "5 ms", 250_000), channel_uses("delay", 12, None)
    (1250.0, 12.0)
    """
    refuse_list(name, value)
    text = clean(str(value))
    time = re.fullmatch(r"(?P<digits>.*[\d.])\s*(?P<prefix>|m|u|μ|n)s", text)
    try:
        # A percentage is a number, but no length of time.
        uses = number(name, time["digits"] if time else text.replace("%", "?"))
    except ValueError:
        raise ValueError(
            f"{name}={text[:SHOWN_CHARACTERS]!r} is not a length of time. Write {unit}, such as "
            "40, or a time in s, ms, us or ns, such as 5ms."
        ) from None
    if time:
        if symbol_rate is None:
            raise ValueError(
                f"{name}={text} is a time, which needs the channel uses a second. Add --bit-rate "
                "or --symbol-rate, or give channel uses."
            )
        uses *= Decimal(repr(symbol_rate)).scaleb(_SECOND_EXPONENTS[time["prefix"]])
    if not 0 <= uses <= _MOST_CHANNEL_USES:
        raise ValueError(f"{name}={text} is out of range. Use 0 to 1e12 {unit}.")
    return float(uses) + 0.0  # The sum turns -0.0 into 0.0.
