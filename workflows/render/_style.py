"""Keeps our figures and the user's Matplotlib settings apart."""

import contextlib
import importlib
import logging
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any

_PAGE: dict[str, Any] = {"figure.figsize": (6.4, 4.2)}
# The width of IEEE's column, with fonts that publishers accept.
_COLUMN = {"figure.figsize": (3.5, 2.8), "font.size": 8, "pdf.fonttype": 42, "svg.hashsalt": "aoi"}
_drawing = threading.RLock()  # Matplotlib's settings are global.


def import_matplotlib() -> Any:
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
def own_style(*, column: bool = False) -> Iterator[None]:
    """Matplotlib's default settings for this block, and the user's again after it.

    With `column`, figures fit a journal's.

    Import the modules that draw, create a figure and save it all in the block: Matplotlib reads
    its settings again when it draws. Use `Figure`, as pyplot would start the user's backend.
    """
    with _drawing:
        matplotlib = import_matplotlib()
        defaults = matplotlib.rcParamsDefault
        own = {key: defaults[key] for key in defaults if key != "backend"}
        with matplotlib.rc_context(own | (_COLUMN if column else _PAGE)):
            yield
