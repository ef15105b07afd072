"""What a better code, an earlier decoder or feedback would gain over a recommendation."""

from workflows.comparing._compare import with_comparisons
