"""Tables and SNR traces from the files that people have."""

from codebook.readers._curves import at_snrs, awgn_curves
from codebook.readers._frame import frame_tables
from codebook.readers._log import LogOptions
from codebook.readers._read import exported_tables, read_tables
from codebook.readers._rows import MAX_CONDITIONS, NamedTable
from codebook.readers._text import read_text
from codebook.readers._trace import Trace, read_trace
from codebook.readers._where import Where, parse_where

__all__ = [
    "MAX_CONDITIONS",
    "LogOptions",
    "NamedTable",
    "Trace",
    "Where",
    "at_snrs",
    "awgn_curves",
    "exported_tables",
    "frame_tables",
    "parse_where",
    "read_tables",
    "read_text",
    "read_trace",
]
