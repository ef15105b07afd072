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

# It returns whether we wrote a file, and may raise if the file is unreadable.
Recogniser = Callable[[Path], bool]

REPORT = "report.html"
FIGURES = "figures"  # the folder of an export's figures
# A header, a title or a PNG's signature is looked for in so many bytes at a file's start.
_HEAD_BYTES = 4096
# A PNG starts with its magic number and its IHDR chunk. Our signature follows those bytes.
_PNG_HEADER_BYTES = 33
# The names of figures up to version 0.2.0, which did not sign them.
_UNSIGNED_FIGURE = re.compile(
    r"(sweep-|curves-)?\d\d-(.*-)?(bler|age|pairwise|sawtooth|n|tail|violation|stretch)\.png"
)


def is_ours(path: Path, recognise: Recogniser) -> bool:
    """Return whether we wrote this file. One that cannot be read is the user's."""
    try:
        return path.is_file() and recognise(path)
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def json_with(*keys: str) -> Recogniser:
    """Return a recogniser of a JSON object that has all these keys."""

    def recognise(path: Path) -> bool:
        document = json.loads(path.read_bytes())
        return isinstance(document, dict) and document.keys() >= set(keys)

    return recognise


def starting_with(text: str) -> Recogniser:
    """Return a recogniser of a file that starts with this text."""
    return lambda path: _head(path).startswith(text.encode())


def csv_with(*column_lists: Sequence[str]) -> Recogniser:
    """Return a recogniser of a CSV file whose header is one of these lists of columns.

    Columns are only added at the end, so an earlier version's header is the start of a list.
    """

    def recognise(path: Path) -> bool:
        header = _head(path).splitlines()[0].decode().split(",")
        starts_a_list = any(header == list(columns[: len(header)]) for columns in column_lists)
        return starts_a_list and "format_version" in header

    return recognise


def is_report(path: Path) -> bool:
    """Return whether this page has our report's title."""
    return b"<title>ldpc-aoi report</title>" in _head(path)


def _signature(name: str) -> bytes:
    """Return the text that marks a picture as ours. A copy under another name is the user's."""
    plain_name = unicodedata.normalize("NFC", PurePath(name).name).casefold()
    return f"Exported by ldpc-aoi as {quote(plain_name, errors='replace')}".encode()


def _signature_chunk(name: str) -> bytes:
    """Return the signature as a PNG text chunk: its length, type, data and CRC."""
    data = b"Comment\0" + _signature(name)
    chunk = b"tEXt" + data
    return struct.pack(">I", len(data)) + chunk + struct.pack(">I", zlib.crc32(chunk))


def _signature_comment(name: str) -> bytes:
    """Return the signature as a comment for the end of a PDF, an SVG or a LaTeX file."""
    text = _signature(name).replace(b"--", b"-%2D")  # XML allows no -- in a comment.
    return b"\n<!-- %s -->\n" % text if name.endswith(".svg") else b"\n%% %s\n" % text


def signed(content: bytes, name: str) -> bytes:
    """Return a figure's file with the signature for this name. A CSV has no place for one."""
    if name.endswith(".csv"):
        return content
    if name.endswith(".png"):
        return content[:_PNG_HEADER_BYTES] + _signature_chunk(name) + content[_PNG_HEADER_BYTES:]
    return content + _signature_comment(name)


def _is_signed(path: Path) -> bool:
    """Return whether a picture has its name's signature. A CSV goes by the picture beside it."""
    if path.suffix == ".csv":
        pictures = (path.with_suffix(suffix) for suffix in (".png", ".pdf", ".svg"))
        has_our_columns = csv_with(FIGURE_COLUMNS)(path)
        return has_our_columns and any(is_ours(picture, _is_signed) for picture in pictures)
    if path.suffix == ".png":
        return _head(path).startswith(_signature_chunk(path.name), _PNG_HEADER_BYTES)
    if path.suffix in (".pdf", ".svg", ".tex"):
        return path.read_bytes().endswith(_signature_comment(path.name))
    return False


def _names_matplotlib(path: Path) -> bool:
    """Return whether a PNG names Matplotlib as its maker, as our unsigned ones do."""
    return b"Software\0Matplotlib" in _head(path)


def _is_figure(path: Path) -> bool:
    """Return whether a figure is ours: signed, or the very picture that our report holds."""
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
    """Return the figures that an earlier export wrote into this folder."""
    return [path for path in folder.glob(f"{FIGURES}/*") if is_ours(path, _is_figure)]


def _is_map(path: Path) -> bool:
    """Return whether a map is ours: signed, or listed by the reproduction beside it."""
    if _is_signed(path):
        return True
    maps = json.loads(path.with_name("reproduction.json").read_bytes())["maps"]
    return _names_matplotlib(path) and path.name in [entry["file"] for entry in maps]


def _is_reproduction_text(path: Path) -> bool:
    return re.match(rb"\s*printed +computed\s+Example 1: best constant", _head(path)) is not None


def reproduction_files(maps: Sequence[str]) -> dict[str, Recogniser]:
    """Return a recogniser for each file that `reproduce` writes, given the names of its maps."""
    return {
        "reproduction.json": json_with("schema_version", "versions", "matrices", "maps"),
        "reproduction.txt": _is_reproduction_text,
        **dict.fromkeys(maps, _is_map),
    }
