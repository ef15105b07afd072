"""The fast engine: prepares a link for the kernel, and runs it."""

import math
import threading

import numpy as np
from numpy.typing import NDArray

from phy._link import Link
from phy.channels import Radio
from phy.engines._graph import Indices, decoding_graph, sent_bits
from phy.engines._jit import LANES
from phy.engines.fast._demap import channel_values
from phy.engines.fast._kernel import IDLE, Lanes, Layout, Offsets, Runs, State, decoder_kernel
from phy.engines.fast._rules import LLR_LIMIT, RULES
from phy.engines.frames import Flips, Noise, draw_frames

_TIE_LLR = 1e-6  # Sionna's float32 check node cannot send less.
_BATCH_VALUES = 2**18  # A radio link's frames are drawn this many bits at a time.
_compiling = threading.Lock()


def _lanes(items: int) -> Lanes:
    """Zeros that start on a cache line, so that no vector straddles two."""
    room = np.zeros(items * LANES + 16, np.float32)
    skip = -room.ctypes.data % 64 // 4
    return room[skip : skip + items * LANES]


def _offsets(items: Indices) -> Offsets:
    return (items * LANES).astype(np.uint32)


def _runs(degrees: Indices) -> Runs:
    starts = np.flatnonzero(np.diff(degrees, prepend=-1))
    return np.column_stack([degrees[starts], np.diff(starts, append=len(degrees))])


def prepare(link: Link, *, stop_early: bool = True) -> tuple[Layout, State]:
    graph, rule, sent = decoding_graph(link.code), RULES[link.decoder.rule], sent_bits(link.code)
    degrees = graph.check_degrees
    variables, leaves = len(graph.variable_degrees), len(degrees) - graph.core_checks

    # Levels: beliefs for each possible tally, then votes for each, then the vote of a certain
    # bit, which stands in as the leaf of every core check.
    copies = np.bincount(sent, minlength=variables + leaves)
    most = int(copies.max())
    p = getattr(link, "p", 0.5)
    llr = math.log((1 - p) / p) if p > 1e-12 else LLR_LIMIT
    llrs = np.clip(llr * np.arange(-most, most + 1), -LLR_LIMIT, LLR_LIMIT)
    levels = np.concatenate([rule.belief_of(llrs), rule.vote_of(np.append(llrs, LLR_LIMIT))])
    tallies = np.append(copies + most, len(levels) - 1)
    tallies[variables:-1] += len(llrs)
    check_leaves = np.append(np.full(graph.core_checks, leaves), np.arange(leaves)) + variables

    settled, tie_low, tie_high = rule.belief_of(np.array([rule.settled_llr, -_TIE_LLR, _TIE_LLR]))
    layout = Layout(
        k=link.k,
        iterations=link.decoder.iterations,
        correction=link.decoder.correction,
        check_runs=_runs(degrees),
        check_leaves=_offsets(check_leaves),
        edge_variables=_offsets(graph.edge_variables),
        variable_runs=_runs(graph.variable_degrees),
        variables=_offsets(graph.variables),
        variable_edges=_offsets(graph.variable_edges),
        sent=_offsets(sent),
        levels=levels.astype(np.float32),
        settled=float(settled) if stop_early else math.inf,
        tie_low=float(tie_low),
        tie_high=float(tie_high),
    )
    state = State(
        tallies=np.repeat(tallies.astype(np.int16), LANES),
        channel=_lanes(len(tallies)),
        beliefs=_lanes(variables),
        messages=_lanes(len(graph.edge_variables)),
        fresh=_lanes(1),
        weakest=_lanes(1),
        frame=np.full(LANES, IDLE, np.int64),
        iteration=np.zeros(LANES, np.int64),
    )
    state.channel.reshape(-1, LANES)[:] = layout.levels[tallies, None]
    return layout, state


def decode(link: Link, frames: range, seed: int, *, stop_early: bool = True) -> NDArray[np.bool_]:
    """Which of the frames end with a wrong information bit."""
    with _compiling:  # Two threads must not each build and compile their own kernel.
        kernel = decoder_kernel(link.decoder.rule, link.decoder.schedule)
    layout, state = prepare(link, stop_early=stop_early)
    failed = np.empty(len(frames), np.bool_)
    channel = link.channel
    size = max(128, _BATCH_VALUES // link.coded_bits) if isinstance(channel, Radio) else len(frames)
    for start in range(0, len(frames), size):
        drawn = draw_frames(link, seed, frames[start : start + size], signs=False)
        flips, values = (np.empty((len(drawn.payloads), 0), t) for t in (np.uint64, np.float32))
        if isinstance(drawn, Noise) and isinstance(channel, Radio):
            values = channel_values(
                link, channel, drawn, len(layout.variables), len(state.channel) // LANES - 1
            )
        elif isinstance(drawn, Flips):
            flips = drawn.flips
        kernel(layout, state, flips, values, drawn.payloads, failed[start : start + size])
    return failed
