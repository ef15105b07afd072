"""Ctrl-C, from the first moment. This file must import nothing slow."""

import os
import signal

INTERRUPTED = 130
state = {"working": False, "pressed": False}


def _handle(*_: object) -> None:
    if not state["working"]:  # Nothing is there to save, and an import could garble an exception.
        os.write(2, b"Interrupted.\n")
        os._exit(INTERRUPTED)
    state["pressed"] = True
    raise KeyboardInterrupt


def listen() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _handle)
