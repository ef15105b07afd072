"""Progress on standard error: a bar on a terminal, a plain line now and then elsewhere."""

import sys
import time

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_SECONDS_BETWEEN_LINES = 5.0


class FrameProgress:
    """Counts simulated frames. A search knows its total one round at a time, and says so."""

    def __init__(self, *, shown: bool) -> None:
        self.done = self._total = 0
        self.searching = False
        self._shown = shown
        self._bar: Progress | None = None
        self._started = self._last_line = 0.0
        self._first: tuple[float, int] | None = None

    def expect(self, frames: int) -> None:
        begun, self._total = self._total > 0, self.done + frames
        if begun:
            return
        self._started = self._last_line = time.monotonic()
        if self._shown and sys.stderr.isatty():
            columns = BarColumn(bar_width=12), TextColumn("{task.description}")
            self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
            self._task = self._bar.add_task("Starting the engine", total=None)
            self._bar.start()
        else:
            self.say("Searching." if self.searching else f"Simulating {frames:,} frames.")

    def advance(self, frames: int) -> None:
        self.done += frames
        now = time.monotonic()
        # The first chunk waited for the compiler, so the rate is taken from there on.
        self._first = self._first or (now, self.done)
        since, before = self._first if now - self._first[0] > 1 else (self._started, 0)
        rate = max(1, self.done - before) / max(now - since, 1e-3)
        minutes, seconds = divmod(round(max(0, self._total - self.done) / rate), 60)
        text = (
            f"{self.done:,} of {self._total:,} frames, {rate:,.0f}/s, {minutes}:{seconds:02} left"
            + (" in this round" if self.searching else "")
        )
        if self._bar is not None:
            self._bar.update(self._task, completed=self.done, total=self._total, description=text)
        elif now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            self.say(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
        if self.done:
            self.say(f"Simulated {self.done:,} frames in {time.monotonic() - self._started:.1f} s.")

    def say(self, text: str) -> None:
        if self._shown:
            print(text, file=sys.stderr, flush=True)
