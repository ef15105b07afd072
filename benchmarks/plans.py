"""Time and memory of `plan`: for the shipped list, for it again, and for 1,000 devices.

python benchmarks/plans.py
"""

import tempfile
from pathlib import Path

import numpy as np
from harness import machine, run

FACTORY = Path(__file__).parents[1] / "data/factory.csv"
CELL = "--tdd DDDSU --carrier 3.7GHz --antennas 4"


def write_large_list(path, sensors=857, vehicles=143):
    """Write the factory's two kinds in its proportions, each device with a path loss of its own."""
    random = np.random.default_rng(2027)
    rows = ["name,payload,path loss (dB),speed (m/s),deadline,reliability"]
    for number, loss in enumerate(random.uniform(70, 115, sensors)):
        rows.append(f"sensor-{number},32B,{loss:.1f},0,20ms,99.99%")
    for number, loss in enumerate(random.uniform(85, 102, vehicles)):
        rows.append(f"vehicle-{number},100B,{loss:.1f},2,10ms,99.9%")
    path.write_text("\n".join(rows), encoding="utf-8")


def measure(label, arguments, cache, out):
    seconds, megabytes, plan = run(f"plan {arguments} --out {out}", cache)
    print(
        f"{label}: {plan['verdict']}, {len(plan['devices'])} devices, {plan['used']:.1%} of the "
        f"uplink, {plan['used'] / plan['used_bound']:.3f} times the bound; "
        f"{plan['frames_simulated']:,} frames, {seconds:.1f} s, {megabytes:.0f} MB",
        flush=True,
    )
    return seconds


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small = f"{FACTORY} --bandwidth 40MHz {CELL}"
        first = measure("factory", small, folder / "a.sqlite", folder / "a")
        measure("again", small, folder / "a.sqlite", folder / "a")
        write_large_list(folder / "large.csv")
        # So many need a wider carrier, and more uplink slots.
        large = f"{folder / 'large.csv'} --bandwidth 100MHz {CELL.replace('DDDSU', 'DDSUU')}"
        seconds = measure("1,000 devices", large, folder / "b.sqlite", folder / "b")
        print(f"1,000 devices take {seconds / first:.2f} times as long as 70.")
