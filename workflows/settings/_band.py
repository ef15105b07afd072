"""The carrier, its bandwidth part, and the PRBs in it that a grant may take."""

from typing import NamedTuple

from phy.nr import MOST_PRBS, SPACINGS, carrier_prbs
from workflows.settings._read import Values, read

_BANDWIDTH_IN_HZ = 1000  # A bandwidth below this was meant in MHz.


class Carrier(NamedTuple):
    bandwidth: float  # Hz
    prbs: int


class Band(NamedTuple):
    """Where a grant may lie, in PRBs."""

    bwp: int  # the size of the bandwidth part
    first_prb: int  # where a grant starts in it, counted from 0
    prbs: int  # the most that a grant may take


def parse_carrier(values: Values, spacing: int) -> Carrier | None:
    """Return the carrier of --bandwidth at this spacing in kHz, or None if that is not given."""
    bandwidth = read(values, "bandwidth")
    if bandwidth is None:
        return None
    megahertz = bandwidth if bandwidth < _BANDWIDTH_IN_HZ else bandwidth / 1e6
    prbs_by_megahertz = carrier_prbs(spacing, read(values, "carrier"))
    if megahertz in prbs_by_megahertz:
        return Carrier(1e6 * megahertz, prbs_by_megahertz[int(megahertz)])

    nearest = min(prbs_by_megahertz, key=lambda legal: abs(legal - megahertz))
    advice = f"The nearest is --bandwidth {nearest}MHz"
    other_spacings = [str(other) for other in SPACINGS if megahertz in carrier_prbs(other)]
    if other_spacings:
        advice += f"; or use --scs {' or '.join(other_spacings)}"
    raise ValueError(f"A carrier at {spacing} kHz has no bandwidth of {megahertz:g} MHz. {advice}.")


def parse_band(values: Values, carrier: Carrier | None) -> Band:
    """Return where a grant may lie. By default that is anywhere in the bandwidth part."""
    first_prb = read(values, "first_prb")
    prbs = read(values, "prbs")
    size, band_name = _bandwidth_part(read(values, "bwp"), carrier, first_prb, prbs)
    if first_prb >= size:
        raise ValueError(
            f"first_prb={first_prb} lies beyond the {band_name}'s {size} PRBs, which count from 0. "
            f"Use --first-prb {max(0, size - (prbs or 1))} or less."
        )
    room = size - first_prb
    if prbs and prbs > room:
        place = f" from PRB {first_prb}" if first_prb else ""
        advice = f"Use --prbs {room}"
        if prbs <= size:
            advice += f", or --first-prb {size - prbs}"
        raise ValueError(
            f"prbs={prbs}{place} is more than the {band_name}'s {size} hold. {advice}."
        )
    return Band(size, first_prb, prbs or room)


def _bandwidth_part(
    bwp: int | None, carrier: Carrier | None, first_prb: int, prbs: int | None
) -> tuple[int, str]:
    """Return the bandwidth part's size in PRBs, and what errors should call it."""
    if bwp:
        if carrier and bwp > carrier.prbs:
            raise ValueError(
                f"bwp={bwp} is more than the carrier's {carrier.prbs} PRBs. Use --bwp "
                f"{carrier.prbs}."
            )
        return bwp, "bandwidth part"
    if carrier:
        return carrier.prbs, "carrier"
    if prbs is None:
        raise ValueError(
            "The band is missing. Give the carrier, as in --bandwidth 20MHz, or --prbs."
        )
    return min(first_prb + prbs, MOST_PRBS), "bandwidth part"  # the smallest that holds the grant
