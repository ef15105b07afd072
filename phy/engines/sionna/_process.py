"""Runs Sionna in a child process, one per device.

TensorFlow never frees what XLA has compiled, cannot be interrupted while it compiles, and
writes to the terminal from C++. A process that can be replaced or killed cures all three.
"""

import atexit
import contextlib
import json
import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
from typing import IO, Any, NamedTuple, cast

from phy._link import Link
from phy.channels import Radio
from phy.engines._engine import AbsentDeviceError, EngineError, Outcomes

CODES_PER_PROCESS = 24
_FATAL = re.compile(
    r"^[\w.]*(Error|Exception)\b|^[EF]\d{4} |: [EF] |what\(\)|Check failed|(?i:fatal|out of memory)"
)
_ABOUT_GPUS = re.compile(r"(?i)cuda|cudnn|cuinit|dlopen|gpu")
_NOTICE = re.compile(r"Unable to register cu|computation placer already|oneDNN|InitializeLog")


class PuschRequest(NamedTuple):
    keywords: str
    channel: Radio
    frames: range
    seed: int


class _Child:
    def __init__(self, device: str) -> None:
        self.codes: set[object] = set()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed in stop)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "phy.engines.sionna._server", device],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def _from_log(self, telling: re.Pattern[str], *, last: bool = False) -> str:
        """The lines that tell the cause, which TensorFlow buries in notices; else the last ones."""
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        found = [line for line in lines if telling.search(line) and not _NOTICE.search(line)]
        shown = list(dict.fromkeys(found or (lines if last else [])))[-4:]
        return (
            "\n".join(["Its log says:", *(f"  {line.strip()[:400]}" for line in shown)])
            if shown
            else ""
        )

    def ask(self, request: object) -> Any:
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            reply = pickle.load(self._replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._process.wait()
            status = self._process.returncode
            killed = " (killed, as happens when memory runs out)" if status == -9 else ""
            raise EngineError(
                f"Sionna stopped with status {status}{killed}. "
                f"{self._from_log(_FATAL, last=True)}\n"
                "Check its installation and the free memory, or use --engine fast."
            ) from None
        except BaseException:  # Interrupted: the reply would answer the next request.
            self.stop()
            raise
        if isinstance(reply, AbsentDeviceError):
            raise EngineError(f"{reply}\n{self._from_log(_ABOUT_GPUS)}".strip())
        if isinstance(reply, EngineError):
            raise reply
        return reply

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for file in (self._requests, self._replies, self._log):
            with contextlib.suppress(OSError):
                file.close()


_children: dict[str, _Child] = {}
_turns: dict[str, threading.Lock] = {}


def _ask(device: str, request: object, code: object = None) -> Any:
    with _turns.setdefault(device, threading.Lock()):
        child = _children.get(device)
        if child is None or not child.running or len(child.codes | {code}) > CODES_PER_PROCESS:
            if child is not None:
                child.stop()
            child = _children[device] = _Child(device)
        child.codes.add(code)
        return child.ask(request)


def gpu_count() -> int:
    return int(_ask("gpu:0", None))


def decode(link: Link, largest_batch: int, frames: tuple[Any, ...], device: str) -> Outcomes:
    compiled = (link.code, link.decoder, getattr(link.channel, "modulation", None))
    return cast(Outcomes, _ask(device, (compiled, largest_batch, link, frames), compiled))


def errors_in_pusch_chain(
    link: Link, keywords: object, frames: range, seed: int, device: str
) -> int:
    """Of so many frames of Sionna's own, for the PUSCH with these `sionna_keywords`."""
    assert isinstance(link.channel, Radio)
    if link.channel.coherence is not None:
        raise ValueError("Sionna's PUSCH chain has one fade a block. Leave --coherence out.")
    request = PuschRequest(json.dumps(keywords), link.channel, frames, seed)
    return int(_ask("gpu:0" if device == "gpu" else device, request, request[:2]))


@atexit.register
def stop_sionna() -> None:
    """End Sionna's processes and free their memory. They start again when needed."""
    while _children:
        _children.popitem()[1].stop()
