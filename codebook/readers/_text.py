"""From a file to text, however it was saved."""

import codecs
import os
import re
import sys
import warnings
from pathlib import Path
from typing import BinaryIO

MAX_BYTES = 100_000_000
_CHUNK = 2**24
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def source_name(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == "-" else os.fsencode(path).decode(errors="replace")


def _up_to(file: BinaryIO, limit: int) -> bytes:
    """All of a file, or more than `limit` bytes. One read would reserve the whole limit."""
    chunks, size = [], 0
    while size <= limit and (chunk := file.read(_CHUNK)):
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks)


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    """A file's contents, or standard input's for "-"."""
    try:
        if path == "-":
            data = _up_to(sys.stdin.buffer, limit)
        else:
            with Path(path).open("rb") as file:
                data = _up_to(file, limit)
    except OSError as error:
        raise ValueError(
            f"{source_name(path)}: cannot be read ({error.strerror}). Check the path."
        ) from None
    if len(data) > limit:
        raise ValueError(
            f"{source_name(path)}: is over the limit of {limit // 10**6} MB. Split it."
        )
    return data


def decode(data: bytes, source: str, *, has_names: bool = False) -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if encoding is None and max(even, odd) > len(data[:4000]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits and separators are the same in every code page, so only labels can suffer.
        text = data.decode("cp1252", errors="replace")
        if has_names:
            advice = "If its names look wrong, save it as UTF-8."
            warnings.warn(
                f"{source} was read as Windows-1252. {advice}", UnicodeWarning, stacklevel=1
            )
    if "\0" in text:
        raise ValueError(f"{source}: is not text, or is cut short. Save it as UTF-8 text.")
    return re.sub(r"\r*\n|\r", "\n", text.replace("\ufeff", "")).rstrip("\x1a")


def read_text(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> str:
    """A text file in any common encoding, or standard input for "-", of at most `limit` bytes."""
    return decode(read_bytes(path, limit), source_name(path), has_names=True)
