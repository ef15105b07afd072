"""How every command prints, and how it ends: its exit status, and no traceback."""

import contextlib
import json
import os
import sys
import warnings
from collections.abc import Iterator

import typer

from codebook import CacheError
from phy import EngineError
from phy.engines import BACKENDS
from workflows.cli._interrupt import INTERRUPTED, state
from workflows.render import fitted, printable

# The exit statuses, as docs/commands.md lists them.
BAD_INPUT = 2  # also for a cache, folder, device or cluster that cannot be used
NO_FINITE_AGE = 3  # also for a deadline or a requirement that is not shown to be met


def say(text: str, *, aside: bool = False) -> None:
    """Print a result, or with `aside` a message on standard error."""
    stream = sys.stderr if aside else sys.stdout
    text = printable(text)
    print(fitted(text) if stream.isatty() else text, file=stream, flush=True)


def say_json(document: object) -> None:
    """Print a document as strict JSON, on one line."""
    print(json.dumps(document, allow_nan=False), flush=True)


def _print_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Stand in for `warnings.showwarning`, which would add a file and a line number."""
    say(f"warning: {message}", aside=True)


def _leave_interrupted() -> None:
    """End the process at once after Ctrl-C, and stop the engines' own processes."""
    try:
        say("Interrupted. Finished frames are cached, and the same command resumes.", aside=True)
        for backend in BACKENDS.values():
            backend.stop()
    finally:
        os._exit(INTERRUPTED)  # A normal exit would wait for the running chunks.


@contextlib.contextmanager
def guarded() -> Iterator[None]:
    """Run a command's work so that warnings, expected errors and Ctrl-C each print one line."""
    try:
        state.is_working = True
        with warnings.catch_warnings():
            warnings.showwarning = _print_warning
            yield
    except BaseException as error:
        # An interrupted import or write can surface as any other error.
        if state.was_pressed or isinstance(error, KeyboardInterrupt):
            _leave_interrupted()
        expected = isinstance(error, ValueError | OSError | CacheError | EngineError)
        if not expected or isinstance(error, BrokenPipeError):
            raise  # Typer ends quietly when the reader has left.
        say(f"error: {error}", aside=True)
        raise typer.Exit(BAD_INPUT) from None
    finally:
        state.is_working = False
