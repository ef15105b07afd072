"""Ctrl-C, from the first moment. This file must import nothing slow."""

import os
import signal

INTERRUPTED = 130  # the exit status that shells use for SIGINT


class _State:
    is_working = False  # whether a command is inside `guarded`
    was_pressed = False


state = _State()


def _handle(*_: object) -> None:
    if not state.is_working:  # Nothing is there to save, and an import could garble an exception.
        os.write(2, b"Interrupted.\n")
        os._exit(INTERRUPTED)
    state.was_pressed = True
    raise KeyboardInterrupt


def listen() -> None:
    """Handle Ctrl-C from here on, unless the process was started to ignore it."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _handle)
