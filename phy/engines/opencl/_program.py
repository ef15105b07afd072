"""The compiled kernels of one rule and schedule on one device, and how they are launched."""

import collections
import functools
import threading
import time
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyopencl as cl

from phy._decoder import CheckRule, UpdateOrder
from phy._link import Link
from phy.engines._engine import EngineError, Outcomes
from phy.engines._keys import Seed
from phy.engines.opencl import _devices
from phy.engines.opencl._source import MOST_SLOTS, source
from phy.engines.opencl._tables import Tables, tables_of

LOCAL_BYTES = 48 * 1024  # NVIDIA's limit for a work-group; the standard promises 32 kB.
GROUP_SIZE = 256  # AMD's limit
_GROUPS_PER_UNIT = 8
_BUFFER_BYTES = 2**26  # The standard promises allocations of 128 MB.
# A display's watchdog ends a launch after about 2 s. The first of a link does this many edge
# updates per compute unit at worst, and later ones are sized by the clock.
_FIRST_WORK, _LAUNCH_SECONDS, _QUEUED = 2**23, 0.1, 2
_POLL_SECONDS = 0.0005  # Short beside a launch, and the next launch is queued already.

warnings.filterwarnings("ignore", category=cl.CompilerWarning)  # Drivers log idle remarks.


def _power_of_two(most: int) -> int:
    return 1 << (max(1, most).bit_length() - 1)


def _sleep_until(event: Any) -> None:
    """A GPU driver's own wait may spin a core, as NVIDIA's does."""
    while event.command_execution_status > cl.command_execution_status.COMPLETE:
        time.sleep(_POLL_SECONDS)


@dataclass
class Plan:
    """A link on the device. `launch` is the frames in one, which follows their duration."""

    buffers: list[Any]
    radio: bool
    drawers: int  # work-items that draw a frame
    drawn_bytes: int  # of a frame
    space: str  # "local" or "global"
    unrolled_edges: int
    slots: int
    group_size: int
    group_bytes: int
    launch: int


