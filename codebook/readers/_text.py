"""From a file to text, in whatever encoding and with whatever line ends it was saved."""

import codecs
import os
import re
import sys
import warnings
from pathlib import Path
from typing import BinaryIO

# The largest file that is read, unless the caller sets another limit.
MAX_BYTES = 100_000_000
# Files are read in pieces, as one read up to the limit would reserve that much memory.
_CHUNK_BYTES = 2**24
# UTF-16 without a byte order mark is recognised in this many of a file's first bytes.
_SAMPLE_BYTES = 4000
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DOS_END_OF_FILE = "\x1a"


class TooLargeError(ValueError):
    """A file has more bytes than its reader takes."""


def source_name(path: str | os.PathLike[str]) -> str:
    """Return how messages name a file."""
    if path == "-":
        return "standard input"
    return os.fsencode(path).decode(errors="replace")


def _read_until_past(file: BinaryIO, limit: int) -> bytes:
    """Return all of a file, or a first part of it that has more than `limit` bytes."""
    chunks = []
    size = 0
    while size <= limit and (chunk := file.read(_CHUNK_BYTES)):
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks)


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    """Return a file's contents, or standard input's for "-", if they fit in `limit` bytes."""
    source = source_name(path)
    try:
        if path == "-":
            data = _read_until_past(sys.stdin.buffer, limit)
        else:
            with Path(path).open("rb") as file:
                data = _read_until_past(file, limit)
    except OSError as error:
        raise ValueError(f"{source}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > limit:
        raise TooLargeError(f"{source}: is over the limit of {limit // 10**6} MB. Split it.")
    return data


def _unicode_encoding(data: bytes) -> str:
    """Return the encoding that the bytes have if they are Unicode."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and Latin letters is zero.
    sample = data[:_SAMPLE_BYTES]
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return "utf-8"


def decode(data: bytes, source: str, *, has_names: bool = False) -> str:
    """Return text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page.

    Digits and separators are the same in every code page, so a wrong one can only spoil names.
    With `has_names`, a warning says when a code page was assumed.
    """
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if has_names:
            advice = "If its names look wrong, save it as UTF-8."
            warnings.warn(
                f"{source} was read as Windows-1252. {advice}", UnicodeWarning, stacklevel=1
            )
    if "\0" in text:
        raise ValueError(f"{source}: is not text, or is cut short. Save it as UTF-8 text.")
    text = text.replace("\ufeff", "")  # Joined files have a byte order mark at each joint.
    if "\r" in text:
        text = re.sub(r"\r\r*\n|\r", "\n", text)
    return text.rstrip(_DOS_END_OF_FILE)


def read_text(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> str:
    """Return the text of a file of at most `limit` bytes, or of standard input for "-"."""
    return decode(read_bytes(path, limit), source_name(path), has_names=True)
