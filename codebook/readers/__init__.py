"""Tables from the files that people have."""

from codebook.readers._curves import at_snrs
from codebook.readers._read import read_tables
from codebook.readers._rows import MAX_CONDITIONS, NamedTable
from codebook.readers._text import read_text

__all__ = ["MAX_CONDITIONS", "NamedTable", "at_snrs", "read_tables", "read_text"]
