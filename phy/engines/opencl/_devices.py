"""The devices that OpenCL shows."""

import contextlib
import functools
import itertools
import operator
import re
from collections.abc import Iterable
from typing import Any

from phy.engines._engine import AbsentDeviceError, Devices
from phy.engines.opencl import _nvidia
from phy.engines.opencl._loading import loading_drivers

_DENORMALS = 1 << 0  # CL_FP_DENORM
_CORRECTLY_ROUNDED = 1 << 7  # CL_FP_CORRECTLY_ROUNDED_DIVIDE_SQRT
# Drivers that serve many makers' cards. The maker's own is preferred.
_GENERIC = re.compile("rusticl|clover|portable computing|openclon12|clvk", re.IGNORECASE)
# How to get a driver, by the kind of device.
_DRIVERS = {
    "gpu": "install the graphics driver with its OpenCL part (NVIDIA's, AMD's or Intel's)",
    "cpu": "install a driver for the processor: your system's PoCL (Debian's is "
    "pocl-opencl-icd), or the older one of pip install pocl-binary-distribution",
}


def _compiles(cl: Any, device: Any) -> bool:
    """Return whether the device's driver can build an empty kernel. `cl` is PyOpenCL."""
    try:
        cl.Program(cl.Context([device]), "kernel void nothing(void) {}").build()
    except cl.Error:
        return False
    return True


def _unfit(cl: Any, device: Any) -> str:
    """Return why the engine cannot use this device, or "" if it can."""
    version = re.search(r"(\d+)\.(\d+)", device.opencl_c_version)
    if not version or tuple(map(int, version.groups())) < (1, 2):
        return f"has only {device.opencl_c_version.strip()}, and needs 1.2"
    if not (device.available and device.compiler_available):
        return "is not available, or has no compiler"
    if device.profile != "FULL_PROFILE" or not device.endian_little:
        return "is embedded or big-endian"
    # PoCL 3.0 shows a processor that is newer than its compiler, and then builds nothing for it.
    if device.type & cl.device_type.CPU and not _compiles(cl, device):
        return "has a driver that cannot compile for it"
    return ""


def divides_exactly(device: Any) -> bool:
    """Return whether the device offers correctly rounded quotients and roots."""
    return bool(device.single_fp_config & _CORRECTLY_ROUNDED)


def is_exact(device: Any) -> bool:
    """Return whether the device's arithmetic is that of the fast engine, bit for bit."""
    return divides_exactly(device) and bool(device.single_fp_config & _DENORMALS)


def _bus(device: Any) -> int | None:
    """Return the device's PCI bus, which PyOpenCL can ask only of NVIDIA's and AMD's drivers."""
    for query in ("pci_bus_id_nv", "topology_amd.bus"):
        with contextlib.suppress(Exception):  # Drivers and PyOpenCL's versions refuse differently.
            return int(operator.attrgetter(query)(device)) % 256  # AMD's is a signed byte.
    return None


def _may_be_same(one: Any, other: Any) -> bool:
    """Return whether two drivers' devices may be one card: of one maker, and not on two buses."""
    buses = (_bus(one), _bus(other))
    return one.vendor_id == other.vendor_id and (None in buses or buses[0] == buses[1])


def _without_duplicates(gpus_by_driver: list[list[Any]]) -> list[Any]:
    """Return the GPUs, less those that a better driver shows too. One driver's are all distinct."""

    def is_generic(gpus: list[Any]) -> bool:
        return bool(_GENERIC.search(gpus[0].platform.name))

    kept: list[Any] = []
    for gpus in sorted(filter(None, gpus_by_driver), key=is_generic):
        kept += [gpu for gpu in gpus if not any(_may_be_same(gpu, other) for other in kept)]
    return kept


