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
    """The channel that these fields describe."""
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
    full_power_prbs: int | None = None

    @classmethod
    def of(cls, holder: object) -> Self:
        """From a channel, a table, a result or anything else with some of these fields."""
        return cls(**{f.name: getattr(holder, f.name, None) for f in dataclasses.fields(cls)})

    @property
    def known(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def channel(self) -> Channel | None:
        """If it is one of ours, for blocks of any length. With nothing said of fading, AWGN."""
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
        """Where this channel lies on that axis."""
        return None if self.axis is None else float(self.known[self.axis.field])

    @property
    def family(self) -> tuple[Axis | None, Self]:
        """What the channels of one sweep share."""
        levels: dict[str, Any] = {kind.axis.field: None for kind in KINDS}
        return self.axis, dataclasses.replace(self, eb_n0_db=None, **levels)

    @property
    def has_history(self) -> bool:
        return self.doppler_hz is not None or self.trace is not None

    @property
    def assumption(self) -> str:
        """What an answer on this channel takes for granted, if the field may well differ."""
        if self.fading in (None, "none") or self.has_history:
            return ""
        return (
            "This assumes a fresh fade for every block. Slower fading gives a far higher age and "
            "another answer: add --doppler, or --speed with --carrier."
        )

    @property
    def _propagation(self) -> str:
        if self.trace is not None:
            return f"trace {self.trace}"
        if self.fading in (None, "none"):
            return "AWGN" if self.fading else ""
        kind = f"{str(self.fading).capitalize()} fading"
        if self.delay_spread_s is not None:
            kind = f"{str(self.fading).upper()} at {1e9 * self.delay_spread_s:.6g} ns"
        strength = "" if self.rice_k is None else f" with K={self.rice_k:g}"
        span = "" if self.coherence is None else f", coherence {self.coherence}"
        speed = "" if self.doppler_hz is None else f", Doppler {self.doppler_hz:.4g} Hz"
        return f"{kind}{strength}{span}{speed}"

    @property
    def fading_text(self) -> str:
        """All but the SNR."""
        parts = [
            self._propagation,
            f"{self.antennas} antennas" * (self.antennas not in (None, 1)),
            f"{self.estimator} estimator" * (self.estimator not in (None, "ideal")),
            f"full power on up to {self.full_power_prbs} PRBs" * bool(self.full_power_prbs),
        ]
        return ", ".join(filter(None, parts))

    @property
    def text(self) -> str:
        decibels = self.es_n0_db if self.eb_n0_db is None else round(self.es_n0_db or 0, 2)
        levels = {
            "p={}": self.p,
            "erasure probability {}": self.erasure_probability,
            "Eb/N0={} dB": self.eb_n0_db,
            "Es/N0={} dB": decibels,
        }
        known = [form.format(value) for form, value in levels.items() if value is not None]
        return ", ".join(filter(None, [*known, self.fading_text]))
