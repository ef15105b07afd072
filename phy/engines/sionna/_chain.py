"""The reference engine: Sionna's encoder, channel and decoder, compiled with XLA."""

import itertools
import re
from typing import Any, NamedTuple

import numpy as np
import tensorflow as tf
from numpy.typing import NDArray
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.fec.ldpc.decoding import cn_update_minsum, cn_update_offset_minsum

from phy._code import Code
from phy._decoder import CheckRule, Decoder, UpdateOrder
from phy._link import Link
from phy.channels import Modulation
from phy.engines._engine import AbsentDeviceError, EngineError
from phy.engines.sionna._channels import FlipChannel, RadioChannel, octets, unpack
from phy.engines.sionna._ragged import with_known_rows

# Edges times frames in a batch. The decoder holds about ten float32 tensors of this size.
_BATCH_MESSAGES = {"CPU": 2**19, "GPU": 2**25}
_SMALLEST_BATCH = 16  # frames, unless memory runs out
# How TensorFlow words a lack of memory that it reports as an internal error.
_NO_ROOM = re.compile(r"(?i)Dst tensor is not initialized|out.of.memory|failed to allocate")


class _Setting(NamedTuple):
    """What differs between the links that share a chain. Each field is a tensor."""

    level: Any  # the channel's p, or its N0
    order: Any  # the interleaver: which coded bit is sent in each place
    arrived: Any  # by coded bit: whether the receiver has it


def gpu_count() -> int:
    return len(tf.config.list_physical_devices("GPU"))


def claim_device(device: str) -> str:
    """Let this process see only "cpu" or "gpu:I", before any tensor exists; return TF's name."""
    if device == "cpu":
        tf.config.set_visible_devices([], "GPU")
        return "/CPU:0"
    gpus = tf.config.list_physical_devices("GPU")
    index = int(device.removeprefix("gpu:"))
    if index >= len(gpus):
        raise AbsentDeviceError(
            f"{device} is absent: TensorFlow sees {len(gpus)} GPU(s) on this machine. Check "
            "nvidia-smi and that the 'gpu' extra is installed, or use --device cpu."
        )
    tf.config.set_visible_devices([gpus[index]], "GPU")
    tf.config.experimental.set_memory_growth(gpus[index], True)
    return "/GPU:0"


class _MotherEncoder(LDPC5GEncoder):
    """Sionna's encoder, allowed to read on to the end of the circular buffer."""

    def __init__(self, code: Code) -> None:
        self._distinct_bits = min(code.n, code.buffer_bits)
        longest_accepted = code.k * (3 if code.base_graph == 1 else 5)
        super().__init__(code.k, min(code.n, longest_accepted), bg=f"bg{code.base_graph}")

    @property
    def n(self) -> int:
        return self._distinct_bits


def _check_update(decoder: Decoder) -> Any:
    """Return the `cn_update` of Sionna's decoder for this check rule: a name, or a function."""

    def offset(messages: Any, llr_clipping: Any) -> Any:
        return cn_update_offset_minsum(messages, llr_clipping, decoder.correction)

    def normalized(messages: Any, llr_clipping: Any) -> Any:
        least = cn_update_minsum(messages, llr_clipping)
        return tf.ragged.map_flat_values(tf.multiply, least, decoder.correction)

    return {
        CheckRule.SUM_PRODUCT: "boxplus-phi",
        CheckRule.MIN_SUM: "minsum",
        CheckRule.OFFSET_MIN_SUM: offset,
        CheckRule.NORMALIZED_MIN_SUM: normalized,
    }[decoder.rule]


