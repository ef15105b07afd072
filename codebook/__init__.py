"""(n, ε) tables: the type, its confidence intervals, the cache, and table files."""

from codebook._cache import Cache, CacheError, Series
from codebook._table import SEARCH_FRAMES, Codebook
from codebook.readers import NamedTable, read_tables, read_text

__all__ = [
    "SEARCH_FRAMES",
    "Cache",
    "CacheError",
    "Codebook",
    "NamedTable",
    "Series",
    "read_tables",
    "read_text",
]
