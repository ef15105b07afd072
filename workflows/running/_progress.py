"""Progress on standard error: a bar on a terminal, a plain line now and then elsewhere."""

import sys
import time
import warnings

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_TO_JUDGE, _LONG = 2.0, 3600.0  # The speed is known after the first; the second is long.
_SHORTER = {
    False: "Fewer --frames, or fewer blocklengths or channels",
    True: "A wider --tolerance, a lower --max-frames, or fewer blocklengths or channels",
}


class FrameProgress:
    """Counts simulated frames. A search knows its total one round at a time, and says so."""

    def __init__(self, *, shown: bool) -> None:
        self.done = self._total = 0
        self.searching = False
        self.planned = 0  # about how many frames the run's searches will ask for in all
        self._warned, self._last, self._pause = False, 0.0, 0.0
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
        self._warn_if_long(now, *self._first)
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

    def _warn_if_long(self, now: float, since: float, before: int) -> None:
        """The longest pause is left out of the speed, as another kernel may have been compiled."""
        self._pause, self._last = max(self._pause, now - max(self._last, since)), now
        busy, left = now - since - self._pause, max(self._total, self.planned) - self.done
        seconds = left * busy / max(1, self.done - before)
        if busy > _SECONDS_TO_JUDGE and seconds > _LONG and not self._warned:
            self._warned = True
            warnings.warn(
                "At its speed so far, this run will take roughly "
                f"{float(f'{seconds / 3600:.2g}'):,g} hours. {_SHORTER[self.planned > 0]} would "
                "shorten it, and --decoder fixed-point is about five times as fast. Ctrl-C keeps "
                "what is done.",
                stacklevel=1,
            )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
        if self.done:
            self.say(f"Simulated {self.done:,} frames in {time.monotonic() - self._started:.1f} s.")

    def say(self, text: str) -> None:
        if self._shown:
            print(text, file=sys.stderr, flush=True)
