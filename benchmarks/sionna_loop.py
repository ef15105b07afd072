"""The baseline: frames/s of a plain, warm, XLA-compiled Sionna loop, for each batch size.

python benchmarks/sionna_loop.py K N P BATCH...
"""

import sys
import time

import tensorflow as tf
from sionna.phy.channel import BinarySymmetricChannel
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.mapping import BinarySource

SECONDS = 5


def frames_per_second(k, n, p, batch):
    encoder = LDPC5GEncoder(k, n)
    source, decoder = BinarySource(), LDPC5GDecoder(encoder)
    channel = BinarySymmetricChannel(return_llrs=True)

    @tf.function(jit_compile=True)
    def errors():
        bits = source([batch, k])
        wrong = tf.not_equal(decoder(channel(encoder(bits), p)), bits)
        return tf.math.count_nonzero(tf.reduce_any(wrong, axis=1))

    int(errors())
    frames, started = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - started) < SECONDS:
        int(errors())
        frames += batch
    return frames / elapsed


if __name__ == "__main__":
    k, n, p, *batches = sys.argv[1:]
    print(*(frames_per_second(int(k), int(n), float(p), int(batch)) for batch in batches))
