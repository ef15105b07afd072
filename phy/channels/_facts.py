"""A channel as results and files describe it: its fields, its words, and its axis in a sweep."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, get_args

from phy.channels._axis import Axis
from phy.channels._bsc import BinarySymmetric
from phy.channels._radio import Radio

Channel: TypeAlias = BinarySymmetric | Radio
KINDS: tuple[type[Channel], ...] = get_args(Channel)
# What a radio link has besides its SNR and its rows' modulation. Options have the same names.
RADIO_FIELDS = tuple(
    field.name
    for field in dataclasses.fields(Radio)
    if field.name not in (Radio.axis.field, "modulation")
)


def channel_from(fields: Mapping[str, Any]) -> Channel:
    """Return the channel that these fields describe. Its p or its SNR tells its kind."""
    for kind in KINDS:
        if kind.axis.field in fields:
            return kind.from_key(fields)
    raise ValueError(f"No channel has the fields {', '.join(fields)}.")


@dataclass(frozen=True)
class ChannelFacts:
    """What is known of a channel, which need not be one that we can simulate.

    >>> ChannelFacts(es_n0_db=3.0, fading="rician", rice_k=4.0).text
    'Es/N0=3.0 dB, Rician fading with K=4'
    """

    p: float | None = None
    es_n0_db: float | None = None
    eb_n0_db: float | None = None
    fading: str | None = None
    rice_k: float | None = None
    coherence: int | None = None
    erasure_probability: float | None = None
    doppler_hz: float | None = None
    trace: str | None = None
    delay_spread_s: float | None = None
    antennas: int | None = None
    estimator: str | None = None
    full_power_prbs: float | None = None

    @classmethod
    def of(cls, holder: object) -> Self:
        """Return the facts of a channel, table, result or any object with some of these fields."""
        names = [field.name for field in dataclasses.fields(cls)]
        return cls(**{name: getattr(holder, name, None) for name in names})

    @property
    def known(self) -> dict[str, Any]:
        """The fields that have a value, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def channel(self) -> Channel | None:
        """The channel to simulate, or None unless it is one of ours that needs no allocation.

        With nothing said of fading, a radio channel is AWGN.
        """
        try:
            channel = channel_from(self.known)
        except ValueError:
            return None
        return None if isinstance(channel, Radio) and channel.needs_grid else channel

    @property
    def axis(self) -> Axis | None:
        """The quantity that a sweep over such channels varies."""
        return next((kind.axis for kind in KINDS if kind.axis.field in self.known), None)

    @property
    def level(self) -> float | None:
        """The channel's p, or its Es/N0 in dB: where it lies on the axis of a sweep."""
        return None if self.axis is None else float(self.known[self.axis.field])

    @property
    def family(self) -> tuple[Axis | None, Self]:
        """The axis and all other facts, which the channels of one sweep share."""
        levels: dict[str, Any] = {kind.axis.field: None for kind in KINDS}
        return self.axis, dataclasses.replace(self, eb_n0_db=None, **levels)

    @property
    def has_history(self) -> bool:
        """Whether blocks meet related fades, by a Doppler shift or a measured log."""
        return self.doppler_hz is not None or self.trace is not None

    @property
    def is_still(self) -> bool:
        """Whether the device stands still, in a fade that outlasts any deadline."""
        return self.doppler_hz == 0

    @property
    def assumption(self) -> str:
        """What an answer on this channel takes for granted, if the field may well differ."""
        if self.is_still:
            return (
                "Shares of time are averages over the places where the device might stand. In a "
                "deep fade it is late all the time."
            )
        if self.fading in (None, "none") or self.has_history:
            return ""
        return (
            "This assumes a fresh fade for every block. Slower fading gives a far higher age and "
            "another answer: add --doppler, or --speed with --carrier."
        )

    @property
    def _propagation(self) -> str:
        """The fading in words, or "" if nothing is known of it."""
        if self.trace is not None:
            return f"trace {self.trace}"
        if self.fading is None:
            return ""
        if self.fading == "none":
            return "AWGN"
        if self.delay_spread_s is None:
            words = f"{self.fading.capitalize()} fading"
        else:
            words = f"{self.fading.upper()} at {1e9 * self.delay_spread_s:.6g} ns"
        if self.rice_k is not None:
            words += f" with K={self.rice_k:g}"
        if self.coherence is not None:
            words += f", coherence {self.coherence}"
        if self.is_still:
            words += ", standing still"
        elif self.doppler_hz is not None:
            words += f", Doppler {self.doppler_hz:.4g} Hz"
        return words

    @property
    def fading_text(self) -> str:
        """The fading, the receiver and the power limit in words: all but the SNR."""
        parts = []
        if self._propagation:
            parts.append(self._propagation)
        if self.antennas not in (None, 1):
            parts.append(f"{self.antennas} antennas")
        if self.estimator not in (None, "ideal"):
            parts.append(f"{self.estimator} estimator")
        if self.full_power_prbs:
            parts.append(f"full power on up to {self.full_power_prbs} PRBs")
        return ", ".join(parts)

    @property
    def text(self) -> str:
        """All that is known of the channel, in words."""
        parts = []
        if self.p is not None:
            parts.append(f"p={self.p}")
        if self.erasure_probability is not None:
            parts.append(f"erasure probability {self.erasure_probability}")
        if self.eb_n0_db is not None:  # Es/N0 was then computed from it, so it is rounded.
            parts.append(f"Eb/N0={self.eb_n0_db} dB")
            parts.append(f"Es/N0={round(self.es_n0_db or 0, 2)} dB")
        elif self.es_n0_db is not None:
            parts.append(f"Es/N0={self.es_n0_db} dB")
        if self.fading_text:
            parts.append(self.fading_text)
        return ", ".join(parts)
