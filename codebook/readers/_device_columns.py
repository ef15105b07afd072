"""The columns of a list of devices: what each heading means, and the unit that it gives."""

import re
from dataclasses import dataclass

from codebook.readers._headings import PERCENT, SECONDS, says_percent, words

# The headings of each role. They are compared without their spaces.
_HEADINGS = {
    "name": "name, names, device, device name, id, device id, identifier, ue, ue name, ue id, "
    "sensor, sensor name, sensor id, node, node name, node id",
    "count": "count, device count, quantity, qty, devices, number of devices, no of devices, "
    "num devices, n devices, how many",
    "payload": "payload, payload size, payload length, size, packet size, packet length, "
    "message size, update size, data size",
    "speed": "speed, velocity, device speed, ue speed",
    "deadline": "deadline, age deadline, aoi deadline, age limit, max age, maximum age, max aoi",
    "reliability": "reliability, target reliability, required reliability, min reliability",
    "average_age": "average age, avg age, mean age, average aoi, avg aoi, mean aoi",
    "path_loss": "path loss, pl, coupling loss, propagation loss, attenuation",
    "snr": "snr, sinr, mean snr, es n0",
    "power": "power, tx power, tx pwr, transmit power, max power, maximum power, max tx power, "
    "ue power, ptx, pmax, pcmax",
}
# The units of each role: how the options write each, and its names without spaces or slashes.
_UNITS = {
    "payload": {
        "B": "byte bytes octet octets",
        "bits": "bit bits",
        "kB": "kbyte kbytes kilobyte kilobytes",
        "kbits": "kbit kbits kilobit kilobits",
    },
    "speed": {"m/s": "ms mps msec ms1", "km/h": "kmh kph kmph kmhr kmh1", "mph": "mph"},
    "deadline": {unit: unit for unit in SECONDS},
    "average_age": {unit: unit for unit in SECONDS},
    "reliability": {"%": "percent pct"},
    "path_loss": {"dB": "db"},
    "snr": {"dB": "db"},
    "power": {"dBm": "dbm", "dBW": "dbw", "mW": "mw milliwatt milliwatts", "W": "w watt watts"},
}
# These count bits, but are left as written: a heading in lower case may have meant bytes.
SMALL_B_UNITS = ("b", "kb")
# The unit that an error suggests.
USUAL_UNITS = {
    "payload": "bytes",
    "speed": "km/h",
    "deadline": "ms",
    "average_age": "ms",
    "reliability": "%",
    "path_loss": "dB",
    "snr": "dB",
    "power": "dBm",
}
# A heading that is only one of these units says what its column holds.
_ROLE_OF_LONE_UNIT = {"bytes": "payload", "octets": "payload", "bits": "payload"}
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# Only the capital letter tells bytes from bits.
_ENDS_IN_BYTES = re.compile(r"(?<![A-Za-z])(?P<kilo>[kK]?)B\W*$")
# No heading that is known is longer, which keeps the search for a header quick.
_MAX_HEADING_LENGTH = 100


@dataclass(frozen=True)
class DeviceColumn:
    """A column of a list of devices."""

    heading: str
    role: str | None = None  # such as "path_loss", or None if the column is not read
    unit: str = ""  # as the options write it or, if it is not known, as the heading does


def _letters(text: str) -> str:
    """Return the letters and digits of a heading or a unit, in lower case."""
    return words(text).replace(" ", "")


ROLE_BY_HEADING = {
    _letters(heading): role for role, text in _HEADINGS.items() for heading in text.split(",")
}
_UNIT_BY_NAME = {
    role: {name: unit for unit, names in units.items() for name in names.split()}
    for role, units in _UNITS.items()
}


def known_unit(role: str | None, text: str) -> str | None:
    """Return a unit of this role as the options write it, or None if the text is no such unit.

    >>> known_unit("speed", "[KPH]"), known_unit("payload", "in Bytes"), known_unit("snr", "ms")
    ('km/h', 'B', None)
    """
    text = re.sub(r"(?i)^in\s+", "", text.strip("()[] "))
    if role == "reliability" and text == "%":
        return "%"
    if role == "payload" and (in_bytes := _ENDS_IN_BYTES.match(text)):
        return in_bytes["kilo"].lower() + "B"
    if not re.fullmatch(r"[^\W\d_]+([/ ][^\W\d_]+)?(\^?[-⁻−][1¹])?\.?", text):
        return None
    return _UNIT_BY_NAME.get(role or "", {}).get(_letters(text))


def _role_and_unit(heading: str) -> tuple[str | None, str]:
    """Return the role of a heading without brackets, and the unit that it ends in, if any."""
    letters = _letters(heading)
    if letters in ROLE_BY_HEADING:
        return ROLE_BY_HEADING[letters], ""
    if role := _ROLE_OF_LONE_UNIT.get(letters):
        return role, _UNIT_BY_NAME[role][letters]
    for name, role in ROLE_BY_HEADING.items():
        if not letters.startswith(name):
            continue
        ending = letters.removeprefix(name).removeprefix("in")
        if role == "payload" and ending in SMALL_B_UNITS:
            in_bytes = _ENDS_IN_BYTES.search(heading)
            return role, ending.replace("b", "B") if in_bytes else ending
        if unit := _UNIT_BY_NAME.get(role, {}).get(ending):
            return role, unit
    return None, ""


def column_of(heading: str) -> DeviceColumn:
    """Return what a heading says of its column.

    >>> column_of("PathLoss_dB")
    DeviceColumn(heading='PathLoss_dB', role='path_loss', unit='dB')
    >>> column_of("Velocity [km/h]").unit, column_of("deadline (slots)").unit
    ('km/h', 'slots')
    """
    heading = " ".join(heading.split())
    if len(heading) > _MAX_HEADING_LENGTH:
        return DeviceColumn(heading)
    role, unit = _role_and_unit(PERCENT.sub("", _IN_BRACKETS.sub(" ", heading)))
    if role not in _UNITS:
        return DeviceColumn(heading, role)
    if says_percent(heading):
        return DeviceColumn(heading, role, "%")
    if role == "reliability":  # Without a % it is a share, whatever a remark calls that.
        return DeviceColumn(heading, role)
    remarks = [text.strip() for text in _IN_BRACKETS.findall(heading) if _letters(text)]
    units = [unit, *(known_unit(role, remark) for remark in remarks), *remarks]
    return DeviceColumn(heading, role, next(filter(None, units), ""))
