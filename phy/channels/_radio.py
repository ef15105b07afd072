"""Complex Gaussian noise, with or without fading, and the receiver that meets it."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, ClassVar

import numpy as np

from phy._checks import member, whole_number
from phy._keyed import Keyed
from phy.arrays import Floats, Integers
from phy.channels._axis import Axis
from phy.channels._modulation import Modulation, axis_levels
from phy.channels._normal import error_rate_over_fades, normal_error_rate

MAX_DECIBELS, MOST_ANTENNAS = 100, 8
USUAL_DELAY_SPREAD, _LONGEST_DELAY_SPREAD = 100e-9, 3e-6  # seconds
_POWERS = np.geomspace(0.004, 4, 16)  # the values of ρ that the converse tries
_CONVERSE_POINTS = 400  # Under fading the converse is computed at this many blocklengths.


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
    full_power_prbs: int | None = None

    def __post_init__(self) -> None:
        fading, rice_k, coherence = (
            member(Fading, "fading", self.fading),
            self.rice_k,
            self.coherence,
        )
        if not abs(self.es_n0_db) <= MAX_DECIBELS:
            raise ValueError(
                f"An Es/N0 of {self.es_n0_db:g} dB is out of range. Use -{MAX_DECIBELS} to "
                f"{MAX_DECIBELS} dB."
            )
        if rice_k is not None and fading is not Fading.RICIAN:
            raise ValueError("rice_k needs Rician fading. Add --fading rician, or leave it out.")
        if fading is Fading.RICIAN and not (rice_k is not None and 0 <= rice_k <= 1e6):
            raise ValueError(
                "Rician fading needs rice_k from 0 to 1e6: the line of sight's power over the "
                "scattered power, linear. Add, say, --rice-k 4."
            )
        if coherence is not None and fading is Fading.NONE:
            raise ValueError("coherence needs fading. Add --fading rayleigh, or leave it out.")
        if coherence is not None and (coherence := whole_number("coherence", coherence)) < 1:
            raise ValueError(f"coherence={coherence} must be 1 channel use or more.")
        vars(self).update(
            es_n0_db=float(self.es_n0_db) + 0.0,
            modulation=member(Modulation, "modulation", self.modulation),
            fading=fading,
            rice_k=None if rice_k is None else abs(float(rice_k)),
            coherence=coherence,
            antennas=whole_number("antennas", self.antennas),
            estimator=member(Estimator, "estimator", self.estimator),
            delay_spread_s=self._checked_delay_spread(fading),
        )
        if not 1 <= self.antennas <= MOST_ANTENNAS:
            raise ValueError(f"antennas={self.antennas} is out of range. Use 1 to {MOST_ANTENNAS}.")
        if coherence is not None and self.needs_grid:
            raise ValueError(
                "coherence is for flat fading that the receiver knows. Leave it out, or use "
                "--fading rayleigh or rician with --estimator ideal."
            )

    def _checked_delay_spread(self, fading: Fading) -> float | None:
        spread = self.delay_spread_s
        if spread is None:
            return USUAL_DELAY_SPREAD if fading.is_tdl else None
        if not fading.is_tdl:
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
    def needs_grid(self) -> bool:
        """Whether it matters on which subcarriers and symbols a block lies."""
        return self.fading.is_tdl or self.estimator is not Estimator.IDEAL

    def on_prbs(self, prbs: int) -> "Radio":
        """What an allocation of this width meets: the device spreads its power over it."""
        if self.full_power_prbs is None:
            return self
        lower = 10 * math.log10(max(1, prbs / self.full_power_prbs))
        level = max(round(self.es_n0_db - lower, 9), -MAX_DECIBELS)
        return replace(self, es_n0_db=level, full_power_prbs=None)

    @property
    def bits_per_use(self) -> int:
        return self.modulation.bits

    @property
    def label(self) -> str:
        """What tells its rows from others of the same n."""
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
        flat: dict[str, Any] = dict.fromkeys(("rice_k", "coherence", "delay_spread_s"))
        return replace(self, fading=Fading.NONE, antennas=antennas, **flat)

    def _gain_cells(self, fineness: int = 1, lowest: float = 1e-4) -> tuple[Floats, Floats]:
        """The antennas' combined power gain in cells: each one's upper end, and its probability."""
        from scipy.special import chndtr  # noqa: PLC0415 (slow to import)

        if self.fading is Fading.NONE:
            return np.full(1, float(self.antennas)), np.ones(1)
        rice_k, paths = self.rice_k or 0.0, self.antennas
        middle = math.sqrt(paths * (rice_k + 1) - 1) if paths > 1 else math.sqrt(rice_k)
        amplitudes = (middle + np.linspace(-4, 4, 64 * fineness + 1)) / math.sqrt(rice_k + 1)
        ends = np.union1d(amplitudes[amplitudes > 0] ** 2, np.geomspace(lowest, 1, 48 * fineness))
        below = chndtr(2 * (rice_k + 1) * ends, 2 * paths, 2 * paths * rice_k)
        return np.append(ends, np.inf), np.maximum(0, np.diff(below, prepend=0, append=1))

    def _exponents(self, gains: Floats) -> Floats:
        """A bound on ln E[e^(ρ·i)] for one symbol's information density i, by ρ and gain."""
        axes, levels, rho = self.modulation.axes, axis_levels(self.modulation), _POWERS[:, None]
        snr = np.minimum(gains, 1e20) * self.snr * 2 / axes  # of one axis
        rest = 1 + rho - rho / (1 + snr)
        rate = rho * snr / (1 + snr) * (1 + rho) / (2 * rest)
        mean = np.exp(rate[..., None] * levels**2 / np.mean(levels**2)).mean(axis=-1)
        gaussian = axes * (rho / 2 * np.log1p(snr) - np.log(rest) / 2 + np.log(mean))
        return np.asarray(np.minimum(gaussian, rho * self.bits_per_use * math.log(2)))

    def converse(self, k: int, n: Integers) -> Floats:
        """An ε that no scrambled code of 2^k words can go below (docs/theory.md), for rising n.

        A better channel can only help, so gains and blocklengths are rounded up to a grid. Nor
        can an estimate do better than knowing the channel. For a TDL channel no bound is known.
        """
        from scipy.special import logsumexp  # noqa: PLC0415

        if self.fading.is_tdl:
            return np.zeros(len(n))
        gains, chances = self._gain_cells()
        grid = n
        if len(gains) > 1 and len(n) > _CONVERSE_POINTS:
            grid = np.unique(np.rint(np.geomspace(n[0], n[-1], _CONVERSE_POINTS)).astype(np.int64))
        exponents, needed = self._exponents(gains), _POWERS[:, None] * k * math.log(2)
        root = 1 + _POWERS[:, None]
        by_gain = ((exponents / root)[..., None] * grid - (needed / root)[..., None]).min(axis=0)
        success = chances @ np.exp(np.minimum(by_gain, 0))
        if (uses := self.coherence) is not None:
            per_use = logsumexp(uses * exponents, b=chances, axis=1, keepdims=True) / uses
            several = np.exp(np.minimum(((per_use * grid - needed) / root).min(axis=0), 0))
            success = np.where(grid > uses, several, success)
        return np.asarray(np.maximum(0, 1 - success * (1 + 1e-9))[np.searchsorted(grid, n)])

    error_floor = converse  # its released name

    def _gaussian_input(self, gains: Floats) -> tuple[Floats, Floats]:
        """The capacity and the dispersion of one channel use, in bits."""
        snr = gains * self.snr
        return np.log1p(snr) / math.log(2), snr * (2 + snr) / ((1 + snr) * math.log(2)) ** 2

    def normal_approximation(self, k: int, n: Integers) -> Floats:
        """The ε that the textbook formula gives Gaussian symbols, averaged over the fading."""
        if self.needs_grid:
            raise ValueError("The normal approximation is for flat fading that the receiver knows.")
        uses, span = n[:, None].astype(float), self.coherence or n.max()
        if self.fading is Fading.NONE:
            capacity, dispersion = self._gaussian_input(self._gain_cells()[0])
            return normal_error_rate(k, uses, uses * capacity, uses * dispersion)[:, 0]
        ends, chances = self._gain_cells(12, lowest=min(1e-4 / 12**3, 1e-3 / self.snr))
        capacity, dispersion = self._gaussian_input(np.append(ends[0], ends[:-2] + ends[1:-1]) / 2)
        chances = chances[:-1] / chances[:-1].sum()
        found = normal_error_rate(k, uses, uses * capacity, uses * dispersion) @ chances
        if (several := n > span).any():
            fades = chances, capacity, dispersion
            found[several] = error_rate_over_fades(k, uses[several, 0], int(span), *fades)
        return np.asarray(np.minimum(found, 1))
