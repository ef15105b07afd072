"""A link as the arrays that the kernels read."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy._code import Code
from phy._decoder import CheckRule, UpdateOrder
from phy._link import Link
from phy.channels import Radio
from phy.channels._modulation import axis_levels
from phy.engines._axes import axes_of
from phy.engines._graph import Indices, decoding_graph, row_order
from phy.engines._keys import Seed, frame_keys
from phy.engines._levels import levels_of, thresholds
from phy.engines._llr import MOST_BELIEF, offset_of, quantised, steps_of
from phy.engines.opencl._source import CHECK_EDGES, link_type

_MOST_ROWS = 46  # of a base graph
_DEGREE_RANGE = 256  # A node is its first edge times this, plus its degree.


class Tables(NamedTuple):
    """The arrays of one link and seed, in the order of the kernels' arguments."""

    link: NDArray[np.void]  # see link.cl
    levels: NDArray[np.float32]  # a binary channel's values, or the levels of an axis
    checks: NDArray[np.uint32]  # this and the rest: see decode.cl
    check_variables: NDArray[np.uint16]
    variables: NDArray[np.uint32]
    variable_edges: NDArray[np.uint32]

    @property
    def state_bytes(self) -> int:
        """The size of one frame's messages, beliefs and channel values, which are floats."""
        bits = int(self.link["k"]) + len(self.checks)
        return 4 * (len(self.check_variables) + len(self.variables) + bits)

    @property
    def unrolled_edges(self) -> int:
        """The edges of a check in the smallest kernel that holds every check."""
        return min(edges for edges in CHECK_EDGES if edges >= (self.checks % _DEGREE_RANGE).max())


def _lay_out(degrees: Indices, z: int) -> tuple[NDArray[np.uint32], Indices, int]:
    """Place the edges of nodes with these degrees in an array, with each node's edges z apart.

    Return the nodes as decode.cl reads them, the place of each edge, node by node, and the
    array's length. The z nodes of a base graph's row or column share a block of that array.
    """
    nodes = np.arange(len(degrees))
    block_sizes = z * np.maximum.reduceat(degrees, nodes[::z])
    block_starts = np.cumsum(block_sizes) - block_sizes
    first_places = block_starts[nodes // z] + nodes % z
    edges_before = np.cumsum(degrees) - degrees
    # A node's edge j lies at its first place + z·j, where j is the edge's number less edges_before.
    places = np.repeat(first_places - z * edges_before, degrees)
    places += z * np.arange(len(places))
    packed_nodes = (_DEGREE_RANGE * first_places + degrees).astype(np.uint32)
    return packed_nodes, places, int(block_sizes.sum())


def _float_below(value: float) -> np.float32:
    """Return the largest float32 up to `value`. Under <= and > it compares as `value` would."""
    near = np.float32(value)
    return near if float(near) <= value else np.nextafter(near, np.float32(-np.inf))


def _fixed_point_fields(code: Code, checks: int) -> dict[str, Any]:
    """Return the fields of link.cl that the fixed-point decoder sets otherwise.

    A belief above 0 is right, and any other is wrong whatever the payload.
    """
    order = row_order(code.base_graph)
    return {
        "rows": np.resize(order[order * code.lifting_size < checks], _MOST_ROWS),
        "steps": steps_of(code),
        "correction": offset_of(code),
        "certain": MOST_BELIEF,
        "settled": 0,
        "tie_low": 1,
        "tie_high": 0,
    }


def _decoder_fields(link: Link, checks: int, certain: float) -> dict[str, Any]:
    """Return the fields of link.cl that say how to decode. `certain` is a sure bit's vote."""
    decoder = link.decoder
    settled, tie_low, tie_high = thresholds(decoder.rule)
    fields = {
        "layer": link.code.lifting_size if decoder.schedule is UpdateOrder.LAYERED else checks,
        "rows": np.arange(_MOST_ROWS),
        "steps": 1,
        "iterations": decoder.iterations,
        "hold": decoder.rule is CheckRule.FIXED_POINT_HOLD,
        "correction": decoder.correction,
        "certain": certain,
        "settled": _float_below(settled),
        "tie_low": -_float_below(-tie_low),
        "tie_high": _float_below(tie_high),
    }
    if decoder.rule.is_fixed_point:
        fields |= _fixed_point_fields(link.code, checks)
    return fields


def _channel_fields(link: Link, seed: Seed) -> dict[str, Any]:
    """Return the fields of link.cl that say how to draw the frames."""
    keys = frame_keys(link, seed)
    fields: dict[str, Any] = {"threefry": keys.threefry}
    fields["key_high"], fields["key_low"] = divmod(int(keys.splitmix), 2**32)
    if isinstance(link.channel, Radio):
        axes = axes_of(link.n, link.channel)
        fields |= axes._asdict()
        del fields["antennas"]  # The engine takes one only.
        counters = 16 * math.ceil(axes.axes / 64)  # Each serves four axes, in blocks of 64.
        fields["counter_bits"] = (counters - 1).bit_length()
    else:
        fields["p_high"], fields["p_low"] = divmod(int(link.p * 2**64), 2**32)
        fields["copies"] = math.ceil(link.code.n / link.code.buffer_bits)
    return fields


def tables_of(link: Link, seed: Seed) -> Tables:
    """Return all that the kernels need to draw and decode the frames of this link and seed."""
    code = link.code
    graph = decoding_graph(code)
    z = code.lifting_size

    # Messages lie in the order of the checks' edges. A variable's edges point at them.
    checks, message_places, messages = _lay_out(graph.check_degrees, z)
    check_variables = np.zeros(messages, np.uint16)
    check_variables[message_places] = graph.edge_variables
    variables, pointer_places, pointers = _lay_out(graph.variable_degrees, z)
    # 16-bit keys get NumPy's radix sort, and a search builds thousands of tables.
    by_variable = np.argsort(graph.edge_variables.astype(np.uint16), kind="stable")
    variable_edges = np.zeros(pointers, np.uint32)
    variable_edges[pointer_places] = message_places[by_variable]

    levels, _, certain = levels_of(link)
    if isinstance(link.channel, Radio):
        levels = axis_levels(link.channel.modulation).astype(np.float32)
    elif link.decoder.rule.is_fixed_point:
        levels = quantised(levels, code).astype(np.float32)

    fields = {
        "k": code.k,
        "z": z,
        "variables": len(variables),
        "checks": len(checks),
        "edges": messages,
        "coded": code.n,
        "distinct": code.buffer_bits,
        **_decoder_fields(link, len(checks), certain),
        **_channel_fields(link, seed),
    }
    struct = np.zeros((), link_type())
    for name, value in fields.items():
        struct[name] = value
    return Tables(struct, levels, checks, check_variables, variables, variable_edges)
