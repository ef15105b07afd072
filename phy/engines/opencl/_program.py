"""The compiled kernels of one rule and schedule on one device, and how they are launched."""

import collections
import functools
import math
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
_SMALLEST_GPU_GROUP = 64  # work-items
_SPARE_LOCAL_BYTES = 256  # for a group's records of its slots, and for alignment
_CHECKS_PER_WORK_ITEM = 4  # A group gets no more slots than give each item so many in a layer.
_GROUPS_PER_UNIT = 8  # the most that a launch has for each compute unit
_BUFFER_BYTES = 2**26  # The standard promises allocations of 128 MB.
# A display's watchdog ends a launch after about 2 s. So a link's first launch does at worst this
# many edge updates per compute unit,
_FIRST_LAUNCH_WORK = 2**23
# and later ones are sized by the clock to take this long,
_LAUNCH_SECONDS = 0.1
# but have at most so many times the frames of the one that was timed.
_MAX_LAUNCH_GROWTH = 4
_QUEUED_LAUNCHES = 2  # One runs and one waits, so that the device is never idle.
_POLL_SECONDS = 0.0005  # Short beside a launch, and the next launch is queued already.

warnings.filterwarnings("ignore", category=cl.CompilerWarning)  # Drivers log idle remarks.


def _power_of_two(most: int) -> int:
    """Return the largest power of two up to `most`, and at least 1."""
    return 1 << (max(1, most).bit_length() - 1)


def _sleep_until(event: Any) -> None:
    """Wait for an event asleep. A GPU driver's own wait may spin a core, as NVIDIA's does."""
    while event.command_execution_status > cl.command_execution_status.COMPLETE:
        time.sleep(_POLL_SECONDS)


@dataclass
class _Plan:
    """A link's tables on the device, and the shape of the launches that decode it."""

    buffers: list[Any]  # the fields of `Tables`, in their order
    radio: bool  # whether noise is drawn, and not bit flips
    drawers: int  # work-items that draw a frame
    drawn_bytes: int  # of a frame
    space: str  # the memory that holds the frames' state: "local" or "global"
    unrolled_edges: int  # the most edges of a check that the chosen kernel takes
    slots: int  # frames that a work-group decodes at once
    group_size: int  # work-items of a group
    group_bytes: int  # the state of a group's frames
    launch: int  # frames in a launch. It is adjusted as launches are timed.


