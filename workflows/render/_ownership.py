"""Tells files that ldpc-aoi wrote from the user's, by their content. No version left a manifest."""

import base64
import json
import re
import struct
import unicodedata
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path, PurePath
from urllib.parse import quote

from workflows.render._records import FIGURE_COLUMNS

Recogniser = Callable[[Path], bool]  # whether we wrote the file; it may raise if it is unreadable

REPORT, FIGURES = "report.html", "figures"
_HEAD_BYTES = 4096
_PNG_HEADER_BYTES = 33  # the signature and the IHDR chunk
# The names of figures up to version 0.2.0, which did not sign them.
_UNSIGNED_FIGURE = re.compile(
    r"(sweep-|curves-)?\d\d-(.*-)?(bler|age|pairwise|sawtooth|n|tail|violation|stretch)\.png"
)


def is_ours(path: Path, recognise: Recogniser) -> bool:
    try:
        return path.is_file() and recognise(path)
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def json_with(*keys: str) -> Recogniser:
    """For a JSON object that has all these keys."""

    def recognise(path: Path) -> bool:
        document = json.loads(path.read_bytes())
        return isinstance(document, dict) and document.keys() >= set(keys)

    return recognise


def starting_with(text: str) -> Recogniser:
    return lambda path: _head(path).startswith(text.encode())


def csv_with(*kinds: Sequence[str]) -> Recogniser:
    """For one of these lists of columns, or an earlier version's: its start, with the version."""

    def recognise(path: Path) -> bool:
        header = _head(path).splitlines()[0].decode().split(",")
        return "format_version" in header and any(
            header == [*each[: len(header)]] for each in kinds
        )

    return recognise


def is_report(path: Path) -> bool:
    return b"<title>ldpc-aoi report</title>" in _head(path)


def _signature(name: str) -> bytes:
    """A PNG text chunk with the file's name, so that a copy under another name is the user's."""
    plain = unicodedata.normalize("NFC", PurePath(name).name).casefold()
    text = f"Comment\0Exported by ldpc-aoi as {quote(plain, errors='replace')}".encode()
    chunk = b"tEXt" + text
    return struct.pack(">I", len(text)) + chunk + struct.pack(">I", zlib.crc32(chunk))


def _last_line(name: str) -> bytes:
    """The same for a PDF or an SVG, as a comment at its end."""
    text = _signature(name)[16:-4].replace(b"--", b"-%2D")
    return b"\n<!-- %s -->\n" % text if name.endswith(".svg") else b"\n%% %s\n" % text


def signed(picture: bytes, name: str) -> bytes:
    if name.endswith(".png"):
        return picture[:_PNG_HEADER_BYTES] + _signature(name) + picture[_PNG_HEADER_BYTES:]
    return picture if name.endswith(".csv") else picture + _last_line(name)


def _is_signed(path: Path) -> bool:
    if path.suffix == ".csv":
        pictures = (path.with_suffix(suffix) for suffix in (".png", ".pdf", ".svg"))
        return csv_with(FIGURE_COLUMNS)(path) and any(is_ours(p, _is_signed) for p in pictures)
    if path.suffix == ".png":
        return _head(path).startswith(_signature(path.name), _PNG_HEADER_BYTES)
    return path.suffix in (".pdf", ".svg") and path.read_bytes().endswith(_last_line(path.name))


def _names_matplotlib(path: Path) -> bool:
    """As ours did, until they were signed."""
    return b"Software\0Matplotlib" in _head(path)


def _is_figure(path: Path) -> bool:
    """An unsigned one is ours if the report beside it holds the very same picture."""
    if _is_signed(path):
        return True
    report = path.parent.with_name(REPORT)
    return (
        _UNSIGNED_FIGURE.fullmatch(path.name) is not None
        and _names_matplotlib(path)
        and is_ours(report, is_report)
        and base64.b64encode(path.read_bytes()) in report.read_bytes()
    )


def exported_figures(folder: Path) -> list[Path]:
    return [path for path in folder.glob(f"{FIGURES}/*") if is_ours(path, _is_figure)]


def _is_map(path: Path) -> bool:
    """An unsigned one is ours if the reproduction beside it lists it."""
    if _is_signed(path):
        return True
    maps = json.loads(path.with_name("reproduction.json").read_bytes())["maps"]
    return _names_matplotlib(path) and path.name in [each["file"] for each in maps]


def _is_reproduction_text(path: Path) -> bool:
    return re.match(rb"\s*printed +computed\s+Example 1: best constant", _head(path)) is not None


def reproduction_files(maps: Sequence[str]) -> dict[str, Recogniser]:
    """What `reproduce` writes, given the names of its maps."""
    return {
        "reproduction.json": json_with("schema_version", "versions", "matrices", "maps"),
        "reproduction.txt": _is_reproduction_text,
        **dict.fromkeys(maps, _is_map),
    }
