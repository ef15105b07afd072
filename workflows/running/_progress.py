"""Progress on standard error: a bar on a terminal, a plain line now and then elsewhere."""

import contextlib
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from phy import Link

# Where there is no terminal, as in a batch job's log, a line is printed this often.
_SECONDS_BETWEEN_LINES = 5.0
# After this much work, the speed is known well enough to warn of a long run.
_SECONDS_TO_JUDGE = 2.0
# A run with more than this left gets a warning.
_LONG_RUN_SECONDS = 3600.0

# A frame takes about as long as its coded bits, plus so many for each bit of its payload,
_WORK_PER_PAYLOAD_BIT = 2
# plus so many.
_WORK_PER_FRAME = 100
# Preparing a task takes as long as so many frames of a float decoder, or of a fixed-point one.
_FRAMES_PER_TASK = 16
_FIXED_POINT_FRAMES_PER_TASK = 100

_Item = TypeVar("_Item")


def work_of(link: Link, frames: int, tasks: int = 1) -> float:
    """Return a number that is roughly proportional to the time that a link's frames take."""
    is_fixed_point = link.decoder.rule.is_fixed_point
    per_task = _FIXED_POINT_FRAMES_PER_TASK if is_fixed_point else _FRAMES_PER_TASK
    per_frame = link.coded_bits + _WORK_PER_PAYLOAD_BIT * link.k + _WORK_PER_FRAME
    return per_frame * (frames + per_task * tasks)


class _Step(NamedTuple):
    """The step that a run of many searches has reached."""

    name: str
    done: int
    total: int


