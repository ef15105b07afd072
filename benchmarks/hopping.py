"""The model's BLER for blocks that hop, beside plain decoding in a moving channel.

    python benchmarks/hopping.py [FRAMES]

Each decoded block has a channel of its own, drawn from Clarke's correlation with no weights.
"""

import itertools
import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from harness import machine
from scipy import special, stats

from phy.engines import DEFAULT, failed_in_fades
from workflows.checking._history import _measure_model
from workflows.evaluating import is_in_range
from workflows.evaluating._model_range import hop_blur
from workflows.evaluating._short_history import single_block_windows
from workflows.running import Simulator
from workflows.settings import Resources, sent_grants

FRAMES = 60_000
WINDOW_WORK = 2**22  # gains drawn for the model's BLER
SPEEDS = "0.5km/h", "5km/h", "30km/h", "60km/h", "120km/h"
ESTIMATORS = "lmmse", "ls"
ALLOCATION = "mcs", "prbs", "symbols", "dmrs_symbols", "hop_offset"
CHANNEL = "fading", "delay_spread", "antennas", "snr"
CASES = [
    ((4, 4, 14, 4, 53), ("tdl-c", "100ns", 2, 4)),
    ((9, 2, 9, 3, 25), ("tdl-a", "30ns", 1, 20)),  # unequal hops, and a code that needs both
    ((13, 3, 5, 2, 50), ("tdl-b", "300ns", 4, 5)),
]


def decoded_errors(link, fader, frames):
    """Return how many of so many blocks are lost, each in an independent channel."""
    symbols = np.arange(link.grid.symbols)
    correlation = special.j0(2 * np.pi * fader.doppler * (symbols[:, None] - symbols))
    powers, shapes = np.linalg.eigh(correlation)
    kept = powers > 1e-7
    in_time = (shapes[:, kept] * np.sqrt(powers[kept])).astype(np.float32)
    amplitudes = np.sqrt(np.array(fader.taps.powers, np.float32) / 2)

    def fades(numbers):
        shape = len(numbers), kept.sum(), fader.antennas * len(amplitudes) * 2
        normals = np.random.default_rng(numbers.start).standard_normal(shape, np.float32)
        gains = (in_time @ normals).view(np.complex64)
        return gains.reshape(len(numbers), len(symbols), fader.antennas, -1) * amplitudes

    lost = failed_in_fades(link, range(frames), fades, seed=1, engine=DEFAULT, device="cpu")
    return int(lost.sum())


def modelled_rates(simulator, sent):
    """Return the calibrated model's BLER, and its lower and upper limit."""
    model, _ = _measure_model(simulator, sent.seed, sent.goal, sent.history, sent.link, [0])
    length = sent.grants[0].allocation.symbols
    windows = single_block_windows(
        model.fader, model.estimates, 0, length, work=WINDOW_WORK, turn=0
    )
    return [windows.violation(model.by_side[side]).mean for side in ("", "_low", "_high")]


def compare(simulator, frames):
    """Print a line for each condition, and yield the model over decoding where it is used."""
    for (allocation, channel), estimator, speed in itertools.product(CASES, ESTIMATORS, SPEEDS):
        options = dict(zip(ALLOCATION + CHANNEL, allocation + channel, strict=True))
        options |= {"estimator": estimator, "speed": speed, "carrier": "3.7GHz", "period": 14}
        (sent,) = sent_grants(options)
        link, fader = sent.link(0), sent.history.fader
        modelled, low, high = modelled_rates(simulator, sent)
        errors = decoded_errors(link, fader, frames)
        decoded = stats.binomtest(errors, frames).proportion_ci()
        is_used = is_in_range(link, fader, link.grid.symbols)
        print(
            f"MCS {options['mcs']:2} {estimator:5} {speed:>7}  blur {hop_blur(link, fader):6.3f}"
            f"  model {modelled:.5f} ({low:.5f} to {high:.5f})"
            f"  decoded {errors / frames:.5f} ({decoded.low:.5f} to {decoded.high:.5f})"
            f"  {'in' if is_used else 'out of'} range",
            flush=True,
        )
        if is_used:
            yield modelled * frames / errors, low <= errors / frames <= high


if __name__ == "__main__":
    print(machine(), flush=True)
    with tempfile.TemporaryDirectory() as folder:
        resources = Resources.parse({"cache": Path(folder, "cache.sqlite"), "workers": 1})
        with Simulator(resources) as simulator:
            frames = int(sys.argv[1]) if sys.argv[1:] else FRAMES
            ratios, held = zip(*compare(simulator, frames), strict=True)
    print(f"In range, the model gives {min(ratios):.2f} to {max(ratios):.2f} of the decoded BLER.")
    print(f"Its limits hold the decoded BLER in {sum(held)} of {len(held)}.")
