"""Finds the resource elements on which two devices may both send.

A device counts its occasions from the last frame 0 before it was configured (TS 38.321, clause
5.8.2). So they may move by any number of cycles of 1,024 frames, and each device's by another.
Together these places repeat after the greatest common divisor of the period and the cycle.

Nothing here lays out a grid, whose size would grow with the periods. Two symbols that repeat after
m and n symbols meet exactly if they are equal modulo gcd(m, n).
"""

import collections
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from phy.nr import Grant, Tdd, symbol_rate

_CYCLE_SECONDS = 10.24  # 1,024 frames


class Overlap(NamedTuple):
    """Two devices, and one place that both may take. `symbol` counts from the start of frame 0."""

    devices: tuple[str, str]
    symbol: int
    prbs: range
    is_certain: bool  # whether it happens whenever the two are configured


class _Claim(NamedTuple):
    """The PRBs that a device may take in one symbol, which repeats."""

    device: str
    symbol: int
    prbs: range
    is_fixed: bool  # whether the time of configuration leaves the grant where it is

    @property
    def bits(self) -> int:
        """A number with a bit set for each of the PRBs."""
        return (1 << self.prbs.stop) - (1 << self.prbs.start)


class _Taken:
    """Claims by their symbol, modulo some number of symbols."""

    def __init__(self, modulus: int) -> None:
        self._modulus = modulus
        self._claims: dict[int, list[_Claim]] = collections.defaultdict(list)
        self._bits: dict[int, int] = collections.defaultdict(int)

    def add(self, claim: _Claim) -> None:
        symbol = claim.symbol % self._modulus
        self._claims[symbol].append(claim)
        self._bits[symbol] |= claim.bits

    def meeting(self, claim: _Claim) -> list[_Claim]:
        """Return the claims that share a resource element with this one."""
        symbol = claim.symbol % self._modulus
        bits = claim.bits
        if not self._bits[symbol] & bits:
            return []
        return [other for other in self._claims[symbol] if other.bits & bits]


def _claims_by_repeat(
    grants_by_device: Mapping[str, Sequence[Grant]], tdd: Tdd, cycle: int
) -> dict[int, list[_Claim]]:
    """Return all claims, by the symbols after which they repeat.

    Only a downlink symbol is sure to stop an occasion, so one on guard symbols is claimed too.
    """
    claims: dict[int, list[_Claim]] = collections.defaultdict(list)
    for device, grants in grants_by_device.items():
        for grant in grants:
            step = math.gcd(grant.period, cycle)
            repeat = math.lcm(step, len(tdd.symbols))
            length = grant.allocation.symbols
            for start in range(grant.start % step, repeat, step):
                if tdd.sends(start, length) or tdd.only_guard_stops(start, length):
                    claims[repeat] += [
                        _Claim(device, start + symbol, hop.prbs, step == grant.period)
                        for hop in grant.hops
                        for symbol in hop.symbols
                    ]
    return claims


def _meetings(
    claims: Mapping[int, list[_Claim]], repeat: int, other_repeat: int
) -> Iterator[tuple[_Claim, _Claim]]:
    """Yield each pair of claims that meet, of which one has each of these repeats."""
    taken = _Taken(math.gcd(repeat, other_repeat))
    if repeat != other_repeat:
        for claim in claims[repeat]:
            taken.add(claim)
    for claim in claims[other_repeat]:
        for earlier in taken.meeting(claim):
            yield earlier, claim
        if repeat == other_repeat:
            taken.add(claim)


def _overlap(first: _Claim, repeat: int, second: _Claim, other_repeat: int) -> Overlap:
    """Return the earliest place of two claims that meet, each with its repeat."""
    symbols = itertools.count(second.symbol, other_repeat)
    symbol = next(symbol for symbol in symbols if symbol % repeat == first.symbol)
    prbs = range(max(first.prbs.start, second.prbs.start), min(first.prbs.stop, second.prbs.stop))
    return Overlap((first.device, second.device), symbol, prbs, first.is_fixed and second.is_fixed)


def overlaps(
    grants_by_device: Mapping[str, Sequence[Grant]], tdd: Tdd, spacing: int
) -> Iterator[Overlap]:
    """Yield one overlap for each pair of devices that has any. `spacing` is in kHz."""
    cycle = round(_CYCLE_SECONDS * symbol_rate(spacing))
    claims = _claims_by_repeat(grants_by_device, tdd, cycle)
    reported = set()
    for repeat, other_repeat in itertools.combinations_with_replacement(sorted(claims), 2):
        for first, second in _meetings(claims, repeat, other_repeat):
            pair = frozenset((first.device, second.device))
            if first.device != second.device and pair not in reported:
                reported.add(pair)
                yield _overlap(first, repeat, second, other_repeat)
