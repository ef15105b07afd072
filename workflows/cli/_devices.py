"""ldpc-aoi devices."""

from collections.abc import Mapping
from typing import Any

from phy.engines import BACKENDS
from workflows.cli import _flags
from workflows.cli._console import guarded, say, say_json


def devices(json: _flags.Json = False) -> None:
    """List what each engine can use on this machine, and what is missing."""
    with guarded():
        engines = [_described(name, *backend.devices()) for name, backend in BACKENDS.items()]
        if json:
            say_json({"schema_version": 1, "engines": engines})
        else:
            for engine in engines:
                say(_as_text(engine))


def _described(engine: str, names: Mapping[str, str], missing: str | None) -> dict[str, Any]:
    """Return an engine's entry in the JSON. `names` has the hardware of each value of --device."""
    return {
        "engine": engine,
        "devices": [{"device": device, "name": name} for device, name in names.items()],
        "missing": missing or None,
    }


def _as_text(engine: dict[str, Any]) -> str:
    lines = [f"--engine {engine['engine']}"]
    lines += [f"  {device['device']:<7}{device['name']}" for device in engine["devices"]]
    if engine["missing"]:
        lines.append(engine["missing"])
    return "\n".join(lines) + "\n"
