"""Reads each value of a device, from its cell in a list or from the option of the same name."""

import math
from typing import Any

from codebook.readers import MAX_DEVICES, SECONDS, too_many_devices, with_usual_unit
from workflows.settings._channels import SPEED_UNITS
from workflows.settings._numbers import SHOWN_CHARACTERS, clean, whole
from workflows.settings._read import read
from workflows.settings._values import Reader, quantity, reliability

# Values beyond these are slips of the hand, such as a lost decimal mark or a wrong unit.
_MOST_DECIBELS = 300
_LEAST_POWER_DBM = -60
_MOST_POWER_DBM = 60
_FASTEST_SPEED = 10_000  # m/s
_LONGEST_TIME = 10**6  # seconds
_MILE_PER_HOUR = 0.44704  # m/s

_read_time = quantity({unit: float(size) for unit, size in SECONDS.items()}, "20ms or 0.5s")
_read_speed = quantity({**SPEED_UNITS, "mph": _MILE_PER_HOUR}, "1.5m/s or 30km/h")
_read_decibels = quantity({"": 1, "dB": 1}, "20dB")
_read_loss = quantity({"": 1, "dB": 1}, "95dB")
_read_dbm = quantity({"": 1, "dBm": 1, "dBW": 1}, "23dBm or 200mW")
_read_milliwatts = quantity({"mW": 1, "W": 1000}, "23dBm or 200mW")


def label_of(role: str) -> str:
    """Return how messages name a column."""
    return "SNR" if role == "snr" else role.replace("_", " ")


def is_bare(text: str) -> bool:
    """Return whether a value is a number with no unit."""
    try:
        return math.isfinite(float(text.rstrip("kKM")))
    except ValueError:
        return False


def _check_range(name: str, text: str, value: float, low: float, high: float, unit: str) -> float:
    """Return the value, or raise ValueError if it is not from `low` to `high`."""
    if not low <= value <= high:
        raise ValueError(
            f"{name}={text[:SHOWN_CHARACTERS]} is out of range. Use {low:,} to {high:,} {unit}."
        )
    return value + 0.0  # The sum turns -0.0 into 0.0.


def _count(name: str, text: str) -> int:
    """Read a number of like devices."""
    count = whole(name, text)
    if count < 0:
        raise ValueError(f"{name}={text} is negative. Use 0 to leave the row out.")
    if count > MAX_DEVICES:
        raise too_many_devices(f"{name}={text} is too large.")
    return count


def _payload(name: str, text: str) -> int:
    """Read a payload in bits, as `grant` does."""
    bits: int = read({name: text}, name)
    return bits


def _speed(name: str, text: str) -> float:
    """Read a speed in m/s."""
    return _check_range(name, text, _read_speed(name, text), 0, _FASTEST_SPEED, "m/s")


def _time(name: str, text: str) -> float:
    """Read a time in seconds. It must have a unit, as nobody lists times in OFDM symbols."""
    if is_bare(text):
        raise ValueError(
            f"{name}={text} has no unit. Write it as in {text}ms, or head its column '{name} (ms)'."
        )
    seconds: float = _read_time(name, text)
    if seconds <= 0:
        raise ValueError(f"{name}={text} must be above 0, such as 20ms. For none, leave it empty.")
    return _check_range(name, text, seconds, 0, _LONGEST_TIME, "s")


def _reliability(name: str, text: str) -> float:
    """Read a share of the time, as `grant` does."""
    if is_bare(text) and 1 < float(text.rstrip("kKM")) < 100:
        raise ValueError(
            f"{name}={text} is above 1. For a percentage, write {text}%, or head its column "
            f"'{name} (%)'."
        )
    return reliability(name, text)


def _path_loss(name: str, text: str) -> float:
    """Read a path loss in dB."""
    decibels = _read_loss(name, text)
    if decibels < 0:
        raise ValueError(
            f"{name}={text} is negative. If it is a path gain, write {-decibels:g}. If it is a "
            "received power in dBm, take it from the power that was sent."
        )
    return _check_range(name, text, decibels, 0, _MOST_DECIBELS, "dB")


def _snr(name: str, text: str) -> float:
    """Read an SNR in dB."""
    decibels = _read_decibels(name, text)
    return _check_range(name, text, decibels, -_MOST_DECIBELS, _MOST_DECIBELS, "dB")


def _power(name: str, text: str) -> float:
    """Read a power in dBm. It may be given in dBW, mW or W too."""
    if text.endswith("dBW"):
        dbm = _read_dbm(name, text) + 30
    elif text.endswith("W"):
        milliwatts = _read_milliwatts(name, text)
        dbm = 10 * math.log10(milliwatts) if milliwatts > 0 else -math.inf
    else:
        dbm = _read_dbm(name, text)
    unit = "dBm, or give another unit, as in 200mW"
    return _check_range(name, text, dbm, _LEAST_POWER_DBM, _MOST_POWER_DBM, unit)


READERS: dict[str, Reader] = {
    "count": _count,
    "payload": _payload,
    "speed": _speed,
    "deadline": _time,
    "reliability": _reliability,
    "average_age": _time,
    "path_loss": _path_loss,
    "snr": _snr,
    "power": _power,
}


def device_value(role: str, given: object) -> Any:
    """Return a device's value in bits, m/s, seconds, dB or dBm, or as a share or a count.

    >>> device_value("payload", "32 bytes"), device_value("power", "0.1 W")
    (256, 20.0)
    """
    text = with_usual_unit(role, clean(str(given)))
    if "%" in text and role != "reliability":
        raise ValueError(
            f"{label_of(role)}={text[:SHOWN_CHARACTERS]} is a percentage, which only a reliability "
            "can be. Check that it is in the right column."
        )
    return READERS[role](label_of(role), text)
