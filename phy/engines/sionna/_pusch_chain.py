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

from phy.channels import Estimator, Fading, Radio

_BATCH_ELEMENTS = {"CPU": 2**16, "GPU": 2**21}  # resource elements times antennas in a batch
_CARRIER = 3.5e9  # Hz; Sionna asks for one, though a still channel does not depend on it
_PREFIX = 144 / 2048


class _Wiener:
    """The `lmmse` estimator of docs/receiver.md, with its whole matrix."""

    def __init__(self, pusch: Any, grid: Any, n0: float) -> None:
        self._symbols, self._shape = pusch.dmrs_symbol_indices, grid.num_ofdm_symbols
        pilots = pusch.dmrs_grid[0, ::2][:, self._symbols].T
        self._pilots = tf.constant(pilots, tf.complex64)
        apart = np.arange(grid.fft_size)[:, None] - np.arange(0, grid.fft_size, 2)
        early, late = -_PREFIX / 8, _PREFIX
        cross = np.sinc(apart * (late - early)) * np.exp(-1j * np.pi * apart * (late + early))
        noise = n0 / np.sum(abs(pilots[:, 0]) ** 2)
        weights = cross @ np.linalg.inv(cross[::2] + noise * np.eye(cross.shape[1]))
        self._weights = tf.constant(weights, tf.complex64)
        self._error = tf.constant(1 - np.sum(weights * cross.conj(), axis=1).real, tf.float32)

    def __call__(self, y: Any, no: Any) -> tuple[Any, Any]:
        raw = tf.gather(y, self._symbols, axis=3)[..., ::2] / self._pilots
        once = tf.einsum("fp,brap->braf", self._weights, tf.reduce_mean(raw, axis=3))
        estimate = tf.repeat(once[:, :, :, None, None, None], self._shape, axis=5)
        return estimate, tf.broadcast_to(tf.maximum(self._error, 0), tf.shape(estimate))


class PuschChain:
    """With Sionna's default detector and decoder: max-log LLRs, and 20 rounds of sum-product."""

    def __init__(
        self, keywords: str, channel: Radio, device: str, batch: int | None = None
    ) -> None:
        """`keywords` are those of an export's sionna.json, as JSON."""
        parts, self._channel, self._device = json.loads(keywords), channel, device
        pusch = nr.PUSCHConfig(
            nr.CarrierConfig(**parts["CarrierConfig"]),
            nr.PUSCHDMRSConfig(**parts["PUSCHDMRSConfig"]),
            nr.TBConfig(**parts["TBConfig"]),
            **parts["PUSCHConfig"],
        )
        with tf.device(device):
            self._transmitter = nr.PUSCHTransmitter(pusch)
            grid = self._grid = self._transmitter.resource_grid
            estimator: Any = None if channel.estimator is Estimator.LS else "perfect"
            if channel.estimator is Estimator.LMMSE:
                estimator = _Wiener(pusch, grid, 1 / channel.snr)
            self._receiver = nr.PUSCHReceiver(self._transmitter, channel_estimator=estimator)
            self._apply = ApplyOFDMChannel()
            if channel.fading.is_tdl:
                letter = channel.fading[-1].upper()
                model = TDL(letter, channel.delay_spread_s, _CARRIER, num_rx_ant=channel.antennas)
                self._generate = GenerateOFDMChannel(model, grid)
        elements = grid.fft_size * grid.num_ofdm_symbols * channel.antennas
        self.batch = batch or max(
            4, _BATCH_ELEMENTS["GPU" if "GPU" in device else "CPU"] // elements
        )
        self.compiled = tf.function(self._failures, jit_compile=True, autograph=False)

    def _response(self) -> Any:
        channel, grid = self._channel, self._grid
        if channel.fading.is_tdl:
            return self._generate(self.batch)
        shape = [self.batch, 1, channel.antennas, 1, 1]
        rice_k, gains = channel.rice_k or 0.0, tf.ones([*shape, 1, 1], tf.complex64)
        if channel.fading is not Fading.NONE:
            gains = (rice_k**0.5 + complex_normal([*shape, 1, 1])) / (rice_k + 1) ** 0.5
        return tf.broadcast_to(gains, [*shape, grid.num_ofdm_symbols, grid.fft_size])

    def _failures(self) -> Any:
        (x, bits), h, n0 = self._transmitter(self.batch), self._response(), 1 / self._channel.snr
        known = [h] if self._channel.estimator is Estimator.IDEAL else []
        decoded = self._receiver(self._apply(x, h, n0), n0, *known)
        return tf.reduce_any(tf.not_equal(decoded, bits), axis=[1, 2])

    def errors(self, frames: range, seed: int) -> int:
        config.tf_rng.reset_from_seed(
            int(np.random.default_rng([seed, frames.start]).integers(2**63))
        )
        with tf.device(self._device):
            failed = [self.compiled() for _ in range(0, len(frames), self.batch)]
        return int(np.concatenate(failed)[: len(frames)].sum())
