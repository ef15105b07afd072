"""Prepares a link for the kernel, and runs it."""

import functools
import math
import threading

import numpy as np

from phy._link import Link
from phy.channels import Radio
from phy.engines._engine import Outcomes
from phy.engines._graph import CORE_ROWS, sent_bits
from phy.engines._jit import LANES
from phy.engines._keys import Seed
from phy.engines._levels import KNOWN, levels_of, thresholds
from phy.engines.fast._demap import channel_values
from phy.engines.fast._kernel import IDLE, Lanes, Rules, State, decoder_kernel
from phy.engines.fast._layout import Layout, frames_at_once, lay_out
from phy.engines.frames import Noise, draw_frames

_BATCH_VALUES = 2**17  # A radio link's frames are drawn about this many bits at a time.
_compiling = threading.Lock()


def _aligned(floats: int) -> Lanes:
    """Zeros that start on a cache line, so that no whole vector straddles two."""
    room = np.zeros(floats + 16, np.float32)
    skip = -room.ctypes.data % 64 // 4
    return room[skip : skip + floats]


def prepare(link: Link, *, stop_early: bool = True) -> tuple[Layout, Rules, State]:
    code = link.code
    layout = lay_out(code, frames_at_once(code, link.decoder.schedule), link.decoder.schedule)
    levels, tallies, certain = levels_of(link)
    settled, tie_low, tie_high = thresholds(link.decoder.rule)
    rules = Rules(
        k=link.k,
        iterations=link.decoder.iterations,
        correction=link.decoder.correction,
        sent=layout.bits[sent_bits(code)],
        levels=levels,
        settled=settled if stop_early else math.inf,
        tie_low=tie_low,
        tie_high=tie_high,
    )
    beliefs, core = layout.columns * layout.stride, (layout.columns + layout.leaves) * layout.stride
    state = State(
        tallies=np.zeros(core, np.int16),
        channel=_aligned(core + LANES),
        beliefs=_aligned(beliefs),
        messages=_aligned(layout.entries * layout.stride),
        fresh=_aligned(LANES).view(np.int32),
        weakest=_aligned(LANES),
        frame=np.full(layout.frames, IDLE, np.int64),
        iteration=np.zeros(layout.frames, np.int64),
    )
    state.channel[:beliefs], state.channel[core:] = KNOWN, certain
    places = layout.bits // layout.frames
    state.tallies.reshape(-1, layout.frames)[places] = tallies[:, None]
    state.channel.reshape(-1, layout.frames)[places] = levels[tallies, None]
    return layout, rules, state


def decode(link: Link, frames: range, seed: Seed, *, stop_early: bool = True) -> Outcomes:
    """Which of the frames end with a wrong information bit."""
    layout, rules, state = prepare(link, stop_early=stop_early)
    with _compiling:  # Two threads must not each build and compile their own kernel.
        kernel = decoder_kernel(link.decoder.rule, link.decoder.schedule, layout.frames == LANES)
    run = functools.partial(kernel, layout, rules, state)
    failed, size = np.empty(len(frames), np.bool_), len(frames)
    if isinstance(link.channel, Radio):  # Enough that the last frames' idle slots do not matter.
        size = max(32 * layout.frames, _BATCH_VALUES // link.coded_bits)
    for start in range(0, len(frames), size):
        drawn = draw_frames(link, seed, frames[start : start + size], signs=False)
        none = np.empty((len(drawn.payloads), 0), np.uint64)
        if isinstance(drawn, Noise):
            variables = link.k + CORE_ROWS * link.code.lifting_size
            flips, values = none, channel_values(link, drawn, variables, len(layout.bits))
        else:
            flips, values = drawn.flips, none.astype(np.float32)
        run(flips, values, drawn.payloads, failed[start : start + size])
    return failed
