"""The ldpc-aoi command."""

import atexit
import gc
import io
import sys

from workflows.cli import _interrupt


def main() -> None:
    """Run the command line. Ctrl-C is handled before the slow imports begin."""
    _interrupt.listen()
    gc.set_threshold(100_000)  # Collecting during the large imports slows every start.
    atexit.register(gc.freeze)  # Python's last collections would add half a second to every run.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # The console may lack a character.
    from workflows.cli._commands import app  # noqa: PLC0415

    app(prog_name="ldpc-aoi")
