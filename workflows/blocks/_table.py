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
    bits = 1 if source.p is not None else BITS_PER_SYMBOL.get(modulation or "")
    return bits and n * bits


def describe(measured: Measured, goal: Goal) -> Measurement:
    source, table, offer = measured.source, measured.source.table, measured.offer
    columns: dict[str, Any] = {
        name: getattr(table, name) for name in ("n", "epsilon", "frames", "errors", "modulation")
    }
    if table.frames is not None:
        columns["epsilon_low"], columns["epsilon_high"] = table.intervals(goal.confidence)
        columns["joint_low"], columns["joint_high"] = table.intervals(goal.confidence, joint=True)
    known = {name: values.tolist() for name, values in columns.items() if values is not None}
    known |= {"origin": source.origins} if source.origins else {}
    rows = (dict(zip(known, row, strict=True)) for row in zip(*known.values(), strict=True))
    return Measurement(
        name=source.name,
        k=source.k,
        **vars(ChannelFacts.of(source)),
        alpha=goal.stated.alpha,
        confidence=goal.confidence,
        simulation=measured.simulation,
        searched=table.searched,
        allocation=Shape.of(offer.allocation, offer.spacing)
        if offer and offer.allocation
        else None,
        table=[
            Entry(**row, coded_bits=_coded_bits(source, row["n"], row.get("modulation")))
            for row in rows
        ],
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
    """A user's table may be of any code, so only our own rows get 5G parameters."""
    if offer is None:
        return None
    return list(map(_parameters, offer.links(table.select(np.unique(period)))))


def lengths_of(table: Codebook, schedule: Schedule) -> list[int]:
    """Return the n of each block that a schedule of the table's rows sends."""
    return [int(table.n[row]) for row in rows_sent(schedule)]


def modulations_of(table: Codebook, schedule: Schedule) -> list[str] | None:
    """Return each of those blocks' modulation, if the table has any."""
    if table.modulation is None:
        return None
    return [str(table.modulation[row]) for row in rows_sent(schedule)]
