"""Holds the OpenCL engine against the fast engine on this host, times both, and writes a report.

`make gpu` runs it, in an environment without TensorFlow. The exit status is 0 if all is well, 1
after a mismatch or a kernel's failure, and 2 if there is no such device.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import gpu_links
import gpu_report
import numpy as np

from phy import BinarySymmetric, EngineError, Link, failed_frames
from phy.engines import BACKENDS, check_device
from phy.engines._keys import Seed
from phy.engines.opencl import _devices
from workflows import bler

# The coded bits that are compared on each link. A GPU needs many frames before all its units work.
BITS_ON_A_GPU, BITS_ON_THE_PROCESSOR = 2**23, 2**17
FEWEST_FRAMES = 24
CEILING_FRAMES = 2**18  # as many as the largest chunk has
# A timing is taken from a run of at least so many seconds.
LINK_SECONDS, COMMAND_SECONDS = 0.1, 2
# The options of the whole commands that are timed, each near its waterfall.
COMMANDS = (
    {"k": 200, "n": 350, "p": 0.05},
    {"k": 200, "n": 60, "snr": 20, "modulation": "64qam", "fading": "rayleigh"},
    {"k": 8448, "n": 16896, "p": 0.088},
    {"k": 1000, "n": 1000, "snr": 1.6, "decoder": "fixed-point-hold"},
    {"k": 8448, "n": 1878, "snr": 16.2, "modulation": "64qam", "decoder": "fixed-point-hold"},
)


def speed(run, frames, least_seconds):
    """Return the frames a second of a warm `run(frames)`, with ever more until it takes so long."""
    while True:
        started = time.perf_counter()
        run(frames)
        seconds = time.perf_counter() - started
        if seconds > least_seconds:
            return frames / seconds
        frames = int(frames * np.clip(1.3 * least_seconds / seconds, 1.5, 30))


def link_speed(link, frames, engine, device):
    def run(count):
        failed_frames(link, range(count), engine=engine, device=device)

    return speed(run, frames, LINK_SECONDS)


def command_speed(options, engine, device):
    def run(frames):
        with tempfile.TemporaryDirectory() as folder:
            cache = Path(folder, "cache")
            bler(**options, frames=frames, engine=engine, device=device, cache=cache)

    run(FEWEST_FRAMES)  # It compiles.
    return speed(run, FEWEST_FRAMES, COMMAND_SECONDS)


def host_ceiling(device):
    """Every launch is queued and every bit is fetched and cached, but the kernels get no frames."""
    from phy.engines.opencl._program import Program  # noqa: PLC0415 (`_devices` loads PyOpenCL)

    likely = failed_frames(
        Link(200, 350, 0.05), range(CEILING_FRAMES)
    )  # Zeros would compress well.
    enqueue, decode = Program.enqueue, Program.decode

    def idle(self, name, groups, size, link, levels, first, count, *rest):
        return enqueue(self, name, 1, size, link, levels, first, np.uint32(0), *rest)

    def filled(self, plan, frames, *rest):
        return decode(self, plan, frames, *rest) | likely[: len(frames)]

    # The device's trial needs the real kernel.
    failed_frames(Link(200, 350, 0.05), range(1), engine="opencl", device=device)
    with mock.patch.object(Program, "enqueue", idle), mock.patch.object(Program, "decode", filled):
        return command_speed(COMMANDS[0], "opencl", device)


def frames_of(case, bits):
    count = max(FEWEST_FRAMES, bits // case.link.coded_bits)
    return range(case.first_frame, case.first_frame + count)


def verdict(check, is_exact):
    """Judge a link's counts. A device that is not exact may differ as it may in its trial."""
    from phy.engines.opencl._trial import ROUNDING  # noqa: PLC0415 (`_devices` loads PyOpenCL)

    if check.differing == 0:
        return gpu_report.EQUAL if 0 < check.errors < check.frames else gpu_report.UNTESTED
    link = check.link
    is_whole = link.decoder.rule.is_fixed_point and isinstance(link.channel, BinarySymmetric)
    if is_exact or is_whole or check.differing > 1 + ROUNDING * check.errors:
        return gpu_report.MISMATCH
    return gpu_report.ROUNDING


