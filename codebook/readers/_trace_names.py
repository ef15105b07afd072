"""What people call the columns of an SNR log.

Unless a comment says otherwise, a pattern is matched against a heading's words in lower case with
nothing between them: "Unix_Time (ms)" is "unixtimems". To teach a new name, add it to its pattern.
"""

import re

from codebook.readers._headings import SECONDS, UNIT, words

# Only this many characters of a heading are read, which keeps the patterns quick on any file.
_MAX_HEADING_LENGTH = 80

# Words that may stand before or after "time" or "date", to say which clock or format it is.
_WHICH_TIME = (
    "(?:unix|epoch|posix|utc|gmt|gps|local|system|device|elapsed|relative|rel|absolute|abs|real"
    "|sample|frame|log|measurement|simulation|sim|rx|iso8601|iso|y+mmdd|ddmmy+|mmddy+|hhmmss[sf]*)*"
)
# A word for time and perhaps a unit, or a unit alone such as "seconds" or "millis".
_TIME = re.compile(
    rf"{_WHICH_TIME}(?:timestamp|time|datetime|dateandtime|uptime|clock|epoch|elapsed|unix|utc"
    rf"|zeit|zeitstempel|uhrzeit|ts|t|(?=(?:sec|milli|micro|nano|minutes)))"
    rf"{_WHICH_TIME}(?:in)?(?P<unit>{UNIT})?"
)
_DATE = re.compile(rf"{_WHICH_TIME}(?:date|datum){_WHICH_TIME}")

_SNR = re.compile(r"si?nr|snir|cinr|esn[0o]|signaltonoise(?:ratio)?")
# One word of a heading, such as "lsnr", "sssinr", "puschsnr" or "snr1".
_SNR_WORD = re.compile(
    rf"(?:l|(?:ss|rs|csi|nr|lte|dl|ul|rx|avg|lora|pusch|pdsch)*)(?:{_SNR.pattern})(?:db|lin|\d+)?"
)
# An SNR's spread, a setting, or a scale that is neither dB nor linear.
# This is matched against words with spaces between them.
_NOT_AN_SNR = re.compile(
    r"\b(?:std|stdev|stddev|var|variance|margin|target|threshold|offset|delta|error|valid|count"
    r"|index|raw|dbm|hz|dbhz|tenths?|x ?10+|10+ ?x|0 0?1|1 10|bit)\b|[%％]"
)
# Measures of a signal from which Es/N0 does not follow, and why not.
_OTHER_MEASURES = {
    r"ebn[0o]|snrperbit": "Eb/N0 depends on the code rate, so it is another channel for each n",
    r"rssi|rsrp|rscp|rxlev|dbm": "a received power such as RSSI or RSRP says nothing of the noise",
    r"rsrq|cqi": "RSRQ and CQI have no fixed relation to the SNR",
}

# What may follow a device's or a node's name, as in "ue_id".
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

UPLINK = "uplink"
DOWNLINK = "downlink"
# One word of a cell that names a direction, or a channel or signal that has only one.
_DIRECTION_WORDS = {
    UPLINK: re.compile(
        r"(?:nr|lte)?(?:s?ul(?:sch|data|ctrl)?|uplink|upstream|n?pu[sc]ch|prach|srs)"
    ),
    DOWNLINK: re.compile(
        r"(?:nr|lte)?(?:dl(?:sch|data|ctrl)?|downlink|downstream|n?pd[sc]ch|pbch|ssb|csirs)"
    ),
}
# Whole cells that may mean a direction. Which of "rx" and "tx" is the uplink depends on the logger.
_DIRECTION_HINTS = {
    UPLINK: ("u", "up", "upload", "rx", "reverselink"),
    DOWNLINK: ("d", "dn", "down", "download", "tx", "forwardlink"),
}
_DIRECTION = re.compile(
    r"(?:link|tx|traffic|transmission)?(?:dir|direction|richtung)|uldl|dlul|is(?:ul|dl|uplink|downlink)"
)
_LINK = re.compile(
    r"(?:rx|tx|ssb|nr|component|physical|phys)?(?:link|cell|pci|beam|ssb|antenna|ant|port|chain"
    r"|carrier|cc|band|bwp|freq|frequency|[en]?r?arfcn|channel|chan|ch|trp|sector|gateway|gw|gnb"
    rf"|enb|bs|ap|bssid|rat|radio|interface|layer|stream|path|direction|dir){_LABEL}(?:[kmg]?hz)?"
)
# What a link does or reports because of its SNR. This is matched against words with spaces between.
_OUTCOME = re.compile(
    r"\b(?:ul|dl)?(?:mcs|cqi|ri|rank|modulation|mod|qm|crc|n?ack|ok|corrupt|errors?|bler|ber|per"
    r"|lost|success|decoded|retx|rv|rssi|rsrp|rsrq|quality|bars|state|status|n?los|blocked|blockage"
    r"|outage|sf|dr)\b"
)

_SAMPLES = re.compile(
    r"(?:ul|dl|pusch|si?nr)?(?:(?:n|num|nof|numberof)?(?:samples|measurements)|samplecount)(?:ul|dl)?"
)
# This is matched against words with spaces between them.
_TRAFFIC = re.compile(
    r"\b(?:ul|dl|tx|rx|n|num|nof)?(?:brate|bitrate|rate|throughput|thr|thp|tput|goodput|[km]?bps"
    r"|bytes|packets|pkts|prbs?|rbs?|tbs|grants|active|connected|state)\b"
)
_NOTE = re.compile(
    r"(?:note|comment|remark|annotation|event|label|tag|marker|info|text|memo|description|message"
    r"|bemerkung|kommentar|notiz|anmerkung|commentaire|remarque|nota|comentario)(?:s|en|e)?"
)


