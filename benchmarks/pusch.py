"""The PUSCH link's frames a second beside Sionna's chain, and two whole searches for a grant."""

import json
import subprocess
import sys
import time

from harness import machine, run

LINK = "--mcs 5 --prbs 11 --symbols 4 --snr 3 --fading tdl-c --delay-spread 300ns --antennas 2"
FRAMES = {"sum-product": 2_000_000, "fixed-point": 5_000_000}
BATCHES = (32, 128, 512)
CELL = "--payload 40B --prbs 51 --fading tdl-c --delay-spread 300ns --antennas 4 --estimator lmmse"
SEARCHES = [
    f"{CELL} --snr {snr}{motion}"
    for snr in (-10, -5, 5)
    for motion in ("", " --speed 1 --carrier 3.7GHz")
]


def sionna_rate(batch):
    """Warm, under XLA, with Sionna's default receiver."""
    from phy import Radio  # noqa: PLC0415 (TensorFlow stays in the child process)
    from phy.engines.sionna._pusch_chain import PuschChain  # noqa: PLC0415
    from phy.nr import Allocation, Grant, sionna_keywords  # noqa: PLC0415

    keywords = json.dumps(sionna_keywords(Grant(Allocation(1, 5, 11, 4), 0, 14), 11, 30))
    channel = Radio(3, fading="tdl-c", delay_spread_s=300e-9, antennas=2, estimator="ls")
    chain, rates = PuschChain(keywords, channel, "/CPU:0", batch), []
    for frames in (batch, 2048, 2048):
        started = time.perf_counter()
        chain.errors(range(frames), 0)
        rates.append(frames / (time.perf_counter() - started))
    return max(rates)


def in_a_child(batch):
    done = subprocess.run([sys.executable, __file__, str(batch)], capture_output=True, check=True)
    return float(done.stdout.split()[-1])


def main():
    print(machine())
    best = max(map(in_a_child, BATCHES))
    print(f"Sionna's PUSCH chain at its best batch: {best:,.0f} frames/s")
    for decoder, frames in FRAMES.items():
        job = f"bler {LINK} --estimator ls --decoder {decoder} --frames"
        run(f"{job} 16")  # Compiles the kernels, on their first use.
        rate = frames / min(run(f"{job} {frames}")[0] for _ in range(2))
        print(f"{decoder}: {rate:,.0f} frames/s, {rate / best:.0f} x Sionna", flush=True)
    for search in SEARCHES:
        seconds, megabytes, document = run(f"grant {search}")
        frames = document["frames_simulated"]
        print(
            f"{search.removeprefix(CELL)}: {seconds:.0f} s, {megabytes:.0f} MB, {frames:,} frames"
        )


if __name__ == "__main__":
    print(sionna_rate(int(sys.argv[1]))) if sys.argv[1:] else main()
