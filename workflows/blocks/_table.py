"""A table of blocklengths, its codes and its schedules as a result states them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aoi.schedules import Schedule, rows_sent
from codebook import Codebook, NamedTable
from phy import Link
from phy.channels import BITS_PER_SYMBOL, ChannelFacts
from workflows.goals import Goal
from workflows.results import CodeParameters, Entry, Measurement, Shape
from workflows.searching import Measured
from workflows.settings import Offer


def _coded_bits(source: NamedTable, n: int, modulation: str | None) -> int | None:
    """Return the coded bits of n channel uses, or None if the modulation is not known."""
    bits_per_use = 1 if source.p is not None else BITS_PER_SYMBOL.get(modulation or "")
    return None if bits_per_use is None else n * bits_per_use


def _entries(source: NamedTable, confidence: float) -> list[Entry]:
    """Return the table's rows, with limits on ε if they were counted."""
    table = source.table
    arrays: dict[str, Any] = {
        "n": table.n,
        "epsilon": table.epsilon,
        "frames": table.frames,
        "errors": table.errors,
        "modulation": table.modulation,
    }
    if table.frames is not None:
        arrays["epsilon_low"], arrays["epsilon_high"] = table.intervals(confidence)
        arrays["joint_low"], arrays["joint_high"] = table.intervals(confidence, joint=True)
    columns = {name: array.tolist() for name, array in arrays.items() if array is not None}
    if table.survival is not None:
        columns["undecoded"] = [table.undecoded(row) for row in range(len(table))]
        columns["mean_decoding_time"] = table.mean_decoding_time.tolist()
    if source.origins:
        columns["origin"] = source.origins
    entries = []
    for row in range(len(table)):
        fields = {name: column[row] for name, column in columns.items()}
        coded_bits = _coded_bits(source, fields["n"], fields.get("modulation"))
        entries.append(Entry(**fields, coded_bits=coded_bits))
    return entries


def describe(measured: Measured, goal: Goal) -> Measurement:
    """Return the part of a result that states the table, its channel, and how it was made."""
    source = measured.source
    offer = measured.offer
    allocation = None
    if offer and offer.allocation:
        allocation = Shape.of(offer.allocation, offer.spacing)
    return Measurement(
        name=source.name,
        k=source.k,
        **vars(ChannelFacts.of(source)),
        alpha=goal.stated.alpha,
        confidence=goal.confidence,
        simulation=measured.simulation,
        searched=source.table.searched,
        allocation=allocation,
        decode_every=source.table.decode_every,
        table=_entries(source, goal.confidence),
    )


def _parameters(link: Link) -> CodeParameters:
    code = link.code
    return CodeParameters(
        k=link.k,
        n=link.n,
        rate=code.k / code.n,
        base_graph=code.base_graph,
        lifting_size=code.lifting_size,
        filler_bits=code.filler_bits,
        repeated_bits=max(0, code.n - code.buffer_bits),
        modulation=link.channel.label or None,
        coded_bits=code.n,
    )


def codes_of(
    offer: Offer | None, table: Codebook, period: Sequence[int]
) -> list[CodeParameters] | None:
    """Return the 5G code of each distinct row of a period.

    A user's table has no offer and may be of any code, so it gets None.
    """
    if offer is None:
        return None
    links = offer.links(table.select(np.unique(period)))
    return [_parameters(link) for link in links]


def lengths_of(table: Codebook, schedule: Schedule) -> list[int]:
    """Return the n of each block that a schedule of the table's rows sends."""
    return [int(table.n[row]) for row in rows_sent(schedule)]


def modulations_of(table: Codebook, schedule: Schedule) -> list[str] | None:
    """Return the modulation of each block that a schedule sends, if the table has any."""
    if table.modulation is None:
        return None
    return [str(table.modulation[row]) for row in rows_sent(schedule)]
