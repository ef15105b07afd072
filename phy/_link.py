"""What is simulated: a code, a channel and a decoder."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from phy._checks import whole_number
from phy._code import Code, possible_lengths
from phy._decoder import Decoder
from phy._keyed import Keyed
from phy.channels import BinarySymmetric, Channel, Grid, Radio, channel_from


def _one_channel(p: float | None, channel: Channel | None) -> Channel:
    """Return the channel that is given, as itself or by its bit-flip probability."""
    # p outranks another p, as dataclasses.replace hands over the old channel too.
    if p is not None and isinstance(channel, BinarySymmetric | None):
        return BinarySymmetric(p)
    if p is not None or channel is None:
        raise ValueError("A link needs a channel, and only one. Give p, or channel.")
    return channel


def _checked_length(k: int, n: int, bits_per_use: int) -> int:
    """Return n as a plain int. With one bit in a channel use, `Code` checks its range."""
    valid = possible_lengths(k, bits_per_use)
    n = whole_number("n", n)
    if n not in valid and bits_per_use > 1:
        raise ValueError(
            f"n={n} channel uses of {bits_per_use} bits are {n * bits_per_use} coded bits, but "
            f"k={int(k)} needs a rate from 1/40 to 0.95. Use n from {valid[0]} to {valid[-1]}, or "
            "another modulation."
        )
    return n


def _graph_unless_usual(k: int, coded_bits: int, base_graph: int | None) -> int | None:
    """Check that the code exists, and return its base graph, or None if that is the usual one."""
    usual = Code(k, coded_bits).base_graph
    if base_graph is None:
        return None
    chosen = int(Code(k, coded_bits, base_graph).base_graph)
    return None if chosen == usual else chosen


def _grid_for(channel: Channel, n: int, grid: Grid | None) -> Grid | None:
    """Return the grid, checked against n, if the channel depends on it, and otherwise None."""
    if not isinstance(channel, Radio) or not (channel.needs_grid or channel.full_power_prbs):
        return None
    if grid is None or channel.full_power_prbs:
        raise ValueError(
            "A TDL channel, an estimator and a power limit depend on a block's PRBs and symbols, "
            "so they need an allocation, and not k and n. Use 'grant', or give 'bler' or 'verify' "
            "--mcs, --prbs and --symbols."
        )
    if n != grid.subcarriers * len(grid.data_symbols):
        raise ValueError(f"n={n} does not fill the data symbols of {grid}.")
    if grid.hop_prbs and not channel.fading.is_tdl:
        # On a flat channel any distance is like any other, so all share one entry of the cache.
        return replace(grid, hop_prbs=grid.prbs)
    return grid


def _checked_interval(decode_every: int | None, channel: Channel) -> int | None:
    """Return the channel uses between two tries as a plain int, if the channel allows tries."""
    if decode_every is None:
        return None
    interval = whole_number("decode_every", decode_every)
    if interval < 1:
        raise ValueError(f"decode_every={interval} must be 1 channel use or more.")
    if isinstance(channel, Radio) and channel.needs_grid:
        raise ValueError(
            "Early decoding is not simulated on a TDL channel or with a channel estimator. Leave "
            "--decode-every out, or use flat fading and the ideal receiver."
        )
    return interval


@dataclass(frozen=True, init=False)
class Link(Keyed):
    """k bits sent in n uses of a channel. `p` is short for `channel=BinarySymmetric(p)`.

    With `decode_every`, the receiver does not wait for the block's end. It decodes what has arrived
    at each of `tries`, from scratch, and a frame fails only if no try decodes it. The coded bits
    between two tries are interleaved on their own.

    >>> Link(200, 350, 0.05).channel
    BinarySymmetric(p=0.05)
    """

    __match_args__ = ("k", "n", "p", "decoder")
    always_keyed = ("k", "n")

    k: int
    n: int
    channel: Channel
    decoder: Decoder
    base_graph: int | None = None  # None for the usual one
    grid: Grid | None = None  # kept only where the channel needs it
    decode_every: int | None = None  # channel uses; None to decode at the block's end only

    def __init__(
        self,
        k: int,
        n: int,
        p: float | None = None,
        decoder: Decoder = Decoder(),  # noqa: B008 (frozen)
        *,
        channel: Channel | None = None,
        base_graph: int | None = None,
        grid: Grid | None = None,
        decode_every: int | None = None,
    ) -> None:
        channel = _one_channel(p, channel)
        n = _checked_length(k, n, channel.bits_per_use)
        k = int(k)
        decode_every = _checked_interval(decode_every, channel)
        # Equal links must print alike, as their text seeds the noise and keys the cache.
        vars(self).update(
            k=k,
            n=n,
            channel=channel,
            decoder=decoder,
            base_graph=_graph_unless_usual(k, n * channel.bits_per_use, base_graph),
            grid=_grid_for(channel, n, grid),
            decode_every=decode_every,
        )

    @classmethod
    def from_key(cls, fields: Mapping[str, Any]) -> Self:
        """Return the link whose `key_fields` these are."""
        parts = {"channel": channel_from(fields), "decoder": Decoder.from_key(fields)}
        grid = Grid.from_key(fields) if "prbs" in fields else None
        return super().from_key({**fields, **parts, "grid": grid})

    @property
    def p(self) -> float:
        """The bit-flip probability, on a binary symmetric channel."""
        if not isinstance(self.channel, BinarySymmetric):
            raise AttributeError("Only a binary symmetric channel has p. See link.channel.")
        return self.channel.p

    @property
    def coded_bits(self) -> int:
        """The bits that are sent in the n channel uses."""
        return self.n * self.channel.bits_per_use

    @property
    def code(self) -> Code:
        """The LDPC code, rate-matched to the coded bits."""
        return Code(self.k, self.coded_bits, self.base_graph or 0)

    @property
    def tries(self) -> tuple[int, ...]:
        """The rising lengths, in channel uses, at which a frame is decoded.

        They are the multiples of `decode_every` at which the rate is at most 0.95, and n.

        >>> Link(200, 290, 0.05, decode_every=25).tries, Link(200, 290, 0.05).tries
        ((225, 250, 275, 290), (290,))
        """
        if self.decode_every is None:
            return (self.n,)
        shortest = possible_lengths(self.k, self.channel.bits_per_use).start
        first = shortest + -shortest % self.decode_every
        return (*range(first, self.n, self.decode_every), self.n)

    def with_length(self, n: int) -> "Link":
        """Return the link that sends n channel uses of the same codeword, so of this base graph."""
        return replace(self, n=n, base_graph=self.code.base_graph)


@dataclass(frozen=True)
class Counts:
    """Frames sent, and those with a wrong information bit.

    >>> Counts(100, 7) + Counts(50, 2)
    Counts(frames=150, errors=9)
    """

    frames: int = 0
    errors: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.frames + other.frames, self.errors + other.errors)
