"""A link as the arrays that the kernels read."""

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


class Tables(NamedTuple):
    link: NDArray[np.void]  # see link.cl
    levels: NDArray[np.float32]  # a binary channel's values, or the levels of an axis
    checks: NDArray[np.uint32]  # this and the rest: see decode.cl
    check_variables: NDArray[np.uint16]
    variables: NDArray[np.uint32]
    variable_edges: NDArray[np.uint32]

    @property
    def state_bytes(self) -> int:
        """Of one frame."""
        bits = int(self.link["k"]) + len(self.checks)
        return 4 * (len(self.check_variables) + len(self.variables) + bits)

    @property
    def unrolled_edges(self) -> int:
        """Of the smallest kernel that holds every check."""
        return min(edges for edges in CHECK_EDGES if edges >= (self.checks % 256).max())


def _spaced(degrees: Indices, z: int) -> tuple[NDArray[np.uint32], Indices, int]:
    """The nodes, the place of each of their edges in turn, and the room that those take."""
    nodes = np.arange(len(degrees))
    room = z * np.maximum.reduceat(degrees, nodes[::z])
    first = (np.cumsum(room) - room)[nodes // z] + nodes % z
    places = np.repeat(first - z * (np.cumsum(degrees) - degrees), degrees)
    places += z * np.arange(len(places))
    return (256 * first + degrees).astype(np.uint32), places, int(room.sum())


def _float_below(value: float) -> np.float32:
    """Compares with any float32 as the exact value would, under <= and >."""
    near = np.float32(value)
    return near if float(near) <= value else np.nextafter(near, np.float32(-np.inf))


def _fixed_point_fields(code: Code, checks: int) -> dict[str, Any]:
    """A belief above 0 is right, and any other is wrong whatever the payload."""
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


def tables_of(link: Link, seed: Seed) -> Tables:
    code, decoder, keys = link.code, link.decoder, frame_keys(link, seed)
    graph, z = decoding_graph(code), code.lifting_size
    checks, places, room = _spaced(graph.check_degrees, z)
    check_variables = np.zeros(room, np.uint16)
    check_variables[places] = graph.edge_variables
    variables, own, size = _spaced(graph.variable_degrees, z)
    variable_edges = np.zeros(size, np.uint32)
    # 16-bit keys get NumPy's radix sort, and a search builds thousands of tables.
    variable_edges[own] = places[np.argsort(graph.edge_variables.astype(np.uint16), kind="stable")]

    (levels, _, certain), (settled, tie_low, tie_high) = levels_of(link), thresholds(decoder.rule)
    fields: dict[str, Any] = {
        "k": code.k,
        "z": z,
        "variables": len(variables),
        "checks": len(checks),
        "layer": z if decoder.schedule is UpdateOrder.LAYERED else len(checks),
        "rows": np.arange(_MOST_ROWS),
        "steps": 1,
        "edges": room,
        "coded": code.n,
        "distinct": code.buffer_bits,
        "iterations": decoder.iterations,
        "correction": decoder.correction,
        "certain": certain,
        "settled": _float_below(settled),
        "tie_low": -_float_below(-tie_low),
        "tie_high": _float_below(tie_high),
        "threefry": keys.threefry,
    }
    fields["key_high"], fields["key_low"] = divmod(int(keys.splitmix), 2**32)
    if isinstance(link.channel, Radio):
        fields |= axes_of(link.n, link.channel)._asdict()
        del fields["antennas"]  # The engine takes one only.
        fields["counter_bits"] = (-(-fields["axes"] // 64) * 16 - 1).bit_length()
        levels = axis_levels(link.channel.modulation).astype(np.float32)
    else:
        fields["p_high"], fields["p_low"] = divmod(int(link.p * 2**64), 2**32)
        fields["copies"] = -(-code.n // code.buffer_bits)
    if decoder.rule is CheckRule.FIXED_POINT:
        fields |= _fixed_point_fields(code, len(checks))
        levels = (
            levels
            if isinstance(link.channel, Radio)
            else quantised(levels, code).astype(np.float32)
        )
    packed = np.zeros((), link_type())
    for name, value in fields.items():
        packed[name] = value
    return Tables(packed, levels, checks, check_variables, variables, variable_edges)