def _usable(cl: Any) -> tuple[list[list[Any]], list[str]]:
    """Return each driver's usable devices, and what stands in the way of others."""
    try:
        platforms = cl.get_platforms()
    except cl.Error:
        return [], ["No OpenCL driver is installed"]
    by_driver = []
    problems = []
    for platform in platforms:
        try:
            faults = [(device, _unfit(cl, device)) for device in platform.get_devices()]
            problems += [f"{device.name.strip()} {fault}" for device, fault in faults if fault]
            by_driver.append([device for device, fault in faults if not fault])
        except cl.Error as error:  # One broken driver must not hide the others.
            problems.append(f"{platform.name} lists no device: {error}")
    return by_driver, problems


def _of_type(devices: Iterable[Any], device_type: int) -> list[Any]:
    return [device for device in devices if device.type & device_type]


@functools.cache
def survey() -> tuple[dict[str, Any], list[str]]:
    """Return the usable devices, by "cpu" or "gpu:I", and what stands in the way of others."""
    with loading_drivers():
        try:
            import pyopencl as cl  # noqa: PLC0415 (slow to import)
        except (ImportError, OSError) as error:
            return {}, [f"PyOpenCL cannot be loaded: {error}"]
        by_driver, problems = _usable(cl)
    processors = _of_type(itertools.chain(*by_driver), cl.device_type.CPU)
    gpus = _without_duplicates([_of_type(devices, cl.device_type.GPU) for devices in by_driver])
    gpus.sort(key=lambda gpu: bool(gpu.host_unified_memory))  # A card before a built-in one.

    usable = {"cpu": processors[0]} if processors else {}
    usable |= {f"gpu:{index}": gpu for index, gpu in enumerate(gpus)}
    return usable, problems


def unseen_card() -> str:
    """Return what to do if the machine has an NVIDIA card that OpenCL does not show, or ""."""
    usable, _ = survey()
    is_shown = any(device.vendor_id == _nvidia.VENDOR_ID for device in usable.values())
    return "" if is_shown or not _nvidia.card_count() else _nvidia.remedy()


def doubt_of_old_counts(name: str) -> str:
    """Return a warning if version 0.2.0 could have miscounted errors on this device, or "".

    The cache records neither device nor version, so only the device can prompt this.
    """
    device = find(name)
    if divides_exactly(device):
        return ""
    return (
        f"{name} ({device.name.strip()}) does not divide exactly. This version corrects for that, "
        "but ldpc-aoi 0.2.0 could count far too many errors on it. If a cache has counts from "
        "that version and device, run those commands once with --engine opencl --refresh."
    )


def explain_absence(kind: str) -> str:
    """Return how many devices of the kind "cpu" or "gpu" there are, and why there are no more."""
    usable, problems = survey()
    count = sum(name.startswith(kind) for name in usable)
    causes = "".join(f" {problem}." for problem in problems)
    remedy = "" if count else f"To use one, {_DRIVERS[kind]}."
    if kind == "gpu":
        remedy = unseen_card() or remedy
    return f"OpenCL shows {count} {kind.upper()}(s).{causes} {remedy}".strip()


def describe() -> Devices:
    """Return the usable devices in words, with what a user should know of them."""
    usable, _ = survey()
    descriptions = {
        name: f"{device.name.strip()}, {device.platform.name.strip()}"
        for name, device in usable.items()
    }
    if "gpu:0" in usable:
        gpu_note = unseen_card()
        if gpu_note:  # Of a cluster's worker, the user sees only the descriptions.
            descriptions["gpu:0"] += "; not the NVIDIA card"
    else:
        gpu_note = explain_absence("gpu")
    notes = [gpu_note, *map(doubt_of_old_counts, usable)]
    return Devices(descriptions, " ".join(filter(None, notes)))


def find(name: str) -> Any:
    """Return PyOpenCL's device for "cpu" or "gpu:I", or raise AbsentDeviceError."""
    usable, _ = survey()
    if name not in usable:
        kind = name.partition(":")[0]
        raise AbsentDeviceError(
            f"{name} is absent: {explain_absence(kind)} "
            "'ldpc-aoi devices' lists what each engine can use."
        )
    return usable[name]
