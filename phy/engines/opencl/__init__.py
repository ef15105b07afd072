"""The OpenCL engine: the fast engine's arithmetic, in a kernel for GPUs."""

import sqlite3
import threading
import warnings
from typing import TYPE_CHECKING

from phy._decoder import CheckRule
from phy._link import Link
from phy.engines._engine import FLOAT_RULES, Devices, EngineError, Outcomes, Support
from phy.engines._keys import Seed
from phy.engines.opencl import _devices

if TYPE_CHECKING:
    from phy.engines.opencl._program import Program

_JOBS_PER_GPU = 4  # A search's jobs are small, and one alone would leave a GPU idle.
_WAYS_OUT = "or use --engine sionna, or --engine fast with --device cpu"


def _failure(name: str, error: Exception) -> EngineError:
    text = " ".join(str(error).split())[:1500]
    if isinstance(error, OSError | sqlite3.Error):  # The caller imported PyOpenCL with its caches.
        cause, remedy = "cannot use PyOpenCL's cache", "Set PYOPENCL_NO_CACHE=1"
    elif "clBuildProgram" in text:
        cause, remedy = "cannot build the kernel", "Update its OpenCL driver"
    elif "MEM" in text.upper() and "INVALID_MEM" not in text:
        cause, remedy = "is out of memory", "Stop other programs on it"
    else:  # A reset shows as OUT_OF_RESOURCES or as a lost queue, depending on the driver.
        cause, remedy = "failed, was reset or ran out of resources", "Check it and its driver"
    return EngineError(
        f"{name} {cause} ({text}). {remedy}, {_WAYS_OUT}. Finished frames are cached, and the same "
        "command resumes."
    )


def _warn_of(device: str, rule: CheckRule) -> None:
    """Say what a user of this device should know, before its first frames."""
    if device != "cpu" and (unseen := _devices.unseen_card()):
        warnings.warn(unseen, stacklevel=2)
    if rule is CheckRule.SUM_PRODUCT and (doubt := _devices.doubt_of_old_counts(device)):
        warnings.warn(doubt, stacklevel=2)


class OpenCL:
    chunk_work = 2**31  # some tens of milliseconds, if a GPU does a few million frames a second
    uses_gpus = True
    support = Support((*FLOAT_RULES, CheckRule.FIXED_POINT), takes_fades=False)  # It draws its own.

    def __init__(self) -> None:
        self._programs: dict[object, Program | EngineError] = {}
        self._building = threading.Lock()
        self._stopped = threading.Event()

    def devices(self) -> Devices:
        return _devices.describe()

    def workers(self, device: str, threads: int) -> list[str]:
        if device == "cpu":
            return [device] * 2  # The driver uses all cores; the second job hides the host's work.
        gpus = [name for name in _devices.survey()[0] if name != "cpu"]
        # With no GPU this names the first, whose absence is then an error.
        return ((gpus or ["gpu:0"]) if device == "all" else [device]) * _JOBS_PER_GPU

    def _program(self, link: Link, device: str, name: str) -> "Program":
        """Built and tried once. Jobs that were waiting for it share its failure."""
        import pyopencl as cl  # noqa: PLC0415 (slow to import)

        from phy.engines.opencl import _program, _trial  # noqa: PLC0415

        variant, programs = (link.decoder.rule, link.decoder.schedule), self._programs
        with self._building:
            if (key := (device, variant)) not in programs:
                _warn_of(device, link.decoder.rule)
                try:
                    built = _program.Program(_devices.find(device), *variant)
                    _trial.try_out(built, name, *variant)
                    programs[key] = built
                except (cl.Error, EngineError, OSError, sqlite3.Error) as error:
                    own = isinstance(error, EngineError)
                    programs[key] = EngineError(str(error)) if own else _failure(name, error)
            if isinstance(found := programs[key], EngineError):
                raise found
            return found

    def decode(self, link: Link, frames: range, seed: Seed, device: str) -> Outcomes:
        name, stopped = f"{device} ({_devices.find(device).name.strip()})", self._stopped
        import pyopencl as cl  # noqa: PLC0415

        program = self._program(link, device, name)
        try:
            return program.decode(program.plan(link, seed), frames, stopped)
        except cl.Error as error:
            self._programs = {}  # A lost device needs a new context.
            raise _failure(name, error) from None

    def stop(self) -> None:
        self._stopped.set()
        self._stopped, self._programs = threading.Event(), {}
