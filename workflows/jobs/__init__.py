"""The whole jobs, which join the other folders."""