class Chain:
    """One code, decoder and modulation on one device. A sweep of p or SNR compiles once."""

    def __init__(
        self,
        code: Code,
        decoder: Decoder,
        modulation: Modulation | None,
        device: str,
        largest_batch: int,
    ) -> None:
        self._code = code
        self._device = device
        with tf.device(device):
            self._encoder = _MotherEncoder(code)
            self._channel = RadioChannel(code.n, modulation) if modulation else FlipChannel(code.n)
            # Sionna 1.2.2 slices away the whole matrix if asked to prune when it can prune
            # nothing. The layered schedule prunes whole rows of the base graph only.
            unsent = code.buffer_bits - self._encoder.n
            least_pruned = code.lifting_size if decoder.schedule is UpdateOrder.LAYERED else 1
            self._decoder = LDPC5GDecoder(
                self._encoder,
                cn_update=_check_update(decoder),
                cn_schedule=decoder.schedule.value,
                num_iter=decoder.iterations,
                prune_pcm=unsent >= least_pruned,
            )
        budget = _BATCH_MESSAGES["GPU" if "GPU" in device else "CPU"]
        # The channel's floats are held once, and so weigh a tenth as much as an edge.
        frame_size = self._decoder.num_edges + self._channel.size // 10
        frames_that_fit = max(_SMALLEST_BATCH, budget // frame_size)
        self.batch = min(largest_batch, 1 << (frames_that_fit.bit_length() - 1))
        # XLA has no kernel for the RaggedGather in Sionna's layered schedule.
        xla = decoder.schedule is UpdateOrder.FLOODING
        failures = with_known_rows(self._failures)
        self.compiled = tf.function(failures, jit_compile=xla, autograph=False)

    def transmit(self, payloads: Any) -> Any:
        """Return the bits sent: the circular buffer, read round and round (TS 38.212, 5.4.2.1)."""
        codewords = self._encoder(payloads)
        return tf.tile(codewords, [1, -(-self._code.n // self._encoder.n)])[:, : self._code.n]

    def _interleaver(self, link: Link) -> NDArray[np.int32]:
        """Return which coded bit is sent in each place. Sionna permutes each try's new bits."""
        order = np.arange(self._code.n, dtype=np.int32)
        bits = link.channel.bits_per_use
        if bits > 1:
            for start, stop in itertools.pairwise((0, *link.tries)):
                increment, _ = self._encoder.generate_out_int((stop - start) * bits, bits)
                order[start * bits : stop * bits] = start * bits + np.asarray(increment)
        return order

    def _failures(self, setting: _Setting, payload_octets: Any, *frames: Any) -> Any:
        """Return which frames of one batch fail."""
        n = self._code.n
        distinct = self._encoder.n
        payloads = unpack(payload_octets, self._code.k)
        interleaved = tf.gather(self.transmit(payloads), setting.order, axis=1)
        llrs = self._channel.llrs(interleaved, setting.level, *frames)
        llrs = tf.gather(llrs, tf.math.invert_permutation(setting.order), axis=1)
        llrs = tf.where(setting.arrived, llrs, 0.0)
        # The LLRs of a repeated bit's copies add up.
        rounds = tf.reshape(tf.pad(llrs, [[0, 0], [0, -n % distinct]]), [self.batch, -1, distinct])
        decoded = self._decoder(tf.reduce_sum(rounds, axis=1))
        return tf.reduce_any(tf.not_equal(decoded, payloads), axis=1)

    def run(self, link: Link, payloads: Any, *frames: Any) -> Any:
        """Return a tensor, still on the device, that says which frames failed."""
        level, arrays = self._channel.inputs(link, *frames)
        # Every batch is padded to one shape, as XLA would compile each shape anew.
        padding = [(0, -len(payloads) % self.batch), (0, 0)]
        padded = [np.pad(rows, padding) for rows in (octets(payloads), *arrays)]
        with tf.device(self._device):
            setting = _Setting(
                level=tf.constant(level, tf.float32),
                order=tf.constant(self._interleaver(link)),
                arrived=tf.constant(np.arange(self._code.n) < link.coded_bits),
            )
            batches = []
            for start in range(0, len(payloads), self.batch):
                tensors = [tf.constant(rows[start : start + self.batch]) for rows in padded]
                batches.append(self.compiled(setting, *tensors))
            return tf.concat(batches, axis=0)

    def decode(self, link: Link, payloads: Any, *frames: Any) -> NDArray[np.bool_]:
        """Return which frames failed. The batch halves until it fits the device's memory."""
        while True:
            try:
                return np.asarray(self.run(link, payloads, *frames))[: len(payloads)]
            except (tf.errors.ResourceExhaustedError, tf.errors.InternalError) as error:
                if isinstance(error, tf.errors.InternalError) and not _NO_ROOM.search(str(error)):
                    raise
                if self.batch == 1:
                    raise EngineError(
                        f"One frame of k={self._code.k}, n={self._code.n} does not fit the "
                        "device's free memory. Stop other programs on it, or use --device cpu."
                    ) from None
                self.batch //= 2
