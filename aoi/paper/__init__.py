"""The paper's theorems: the pairwise check, and tables of two entries."""