class FrameProgress:
    """Counts simulated frames. A search knows its total one round at a time, and says so."""

    def __init__(self, *, shown: bool) -> None:
        self.done = 0  # frames simulated so far
        self.searching = False  # whether more rounds may follow the one that is expected
        self.planned = 0  # about how many frames the run's searches will ask for in all
        self.opening = ""  # the first line where there is no bar, in place of the usual one
        self._total = 0  # what `done` will be at the end of this round
        self._shown = shown
        self._bar: Progress | None = None
        self._has_warned = False
        self._step: _Step | None = None
        self._title = ""
        # If the run has told its work: what is done of it, and what that will be in the end.
        self._work_done = 0.0
        self._whole_work: float | None = None

        # These times are in seconds, by time.monotonic().
        self._started_at = 0.0
        self._last_line_at = 0.0
        self._last_chunk_at = 0.0
        self._longest_pause = 0.0
        # The first chunk waits for the compiler, so speeds are taken from its end on.
        self._first_chunk_at: float | None = None
        self._first_chunk_frames = 0
        self._first_chunk_work = 0.0

    def steps(self, name: str, items: Sequence[_Item]) -> Iterator[_Item]:
        """Yield the items. Meanwhile the bar shows how many are done, and not a round's frames."""
        for done, item in enumerate(items):
            self._step = _Step(name, done, len(items))
            yield item
        self._step = None

    @contextlib.contextmanager
    def titled(self, title: str) -> Iterator[None]:
        """Put a title before the progress, for the time of a `with` block."""
        self._title = f"{title}: "
        try:
            yield
        finally:
            self._title = ""

    def expect_work(self, work: float) -> None:
        """Announce the work that is left in all rounds, by `work_of`. The bar then shows that."""
        self._whole_work = self._work_done + work

    def expect(self, frames: int) -> None:
        """Announce a round of this many frames. The first round starts the display."""
        has_begun = self._total > 0
        self._total = self.done + frames
        if has_begun:
            return
        self._started_at = self._last_line_at = time.monotonic()
        if self._shown and sys.stderr.isatty():
            columns = BarColumn(bar_width=12), TextColumn("{task.description}")
            self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
            self._task = self._bar.add_task("Starting the engine", total=None)
            self._bar.start()
        else:
            usual = "Searching." if self.searching else f"Simulating {frames:,} frames."
            self.say(self.opening or usual)

    def advance(self, frames: int, link: Link | None = None) -> None:
        """Count a chunk of a link's frames as done, and show the progress."""
        self.done += frames
        if link is not None:
            self._work_done += work_of(link, frames)
        self._total = max(self._total, self.done)  # Further tries are not all known beforehand.
        now = time.monotonic()
        if self._first_chunk_at is None:
            self._first_chunk_at = self._last_chunk_at = now
            self._first_chunk_frames = self.done
            self._first_chunk_work = self._work_done
        self._longest_pause = max(self._longest_pause, now - self._last_chunk_at)
        self._last_chunk_at = now

        since_first_chunk = now - self._first_chunk_at
        # The longest pause is left out, as another kernel may have been compiled in it.
        self._warn_if_long(busy_seconds=since_first_chunk - self._longest_pause)
        if since_first_chunk > 1:
            text = self._status(self.done - self._first_chunk_frames, since_first_chunk)
        else:
            text = self._status(self.done, now - self._started_at)
        completed: float = self.done
        total: float = self._total
        if self._whole_work is not None:
            completed = self._work_done
            total = max(self._whole_work, completed)
            text = self._work_status(completed / total, since_first_chunk - self._longest_pause)
        if self._step is not None:
            name, completed, total = self._step
            text = f"{name} {completed + 1} of {total}, {self.done:,} frames so far"
        text = self._title + text
        if self._bar is not None:
            self._bar.update(self._task, completed=completed, total=total, description=text)
        elif now - self._last_line_at >= _SECONDS_BETWEEN_LINES:
            self._last_line_at = now
            self.say(text)

    def _status(self, timed_frames: int, timed_seconds: float) -> str:
        """Return a line on the progress, at the speed of so many frames in so many seconds."""
        rate = max(1, timed_frames) / max(timed_seconds, 1e-3)
        minutes, seconds = divmod(round(max(0, self._total - self.done) / rate), 60)
        left = f"{minutes}:{seconds:02} left"
        if self.searching:
            left += " in this round"
        return f"{self.done:,} of {self._total:,} frames, {rate:,.0f}/s, {left}"

    def _seconds_left(self, busy_seconds: float) -> float:
        """Return how long the rest of the run will take, at its speed since the first chunk."""
        if self._whole_work is not None:
            work_left = max(0, self._whole_work - self._work_done)
            return work_left * busy_seconds / max(1, self._work_done - self._first_chunk_work)
        frames_left = max(self._total, self.planned) - self.done
        return frames_left * busy_seconds / max(1, self.done - self._first_chunk_frames)

    def _work_status(self, share: float, busy_seconds: float) -> str:
        """Return a line on the progress of a run that has told its work."""
        text = f"{share:.0%} done, {self.done:,} frames"
        if busy_seconds <= _SECONDS_TO_JUDGE:
            return text
        minutes, seconds = divmod(round(self._seconds_left(busy_seconds)), 60)
        return f"{text}, about {minutes}:{seconds:02} left"

    def _warn_if_long(self, busy_seconds: float) -> None:
        """Warn once if the run will take hours, at its speed since the first chunk."""
        if self._has_warned or busy_seconds <= _SECONDS_TO_JUDGE:
            return
        seconds_left = self._seconds_left(busy_seconds)
        if seconds_left <= _LONG_RUN_SECONDS:
            return
        self._has_warned = True
        hours = float(f"{seconds_left / 3600:.2g}")
        remedy = "A wider --tolerance, a lower --max-frames" if self.planned else "Fewer --frames"
        remedy += ", or fewer blocklengths or channels"
        if self._whole_work is not None:
            remedy = "A higher --target-bler, or fewer MCSs or sizes"
        warnings.warn(
            f"At its speed so far, this run will take roughly {hours:,g} hours. {remedy} would "
            "shorten it, and --decoder fixed-point is about five times as fast. Ctrl-C keeps what "
            "is done.",
            stacklevel=1,
        )

    def close(self) -> None:
        """End the display with a line on what was simulated."""
        if self._bar is not None:
            self._bar.stop()
        if self.done:
            seconds = time.monotonic() - self._started_at
            self.say(f"Simulated {self.done:,} frames in {seconds:.1f} s.")

    def say(self, text: str) -> None:
        """Print a line on standard error, if progress is shown."""
        if self._shown:
            print(text, file=sys.stderr, flush=True)
