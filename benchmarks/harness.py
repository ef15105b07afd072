"""What the benchmarks share: running the command, and naming the machine."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from llvmlite import binding

COMMAND = [sys.executable, "-c", "from workflows.cli import main; main()"]


def machine():
    vectors = "AVX-512" if binding.get_host_cpu_features().get("avx512f") else "no AVX-512"
    cpu = binding.get_host_cpu_name()
    return f"{cpu}, {os.cpu_count()} cores, {vectors}, Python {platform.python_version()}"


def run(arguments, cache=None):
    """Run ldpc-aoi, on a new cache by default: its seconds, peak megabytes and JSON."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        cache = cache or Path(folder, "cache.sqlite")
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [*COMMAND, *arguments.split(), "--json", "--cache", str(cache)],
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        while True:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                status = process.wait(0.25)
                break
            except (psutil.TimeoutExpired, psutil.NoSuchProcess):
                continue
        seconds = time.perf_counter() - started
        if status:
            sys.exit(f"ldpc-aoi {arguments} ended with status {status}")
        output.seek(0)
        return seconds, peak / 1e6, json.load(output)


def sionna_rates(k, n, channel, batches):
    script = Path(__file__).with_name("sionna_loop.py")
    arguments = [sys.executable, *map(str, (script, k, n, channel, *batches))]
    printed = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
    return [float(rate) for rate in printed.split()[-len(batches) :]]
