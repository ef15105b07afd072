"""Tables and SNR traces from the files that people have.

A table passes through these steps, which `_read` starts:

1. The file becomes `Row`s: `_table_rows` for delimited text, `_aff3ct`, `_sionna` or `_exports`.
2. `_tables` groups the rows by payload and channel, and `_entries` makes a Codebook of each group.
3. `_joining` puts files and modulations together, and `_curves` brings them to common SNRs.

What a table does not state outright is guessed in the modules named `_guess_*`, each of which
gives its grounds. docs/formats.md has the rules for users.
"""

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
