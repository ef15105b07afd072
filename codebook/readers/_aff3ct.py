"""Result files of the AFF3CT simulator: one blocklength, a row per channel condition."""

import math
import re
from collections.abc import Iterator

from codebook.readers._columns import fraction
from codebook.readers._rows import EXPORT_VERSION, Row

_HEADER = re.compile(r"^\s*#.*\|\s*FRA\s*\|.*\bFE\s*\|.*$", re.MULTILINE)


def is_aff3ct(text: str) -> bool:
    return any(len(line) < 400 and _HEADER.match(line) for line in text.split("\n", 2000)[:2000])


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"\|+", line.strip("# "))]


def _channel(settings: dict[str, str], values: dict[str, str], place: str) -> dict[str, str]:
    """The channel as p, or as Es/N0: Eb/N0 would differ with n on one and the same channel."""
    kind = settings.get("Channel.Type", "unnamed")
    if kind == "BSC" and "EP" in values:
        return {"p": values["EP"]}
    if kind == "AWGN" and fraction(values.get("Es/N0", "")) is not None:
        return {"snr": values["Es/N0"]}
    if kind == "AWGN" and (per_bit := fraction(values.get("Eb/N0", ""))) is not None:
        k, n, bits = (int(settings.get(key, 1)) for key in ("K", "N", "Bits per symbol"))
        return {"snr": f"{float(per_bit) + 10 * math.log10(bits * k / n):.2f}"}
    raise ValueError(
        f"{place}: found no p or SNR for this {kind} channel; only BSC and AWGN results are "
        "read. Copy its n and FER into a CSV file."
    )


def aff3ct_rows(text: str, source: str) -> Iterator[Row]:
    settings: dict[str, str] = {}
    section, headings, found = "", [], False
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{source}, line {number}"
        if len(line) > 400:
            continue
        if title := re.match(r"\s*# \* (\w+)", line):
            section = title[1]
        elif setting := re.match(r"\s*#\s+\*\* (.*\S)\s*= *(\S+)", line):
            settings[f"{section}.{setting[1]}"] = setting[2]
            size = re.fullmatch(r".*\(([KN])\)|(Bits per symbol)", setting[1])
            if size and re.fullmatch(r"[1-9][0-9]{0,8}", setting[2]):
                settings[size[1] or size[2]] = setting[2]
        elif _HEADER.match(line):
            headings = _cells(line)
        elif headings and "|" in line and not line.lstrip().startswith("#"):
            cells = _cells(line)
            if len(cells) != len(headings):
                raise ValueError(f"{place}: the row is cut short or has extra cells. Remove it.")
            if not {"K", "N"} <= set(settings):
                raise ValueError(
                    f"{place}: no 'Info. bits (K)' and 'Frame size (N)' stand above the results. "
                    "Keep AFF3CT's parameter lines in the file."
                )
            values, found = dict(zip(headings, cells, strict=True)), True
            counts = {"frames": values["FRA"], "errors": values["FE"]}
            code = {"k": settings["K"], "n": settings["N"], "version": str(EXPORT_VERSION)}
            channel = _channel(settings, values, place)
            yield Row(place, code | counts | channel | {"result": settings["Channel.Type"]})
    if not found:
        raise ValueError(f"{source}, line {number}: AFF3CT's header has no results below it.")
