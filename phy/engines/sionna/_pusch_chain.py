"""Sionna's PUSCH transmitter, channel and receiver, on frames that Sionna draws itself.

It shares no code with our own PUSCH link, so that each can check the other.
"""

import json
from typing import Any

import numpy as np
import tensorflow as tf
from sionna.phy import config, nr
from sionna.phy.channel import ApplyOFDMChannel, GenerateOFDMChannel
from sionna.phy.channel.tr38901 import TDL
from sionna.phy.utils import complex_normal

from phy.channels import Estimator, Radio
from phy.engines.sionna._ragged import with_known_rows

_BATCH_ELEMENTS = {"CPU": 2**16, "GPU": 2**21}  # resource elements times antennas in a batch
_CARRIER = 3.5e9  # Hz; Sionna asks for one, though a still channel does not depend on it
_CYCLIC_PREFIX = 144 / 2048  # in useful symbols
_SMALLEST_BATCH = 4  # frames


class Wiener:
    """The `lmmse` estimator of docs/receiver.md, with its whole matrix."""

    def __init__(self, dmrs_symbols: list[int], pilots: Any, grid: Any, n0: float) -> None:
        """`pilots` are the values that are sent, by DMRS symbol and pilot."""
        self._dmrs_symbols = dmrs_symbols
        self._symbol_count = grid.num_ofdm_symbols
        self._pilots = tf.constant(pilots, tf.complex64)

        # The channel's correlation, by subcarrier and pilot, if its delays are evenly spread.
        apart = np.arange(grid.fft_size)[:, None] - np.arange(0, grid.fft_size, 2)
        early = -_CYCLIC_PREFIX / 8
        late = _CYCLIC_PREFIX
        cross = np.sinc(apart * (late - early)) * np.exp(-1j * np.pi * apart * (late + early))
        noise = n0 / np.sum(abs(pilots[:, 0]) ** 2)
        weights = cross @ np.linalg.inv(cross[::2] + noise * np.eye(cross.shape[1]))
        self._weights = tf.constant(weights, tf.complex64)
        self._error = tf.constant(1 - np.sum(weights * cross.conj(), axis=1).real, tf.float32)

    def __call__(self, y: Any, no: Any) -> tuple[Any, Any]:
        """Return the channel's estimate and its variance, from the received resource grid `y`."""
        at_pilots = tf.gather(y, self._dmrs_symbols, axis=3)[..., ::2] / self._pilots
        filtered = tf.einsum("fp,brap->braf", self._weights, tf.reduce_mean(at_pilots, axis=3))
        estimate = tf.repeat(filtered[:, :, :, None, None, None], self._symbol_count, axis=5)
        return estimate, tf.broadcast_to(tf.maximum(self._error, 0), tf.shape(estimate))


class PuschChain:
    """One PUSCH on one channel and device.

    It has Sionna's default detector and decoder: max-log LLRs, and 20 rounds of sum-product.
    """

    def __init__(
        self, keywords: str, channel: Radio, device: str, batch: int | None = None
    ) -> None:
        """`keywords` are those of an export's sionna.json, as JSON."""
        self._channel = channel
        self._device = device
        parts = json.loads(keywords)
        pusch = nr.PUSCHConfig(
            nr.CarrierConfig(**parts["CarrierConfig"]),
            nr.PUSCHDMRSConfig(**parts["PUSCHDMRSConfig"]),
            nr.TBConfig(**parts["TBConfig"]),
            **parts["PUSCHConfig"],
        )
        with tf.device(device):
            self._apply = ApplyOFDMChannel()
            if channel.fading.is_tdl:
                letter = channel.fading[-1].upper()
                spread = channel.delay_spread_s
                self._tdl = TDL(letter, spread, _CARRIER, num_rx_ant=channel.antennas)
            self._set_up(pusch)
        elements = pusch.num_subcarriers * pusch.l_d * channel.antennas
        budget = _BATCH_ELEMENTS["GPU" if "GPU" in device else "CPU"]
        self.batch = batch or max(_SMALLEST_BATCH, budget // elements)
        failures = with_known_rows(self._failures)
        self.compiled = tf.function(failures, jit_compile=True, autograph=False)

    def _set_up(self, pusch: Any) -> None:
        """Make the transmitter, the receiver, and what turns a TDL's paths into a response."""
        channel = self._channel
        self._transmitter = nr.PUSCHTransmitter(pusch)
        grid = self._transmitter.resource_grid
        self._grid = grid
        # Given None, Sionna uses its least-squares estimator.
        estimator: Any = None if channel.estimator is Estimator.LS else "perfect"
        if channel.estimator is Estimator.LMMSE:
            dmrs_symbols = pusch.dmrs_symbol_indices
            pilots = pusch.dmrs_grid[0, ::2][:, dmrs_symbols].T
            estimator = Wiener(dmrs_symbols, pilots, grid, 1 / channel.snr)
        self._receiver = nr.PUSCHReceiver(self._transmitter, channel_estimator=estimator)
        if channel.fading.is_tdl:
            self._generate = GenerateOFDMChannel(self._tdl, grid)

    def _flat_gains(self) -> Any:
        """Draw a batch of flat channels, each with one gain for every antenna."""
        channel = self._channel
        shape = [self.batch, 1, channel.antennas, 1, 1, 1, 1]
        if not channel.fades:
            return tf.ones(shape, tf.complex64)
        rice_k = channel.rice_k or 0.0
        return (rice_k**0.5 + complex_normal(shape)) / (rice_k + 1) ** 0.5

    def _on_grid(self, gains: Any, grid: Any) -> Any:
        """Return the gains on every resource element of a grid."""
        shape = [self.batch, 1, self._channel.antennas, 1, 1]
        return tf.broadcast_to(gains, [*shape, grid.num_ofdm_symbols, grid.fft_size])

    def _response(self) -> Any:
        """Draw a batch of channels, on every antenna and resource element."""
        if self._channel.fading.is_tdl:
            return self._generate(self.batch)
        return self._on_grid(self._flat_gains(), self._grid)

    def _failures(self) -> Any:
        """Send a batch of frames, and return which of them fail."""
        sent, bits = self._transmitter(self.batch)
        response = self._response()
        n0 = 1 / self._channel.snr
        received = self._apply(sent, response, n0)
        if self._channel.estimator is Estimator.IDEAL:
            decoded = self._receiver(received, n0, response)
        else:
            decoded = self._receiver(received, n0)
        return tf.reduce_any(tf.not_equal(decoded, bits), axis=[1, 2])

    def errors(self, frames: range, seed: int) -> int:
        """Return the errors in so many frames, which the seed and the first one's number draw."""
        random = np.random.default_rng([seed, frames.start])
        config.tf_rng.reset_from_seed(int(random.integers(2**63)))
        with tf.device(self._device):
            failed = [self.compiled() for _ in range(0, len(frames), self.batch)]
        return int(np.concatenate(failed)[: len(frames)].sum())
