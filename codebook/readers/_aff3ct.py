"""Result files of the AFF3CT simulator: one blocklength, a row per channel condition."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from codebook.readers._cells import fraction
from codebook.readers._rows import Row

_HEADER = re.compile(r"^\s*#.*\|\s*FRA\s*\|.*\bFE\s*\|.*$", re.MULTILINE)
_SIZES = {"(K)": "K", "(N)": "N", "(K_info)": "payload", "Bits per symbol": "bits"}
# Runs that differ only in these are runs of one and the same link.
_INCIDENTAL = re.compile(
    r"(Simulation|Source|Monitor|Terminal)\.(?!Type of|Code type)|"
    r"Channel\.(Implem|Seed)|.*(SIMD|Inter frame)"
)
_SCHEME = (
    "Codec.Type",
    "Decoder.Type (D)",
    "Decoder.Implementation",
    "Decoder.Num. of iterations (i)",
    "Decoder.Num. of lists (L)",
)
Settings = dict[str, str]  # "Section.Name", and the short names of _SIZES


def is_aff3ct(text: str) -> bool:
    return any(len(line) < 400 and _HEADER.match(line) for line in text.split("\n", 2000)[:2000])


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"\|+", line.strip("# "))]


def _modulation(settings: Settings) -> str:
    kind, bits = settings.get("Modem.Type", "").lower(), min(int(settings.get("bits", 1)), 16)
    if bits <= 2 and re.match("b?psk|qam", kind):
        return ("bpsk", "qpsk")[bits - 1]
    return kind if bits == 1 else f"{2**bits}{kind}"


def _channel(settings: Settings, values: dict[str, str], place: str) -> dict[str, str]:
    """The channel as p, or as Es/N0: Eb/N0 would differ with n on one and the same channel."""
    kind = settings.get("Channel.Type", "unnamed")
    if kind in ("BSC", "BEC") and "EP" in values:
        return {"p" if kind == "BSC" else "erasure": values["EP"]}
    snr = fraction(values.get("Es/N0", ""))
    if (
        snr is None
        and (per_bit := fraction(values.get("Eb/N0", values.get("SNR", "")))) is not None
    ):
        rate = int(settings.get("payload", settings["K"])) / int(settings["N"])
        snr = fraction(
            f"{float(per_bit) + 10 * math.log10(int(settings.get('bits', 1)) * rate):.2f}"
        )
    if snr is None or not re.match("AWGN|RAYLEIGH", kind):
        raise ValueError(
            f"{place}: found no p or SNR for this {kind} channel; BSC, BEC, AWGN and Rayleigh "
            "results are read. Copy its n and FER into a CSV file."
        )
    cells = {"snr": str(snr), "modulation": _modulation(settings)}
    if kind == "AWGN":
        return cells | {"fading": "none"}
    policy = settings.get("Channel.Block fading policy", "NO")
    if (kind, policy) == ("RAYLEIGH", "NO"):
        return cells | {"fading": "rayleigh", "coherence": "1"}
    return cells | {"fading": "rayleigh", "name": f"AFF3CT {kind} {policy}"}


def _row(settings: Settings, values: dict[str, str], place: str) -> Row:
    if not {"K", "N"} <= set(settings):
        raise ValueError(
            f"{place}: no 'Info. bits (K)' and 'Frame size (N)' stand above the results. "
            "Keep AFF3CT's parameter lines in the file."
        )
    cells = _channel(settings, values, place) | {"frames": values["FRA"], "errors": values["FE"]}
    uses = -(-int(settings["N"]) // int(settings.get("bits", 1)))
    cells |= {"k": settings["K"], "n": str(uses), "result": settings["Channel.Type"]}
    cells |= {"seed": settings.get("Simulation.Seed", "unknown")}
    cells |= {"scheme": " ".join(filter(None, map(settings.get, _SCHEME)))}
    link = (
        f"{key}={value}"
        for key, value in sorted(settings.items())
        if "." in key and not _INCIDENTAL.match(key)
    )
    return Row(place, cells | {"link": "\n".join(link)})


def aff3ct_rows(text: str, source: str) -> Iterator[Row]:
    """Progress rows come too. They share their final row's seed, so that one outranks them."""
    settings: Settings = {}
    section, found = "", False
    headings: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{source}, line {number}"
        if len(line) > 400:
            continue
        if title := re.match(r"\s*# \* (\w+)", line):
            section = title[1]
            if headings:  # Another run starts.
                settings, headings = {}, []
        elif setting := re.match(r"\s*#\s+\*\* ([^=]*\S)\s*= *(.*\S)", line):
            name, value = setting.groups()
            settings[f"{section}.{name}"] = value
            size = re.match(r"([1-9][0-9]{0,8})\b(?: \+ ([0-9]{1,8}) \((?:tail|CRC))?", value)
            for ending, short in _SIZES.items():
                if size and name.endswith(ending):
                    settings[short] = str(int(size[1]) + int(size[2] or 0))
        elif _HEADER.match(line):
            headings = _cells(line)
        elif headings and "|" in line and not re.match(r"\s*(#|\([A-Z]{2}\))", line):
            if len(cells := _cells(line)) != len(headings):
                raise ValueError(f"{place}: the row is cut short or has extra cells. Remove it.")
            if (values := dict(zip(headings, cells, strict=True)))["FRA"] != "0":
                found = True
                yield _row(settings, values, place)
    if not found:
        raise ValueError(f"{source}, line {number}: AFF3CT's header has no results below it.")


def _told_apart(rows: list[Row]) -> list[Row]:
    """Rows of one payload and kind of channel. Links that share an n get their own tables."""
    links: dict[tuple[str, str], dict[str, None]] = {}
    for row in rows:
        links.setdefault((row.cells["n"], row.cells.get("modulation", "")), {})[
            row.cells["link"]
        ] = None
    rivals = [[set(link.split("\n")) for link in own] for own in links.values() if len(own) > 1]
    differing = {
        line.partition("=")[0]
        for own in rivals
        for line in set.union(*own) - set.intersection(*own)
    }
    if differing:
        return [
            replace(row, cells=row.cells | {"name": _name(row, differing - set(_SCHEME))})
            for row in rows
        ]
    schemes = list(
        dict.fromkeys(f"{row.cells['scheme'] or 'unnamed'} at n={row.cells['n']}" for row in rows)
    )
    if len({row.cells["scheme"] for row in rows}) == 1:
        return rows
    warning = (
        f"The files differ in their code or decoder, and not only in n: {'; '.join(schemes[:8])}."
    )
    return [replace(row, warnings=(warning,)) for row in rows]


def _name(row: Row, keys: set[str]) -> str:
    own = [line for line in row.cells["link"].split("\n") if line.partition("=")[0] in keys]
    return " ".join([row.cells.get("name", "AFF3CT"), row.cells["scheme"], *own])


def joined(rows: list[Row]) -> list[Row]:
    """The rows of all AFF3CT files, ready to be grouped by condition."""
    if {row.cells.get("modulation") for row in rows} <= {"bpsk", None}:  # Then it tells nothing.
        rows = [replace(row, cells=row.cells | {"modulation": ""}) for row in rows]
    families: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        families.setdefault((row.cells["k"], row.cells["result"]), []).append(row)
    return [row for family in families.values() for row in _told_apart(family)]
