"""The time of `design --compare` on a new cache, and the tries that one pass saves.

python benchmarks/compare.py [OPTIONS...]
"""

import sys
import tempfile
from pathlib import Path

from harness import machine, run

from phy import Link
from phy.engines.fast import Fast
from workflows.running import Simulator, Source
from workflows.settings import Resources

CASES = ("--k 200 --p 0.05",)
LENGTHS = range(225, 501, 25)
FRAMES = 4096


def measure(case):
    seconds, _, document = run(f"design {case} --compare")
    print(f"{case} --compare: {document['frames_simulated']:,} frames in {seconds:.1f} s")
    for name, entry in document["results"][0]["comparisons"].items():
        limits = f" ({entry['age_low']:.1f} to {entry['age_high']:.1f})" if entry["age_low"] else ""
        print(f"  {name}: n={entry['n']}, age {entry['age']:.2f}{limits}", flush=True)


def tries_per_frame(links):
    """Count the words that reach the decoder, when these links are measured on a new cache."""
    decoded = []
    decode = Fast.decode

    def counting(engine, link, frames, *arguments):
        decoded.append(len(frames))
        return decode(engine, link, frames, *arguments)

    Fast.decode = counting
    try:
        with tempfile.TemporaryDirectory() as folder:
            resources = Resources.parse({"cache": Path(folder, "cache.sqlite")})
            with Simulator(resources) as simulator:
                Source(simulator, 0, links[0]).decoding_times(links, [FRAMES] * len(links))
    finally:
        Fast.decode = decode
    return sum(decoded) / FRAMES


if __name__ == "__main__":
    print(machine())
    run("bler --k 200 --p 0.05 --n 350 --frames 16")  # This compiles the decoder.
    for case in sys.argv[1:] or CASES:
        measure(case)
    links = [Link(200, n, 0.05, decode_every=25) for n in LENGTHS]
    print(
        f"Tries decoded per frame, for {len(links)} lengths from {LENGTHS[0]} to {LENGTHS[-1]}: "
        f"{tries_per_frame(links):.2f} in one pass, "
        f"{sum(tries_per_frame([link]) for link in links):.2f} in a loop over n, and "
        f"{sum(len(link.tries) for link in links)} if that did not stop at a success"
    )
