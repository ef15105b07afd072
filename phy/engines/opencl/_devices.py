"""The devices that OpenCL shows."""

import functools
import re
from typing import Any

from phy.engines._engine import AbsentDeviceError, Devices

_DRIVERS = {
    "gpu": "install the graphics driver with its OpenCL part (NVIDIA's, AMD's or Intel's)",
    "cpu": "install a driver for the processor: pip install pocl-binary-distribution",
}


def _unfit(device: Any) -> str:
    version = re.search(r"(\d+)\.(\d+)", device.opencl_c_version)
    if not version or tuple(map(int, version.groups())) < (1, 2):
        return f"has only {device.opencl_c_version.strip()}, and needs 1.2"
    if not (device.available and device.compiler_available):
        return "is not available, or has no compiler"
    if device.profile != "FULL_PROFILE" or not device.endian_little:
        return "is embedded or big-endian"
    return ""


@functools.cache
def survey() -> tuple[dict[str, Any], list[str]]:
    """The usable devices by our names for them, and what stands in the way of others."""
    try:
        import pyopencl as cl  # noqa: PLC0415 (slow to import)
    except (ImportError, OSError) as error:
        return {}, [f"PyOpenCL cannot be loaded: {error}"]
    usable, problems = [], []
    try:
        platforms = cl.get_platforms()
    except cl.Error:
        return {}, ["No OpenCL driver is installed"]
    for platform in platforms:
        try:
            for device in platform.get_devices():
                if reason := _unfit(device):
                    problems.append(f"{device.name.strip()} {reason}")
                else:
                    usable.append(device)
        except cl.Error as error:  # One broken driver must not hide the others.
            problems.append(f"{platform.name} lists no device: {error}")
    processors = [each for each in usable if each.type & cl.device_type.CPU]
    gpus = [each for each in usable if each.type & cl.device_type.GPU]
    gpus.sort(key=lambda each: bool(each.host_unified_memory))  # A card before a built-in one.
    named = {f"gpu:{index}": each for index, each in enumerate(gpus)}
    return ({"cpu": processors[0]} if processors else {}) | named, problems


def _lack(kind: str) -> str:
    found, problems = survey()
    count = sum(name.startswith(kind) for name in found)
    causes = "".join(f" {problem}." for problem in problems)
    return f"OpenCL shows {count} {kind.upper()}(s).{causes}" + (
        "" if count else f" To use one, {_DRIVERS[kind]}."
    )


def describe() -> Devices:
    found = survey()[0]
    names = {name: f"{d.name.strip()}, {d.platform.name.strip()}" for name, d in found.items()}
    return Devices(names, "" if "gpu:0" in found else _lack("gpu"))


def find(name: str) -> Any:
    if name not in survey()[0]:
        raise AbsentDeviceError(
            f"{name} is absent: {_lack(name[:3])} "
            "'ldpc-aoi devices' lists what each engine can use."
        )
    return survey()[0][name]
