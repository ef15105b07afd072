"""Keeps our figures and the user's Matplotlib settings apart."""

import contextlib
import importlib
import logging
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any

_REPORT_SETTINGS: dict[str, Any] = {"figure.figsize": (6.4, 4.2)}
_COLUMN_SETTINGS: dict[str, Any] = {
    "figure.figsize": (3.5, 2.8),  # inches; the width is that of IEEE's column
    "font.size": 8,
    "pdf.fonttype": 42,  # TrueType, which publishers accept
    "svg.hashsalt": "aoi",  # An SVG's ids are then the same every time.
}
# Matplotlib's settings are global, so only one thread at a time may draw with ours.
_settings_lock = threading.RLock()


def import_matplotlib() -> Any:
    """Import Matplotlib as the user would, but survive a backend that this environment lacks."""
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
    """Use Matplotlib's default settings in this block, and the user's again after it.

    With `column`, figures fit a journal's column.

    Import the modules that draw, create a figure and save it all in the block: Matplotlib reads
    its settings again when it draws. Use `Figure`, as pyplot would start the user's backend.
    """
    with _settings_lock:
        matplotlib = import_matplotlib()
        defaults = matplotlib.rcParamsDefault
        settings = {key: defaults[key] for key in defaults if key != "backend"}
        settings |= _COLUMN_SETTINGS if column else _REPORT_SETTINGS
        with matplotlib.rc_context(settings):
            yield
