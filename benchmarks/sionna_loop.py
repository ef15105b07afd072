"""The baseline: frames/s of a plain, warm, XLA-compiled Sionna loop, for each batch size.

python benchmarks/sionna_loop.py K N CHANNEL BATCH...

CHANNEL is p, or BITS_PER_SYMBOL@SNR for QAM with one Rayleigh fade per block.
"""

import sys
import time

import tensorflow as tf
from sionna.phy.channel import AWGN, BinarySymmetricChannel
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.mapping import BinarySource, Demapper, Mapper
from sionna.phy.utils import complex_normal

SECONDS = 4


def chain(k, n, channel):
    """The encoder, and a function from its words to LLRs."""
    if "@" not in channel:
        flip = BinarySymmetricChannel(return_llrs=True)
        return LDPC5GEncoder(k, n), lambda words: flip(words, float(channel))
    bits, n0 = int(channel.split("@")[0]), 10 ** (-float(channel.split("@")[1]) / 10)
    mapper, demapper, noisy = Mapper("qam", bits), Demapper("app", "qam", bits), AWGN()

    def faded(words):
        h = complex_normal([words.shape[0], 1])
        return demapper(noisy(h * mapper(words), n0) / h, n0 / tf.abs(h) ** 2)

    return LDPC5GEncoder(k, n * bits, num_bits_per_symbol=bits), faded


def frames_per_second(k, n, channel, batch):
    encoder, send = chain(k, n, channel)
    source, decoder = BinarySource(), LDPC5GDecoder(encoder)

    @tf.function(jit_compile=True)
    def errors():
        bits = source([batch, k])
        wrong = tf.not_equal(decoder(send(encoder(bits))), bits)
        return tf.math.count_nonzero(tf.reduce_any(wrong, axis=1))

    int(errors())
    frames, started = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - started) < SECONDS:
        int(errors())
        frames += batch
    return frames / elapsed


if __name__ == "__main__":
    k, n, channel, *batches = sys.argv[1:]
    print(*(frames_per_second(int(k), int(n), channel, int(batch)) for batch in batches))
