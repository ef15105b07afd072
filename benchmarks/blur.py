"""The model's BLER for fast devices, whose fade moves on during the pilots, beside decoding.

    python benchmarks/blur.py [CONDITIONS [SEED]]

The conditions are drawn at random, among those that no other rule keeps from the model.
"""

import itertools
import sys

import numpy as np
from rare_fades import COMMON, compare

from workflows.evaluating import link_doubt, model_doubt
from workflows.settings import sent_grants

CONDITIONS, SEED = 80, 3
SPEEDS_KMH = 15, 500
# Each MCS, with about the SNR of its waterfall on AWGN.
WATERFALLS_DB = {4: -1, 7: 1, 9: 3, 13: 6.5, 20: 12}
# By the number of antennas: the least and the most dB that the mean SNR lies above that.
MARGINS_DB = {1: (12, 28), 2: (5, 13), 4: (0, 4)}
CHOICES = {
    "mcs": list(WATERFALLS_DB),
    "prbs": [4, 8],
    "symbols": [2, 3, 4, 5, 6, 7, 8, 10, 12, 14],
    "fading": ["rayleigh", "rayleigh", "tdl-a", "tdl-c"],
    "antennas": list(MARGINS_DB),
    "estimator": ["ideal", "ideal", "lmmse", "ls"],
    "decoder": ["fixed-point"],
}


def drawn_conditions(random):
    """Yield options without end."""
    while True:
        options = {name: values[random.integers(len(values))] for name, values in CHOICES.items()}
        margin_db = random.uniform(*MARGINS_DB[options["antennas"]])
        options["snr"] = round(WATERFALLS_DB[options["mcs"]] + margin_db, 1)
        options["speed"] = f"{np.exp(random.uniform(*np.log(SPEEDS_KMH))):.0f}km/h"
        (sent,) = sent_grants(COMMON | options)
        fader = sent.history.fader
        if not link_doubt(sent.link(0), fader) and not model_doubt(fader, options["symbols"]):
            yield options


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else CONDITIONS
    random = np.random.default_rng(int(sys.argv[2]) if sys.argv[2:] else SEED)
    compare(itertools.islice(drawn_conditions(random), count))
