"""ldpc-aoi devices."""

from phy.engines import BACKENDS
from workflows.cli import _flags as opt
from workflows.cli._console import guarded, say, say_json


def devices(json: opt.Json = False) -> None:
    """List what each engine can use on this machine, and what is missing."""
    with guarded():
        engines = {name: backend.devices() for name, backend in BACKENDS.items()}
        if json:
            listed = [
                {
                    "engine": name,
                    "devices": [{"device": each, "name": what} for each, what in found.items()],
                    "missing": missing or None,
                }
                for name, (found, missing) in engines.items()
            ]
            say_json({"schema_version": 1, "engines": listed})
            return
        for name, (found, missing) in engines.items():
            lines = [f"  {each:<7}{what}" for each, what in found.items()]
            say("\n".join([f"--engine {name}", *lines, *filter(None, [missing]), ""]))
