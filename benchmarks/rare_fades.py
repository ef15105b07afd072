"""The model's BLER in rare fades of a TDL channel, beside weighted decoding.

    python benchmarks/rare_fades.py [CONDITIONS [SEED]]

The allocations do not hop. They and their channels are drawn at random, for a very slow device.
"""

import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from harness import machine
from scipy import optimize

from aoi.schedules import Segment
from phy.channels import band_response, taps_of
from workflows.evaluating import (
    BlockModel,
    DecodedRuns,
    Reach,
    RunDecoder,
    Transmission,
    calibrated,
    is_in_range,
    receptions_of_links,
)
from workflows.evaluating._calibration import _path_gains
from workflows.evaluating._short_history import single_block_windows
from workflows.results import Estimate
from workflows.running import CurveMeter, FrameBudget, Simulator, Source, usual_frames
from workflows.settings import Resources, sent_grants

CONDITIONS, SEED = 40, 102
TRIALS = 64  # of 256 decoded blocks each
WINDOW_WORK = 2**21  # gains drawn for the model's BLER
CURVE_FRAMES_FACTOR = 4  # so that the limits are as narrow as a close verdict makes them
RISK = 0.025  # of each limit
# The SNR is so many dB above that at which the capacity is below the rate in one fade of 1,000.
# With more antennas the BLER falls faster, so this is divided by the root of their number.
MARGINS_DB = 6, 10
MAX_PRB_SYMBOLS = 200  # Larger blocks take long to decode.
COMMON = {"estimator": "lmmse", "speed": "0.1km/h", "carrier": "3.7GHz", "period": 14}
SYMBOLS = 2, 3, 4, 5, 7, 12
CHOICES = {
    "mcs": [4, 6, 7, 8, 9, 13, 16, 20],
    "prbs": [4, 8, 16, 25, 50],
    "fading": ["tdl-a", "tdl-b", "tdl-c"],
    "delay_spread": ["30ns", "100ns", "300ns"],
    "antennas": [1, 2, 4],
    "decoder": ["fixed-point"],
}


def outage_snr_db(link):
    """Return the SNR at which the capacity is below the link's rate in one fade of 1,000."""
    response = band_response(taps_of(link.channel), link.grid)
    powers = (abs(_path_gains(link.channel, 0) @ response) ** 2).sum(axis=1)

    def spare_bits(snr_db):
        capacities = np.log2(1 + powers * 10 ** (snr_db / 10)).mean(axis=1)
        return np.quantile(capacities, 1e-3) - link.k / link.n

    return optimize.brentq(spare_bits, -20, 60, xtol=0.1)


def drawn_condition(random):
    """Return the options of a condition whose BLER is about 10⁻³ to 10⁻⁵."""
    options = {name: values[random.integers(len(values))] for name, values in CHOICES.items()}
    longest = MAX_PRB_SYMBOLS // options["prbs"]
    options["symbols"] = int(random.choice([length for length in SYMBOLS if length <= longest]))
    (sent,) = sent_grants(COMMON | options | {"snr": 10})
    margin_db = random.uniform(*MARGINS_DB) / np.sqrt(options["antennas"])
    snr_db = outage_snr_db(sent.link(0)) + margin_db
    return options | {"snr": round(snr_db, 1)}


def modelled_rate(source, sent):
    """Return the calibrated model's BLER with its limits, as if its curve had no end."""
    frames = CURVE_FRAMES_FACTOR * usual_frames(sent.link(0).k)
    meter = CurveMeter(FrameBudget(source, 0), sent.link, frames)
    meter.measure([0])
    receptions = receptions_of_links(sent.link, sent.history)
    model = calibrated(BlockModel(sent.goal, sent.history, meter.curves, receptions), meter, [0])
    length = sent.grants[0].allocation.symbols
    windows = single_block_windows(
        model.fader, model.estimates, 0, length, work=WINDOW_WORK, turn=0
    )
    sides = model.estimates, model.by_side["_low"], model.high_once_deepened
    return Estimate(*(windows.violation(rates).mean for rates in sides))


def decoded_rate(source, sent):
    """Return the BLER with its limits, from decoding in weighted fades."""
    allocation = sent.grants[0].allocation
    schedule = (Segment(allocation.symbols, 0),)
    decoder = RunDecoder(
        sent.goal,
        sent.history.fader,
        schedule,
        lambda row: Transmission.on_grid(sent.link(row), allocation.grid(sent.spacing)),
        FrameBudget(source, 10**7),
        reach=Reach(rarest=1, oldest=0),
        purpose=0,
    )
    runs = DecodedRuns(sent.goal, {schedule: decoder.run(TRIALS)}, RISK)
    return runs.error_rates_of(schedule)[0].epsilon


def compare(conditions):
    """Print the modelled and the decoded BLER of each set of options."""
    print(machine(), flush=True)
    with tempfile.TemporaryDirectory() as folder:
        resources = Resources.parse({"cache": Path(folder, "cache.sqlite"), "workers": 1})
        with Simulator(resources) as simulator:
            for options in conditions:
                (sent,) = sent_grants(COMMON | options)
                source = Source(simulator, sent.seed, sent.link(0))
                modelled = modelled_rate(source, sent)
                decoded = decoded_rate(source, sent)
                grid = sent.grants[0].allocation.grid(sent.spacing)
                block = Transmission.on_grid(sent.link(0), grid)
                is_trusted = is_in_range(block, sent.history.fader, grid.symbols)
                print(
                    *options.values(),
                    " model {:.2e} ({:.2e} to {:.2e})".format(*modelled),
                    " decoded {:.2e} ({:.2e} to {:.2e})".format(*decoded),
                    f" decoded over upper limit {decoded.value / modelled.highest:.2f}",
                    " in range" if is_trusted else " out of range",
                    flush=True,
                )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else CONDITIONS
    random = np.random.default_rng(int(sys.argv[2]) if sys.argv[2:] else SEED)
    compare(drawn_condition(random) for _ in range(count))
