"""The OpenCL engine: the fast engine's arithmetic, in a kernel for GPUs."""

import sqlite3
import threading
import warnings
from typing import TYPE_CHECKING

from phy._decoder import CheckRule, UpdateOrder
from phy._link import Link
from phy.engines._engine import FLOAT_RULES, Devices, EngineError, Outcomes, Support
from phy.engines._keys import FrameNumbers, Seed
from phy.engines.opencl import _devices

if TYPE_CHECKING:
    from phy.engines.opencl._program import Program

_JOBS_PER_GPU = 4  # A search's jobs are small, and one alone would leave a GPU idle.
_JOBS_ON_THE_CPU = 2  # The driver uses all cores, and the second job hides the host's work.
_LONGEST_QUOTE = 1500  # characters of a driver's error, which may hold a whole build log
_WAYS_OUT = "or use --engine sionna, or --engine fast with --device cpu"


def _failure(name: str, error: Exception) -> EngineError:
    """Return an error that names the device, the likely cause of its failure, and the remedy."""
    text = " ".join(str(error).split())[:_LONGEST_QUOTE]
    if isinstance(error, OSError | sqlite3.Error):  # The caller imported PyOpenCL with its caches.
        cause = "cannot use PyOpenCL's cache"
        remedy = "Set PYOPENCL_NO_CACHE=1"
    elif "clBuildProgram" in text:
        cause = "cannot build the kernel"
        remedy = "Update its OpenCL driver"
    elif "MEM" in text.upper() and "INVALID_MEM" not in text:
        cause = "is out of memory"
        remedy = "Stop other programs on it"
    else:  # A reset shows as OUT_OF_RESOURCES or as a lost queue, depending on the driver.
        cause = "failed, was reset or ran out of resources"
        remedy = "Check it and its driver"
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


def _build(device: str, name: str, rule: CheckRule, order: UpdateOrder) -> "Program | EngineError":
    """Return a program that has passed its trial on the device, or the reason why there is none."""
    import pyopencl as cl  # noqa: PLC0415 (slow to import)

    from phy.engines.opencl import _program, _trial  # noqa: PLC0415

    try:
        program = _program.Program(_devices.find(device), rule, order)
        _trial.try_out(program, name, rule, order)
    except EngineError as error:
        return EngineError(str(error))
    except (cl.Error, OSError, sqlite3.Error) as error:
        return _failure(name, error)
    return program


class OpenCL:
    """The `Backend` that keeps a built program for each device, check rule and schedule."""

    chunk_work = 2**31  # some tens of milliseconds, if a GPU does a few million frames a second
    uses_gpus = True
    support = Support(
        (*FLOAT_RULES, CheckRule.FIXED_POINT, CheckRule.FIXED_POINT_HOLD),
        takes_fades=False,  # It draws its own.
    )

    def __init__(self) -> None:
        self._programs: dict[object, Program | EngineError] = {}
        self._building = threading.Lock()
        self._stopped = threading.Event()

    def devices(self) -> Devices:
        return _devices.describe()

    def workers(self, device: str, threads: int) -> list[str]:
        if device == "cpu":
            return [device] * _JOBS_ON_THE_CPU
        if device != "all":
            return [device] * _JOBS_PER_GPU
        usable, _ = _devices.survey()
        gpus = [name for name in usable if name != "cpu"]
        # With no GPU this names the first, whose absence is then an error.
        return (gpus or ["gpu:0"]) * _JOBS_PER_GPU

    def _program(self, link: Link, device: str, name: str) -> "Program":
        """Return the link's program, which is built once. Jobs that waited share its failure."""
        decoder = link.decoder
        key = (device, decoder.rule, decoder.schedule)
        programs = self._programs  # Another thread may replace it meanwhile.
        with self._building:
            if key not in programs:
                _warn_of(device, decoder.rule)
                programs[key] = _build(device, name, decoder.rule, decoder.schedule)
            program = programs[key]
        if isinstance(program, EngineError):
            raise program
        return program

    def decode(self, link: Link, frames: FrameNumbers, seed: Seed, device: str) -> Outcomes:
        assert isinstance(frames, range)  # Only early decoding, which it lacks, leaves gaps.
        name = f"{device} ({_devices.find(device).name.strip()})"
        stopped = self._stopped  # `stop` sets this one, and leaves a new one for later jobs.
        import pyopencl as cl  # noqa: PLC0415 (`find` must be the first to load it)

        program = self._program(link, device, name)
        try:
            return program.decode(program.plan(link, seed), frames, stopped)
        except cl.Error as error:
            self._programs = {}  # A lost device needs a new context.
            raise _failure(name, error) from None

    def stop(self) -> None:
        self._stopped.set()
        self._stopped = threading.Event()
        self._programs = {}