class Program:
    """Threads may share it. Each has a queue of its own, so the device need not wait for one."""

    def __init__(
        self,
        device: Any,
        rule: CheckRule,
        order: UpdateOrder,
        *,
        group_size: int = GROUP_SIZE,
        local_bytes: int = LOCAL_BYTES,
    ) -> None:
        self._device, self._context = device, cl.Context([device])
        self._lock, self._own = threading.Lock(), threading.local()
        self.plan = functools.lru_cache(maxsize=32)(self._plan)
        rounds = _devices.divides_exactly(device)
        self.exact = rounds and bool(device.single_fp_config & cl.device_fp_config.DENORM)
        options = ["-cl-std=CL1.2"]
        if rounds:  # The flag is an error on any other device.
            options += ["-cl-fp32-correctly-rounded-divide-sqrt", "-DEXACT_DIVISION"]
        program = cl.Program(self._context, source(rule, order)).build(options)
        self._kernels = {each.function_name: each for each in program.all_kernels()}

        def asked(name: str) -> list[int]:
            query = getattr(cl.kernel_work_group_info, name)
            return [each.get_work_group_info(query, device) for each in self._kernels.values()]

        most = min(group_size, device.max_work_item_sizes[0], *asked("WORK_GROUP_SIZE"))
        self._group_size = _power_of_two(most)
        spare = max(asked("LOCAL_MEM_SIZE")) + 256  # the slots' books, and alignment
        self._local_bytes = min(local_bytes, device.local_mem_size) - spare

    def _shape(self, tables: Tables) -> tuple[str, int, int]:
        """The memory space, slots and work-items of a group: enough slots to keep those busy."""
        layer, fitting = int(tables.link["layer"]), self._local_bytes // tables.state_bytes
        slots = _power_of_two(
            min(fitting, MOST_SLOTS, self._group_size, 4 * self._group_size // layer)
        )
        size = self._group_size
        if not self._device.type & cl.device_type.CPU:  # PoCL would compile each size anew.
            size = min(size, max(64, _power_of_two(2 * layer * slots - 1)))
        return "local" if fitting > 0 else "global", slots, size

    def _plan(self, link: Link, seed: Seed, *, space: str = "") -> Plan:
        tables, flags = tables_of(link, seed), cl.mem_flags.READ_ONLY | cl.mem_flags.COPY_HOST_PTR
        fitting, slots, size = self._shape(tables)
        axes, work = int(tables.link["axes"]), len(tables.check_variables) * link.decoder.iterations
        return Plan(
            buffers=[cl.Buffer(self._context, flags, hostbuf=each.tobytes()) for each in tables],
            radio=axes > 0,
            drawers=1 << int(tables.link["counter_bits"]),
            drawn_bytes=4 * link.coded_bits if axes else -(-link.coded_bits // 64) * 8,
            space=space or fitting,
            unrolled_edges=tables.unrolled_edges,
            slots=slots,
            group_size=size,
            group_bytes=slots * tables.state_bytes,
            launch=self._device.max_compute_units * max(1, _FIRST_WORK // work),
        )

    def _buffer(self, name: str, size: int) -> Any:
        """This thread's, kept from launch to launch."""
        held = getattr(self._own, name, None)
        if held is None or held.size < size:
            setattr(self._own, name, cl.Buffer(self._context, cl.mem_flags.READ_WRITE, size))
        return getattr(self._own, name)

    def _zeros(self, name: str, size: int) -> Any:
        buffer = self._buffer(name, size)
        cl.enqueue_fill_buffer(self._own.queue, buffer, np.uint32(0), 0, size)
        return buffer

    def enqueue(self, name: str, groups: int, size: int, *arguments: Any) -> Any:
        with self._lock:  # A kernel's arguments are shared until it is queued.
            self._kernels[name].set_args(*arguments)
            return cl.enqueue_nd_range_kernel(
                self._own.queue, self._kernels[name], (groups * size,), (size,)
            )

    def _launch(self, plan: Plan, frames: range, failed: Any, offset: int) -> Any:
        link, levels, *graph = plan.buffers
        drawn = self._buffer("drawn", len(frames) * plan.drawn_bytes)
        shared = link, levels, np.uint64(frames.start), np.uint32(len(frames)), drawn
        groups = -(-len(frames) * plan.drawers // self._group_size)
        self.enqueue(
            "draw_radio" if plan.radio else "draw_flips", groups, self._group_size, *shared
        )
        groups = min(
            -(-len(frames) // plan.slots), _GROUPS_PER_UNIT * self._device.max_compute_units
        )
        states = cl.LocalMemory(plan.group_bytes)
        if plan.space == "global":
            groups = min(groups, 2 * _BUFFER_BYTES // plan.group_bytes)
            states = self._buffer("states", groups * plan.group_bytes)
        shift = np.uint32(plan.slots.bit_length() - 1)
        own = self._zeros("taken", 4), failed, np.uint32(offset), shift, states
        kernel = f"decode_{plan.space}_{plan.unrolled_edges}"
        return self.enqueue(kernel, groups, plan.group_size, *shared, *graph, *own)

    def decode(self, plan: Plan, frames: range, stopped: threading.Event | None = None) -> Outcomes:
        if not hasattr(self._own, "queue"):
            self._own.queue = cl.CommandQueue(self._context)
        words = np.empty(-(-len(frames) // 32), np.uint32)
        failed, done = self._zeros("failed", words.nbytes), 0
        queued: collections.deque[tuple[Any, int]] = collections.deque()
        since = time.perf_counter()
        while queued or done < len(frames):
            if stopped is not None and stopped.is_set():
                raise EngineError("The run was stopped.")
            if done < len(frames) and len(queued) < _QUEUED:
                part = frames[done : done + min(plan.launch, _BUFFER_BYTES // plan.drawn_bytes)]
                queued.append((self._launch(plan, part, failed, done), len(part)))
                self._own.queue.flush()
                done += len(part)
                continue
            event, count = queued.popleft()
            if not self._device.type & cl.device_type.CPU:
                _sleep_until(event)
            event.wait()  # It raises if the launch failed.
            took, since = time.perf_counter() - since, time.perf_counter()
            fitting = int(count * min(4, _LAUNCH_SECONDS / max(took, 1e-6)))
            if fitting > plan.launch or took > _LAUNCH_SECONDS:
                plan.launch = max(fitting, self._device.max_compute_units)
        cl.enqueue_copy(self._own.queue, words, failed)
        bits = np.unpackbits(words.view(np.uint8), count=len(frames), bitorder="little")
        return bits.view(np.bool_)