def check_case(case, device, findings):
    """Return a case's `Check`. If an engine fails, its error goes into the findings."""
    link = case.link
    if not case.is_pinned:
        link = gpu_links.in_waterfall(link, frames_of(case, BITS_ON_THE_PROCESSOR))
    frames = frames_of(case, BITS_ON_A_GPU if findings.is_gpu else BITS_ON_THE_PROCESSOR)
    check = gpu_report.Check(case.purpose, link)
    expected = failed_frames(link, frames)
    try:
        outcomes = failed_frames(link, frames, engine="opencl", device=device)
        program = BACKENDS["opencl"]._program(link, device, device)
        check.memory = program.plan(link, Seed(0)).space
        check.frames = len(frames)
        check.errors = int(expected.sum())
        check.differing = int((outcomes != expected).sum())
        check.opencl_speed = link_speed(link, len(frames), "opencl", device)
        check.verdict = verdict(check, program.exact)
    except Exception as error:  # An untried driver may raise anything.
        findings.add_failure(error)
    check.fast_speed = link_speed(link, len(frames), "fast", "cpu")
    return check


def time_commands(device, findings, with_sionna):
    """Put the speeds of whole commands, and the host's ceiling, into the findings."""
    devices = {"opencl": device, "fast": "cpu"}
    if with_sionna:
        devices["sionna"] = device
    for options in COMMANDS:
        flags = " ".join(f"--{name} {value}" for name, value in options.items())
        print(f"Timing bler {flags}", flush=True)
        speeds = findings.commands[flags] = dict.fromkeys(devices)
        for engine, its_device in devices.items():
            if engine == "sionna" and "decoder" in options:  # It has no fixed-point decoder.
                continue
            try:
                speeds[engine] = command_speed(options, engine, its_device)
            except Exception as error:
                findings.add_failure(error)


def measure(device, findings, cases, report, with_sionna):
    """Fill the findings. The report is written at each step, in case a driver ends the process."""
    for number, case in enumerate(cases, 1):
        report.write_text(gpu_report.markdown(findings), encoding="utf-8")
        check = check_case(case, device, findings)
        findings.checks.append(check)
        decoder = gpu_report.decoder_words(check.link.decoder)
        link = gpu_report.link_words(check.link)
        print(f"{number:3}/{len(cases)} {check.verdict}: {decoder}; {link}", flush=True)
    report.write_text(gpu_report.markdown(findings), encoding="utf-8")
    time_commands(device, findings, with_sionna)
    try:
        findings.host_ceiling = host_ceiling(device)
    except Exception as error:
        findings.add_failure(error)
    findings.is_finished = True


def chosen_device(choice):
    """List the devices, and return the chosen one's name, or raise an error with the way out."""
    shown = BACKENDS["opencl"].devices()
    print("OpenCL's devices:" if shown.found else "OpenCL shows no device.")
    for name, model in shown.found.items():
        print(f"  {name:<7}{model}")
    if choice == "all" or not choice.startswith(("cpu", "gpu")):
        raise ValueError(f"DEVICE={choice} is not one device. Use gpu, gpu:1 (and so on) or cpu.")
    device = check_device(choice)
    if device not in shown.found:
        raise EngineError(
            f"Nothing was checked, as {device} is absent. {_devices.explain_absence(device[:3])}"
            + ("" if device == "cpu" else "\nTo check on the processor, run: make gpu DEVICE=cpu")
        )
    if shown.missing and device != "cpu":
        print(shown.missing)
    return device


def first_findings(device, cases):
    """Return findings that have only the facts of the machine."""
    hardware = _devices.find(device)
    shown = BACKENDS["opencl"].devices().found
    machine = gpu_report.describe_machine(device, hardware, shown, _devices.is_exact(hardware))
    return gpu_report.Findings(machine, device != "cpu", len(cases), gpu_links.unsupported())


def main(arguments=None):
    """Run the whole check, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("device", nargs="?", default="gpu", help="gpu (the default), gpu:1 or cpu")
    parser.add_argument("--report", type=Path, default=Path("build/gpu-report.md"))
    parser.add_argument("--sionna", action="store_true", help="time the sionna engine too")
    options = parser.parse_args(arguments)
    cases = gpu_links.all_cases()
    try:
        device = chosen_device(options.device)
        findings = first_findings(device, cases)
        options.report.parent.mkdir(parents=True, exist_ok=True)
        print("Each decoder is compiled before its first link, so this takes some minutes.")
        measure(device, findings, cases, options.report, options.sionna)
        options.report.write_text(gpu_report.markdown(findings), encoding="utf-8")
    except (EngineError, ValueError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"Stopped. {options.report} has the links that were finished.", file=sys.stderr)
        return 130

    print(f"\n{gpu_report.summary(findings)}")
    print(f"Not supported, and so not checked: {', '.join(findings.unsupported)}.")
    print(f"The report, with the speeds, is {options.report}. It can be attached to an issue.")
    if findings.passed:
        return 0
    print(
        *findings.failures,
        "Do not trust this device's counts. Update its OpenCL driver and try again, or use "
        "--engine fast with --device cpu.",
        sep="\n",
        file=sys.stderr,
    )
    return 1


if __name__ == "__main__":
    sys.exit(main())
