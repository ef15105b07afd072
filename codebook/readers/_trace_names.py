"""What people call the columns of an SNR log."""

import re

from codebook.readers._headings import UNIT, words

_WHICH_TIME = (
    "(?:unix|epoch|posix|utc|gmt|gps|local|system|device|elapsed|relative|rel|absolute|abs|real"
    "|sample|frame|log|measurement|simulation|sim|rx|iso8601|iso|y+mmdd|ddmmy+|mmddy+|hhmmss[sf]*)*"
)
_TIME = re.compile(
    rf"{_WHICH_TIME}(?:timestamp|time|datetime|dateandtime|uptime|clock|epoch|elapsed|unix|utc"
    rf"|zeit|zeitstempel|uhrzeit|ts|t|(?=(?:sec|milli|micro|nano|minutes)))"
    rf"{_WHICH_TIME}(?:in)?(?P<unit>{UNIT})?"
)
_DATE = re.compile(rf"{_WHICH_TIME}(?:date|datum){_WHICH_TIME}")
_SNR = re.compile(r"si?nr|snir|cinr|esn[0o]|signaltonoise(?:ratio)?")
_SNR_WORD = re.compile(rf"(?:ss|rs|csi|nr|lte|dl|ul|rx|avg)*(?:{_SNR.pattern})(?:db|lin|\d+)?")
# An SNR's spread, a setting, or a scale that is neither dB nor linear.
_NOT_AN_SNR = re.compile(
    r"\b(?:std|stdev|stddev|var|variance|margin|target|threshold|offset|delta|error|valid|count"
    r"|index|raw|dbm|hz|dbhz|tenths?|x ?10+|10+ ?x|0 0?1|1 10|bit)\b|[%％]"
)
_OTHER_MEASURES = {
    r"ebn[0o]|snrperbit": "Eb/N0 depends on the code rate, so it is another channel for each n",
    r"rssi|rsrp|rscp|rxlev|dbm": "a received power such as RSSI or RSRP says nothing of the noise",
    r"rsrq|cqi": "RSRQ and CQI have no fixed relation to the SNR",
}


def _words(heading: str) -> list[str]:
    """A heading's words, and its percent signs, which rule out both a time and an SNR."""
    return words(heading[:80]).split() + re.findall("[%％]", heading[:80])


def is_time(heading: str) -> bool:
    return bool(_TIME.fullmatch("".join(_words(heading))))


def is_date(heading: str) -> bool:
    return bool(_DATE.fullmatch("".join(_words(heading))))


def time_unit(heading: str) -> str | None:
    """The unit that a time's heading names.

    >>> time_unit("t (ms)"), time_unit("time_s"), time_unit("Timestamp")
    ('ms', 's', None)
    """
    parts = _words(heading)
    match = _TIME.fullmatch("".join(parts))
    return match["unit"] if match and parts[-1] not in ("times", "timestamps") else None


def is_snr(heading: str) -> bool:
    """Whether a column holds an SNR per symbol.

    >>> is_snr("SS-SINR (dB)"), is_snr("Es/N0"), is_snr("SNR (Eb/N0)"), is_snr("snr_std")
    (True, True, False, False)
    """
    parts = _words(heading)
    plain = "".join(parts)
    if _NOT_AN_SNR.search(" ".join(parts)) or re.search("ebn[0o]", plain):
        return False
    return any(map(_SNR_WORD.fullmatch, parts)) or bool(re.search("esn[0o]|signaltonoise", plain))


def is_linear(heading: str) -> bool:
    return bool({"linear", "lin", "snrlin", "sinrlin"} & set(_words(heading)))


def why_not_snr(heading: str) -> str | None:
    """Why a measure of the signal cannot stand in for the SNR. None for other columns."""
    plain = "".join(_words(heading))
    return next((why for name, why in _OTHER_MEASURES.items() if re.search(name, plain)), None)
