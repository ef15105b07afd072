"""What every job returns, and how its figures are written."""
