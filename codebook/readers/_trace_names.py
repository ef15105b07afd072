"""What people call the columns of an SNR log."""

import re

from codebook.readers._headings import SECONDS, UNIT, words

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
_SNR_WORD = re.compile(
    rf"(?:l|(?:ss|rs|csi|nr|lte|dl|ul|rx|avg|lora|pusch|pdsch)*)(?:{_SNR.pattern})(?:db|lin|\d+)?"
)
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
_LABEL = "(?:id|index|idx|name|no|nr|num|number)?"
_DEVICE = re.compile(
    rf"(?:(?:ue|device)?(?:imsi|imei|supi|msisdn|iccid)|(?:end)?device|dev|ue|user|terminal|phone"
    rf"|modem|sensor|client|vehicle|sta|gerät|geraet){_LABEL}"
    r"|(?:dev|device|ue|sta|client)(?:eui|addr|address|mac|serial)"
)
_CONNECTION = re.compile(
    r"(?:ue)?(?:c?rnti|[ms]?tmsi|guti)(?:hex|dec|id)?|\w*ue(?:ngap|s1ap|f1ap)id"
)
_NODE = re.compile(
    rf"(?:node|station|module|host|source|src|sender|mac|macaddr|macaddress){_LABEL}"
)
_SAMPLES = re.compile(
    r"(?:ul|dl|pusch|si?nr)?(?:(?:n|num|nof|numberof)?(?:samples|measurements)|samplecount)(?:ul|dl)?"
)
_TRAFFIC = re.compile(
    r"\b(?:ul|dl|tx|rx|n|num|nof)?(?:brate|bitrate|rate|throughput|thr|thp|tput|goodput|[km]?bps"
    r"|bytes|packets|pkts|prbs?|rbs?|tbs|grants|active|connected|state)\b"
)
_NOTE = re.compile(
    r"(?:note|comment|remark|annotation|event|label|tag|marker|info|text|memo|description|message"
    r"|bemerkung|kommentar|notiz|anmerkung|commentaire|remarque|nota|comentario)(?:s|en|e)?"
)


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


def _plain(heading: str) -> str:
    return "".join(_words(heading))


def unit_at_end(heading: str) -> str | None:
    """The unit of a time whose name is unknown.

    >>> unit_at_end("tick (ms)"), unit_at_end("tick"), unit_at_end("h")
    ('ms', None, None)
    """
    parts = _words(heading)
    return parts[-1] if len(parts) > 1 and parts[-1] in SECONDS else None


def says_db(heading: str) -> bool:
    return _plain(heading).endswith("db") or "db" in _words(heading)


def is_device(heading: str) -> bool:
    """Whether a column has a name that a device keeps, such as its IMSI."""
    return bool(_DEVICE.fullmatch(_plain(heading)))


def is_connection(heading: str) -> bool:
    """Whether a column has a name that a device gets anew when it connects, such as its RNTI."""
    return bool(_CONNECTION.fullmatch(_plain(heading)))


def is_node(heading: str) -> bool:
    """Whether a column names a device in some logs, and the serving base station in others."""
    return bool(_NODE.fullmatch(_plain(heading)))


def is_sample_count(heading: str) -> bool:
    """Whether a column counts the measurements behind a row."""
    return bool(_SAMPLES.fullmatch(_plain(heading)))


def is_traffic(heading: str) -> bool:
    """Whether a column is 0 while the device sends nothing."""
    return is_sample_count(heading) or bool(_TRAFFIC.search(" ".join(_words(heading))))


def is_note(heading: str) -> bool:
    return bool(_NOTE.fullmatch(_plain(heading)))


def is_ns3_layout(headings: list[str]) -> bool:
    """Whether these are the columns of ns-3's LTE statistics, whose SINR is linear."""
    return {"cellid", "imsi", "sinr"} <= set(map(_plain, headings)) and (
        "cellId" in headings or "componentcarrierid" in map(_plain, headings)
    )
