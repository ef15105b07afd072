"""From conditions to counts: the cache, workers, progress and the search."""
