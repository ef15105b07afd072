"""The carrier, its bandwidth part, and the PRBs in it that a grant may take."""

from typing import NamedTuple

from phy.nr import MOST_PRBS, SPACINGS, carrier_prbs
from workflows.settings._hopping import Hopping
from workflows.settings._read import Values, read

_BANDWIDTH_IN_HZ = 1000  # A bandwidth below this was meant in MHz.
_SPACING_OF_BOTH_RANGES = 60  # kHz
_NO_HOPPING = Hopping()


class _FrequencyRange(NamedTuple):
    """A range of TS 38.101, table 5.1-1, with the spacings that TS 38.331 allows a BWP in it."""

    name: str
    lowest: float  # Hz
    highest: float  # Hz
    spacings: tuple[int, ...]  # kHz


_FR1 = _FrequencyRange("FR1", 410e6, 7.125e9, (15, 30, 60))
_FR2 = _FrequencyRange("FR2", 24.25e9, 71e9, (60, 120))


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
    frequency = read(values, "carrier")
    in_its_range = carrier_prbs(spacing, frequency)
    # A bandwidth of the other frequency range is taken too, and `range_warnings` objects to it.
    prbs_by_megahertz = carrier_prbs(spacing) | in_its_range
    if megahertz in prbs_by_megahertz:
        return Carrier(1e6 * megahertz, prbs_by_megahertz[int(megahertz)])

    nearest = min(in_its_range, key=lambda legal: abs(legal - megahertz))
    advice = f"The nearest is --bandwidth {nearest}MHz"
    frequency_range = _range_of(frequency)
    spacings = frequency_range.spacings if frequency_range else SPACINGS
    others = [str(other) for other in spacings if megahertz in carrier_prbs(other, frequency)]
    if others:
        advice += f"; or use --scs {' or '.join(others)}"
    raise ValueError(f"A carrier at {spacing} kHz has no bandwidth of {megahertz:g} MHz. {advice}.")


def _range_of(frequency: float | None) -> _FrequencyRange | None:
    """Return the range that holds a frequency in Hz, or None if there is no such range."""
    for frequency_range in (_FR1, _FR2):
        if frequency is not None and frequency_range.lowest <= frequency <= frequency_range.highest:
            return frequency_range
    return None


def _has_bandwidth(frequency_range: _FrequencyRange, spacing: int, carrier: Carrier) -> bool:
    """Return whether a range has the carrier's bandwidth, at one of its spacings in kHz."""
    return carrier.bandwidth / 1e6 in carrier_prbs(spacing, frequency_range.lowest)


def range_warnings(values: Values, spacing: int, carrier: Carrier | None) -> list[str]:
    """Return a warning if no cell at --carrier has this spacing in kHz, or this bandwidth."""
    frequency = read(values, "carrier")
    if frequency is None:
        return []
    given = f"--carrier {frequency / 1e9:g}GHz"
    frequency_range = _range_of(frequency)
    if frequency_range is None:
        return [
            f"No such cell exists: {given} is in neither FR1 (0.41 to 7.125 GHz) nor FR2 (24.25 to "
            "71 GHz)."
        ]
    place = f"No such cell exists: {given} is in {frequency_range.name}"
    if spacing not in frequency_range.spacings:
        legal = " or ".join(map(str, frequency_range.spacings))
        return [f"{place}, which has no spacing of {spacing} kHz. Use --scs {legal}."]
    if carrier and not _has_bandwidth(frequency_range, spacing, carrier):
        bandwidths = carrier_prbs(spacing, frequency)
        return [
            f"{place}, which has no bandwidth of {carrier.bandwidth / 1e6:g} MHz. At {spacing} kHz "
            f"it has {min(bandwidths)} to {max(bandwidths)} MHz."
        ]
    return []


def spacing_capabilities(values: Values, spacing: int, carrier: Carrier | None) -> tuple[str, ...]:
    """Return the optional capability that the spacing needs: 60 kHz does in FR1 (TS 38.306).

    Without --carrier the cell is taken to be in FR1, unless only FR2 has its bandwidth.
    """
    if spacing != _SPACING_OF_BOTH_RANGES:
        return ()
    frequency_range = _range_of(read(values, "carrier"))
    if frequency_range is None:
        is_in_fr1 = carrier is None or _has_bandwidth(_FR1, spacing, carrier)
    else:
        is_in_fr1 = frequency_range is _FR1
    return ("scs-60kHz",) if is_in_fr1 else ()


def parse_band(values: Values, carrier: Carrier | None, hopping: Hopping = _NO_HOPPING) -> Band:
    """Return where a grant may lie. By default that is anywhere in the bandwidth part."""
    first_prb = read(values, "first_prb")
    prbs = read(values, "prbs")
    reach = None if prbs is None else hopping.reach(prbs)
    size, band_name = _bandwidth_part(read(values, "bwp"), carrier, first_prb, reach)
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
