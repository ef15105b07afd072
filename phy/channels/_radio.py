"""Complex Gaussian noise, with or without fading, and the receiver that meets it."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import ClassVar

import numpy as np

from phy._checks import member, whole_number
from phy._keyed import Keyed
from phy.arrays import Floats, Integers
from phy.channels import _radio_theory
from phy.channels._axis import Axis
from phy.channels._modulation import Modulation

MAX_DECIBELS = 100  # Es/N0 lies within this much of 0 dB.
MOST_ANTENNAS = 8
USUAL_DELAY_SPREAD = 100e-9  # seconds; a TDL channel has it unless it is given another
_LONGEST_DELAY_SPREAD = 3e-6  # seconds


class Fading(StrEnum):
    """How the channel's gain varies. Blocks fade independently.

    The tapped delay lines of 3GPP TR 38.901 vary with the frequency too.
    """

    NONE = "none"
    RAYLEIGH = "rayleigh"
    RICIAN = "rician"
    TDL_A = "tdl-a"
    TDL_B = "tdl-b"
    TDL_C = "tdl-c"
    TDL_D = "tdl-d"
    TDL_E = "tdl-e"

    @property
    def is_tdl(self) -> bool:
        """Whether it is a tapped delay line, and so varies with the frequency."""
        return self.startswith("tdl")


class Estimator(StrEnum):
    """How the receiver learns the channel: it is told, or it estimates it from the DMRS."""

    IDEAL = "ideal"
    LMMSE = "lmmse"
    LS = "ls"


@dataclass(frozen=True)
class Radio(Keyed):
    """Symbols at a mean Es/N0, in dB per channel use and receive antenna.

    `rice_k` is the line of sight's power over the scattered power. `coherence` is the channel
    uses per fade, counted from the block's start; None is one fade per block. `delay_spread_s` is
    a TDL channel's, in seconds. The antennas fade independently, and are combined by maximum
    ratio. On more than `full_power_prbs` resource blocks, an allocation's Es/N0 is lower.
    """

    always_keyed = ("es_n0_db", "modulation", "fading", "rice_k", "coherence")
    axis: ClassVar[Axis] = Axis("es_n0_db", "SNR", "Es/N0 (dB)", "Es/N0 (dB)", "{} dB")

    es_n0_db: float
    modulation: Modulation = Modulation.QPSK
    fading: Fading = Fading.NONE
    rice_k: float | None = None
    coherence: int | None = None
    delay_spread_s: float | None = None
    antennas: int = 1
    estimator: Estimator = Estimator.IDEAL
    full_power_prbs: float | None = None

    def __post_init__(self) -> None:
        # Each field gets its one spelling, as the fields key the cache. The class is frozen.
        fields = vars(self)
        fields["fading"] = member(Fading, "fading", self.fading)
        fields["es_n0_db"] = self._checked_es_n0_db()
        fields["rice_k"] = self._checked_rice_k()
        fields["coherence"] = self._checked_coherence()
        fields["modulation"] = member(Modulation, "modulation", self.modulation)
        fields["antennas"] = whole_number("antennas", self.antennas)
        fields["estimator"] = member(Estimator, "estimator", self.estimator)
        fields["delay_spread_s"] = self._checked_delay_spread()
        if not 1 <= self.antennas <= MOST_ANTENNAS:
            raise ValueError(f"antennas={self.antennas} is out of range. Use 1 to {MOST_ANTENNAS}.")
        if self.coherence is not None and self.needs_grid:
            raise ValueError(
                "coherence is for flat fading that the receiver knows. Leave it out, or use "
                "--fading rayleigh or rician with --estimator ideal."
            )

    def _checked_es_n0_db(self) -> float:
        if not abs(self.es_n0_db) <= MAX_DECIBELS:
            raise ValueError(
                f"An Es/N0 of {self.es_n0_db:g} dB is out of range. Use -{MAX_DECIBELS} to "
                f"{MAX_DECIBELS} dB."
            )
        return float(self.es_n0_db) + 0.0  # The sum turns -0.0 into 0.0.

    def _checked_rice_k(self) -> float | None:
        if self.fading is not Fading.RICIAN:
            if self.rice_k is None:
                return None
            raise ValueError("rice_k needs Rician fading. Add --fading rician, or leave it out.")
        if self.rice_k is None or not 0 <= self.rice_k <= 1e6:
            raise ValueError(
                "Rician fading needs rice_k from 0 to 1e6: the line of sight's power over the "
                "scattered power, linear. Add, say, --rice-k 4."
            )
        return abs(float(self.rice_k))

    def _checked_coherence(self) -> int | None:
        if self.coherence is None:
            return None
        if not self.fades:
            raise ValueError("coherence needs fading. Add --fading rayleigh, or leave it out.")
        coherence = whole_number("coherence", self.coherence)
        if coherence < 1:
            raise ValueError(f"coherence={coherence} must be 1 channel use or more.")
        return coherence

    def _checked_delay_spread(self) -> float | None:
        spread = self.delay_spread_s
        if spread is None:
            return USUAL_DELAY_SPREAD if self.fading.is_tdl else None
        if not self.fading.is_tdl:
            raise ValueError(
                "A delay spread needs a TDL channel. Add, say, --fading tdl-c, or leave it out."
            )
        if not 0 < spread <= _LONGEST_DELAY_SPREAD:
            raise ValueError(
                f"A delay spread of {spread:g} s is out of range. Use more than 0 and up to "
                f"{1e9 * _LONGEST_DELAY_SPREAD:g}ns, with its unit, as in 300ns."
            )
        return float(spread)

    @property
    def fades(self) -> bool:
        """Whether the gain varies at all, which on AWGN it does not."""
        return self.fading is not Fading.NONE

    @property
    def needs_grid(self) -> bool:
        """Whether it matters on which subcarriers and symbols a block lies."""
        return self.fading.is_tdl or self.estimator is not Estimator.IDEAL

    def on_prbs(self, prbs: int) -> "Radio":
        """Return the channel that so many PRBs meet, once the device spreads its power on them."""
        if self.full_power_prbs is None:
            return self
        loss_db = 10 * math.log10(max(1, prbs / self.full_power_prbs))
        es_n0_db = max(round(self.es_n0_db - loss_db, 9), -MAX_DECIBELS)
        return replace(self, es_n0_db=es_n0_db, full_power_prbs=None)

    @property
    def bits_per_use(self) -> int:
        """The coded bits in one channel use."""
        return self.modulation.bits

    @property
    def label(self) -> str:
        """The modulation's name, which tells a table's rows of the same n apart."""
        return str(self.modulation)

    @property
    def snr(self) -> float:
        """Es/N0, linear."""
        return math.pow(10, self.es_n0_db / 10)

    @property
    def without_fading(self) -> "Radio":
        """The link on AWGN whose curve tells this one's error rate in a given fade.

        With the ideal receiver only the antennas' combined SNR matters, so one stands for all.
        """
        antennas = 1 if self.estimator is Estimator.IDEAL else self.antennas
        return replace(
            self,
            fading=Fading.NONE,
            antennas=antennas,
            rice_k=None,
            coherence=None,
            delay_spread_s=None,
        )

    def converse(self, k: int, n: Integers) -> Floats:
        """Return an ε that no scrambled code of 2^k words can go below, for each of the rising n.

        A better channel can only help, so gains and blocklengths are rounded up to a grid. Nor
        can an estimate do better than knowing the channel. For a TDL channel no bound is known.
        """
        if self.fading.is_tdl:
            return np.zeros(len(n))
        return _radio_theory.converse(self, k, n)

    error_floor = converse  # its released name

    def normal_approximation(self, k: int, n: Integers) -> Floats:
        """Return the normal approximation's ε for each n: of Gaussian symbols, over all fades."""
        if self.needs_grid:
            raise ValueError("The normal approximation is for flat fading that the receiver knows.")
        return _radio_theory.normal_approximation(self, k, n)
