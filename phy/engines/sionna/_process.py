"""Runs Sionna in a child process, one per device.

TensorFlow never frees what XLA has compiled, cannot be interrupted while it compiles, and
writes to the terminal from C++. A process that can be replaced or killed cures all three.
"""

import atexit
import contextlib
import json
import math
import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
from typing import IO, Any, NamedTuple, cast

from phy._code import Code, possible_lengths
from phy._decoder import Decoder
from phy._link import Link
from phy._sionna_data import check_sionna_runs
from phy.channels import Grid, Modulation, Radio
from phy.engines._engine import AbsentDeviceError, EngineError, Outcomes

CODES_PER_PROCESS = 24  # After compiling so many, a process is replaced, to free their memory.
_QUOTED_LINES = 4  # of a child's log, in an error
_QUOTED_CHARACTERS = 400  # of each of those lines
_KILLED = -9  # the status of a process that SIGKILL ended

# Lines of a log that tell why a process died, or why it sees no GPU.
_FATAL = re.compile(
    r"^[\w.]*(Error|Exception)\b|^[EF]\d{4} |: [EF] |what\(\)|Check failed|(?i:fatal|out of memory)"
)
_ABOUT_GPUS = re.compile(r"(?i)cuda|cudnn|cuinit|dlopen|gpu")
# Lines that look like those, but that TensorFlow writes on a good start too.
_NOTICE = re.compile(r"Unable to register cu|computation placer already|oneDNN|InitializeLog")


def _compiled_code(link: Link) -> Code:
    """Return the code whose decoder takes the link's last try.

    Compiling is slow, so tries share the codes of rate 1/2, 1/4 and so on. Bits that have not
    arrived have an LLR of 0, so their checks say nothing.
    """
    if link.decode_every is None:
        return link.code
    bits = 2 * link.k
    while bits < link.coded_bits:
        bits *= 2
    bits_per_use = link.channel.bits_per_use
    longest = possible_lengths(link.k, bits_per_use)[-1]
    return link.with_length(min(math.ceil(bits / bits_per_use), longest)).code


class DecodeRequest(NamedTuple):
    """Asks a child which of these frames fail at the link's last try."""

    link: Link
    largest_batch: int  # frames
    frames: tuple[Any, ...]  # the arrays of `Flips` or `Noise`

    @property
    def chain(self) -> tuple[Code, Decoder, Modulation | None]:
        """All that decides what is compiled. Requests that share it share a `Chain`."""
        link = self.link
        modulation = link.channel.modulation if isinstance(link.channel, Radio) else None
        return _compiled_code(link), link.decoder, modulation


class PuschRequest(NamedTuple):
    """Asks a child how many frames fail in Sionna's whole PUSCH chain."""

    keywords: str  # `sionna_keywords`, as JSON
    channel: Radio
    frames: range
    seed: int
    hopping: Grid | None = None  # the allocation's grid, if it hops


class _Child:
    """A process that runs `_server`, with its pipes and its log."""

    def __init__(self, device: str) -> None:
        check_sionna_runs()
        self.codes: set[object] = set()  # what it has compiled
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

    def _from_log(self, telling: re.Pattern[str], *, or_last: bool = False) -> str:
        """Return a quotation of the log's lines that match `telling`, or "" if there are none.

        TensorFlow buries a cause in notices. With `or_last`, the last lines serve if none match.
        """
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        causes = [line for line in lines if telling.search(line) and not _NOTICE.search(line)]
        if not causes and or_last:
            causes = lines
        if not causes:
            return ""
        distinct = list(dict.fromkeys(causes))
        quoted = [f"  {line.strip()[:_QUOTED_CHARACTERS]}" for line in distinct[-_QUOTED_LINES:]]
        return "\n".join(["Its log says:", *quoted])

    def ask(self, request: object) -> Any:
        """Send a request and return the reply, or raise EngineError with the child's reason."""
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            reply = pickle.load(self._replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._process.wait()
            status = self._process.returncode
            killed = " (killed, as happens when memory runs out)" if status == _KILLED else ""
            raise EngineError(
                f"Sionna stopped with status {status}{killed}. "
                f"{self._from_log(_FATAL, or_last=True)}\n"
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


# By device: its process, and the lock that lets one thread at a time talk to that.
_children: dict[str, _Child] = {}
_turns: dict[str, threading.Lock] = {}


def _child_for(device: str, code: object) -> _Child:
    """Return the device's process, or a new one if that has died or has no room for this code."""
    child = _children.get(device)
    if child is not None:
        if child.running and len(child.codes | {code}) <= CODES_PER_PROCESS:
            return child
        child.stop()
    child = _Child(device)
    _children[device] = child
    return child


def _ask(device: str, request: object, code: object = None) -> Any:
    """Return the reply of the device's process. `code` names what the request has it compile."""
    with _turns.setdefault(device, threading.Lock()):
        child = _child_for(device, code)
        child.codes.add(code)
        return child.ask(request)


def gpu_count() -> int:
    """Return the number of GPUs that TensorFlow sees. The request None asks for it."""
    return int(_ask("gpu:0", None))


def decode(link: Link, largest_batch: int, frames: tuple[Any, ...], device: str) -> Outcomes:
    """Return which frames fail in Sionna. `frames` has the arrays of `Flips` or `Noise`."""
    request = DecodeRequest(link, largest_batch, frames)
    return cast(Outcomes, _ask(device, request, request.chain))


def errors_in_pusch_chain(
    link: Link, keywords: object, frames: range, seed: int, device: str, hopping: Grid | None = None
) -> int:
    """Return the errors in frames that Sionna draws, on the PUSCH with these `sionna_keywords`.

    Those cannot say how it hops, so `hopping` is its grid if it does.
    """
    assert isinstance(link.channel, Radio)
    if link.channel.coherence is not None:
        raise ValueError("Sionna's PUSCH chain has one fade a block. Leave --coherence out.")
    request = PuschRequest(json.dumps(keywords), link.channel, frames, seed, hopping)
    if device == "gpu":
        device = "gpu:0"
    return int(_ask(device, request, code=(request.keywords, request.channel, hopping)))


@atexit.register
def stop_sionna() -> None:
    """End Sionna's processes and free their memory. They start again when needed."""
    while _children:
        _children.popitem()[1].stop()
