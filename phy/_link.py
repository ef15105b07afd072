"""What is simulated: a code, a channel and a decoder."""

from dataclasses import dataclass

from phy._code import Code
from phy._decoder import Decoder
from phy.channels import BinarySymmetric, Channel


@dataclass(frozen=True, init=False)
class Link:
    """k bits sent in n uses of a channel. `p` is short for `channel=BinarySymmetric(p)`.

    >>> Link(200, 350, 0.05).channel
    BinarySymmetric(p=0.05)
    """

    __match_args__ = ("k", "n", "p", "decoder")

    k: int
    n: int
    channel: Channel
    decoder: Decoder

    def __init__(
        self,
        k: int,
        n: int,
        p: float | None = None,
        decoder: Decoder = Decoder(),  # noqa: B008 (frozen)
        *,
        channel: Channel | None = None,
    ) -> None:
        code = Code(k, n)
        if p is not None:  # It outranks a channel, which dataclasses.replace hands over too.
            channel = BinarySymmetric(p)
        if channel is None:
            raise ValueError("A link needs a channel. Give p, or channel.")
        # Equal links must print alike, as their text seeds the noise and keys the cache.
        vars(self).update(k=code.k, n=code.n, channel=channel, decoder=decoder)

    @property
    def p(self) -> float:
        """The bit-flip probability."""
        return self.channel.p

    @property
    def code(self) -> Code:
        return Code(self.k, self.n)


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
