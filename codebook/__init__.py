"""(n, ε) tables: the type, its confidence intervals, the cache, and table files."""

from codebook._cache import Cache, CacheError, Series
from codebook._survival import Survival, early_tries, of_rows, undecoded_counts
from codebook._table import SEARCH_FRAMES, Codebook, binomial_limits
from codebook.readers import NamedTable, read_tables, read_text

__all__ = [
    "SEARCH_FRAMES",
    "Cache",
    "CacheError",
    "Codebook",
    "NamedTable",
    "Series",
    "Survival",
    "binomial_limits",
    "early_tries",
    "of_rows",
    "read_tables",
    "read_text",
    "undecoded_counts",
]
