"""Result files of the AFF3CT simulator: one blocklength, and a row for each channel condition.

A run lists its parameters in sections, and then its results:

    # * Codec ---------------------
    #    ** Info. bits (K) = 64
    #    ** Frame size (N) = 128
    #  Es/N0 | Eb/N0 ||  FRA |  BE |  FE | ...
        0.05 |  3.06 ||  700 | 213 |  50 | ...
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from codebook.readers._cells import fraction
from codebook.readers._rows import Row

# How far down a file its first header of results may be.
_HEADER_LINES = 2000
# Lines from about this length are not AFF3CT's, and are kept from the patterns below.
_MAX_LINE_LENGTH = 400
# A modulation's name is made for at most so many bits per symbol.
_MAX_BITS_PER_SYMBOL = 16
# A warning lists at most so many codes and decoders.
_MAX_LISTED_SCHEMES = 8

_SECTION = re.compile(r"\s*# \* (\w+)")
_PARAMETER = re.compile(r"\s*#\s+\*\* ([^=]*\S)\s*= *(.*\S)")
_HEADER = re.compile(r"^\s*#.*\|\s*FRA\s*\|.*\bFE\s*\|.*$", re.MULTILINE)
# A comment, or a message such as "(WW) ...".
_NOT_A_RESULT = re.compile(r"\s*(#|\([A-Z]{2}\))")
# A size, to which tail or CRC bits may be added, as in "128 + 12 (tail)".
_SIZE = re.compile(r"([1-9][0-9]{0,8})\b(?: \+ ([0-9]{1,8}) \((?:tail|CRC))?")
# Our name for each size, by how the parameter's name ends.
_SIZE_NAMES = {"(K)": "K", "(N)": "N", "(K_info)": "payload", "Bits per symbol": "bits_per_symbol"}
# Runs that differ only in these parameters are runs of one and the same link.
_INCIDENTAL = re.compile(
    r"(Simulation|Source|Monitor|Terminal)\.(?!Type of|Code type)|"
    r"Channel\.(Implem|Seed)|.*(SIMD|Inter frame)"
)
# The parameters whose values name a code and its decoder.
_SCHEME = (
    "Codec.Type",
    "Decoder.Type (D)",
    "Decoder.Implementation",
    "Decoder.Num. of iterations (i)",
    "Decoder.Num. of lists (L)",
)


@dataclass
class _Run:
    """What stands above the results of one run, as far as it has been read."""

    parameters: dict[str, str] = field(default_factory=dict)  # by "Section.Name"
    sizes: dict[str, int] = field(default_factory=dict)  # by the values of _SIZE_NAMES
    headings: list[str] = field(default_factory=list)

    def add_parameter(self, section: str, name: str, value: str) -> None:
        self.parameters[f"{section}.{name}"] = value
        if size := _SIZE.match(value):
            for ending, size_name in _SIZE_NAMES.items():
                if name.endswith(ending):
                    self.sizes[size_name] = int(size[1]) + int(size[2] or 0)

    @property
    def bits_per_symbol(self) -> int:
        return self.sizes.get("bits_per_symbol", 1)

    @property
    def modulation(self) -> str:
        """The modulation, by a name such as "qpsk" or "16qam"."""
        kind = self.parameters.get("Modem.Type", "").lower()
        bits = min(self.bits_per_symbol, _MAX_BITS_PER_SYMBOL)
        if bits <= 2 and re.match("b?psk|qam", kind):
            return "bpsk" if bits == 1 else "qpsk"
        return kind if bits == 1 else f"{2**bits}{kind}"

    @property
    def scheme(self) -> str:
        """The code and its decoder, in a few words."""
        return " ".join(self.parameters[name] for name in _SCHEME if name in self.parameters)

    @property
    def link(self) -> str:
        """Every parameter that can change the error rate, as lines of "Section.Name=value"."""
        return "\n".join(
            f"{name}={value}"
            for name, value in sorted(self.parameters.items())
            if not _INCIDENTAL.match(name)
        )


def is_aff3ct(text: str) -> bool:
    """Return whether a text has AFF3CT's header of results near its top."""
    top = text.split("\n", _HEADER_LINES)[:_HEADER_LINES]
    return any(len(line) < _MAX_LINE_LENGTH and _HEADER.match(line) for line in top)


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"\|+", line.strip("# "))]


def _es_n0_db(run: _Run, result: dict[str, str]) -> Decimal | None:
    """Return a result's Es/N0, to 0.01 dB if it has to be worked out from Eb/N0."""
    es_n0_db = fraction(result.get("Es/N0", ""))
    if es_n0_db is not None:
        return es_n0_db
    eb_n0_db = fraction(result.get("Eb/N0", result.get("SNR", "")))
    if eb_n0_db is None:
        return None
    code_rate = run.sizes.get("payload", run.sizes["K"]) / run.sizes["N"]
    return fraction(f"{float(eb_n0_db) + 10 * math.log10(run.bits_per_symbol * code_rate):.2f}")


