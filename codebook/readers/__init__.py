"""Tables and SNR traces from the files that people have.

A table passes through these steps, which `_read` starts:

1. The file becomes `Row`s: `_table_rows` for delimited text, `_aff3ct`, `_sionna` or `_exports`.
2. `_tables` groups the rows by payload and channel, and `_entries` makes a Codebook of each group.
3. `_joining` puts files and modulations together, and `_curves` brings them to common SNRs.

What a table does not state outright is guessed in the modules named `_guess_*`, each of which
gives its grounds. docs/formats.md has the rules for users.

The modules named `_device_*` read a list of devices, by the rules in docs/device-list.md.
"""

from codebook.readers._curves import at_snrs, awgn_curves
from codebook.readers._device_columns import ROLE_BY_HEADING
from codebook.readers._device_file import read_device_rows
from codebook.readers._device_frame import frame_device_rows
from codebook.readers._device_rows import (
    MAX_DEVICES,
    DeviceRow,
    DeviceRows,
    too_many_devices,
    with_usual_unit,
)
from codebook.readers._frame import frame_tables
from codebook.readers._headings import SECONDS, words
from codebook.readers._log import LogOptions
from codebook.readers._read import exported_tables, read_tables
from codebook.readers._rows import MAX_CONDITIONS, NamedTable
from codebook.readers._text import read_text
from codebook.readers._trace import Trace, read_trace
from codebook.readers._where import Where, parse_where

__all__ = [
    "MAX_CONDITIONS",
    "MAX_DEVICES",
    "ROLE_BY_HEADING",
    "SECONDS",
    "DeviceRow",
    "DeviceRows",
    "LogOptions",
    "NamedTable",
    "Trace",
    "Where",
    "at_snrs",
    "awgn_curves",
    "exported_tables",
    "frame_device_rows",
    "frame_tables",
    "parse_where",
    "read_device_rows",
    "read_tables",
    "read_text",
    "read_trace",
    "too_many_devices",
    "with_usual_unit",
    "words",
]