class Program:
    """The built kernels of one check rule and schedule, on one device.

    Threads may share it. Each has a queue of its own, so the device need not wait for one.
    `exact` says whether the device's arithmetic is that of the fast engine, bit for bit.
    """

    def __init__(
        self,
        device: Any,
        rule: CheckRule,
        order: UpdateOrder,
        *,
        group_size: int = GROUP_SIZE,
        local_bytes: int = LOCAL_BYTES,
    ) -> None:
        self._device = device
        self._context = cl.Context([device])
        self._setting_arguments = threading.Lock()
        self._per_thread = threading.local()  # its queue and its buffers
        self.plan = functools.lru_cache(maxsize=32)(self._plan)

        self.exact = _devices.is_exact(device)
        options = ["-cl-std=CL1.2"]
        if _devices.divides_exactly(device):  # The flag is an error on any other device.
            options += ["-cl-fp32-correctly-rounded-divide-sqrt", "-DEXACT_DIVISION"]
        program = cl.Program(self._context, source(rule, order)).build(options)
        self._kernels = {kernel.function_name: kernel for kernel in program.all_kernels()}

        largest_groups = self._ask_kernels(cl.kernel_work_group_info.WORK_GROUP_SIZE)
        self._group_size = _power_of_two(
            min(group_size, device.max_work_item_sizes[0], *largest_groups)
        )
        taken_bytes = max(self._ask_kernels(cl.kernel_work_group_info.LOCAL_MEM_SIZE))
        allowed_bytes = min(local_bytes, device.local_mem_size)
        self._local_bytes = allowed_bytes - taken_bytes - _SPARE_LOCAL_BYTES

    def _ask_kernels(self, query: int) -> list[int]:
        """Return each kernel's answer to a query of clGetKernelWorkGroupInfo."""
        kernels = self._kernels.values()
        return [kernel.get_work_group_info(query, self._device) for kernel in kernels]

    @property
    def _is_on_cpu(self) -> bool:
        return bool(self._device.type & cl.device_type.CPU)

    def _group_shape(self, tables: Tables) -> tuple[str, int, int]:
        """Return a group's memory space, slots and work-items: enough slots to keep those busy."""
        checks_in_a_layer = int(tables.link["layer"])
        slots_that_fit = self._local_bytes // tables.state_bytes
        useful_slots = _CHECKS_PER_WORK_ITEM * self._group_size // checks_in_a_layer
        slots = _power_of_two(min(slots_that_fit, MOST_SLOTS, self._group_size, useful_slots))

        work_items = self._group_size
        if not self._is_on_cpu:  # PoCL would compile each size anew.
            one_for_each_check = _power_of_two(2 * checks_in_a_layer * slots - 1)  # rounded up
            work_items = min(work_items, max(_SMALLEST_GPU_GROUP, one_for_each_check))
        space = "local" if slots_that_fit > 0 else "global"
        return space, slots, work_items

    def _plan(self, link: Link, seed: Seed, *, space: str = "") -> _Plan:
        """Copy a link's tables to the device. `space` overrides the choice of memory."""
        tables = tables_of(link, seed)
        flags = cl.mem_flags.READ_ONLY | cl.mem_flags.COPY_HOST_PTR
        usual_space, slots, work_items = self._group_shape(tables)
        is_radio = int(tables.link["axes"]) > 0
        edge_updates = len(tables.check_variables) * link.decoder.iterations  # of a frame
        return _Plan(
            buffers=[cl.Buffer(self._context, flags, hostbuf=table.tobytes()) for table in tables],
            radio=is_radio,
            drawers=1 << int(tables.link["counter_bits"]),
            # A float for each coded bit, or its flips in words of 64 bits.
            drawn_bytes=4 * link.coded_bits if is_radio else 8 * math.ceil(link.coded_bits / 64),
            space=space or usual_space,
            unrolled_edges=tables.unrolled_edges,
            slots=slots,
            group_size=work_items,
            group_bytes=slots * tables.state_bytes,
            launch=self._device.max_compute_units * max(1, _FIRST_LAUNCH_WORK // edge_updates),
        )

    def _buffer(self, name: str, size: int) -> Any:
        """Return this thread's buffer of this name, of at least `size` bytes. It is kept."""
        buffer = getattr(self._per_thread, name, None)
        if buffer is None or buffer.size < size:
            buffer = cl.Buffer(self._context, cl.mem_flags.READ_WRITE, size)
            setattr(self._per_thread, name, buffer)
        return buffer

    def _zeros(self, name: str, size: int) -> Any:
        """Return that buffer, with the clearing of its first `size` bytes queued."""
        buffer = self._buffer(name, size)
        cl.enqueue_fill_buffer(self._per_thread.queue, buffer, np.uint32(0), 0, size)
        return buffer

    def enqueue(self, name: str, groups: int, size: int, *arguments: Any) -> Any:
        """Queue a kernel on so many work-groups of `size` items, and return its event."""
        kernel = self._kernels[name]
        with self._setting_arguments:  # A kernel's arguments are shared until it is queued.
            kernel.set_args(*arguments)
            queue = self._per_thread.queue
            return cl.enqueue_nd_range_kernel(queue, kernel, (groups * size,), (size,))

    def _launch(self, plan: _Plan, frames: range, failed: Any, offset: int) -> Any:
        """Queue the drawing and decoding of these frames, and return the decoding's event.

        Their outcomes go into the buffer `failed`, a bit each, from bit `offset` on.
        """
        link, levels, *graph = plan.buffers
        drawn = self._buffer("drawn", len(frames) * plan.drawn_bytes)
        frame_arguments = (link, levels, np.uint64(frames.start), np.uint32(len(frames)), drawn)
        drawing_kernel = "draw_radio" if plan.radio else "draw_flips"
        drawing_groups = math.ceil(len(frames) * plan.drawers / self._group_size)
        self.enqueue(drawing_kernel, drawing_groups, self._group_size, *frame_arguments)

        most_groups = _GROUPS_PER_UNIT * self._device.max_compute_units
        groups = min(math.ceil(len(frames) / plan.slots), most_groups)
        states = cl.LocalMemory(plan.group_bytes)
        if plan.space == "global":
            groups = min(groups, 2 * _BUFFER_BYTES // plan.group_bytes)
            states = self._buffer("states", groups * plan.group_bytes)
        frames_taken = self._zeros("taken", 4)  # the counter from which slots take their next frame
        log2_slots = np.uint32(plan.slots.bit_length() - 1)
        return self.enqueue(
            f"decode_{plan.space}_{plan.unrolled_edges}",
            groups,
            plan.group_size,
            *frame_arguments,
            *graph,
            frames_taken,
            failed,
            np.uint32(offset),
            log2_slots,
            states,
        )

    def _resize_launches(self, plan: _Plan, frames: int, seconds: float) -> None:
        """Bring the plan's launches nearer to _LAUNCH_SECONDS, after one of so many frames."""
        growth = min(_MAX_LAUNCH_GROWTH, _LAUNCH_SECONDS / max(seconds, 1e-6))
        frames_that_fit = int(frames * growth)
        if frames_that_fit > plan.launch or seconds > _LAUNCH_SECONDS:
            plan.launch = max(frames_that_fit, self._device.max_compute_units)

    def decode(
        self, plan: _Plan, frames: range, stopped: threading.Event | None = None
    ) -> Outcomes:
        """Return which of the frames fail. It raises EngineError soon after `stopped` is set."""
        if not hasattr(self._per_thread, "queue"):
            self._per_thread.queue = cl.CommandQueue(self._context)
        queue = self._per_thread.queue
        words = np.empty(math.ceil(len(frames) / 32), np.uint32)  # a bit for each frame
        failed = self._zeros("failed", words.nbytes)

        launched = 0  # frames
        pending: collections.deque[tuple[Any, int]] = collections.deque()  # events and their frames
        last_finish = time.perf_counter()
        while pending or launched < len(frames):
            if stopped is not None and stopped.is_set():
                raise EngineError("The run was stopped.")
            if launched < len(frames) and len(pending) < _QUEUED_LAUNCHES:
                count = min(plan.launch, _BUFFER_BYTES // plan.drawn_bytes)
                part = frames[launched : launched + count]
                pending.append((self._launch(plan, part, failed, launched), len(part)))
                queue.flush()
                launched += len(part)
            else:
                event, count = pending.popleft()
                if not self._is_on_cpu:
                    _sleep_until(event)
                event.wait()  # It raises if the launch failed.
                finish = time.perf_counter()
                self._resize_launches(plan, count, finish - last_finish)
                last_finish = finish

        cl.enqueue_copy(queue, words, failed)
        bits = np.unpackbits(words.view(np.uint8), count=len(frames), bitorder="little")
        return bits.view(np.bool_)