def _channel_cells(run: _Run, result: dict[str, str], place: str) -> dict[str, str]:
    """Return the cells that give a result's channel, by its p or its Es/N0.

    Eb/N0 would differ with n on one and the same channel.
    """
    kind = run.parameters.get("Channel.Type", "unnamed")
    if kind in ("BSC", "BEC") and "EP" in result:
        return {"p" if kind == "BSC" else "erasure": result["EP"]}
    es_n0_db = _es_n0_db(run, result)
    if es_n0_db is None or not kind.startswith(("AWGN", "RAYLEIGH")):
        raise ValueError(
            f"{place}: found no p or SNR for this {kind} channel; BSC, BEC, AWGN and Rayleigh "
            "results are read. Copy its n and FER into a CSV file."
        )
    cells = {"snr": str(es_n0_db), "modulation": run.modulation}
    if kind == "AWGN":
        return cells | {"fading": "none"}
    block_fading = run.parameters.get("Channel.Block fading policy", "NO")
    if kind == "RAYLEIGH" and block_fading == "NO":
        return cells | {"fading": "rayleigh", "coherence": "1"}
    return cells | {"fading": "rayleigh", "name": f"AFF3CT {kind} {block_fading}"}


def _row(run: _Run, result: dict[str, str], place: str) -> Row:
    """Return one line of results as a row. `with_links_apart` reads its "scheme" and "link"."""
    if not {"K", "N"} <= set(run.sizes):
        raise ValueError(
            f"{place}: no 'Info. bits (K)' and 'Frame size (N)' stand above the results. "
            "Keep AFF3CT's parameter lines in the file."
        )
    cells = _channel_cells(run, result, place) | {
        "frames": result["FRA"],
        "errors": result["FE"],
        "k": str(run.sizes["K"]),
        "n": str(math.ceil(run.sizes["N"] / run.bits_per_symbol)),
        "result": run.parameters["Channel.Type"],
        "seed": run.parameters.get("Simulation.Seed", "unknown"),
        "scheme": run.scheme,
        "link": run.link,
    }
    return Row(place, cells)


def aff3ct_rows(text: str, source: str) -> Iterator[Row]:
    """Yield a row for each line of results in a file, which may hold several runs.

    Progress lines are among them. They share their final line's seed, so that one outranks them.
    """
    run = _Run()
    section = ""
    has_results = False
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{source}, line {number}"
        if len(line) > _MAX_LINE_LENGTH:
            continue
        if title := _SECTION.match(line):
            section = title[1]
            if run.headings:  # Another run starts.
                run = _Run()
        elif parameter := _PARAMETER.match(line):
            run.add_parameter(section, name=parameter[1], value=parameter[2])
        elif _HEADER.match(line):
            run.headings = _cells(line)
        elif run.headings and "|" in line and not _NOT_A_RESULT.match(line):
            cells = _cells(line)
            if len(cells) != len(run.headings):
                raise ValueError(f"{place}: the row is cut short or has extra cells. Remove it.")
            result = dict(zip(run.headings, cells, strict=True))
            if result["FRA"] != "0":
                has_results = True
                yield _row(run, result, place)
    if not has_results:
        raise ValueError(f"{source}, line {number}: AFF3CT's header has no results below it.")


def _parameter_name(line: str) -> str:
    return line.partition("=")[0]


def _rival_parameters(rows: list[Row]) -> set[str]:
    """Return the names of the parameters in which runs of the same n and modulation differ."""
    links_by_block: dict[tuple[str, str], set[str]] = {}
    for row in rows:
        block = (row.cells["n"], row.cells.get("modulation", ""))
        links_by_block.setdefault(block, set()).add(row.cells["link"])
    names: set[str] = set()
    for links in links_by_block.values():
        lines = [set(link.split("\n")) for link in links]
        names.update(map(_parameter_name, set.union(*lines) - set.intersection(*lines)))
    return names


def _named_by(row: Row, parameters: set[str]) -> Row:
    """Return a row whose name has its scheme and these parameters, and so gets its own table."""
    values = [line for line in row.cells["link"].split("\n") if _parameter_name(line) in parameters]
    name = " ".join([row.cells.get("name", "AFF3CT"), row.cells["scheme"], *values])
    return replace(row, cells=row.cells | {"name": name})


def _told_apart(rows: list[Row]) -> list[Row]:
    """Return the rows of one payload and kind of channel, named by link if two links share an n.

    Otherwise all are compared, with a warning if their codes or decoders differ.
    """
    if parameters := _rival_parameters(rows):
        beyond_scheme = parameters - set(_SCHEME)
        return [_named_by(row, beyond_scheme) for row in rows]
    if len({row.cells["scheme"] for row in rows}) == 1:
        return rows
    schemes = dict.fromkeys(
        f"{row.cells['scheme'] or 'unnamed'} at n={row.cells['n']}" for row in rows
    )
    listed = "; ".join(list(schemes)[:_MAX_LISTED_SCHEMES])
    warning = f"The files differ in their code or decoder, and not only in n: {listed}."
    return [replace(row, warnings=(warning,)) for row in rows]


def with_links_apart(rows: list[Row]) -> list[Row]:
    """Return the rows of all AFF3CT files, marked so that no two links are mixed in silence."""
    if {row.cells.get("modulation") for row in rows} <= {"bpsk", None}:  # Then it tells nothing.
        rows = [replace(row, cells=row.cells | {"modulation": ""}) for row in rows]
    families: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        families.setdefault((row.cells["k"], row.cells["result"]), []).append(row)
    return [row for family in families.values() for row in _told_apart(family)]
