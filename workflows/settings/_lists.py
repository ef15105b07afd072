"""Lists and ranges of numbers, as people type them on a command line or in a study."""

import re
import warnings
from collections.abc import Iterable, Sequence, Sized
from decimal import Decimal

from workflows.settings._numbers import clean, comma_error, number, whole

MAX_VALUES = 200_000  # in one list, so that a mistyped range is refused before it fills the memory
_BELOW_ONE_OPTIONS = ("p", "alpha")  # Their values are small, so 0,5 is not the list of 0 and 5.
_UNIT = r"%|(?:[kKMG]?B|[Bb]ytes?|bits?|[kKMG]|[muμn]?s)\b"
# Spaces that do not separate values: around the sign of a range or a repeat, and before a unit.
_INNER_SPACES = re.compile(rf" ?([:×*]) ?| (?={_UNIT})|(?<=\d) ?(x) ?")


def _check_length(name: str, count: Decimal | int) -> None:
    if count > MAX_VALUES:
        raise ValueError(
            f"{name} has more than {MAX_VALUES:,} values, the limit. Use a larger step or a "
            "shorter range."
        )


def _is_whole(value: Decimal) -> bool:
    return value == value.to_integral_value()


def _refuse_matlab_order(name: str, start: Decimal, second: Decimal, third: Decimal) -> None:
    """Refuse a range that makes sense as MATLAB's start:step:stop, and little in our order."""
    if second <= 0 or third < start + second:
        return  # MATLAB would not take a single step.
    our_steps = (second - start) / third if third > 0 else Decimal(-1)
    matlab_steps = (third - start) / second
    only_matlab_hits_stop = _is_whole(matlab_steps) and not _is_whole(our_steps)
    if our_steps < 1 or (matlab_steps > our_steps and only_matlab_hits_stop):
        raise ValueError(
            f"{name}={start}:{second}:{third} looks like MATLAB's start:step:stop. Here a range "
            f"is start:stop:step, so write {start}:{third}:{second}."
        )


def _range(name: str, item: str, count_so_far: int) -> list[Decimal]:
    """Return the values of start:stop or start:stop:step, with the stop."""
    start, stop, *optional_step = (number(name, part) for part in item.split(":"))
    step = Decimal(1)
    if optional_step:
        (step,) = optional_step
        _refuse_matlab_order(name, start, stop, step)
    if step <= 0:
        raise ValueError(f"{name}={item} has a step of {step}. The step must be above 0.")
    _check_length(name, count_so_far + (stop - start) / step)
    count = int((stop - start) // step) + 1 if start <= stop else 0
    return [start + step * index for index in range(count)]


def _expand(name: str, item: str, count_so_far: int) -> list[Decimal]:
    """Return the values of one item of a list: a repeat such as 59x3, a range, or a number."""
    factors = re.split("[x×*]", item)
    if len(factors) == 2:
        times = whole(f"{name}'s repeat count", factors[1])
        _check_length(name, count_so_far + times)
        values = [number(name, factors[0])] * max(times, 0)
    elif item.count(":") in (1, 2):
        values = _range(name, item, count_so_far)
    elif ":" in item:
        raise ValueError(f"{name}={item} is not a usable number or range. Write start:stop:step.")
    else:
        values = [number(name, item)]
    if not values:
        raise ValueError(f"{name}={item} is empty. Write start:stop:step with start <= stop.")
    return values


def _refuse_decimal_comma(name: str, text: str) -> None:
    """Refuse text that is far likelier to be one number than a list: 0,05 or 1,000 or 2,5ms."""
    one_number = re.fullmatch(r"-?(0|[1-9]\d*),0\d+|\d+,\d+[muμn]?s", text)
    if not one_number and name in _BELOW_ONE_OPTIONS:
        one_number = re.search(r"^0,[1-9]\d*$|(?<![\d.])0,0\d+", text)
    if one_number:
        raise comma_error(name, one_number[0])


def items(name: str, value: object) -> list[str]:
    """Return the items of a list, which is given as text or as any collection.

    Commas, semicolons and spaces separate items. A range or a repeat is one item.

    >>> items("n", "[325 : 375, 59 x 2; 8 bytes]")
    ['325:375', '59x2', '8bytes']
    """
    if isinstance(value, range):  # len() itself overflows on a huge one.
        _check_length(name, len(value[: MAX_VALUES + 1]))
    elif isinstance(value, Sized) and not isinstance(value, str):
        _check_length(name, len(value))
    members = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    text = clean(",".join(map(str, members))).strip("[]()")
    text = " ".join(text.split())
    text = _INNER_SPACES.sub(r"\1\2", text)
    if isinstance(value, str):
        _refuse_decimal_comma(name, text)
    parts = re.findall(r"[^,; ]+", text)
    if not parts:
        raise ValueError(f"{name} is empty. Give a value, a list (a,b,c) or start:stop:step.")
    return parts


def warn_of_one_unit(name: str, parts: Sequence[str], unit_pattern: str, bare_unit: str) -> None:
    """Warn of a list such as 3,30km/h, whose last unit looks as if it held for every item."""
    *earlier, last = parts
    unit = re.search(rf"(?<=\d)({unit_pattern})$", last)
    if unit and earlier and all(part[-1].isdigit() for part in earlier):
        warnings.warn(
            f"In {name}={','.join(parts)}, only the last value is in {unit[1]}, and the others "
            f"are in {bare_unit}. If that is not meant, give each value its unit.",
            stacklevel=1,
        )


def numbers(name: str, value: object) -> list[Decimal]:
    """Return every number of a list with inclusive ranges and repeats, in order.

    >>> [int(n) for n in numbers("n", "325 : 375 : 25, 59x2")]
    [325, 350, 375, 59, 59]
    """
    values: list[Decimal] = []
    for item in items(name, value):
        values += _expand(name, item, len(values))
        _check_length(name, len(values))
    return values


def whole_numbers(name: str, value: object) -> list[int]:
    """Return every number of a list, in order and with repeats. Each must be whole."""
    return [whole(name, member) for member in numbers(name, value)]


def distinct_whole_numbers(name: str, value: object) -> list[int]:
    """Return the whole numbers of a list, each once, in the order in which they were given."""
    return list(dict.fromkeys(whole_numbers(name, value)))


def levels(name: str, value: object) -> list[float]:
    """Return the distinct values of p, of an SNR in dB, or of a Doppler shift in Hz, in order.

    >>> levels("snr", "3 dB, 0, 3")
    [3.0, 0.0]
    """
    if isinstance(value, str):
        _refuse_decimal_comma(name, clean(value))
        parts = [value]
    else:
        parts = items(name, value)
    if name != "p":
        unit = "(?i) ?Hz" if name == "doppler" else "(?i) ?dB"
        parts = [re.sub(unit, "", part) for part in parts]
    # The sum turns -0.0 into 0.0.
    return list(dict.fromkeys(float(level) + 0.0 for level in numbers(name, parts)))
