"""How many more frames a step of a run may take."""

from workflows.running._source import Source


class FrameBudget:
    """Allows `limit` more frames of a source, whoever takes them.

    Cached frames count too, so that an answer does not depend on what the cache holds.
    """

    def __init__(self, source: Source, limit: int) -> None:
        self.source = source
        self.limit = limit
        self._frames_before = source.frames

    @property
    def left(self) -> int:
        """The frames that may still be taken."""
        return max(0, self.limit - (self.source.frames - self._frames_before))

    def share(self, fraction: float) -> "FrameBudget":
        """Return a budget for this fraction of what is left. What it spends is spent here too."""
        return FrameBudget(self.source, int(fraction * self.left))
