"""Sionna's channels, mapper and demapper, handed this project's frames.

Sionna's own random numbers would depend on the batch size.
"""

import math
from typing import Any

import numpy as np
import tensorflow as tf
from numpy.typing import NDArray
from sionna.phy.channel import BinarySymmetricChannel
from sionna.phy.mapping import Demapper, Mapper

from phy._link import Link
from phy.channels import Modulation, Radio
from phy.engines._axes import axes_of, combined_snr

Arrays = list[NDArray[Any]]  # each with a row per frame
_DEEPEST_FADE = 1e-10  # Dividing by less would overflow, and any less says nothing either.


def octets(words: NDArray[np.uint64]) -> NDArray[np.uint8]:
    """Return rows of 64-bit words as bytes, lowest first."""
    return words.astype("<u8").view(np.uint8)


def _widened(rows: NDArray[Any], width: int) -> NDArray[Any]:
    """Return the rows with zeros added up to this width, for what a try has not received."""
    return np.pad(rows, [(0, 0), (0, width - rows.shape[1])])


class _GivenFlips(BinarySymmetricChannel):
    """Sionna's channel, which flips the bits in `flips` and draws none."""

    flips: Any = None

    def _sample_errors(self, pb: Any, shape: Any) -> Any:
        return self.flips


def unpack(octets: Any, bits: int) -> Any:
    """Return the first so many bits of each row of bytes, lowest first, as floats."""
    shifted = tf.bitwise.right_shift(tf.cast(octets, tf.int32)[..., None], tf.range(8))
    flat = tf.reshape(tf.bitwise.bitwise_and(shifted, 1), [octets.shape[0], -1])
    return tf.cast(flat[:, :bits], tf.float32)


class FlipChannel:
    """The binary symmetric channel."""

    size = 0  # floats that a frame needs

    def __init__(self, coded_bits: int) -> None:
        self._words = math.ceil(coded_bits / 64)
        self._channel = _GivenFlips(return_llrs=True)

    def inputs(self, link: Link, flips: Any) -> tuple[float, Arrays]:
        """Return the arguments of `llrs`: p, and each frame's flips as bytes."""
        return link.p, [octets(_widened(flips, self._words))]

    def llrs(self, bits: Any, p: Any, flip_octets: Any) -> Any:
        """Return the LLRs of these coded bits, by frame and bit."""
        self._channel.flips = unpack(flip_octets, bits.shape[1])
        return self._channel(bits, p)


class RadioChannel:
    """Scrambler, mapper, fading, noise, and the way back."""

    def __init__(self, coded_bits: int, modulation: Modulation) -> None:
        self._modulation = modulation
        self._coded_bits = coded_bits
        kind = "pam" if modulation is Modulation.BPSK else "qam"
        self._mapper = Mapper(kind, modulation.bits)
        self._demapper = Demapper("app", kind, modulation.bits)
        self.size = coded_bits * 2**modulation.bits  # floats that a frame needs

    def inputs(self, link: Link, noise: Any, labels: Any, gains: Any) -> tuple[float, Arrays]:
        """Return the arguments of `llrs`, from the arrays of `Noise`.

        They are N0, and by frame the bits to send, each symbol's noise of variance 1, and its gain.
        """
        assert isinstance(link.channel, Radio)
        axes = axes_of(link.n, link.channel)
        frames = len(noise)
        by_axis = (frames, -1, link.n)  # by frame, in-phase or quadrature, and symbol

        # An axis sends its label's highest bits. Bit b of a symbol is on axis b % 2 (TS 38.211).
        labels = labels[:, : axes.axes].view(np.uint32)
        bit_planes = [
            ((labels >> (31 - bit)) & 1).astype(np.uint8).reshape(by_axis)
            for bit in range(axes.bits)
        ]
        sent = np.concatenate(bit_planes, axis=1).transpose(0, 2, 1).reshape(frames, -1)

        # Our noise is positive away from zero, so it takes the sign that the axis sends.
        signs = np.where(bit_planes[0], -1, 1)
        axis_noise = signs * noise[:, : axes.axes].reshape(by_axis) * 0.5**0.5
        quadrature = axis_noise[:, 1] if self._modulation.axes == 2 else 0
        symbol_noise = axis_noise[:, 0] + 1j * quadrature

        if axes.fades:
            symbol_gains = gains[:, np.arange(link.n) // axes.coherence]
        else:
            symbol_gains = np.ones(symbol_noise.shape)
        symbols = self._coded_bits // self._modulation.bits
        arrays = [
            _widened(sent, self._coded_bits),
            _widened(symbol_noise.astype(np.complex64), symbols),
            _widened(symbol_gains.astype(np.float32), symbols),
        ]
        return 1 / combined_snr(link.channel), arrays

    def llrs(self, interleaved: Any, n0: Any, sent: Any, noise: Any, gain: Any) -> Any:
        """Return the LLRs of these bits, by frame and bit, when scrambled into `sent`."""
        scrambling = tf.abs(interleaved - tf.cast(sent, tf.float32))  # whatever sends `sent`
        symbols = self._mapper(tf.abs(interleaved - scrambling))
        gain = tf.maximum(gain, _DEEPEST_FADE)
        h = tf.complex(gain, 0.0)
        received = h * symbols + tf.complex(tf.sqrt(n0), 0.0) * noise
        llrs = self._demapper(received / h, n0 / gain**2)
        return llrs * (1 - 2 * scrambling)