def _words(heading: str) -> list[str]:
    """Return a heading's words and its percent signs, which rule out both a time and an SNR."""
    heading = heading[:_MAX_HEADING_LENGTH]
    return words(heading).split() + re.findall("[%％]", heading)


def _joined(heading: str) -> str:
    """Return a heading's words with nothing between them."""
    return "".join(_words(heading))


def is_time(heading: str) -> bool:
    """Return whether a column holds times."""
    return bool(_TIME.fullmatch(_joined(heading)))


def is_date(heading: str) -> bool:
    """Return whether a column holds dates."""
    return bool(_DATE.fullmatch(_joined(heading)))


def time_unit(heading: str) -> str | None:
    """Return the unit that a time's heading names.

    >>> time_unit("t (ms)"), time_unit("time_s"), time_unit("Timestamp")
    ('ms', 's', None)
    """
    parts = _words(heading)
    match = _TIME.fullmatch("".join(parts))
    if match is None or parts[-1] in ("times", "timestamps"):  # Their s is a plural, not seconds.
        return None
    return match["unit"]


def is_snr(heading: str) -> bool:
    """Return whether a column holds an SNR per symbol.

    >>> is_snr("SS-SINR (dB)"), is_snr("Es/N0"), is_snr("SNR (Eb/N0)"), is_snr("snr_std")
    (True, True, False, False)
    """
    parts = _words(heading)
    joined = "".join(parts)
    if _NOT_AN_SNR.search(" ".join(parts)) or re.search("ebn[0o]", joined):
        return False
    return any(map(_SNR_WORD.fullmatch, parts)) or bool(re.search("esn[0o]|signaltonoise", joined))


def is_linear(heading: str) -> bool:
    """Return whether a heading says that its SNR is a linear ratio."""
    return bool({"linear", "lin", "snrlin", "sinrlin"} & set(_words(heading)))


def why_not_snr(heading: str) -> str | None:
    """Return why a measure of the signal cannot stand in for the SNR, or None for other columns."""
    joined = _joined(heading)
    return next((why for name, why in _OTHER_MEASURES.items() if re.search(name, joined)), None)


def unit_at_end(heading: str) -> str | None:
    """Return the unit of time that ends a heading, for a column whose name is unknown.

    >>> unit_at_end("tick (ms)"), unit_at_end("tick"), unit_at_end("h")
    ('ms', None, None)
    """
    parts = _words(heading)
    return parts[-1] if len(parts) > 1 and parts[-1] in SECONDS else None


def says_db(heading: str) -> bool:
    """Return whether a heading says that its SNR is in dB."""
    return _joined(heading).endswith("db") or "db" in _words(heading)


def is_device(heading: str) -> bool:
    """Return whether a column has a name that a device keeps, such as its IMSI."""
    return bool(_DEVICE.fullmatch(_joined(heading)))


def is_connection(heading: str) -> bool:
    """Return whether a column has a name that a device gets anew on connecting, such as an RNTI."""
    return bool(_CONNECTION.fullmatch(_joined(heading)))


def is_node(heading: str) -> bool:
    """Return whether a column names a device in some logs, and its base station in others."""
    return bool(_NODE.fullmatch(_joined(heading)))


def direction_named(cell: str) -> str | None:
    """Return the one direction that a cell names beyond doubt, if it does.

    >>> direction_named("UL_DATA"), direction_named("[PDSCH]"), direction_named("UL+DL")
    ('uplink', 'downlink', None)
    """
    parts = [*_words(cell), _joined(cell)]
    named = [name for name, word in _DIRECTION_WORDS.items() if any(map(word.fullmatch, parts))]
    return named[0] if len(named) == 1 else None


def direction_hinted(cell: str) -> str | None:
    """Return the direction that a cell names, or may mean as "U" and "down" do."""
    joined = _joined(cell)
    hinted = (name for name, hints in _DIRECTION_HINTS.items() if joined in hints)
    return next(hinted, None) or direction_named(cell)


def is_direction(heading: str) -> bool:
    """Return whether a column tells a direction, which may be a link's or a vehicle's."""
    return bool(_DIRECTION.fullmatch(_joined(heading)))


def is_link(heading: str) -> bool:
    """Return whether a column names one of a device's links, as a cell, beam or carrier does."""
    return bool(_LINK.fullmatch(_joined(heading)))


def is_outcome(heading: str) -> bool:
    """Return whether a column follows the SNR, as an MCS, a CRC or a bit rate does."""
    return is_traffic(heading) or bool(_OUTCOME.search(" ".join(_words(heading))))


def is_sample_count(heading: str) -> bool:
    """Return whether a column counts the measurements behind a row."""
    return bool(_SAMPLES.fullmatch(_joined(heading)))


def is_traffic(heading: str) -> bool:
    """Return whether a column is 0 while the device sends nothing."""
    return is_sample_count(heading) or bool(_TRAFFIC.search(" ".join(_words(heading))))


def is_note(heading: str) -> bool:
    """Return whether a column is meant for free text."""
    return bool(_NOTE.fullmatch(_joined(heading)))


def is_ns3_layout(headings: list[str]) -> bool:
    """Return whether these are the columns of ns-3's LTE statistics, whose SINR is linear."""
    names = set(map(_joined, headings))
    has_mark_of_ns3 = "cellId" in headings or "componentcarrierid" in names
    return {"cellid", "imsi", "sinr"} <= names and has_mark_of_ns3
