"""Prepares a link for the kernel, and runs it."""

import math
import threading

import numpy as np

from phy._link import Link
from phy.channels import Radio
from phy.engines._engine import Outcomes
from phy.engines._graph import CORE_ROWS, sent_bits
from phy.engines._jit import LANES
from phy.engines._keys import FrameNumbers, Seed
from phy.engines._levels import KNOWN, levels_of, thresholds
from phy.engines._vector import aligned
from phy.engines.fast._demap import channel_values
from phy.engines.fast._kernel import IDLE, Rules, State, decoder_kernel
from phy.engines.fast._layout import Layout, frames_at_once, lay_out
from phy.engines.frames import Noise, draw_frames

_BATCH_VALUES = 2**17  # A radio link's frames are drawn about this many bits at a time.
# But each slot of the kernel gets at least so many, so that idle slots at the end do not matter.
_FRAMES_PER_SLOT = 32
_compiling = threading.Lock()


def prepare(link: Link, *, stop_early: bool = True) -> tuple[Layout, Rules, State]:
    """Return the kernel's first three arguments: the graph, the constants, and a state at rest.

    Without `stop_early`, a frame gets all its iterations even when its bits have settled.
    """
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
    # The channel values are those of the variables, then the leaves', then the core's stand-in.
    variables_end = layout.columns * layout.stride
    leaves_end = (layout.columns + layout.leaves) * layout.stride
    state = State(
        tallies=np.zeros(leaves_end, np.int16),
        channel=aligned(leaves_end + LANES, np.float32),
        beliefs=aligned(variables_end, np.float32),
        messages=aligned(layout.entries * layout.stride, np.float32),
        fresh=aligned(LANES, np.int32),
        weakest=aligned(LANES, np.float32),
        frame=np.full(layout.frames, IDLE, np.int64),
        iteration=np.zeros(layout.frames, np.int64),
    )
    state.channel[:variables_end] = KNOWN  # It stays where no bit is placed, as for fillers.
    state.channel[leaves_end:] = certain
    # Every slot starts from a frame with no flips.
    places = layout.bits // layout.frames
    state.tallies.reshape(-1, layout.frames)[places] = tallies[:, None]
    state.channel.reshape(-1, layout.frames)[places] = levels[tallies, None]
    return layout, rules, state


def decode(link: Link, frames: FrameNumbers, seed: Seed, *, stop_early: bool = True) -> Outcomes:
    """Return which of the frames end with a wrong information bit."""
    layout, rules, state = prepare(link, stop_early=stop_early)
    with _compiling:  # Two threads must not each build and compile their own kernel.
        kernel = decoder_kernel(link.decoder.rule, link.decoder.schedule, layout.frames == LANES)
    batch = len(frames)
    if isinstance(link.channel, Radio):
        batch = max(_FRAMES_PER_SLOT * layout.frames, _BATCH_VALUES // link.coded_bits)
    failed = np.empty(len(frames), np.bool_)
    for start in range(0, len(frames), batch):
        part = slice(start, start + batch)
        drawn = draw_frames(link, seed, frames[part], signs=False)
        # The kernel takes both flips and channel values. The unused one has no columns.
        unused = (len(drawn.payloads), 0)
        if isinstance(drawn, Noise):
            variables = link.k + CORE_ROWS * link.code.lifting_size
            flips = np.empty(unused, np.uint64)
            values = channel_values(link, drawn, variables, len(layout.bits))
        else:
            flips = drawn.flips
            values = np.empty(unused, np.float32)
        kernel(layout, rules, state, flips, values, drawn.payloads, failed[part])
    return failed
