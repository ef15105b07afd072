"""Keeps our figures and the user's Matplotlib settings apart."""

import contextlib
import importlib
import logging
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any

_drawing = threading.RLock()  # Matplotlib's settings are global.


def _import_matplotlib() -> Any:
    """Import it as the user would, but survive a backend that this environment lacks."""
    if "matplotlib" in sys.modules:
        return importlib.import_module("matplotlib")
    backend = os.environ.pop("MPLBACKEND", None)
    log = logging.getLogger("matplotlib")
    level = log.level
    log.setLevel(logging.ERROR)  # It would remark on lines of a matplotlibrc that we do not use.
    try:
        matplotlib = importlib.import_module("matplotlib")
    finally:
        log.setLevel(level)
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:  # The user's own later plots still get it.
        with contextlib.suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib


@contextlib.contextmanager
def own_style() -> Iterator[None]:
    """Matplotlib's default settings for this block, and the user's again after it.

    Import the modules that draw, create a figure and save it all in the block: Matplotlib reads
    its settings again when it draws. Use `Figure`, as pyplot would start the user's backend.
    """
    with _drawing:
        matplotlib = _import_matplotlib()
        defaults = matplotlib.rcParamsDefault
        with matplotlib.rc_context({key: defaults[key] for key in defaults if key != "backend"}):
            yield
