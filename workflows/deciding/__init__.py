"""From tables to results: the recommendation, its advice, and sweeps."""
