"""The devices that OpenCL shows."""

import contextlib
import functools
import operator
import re
from typing import Any

from phy.engines._engine import AbsentDeviceError, Devices
from phy.engines.opencl import _nvidia
from phy.engines.opencl._loading import loading_drivers

_CORRECTLY_ROUNDED = 1 << 7  # CL_FP_CORRECTLY_ROUNDED_DIVIDE_SQRT
# Drivers that serve many makers' cards. The maker's own is preferred.
_GENERIC = re.compile("rusticl|clover|portable computing|openclon12|clvk", re.IGNORECASE)
_DRIVERS = {
    "gpu": "install the graphics driver with its OpenCL part (NVIDIA's, AMD's or Intel's)",
    "cpu": "install a driver for the processor: your system's PoCL (Debian's is "
    "pocl-opencl-icd), or the older one of pip install pocl-binary-distribution",
}


def _compiles(cl: Any, device: Any) -> bool:
    try:
        cl.Program(cl.Context([device]), "kernel void nothing(void) {}").build()
    except cl.Error:
        return False
    return True


def _unfit(cl: Any, device: Any) -> str:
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
    """Whether it offers correctly rounded quotients and roots."""
    return bool(device.single_fp_config & _CORRECTLY_ROUNDED)


def _bus(device: Any) -> int | None:
    """Its PCI bus, which PyOpenCL can ask only of NVIDIA's and AMD's own drivers."""
    for query in ("pci_bus_id_nv", "topology_amd.bus"):
        with contextlib.suppress(Exception):  # Drivers and PyOpenCL's versions refuse differently.
            return int(operator.attrgetter(query)(device)) % 256  # AMD's is a signed byte.
    return None


def _may_be_same(one: Any, other: Any) -> bool:
    buses = _bus(one), _bus(other)
    return one.vendor_id == other.vendor_id and (None in buses or buses[0] == buses[1])


def _each_once(by_driver: list[list[Any]]) -> list[Any]:
    """The GPUs, without those that a better driver shows too. One driver's are all distinct."""
    kept: list[Any] = []
    for gpus in sorted(
        filter(None, by_driver), key=lambda gpus: bool(_GENERIC.search(gpus[0].platform.name))
    ):
        kept += [gpu for gpu in gpus if not any(_may_be_same(gpu, other) for other in kept)]
    return kept


def _usable(cl: Any) -> tuple[list[list[Any]], list[str]]:
    """Each driver's usable devices, and what stands in the way of others."""
    by_driver, problems = [], []
    try:
        platforms = cl.get_platforms()
    except cl.Error:
        return [], ["No OpenCL driver is installed"]
    for platform in platforms:
        try:
            judged = [(each, _unfit(cl, each)) for each in platform.get_devices()]
            problems += [f"{each.name.strip()} {fault}" for each, fault in judged if fault]
            by_driver.append([each for each, fault in judged if not fault])
        except cl.Error as error:  # One broken driver must not hide the others.
            problems.append(f"{platform.name} lists no device: {error}")
    return by_driver, problems


@functools.cache
def survey() -> tuple[dict[str, Any], list[str]]:
    """The usable devices by our names for them, and what stands in the way of others."""
    with loading_drivers():
        try:
            import pyopencl as cl  # noqa: PLC0415 (slow to import)
        except (ImportError, OSError) as error:
            return {}, [f"PyOpenCL cannot be loaded: {error}"]
        by_driver, problems = _usable(cl)
    processors = [each for own in by_driver for each in own if each.type & cl.device_type.CPU]
    gpus = _each_once([[d for d in own if d.type & cl.device_type.GPU] for own in by_driver])
    gpus.sort(key=lambda each: bool(each.host_unified_memory))  # A card before a built-in one.
    named = {f"gpu:{index}": each for index, each in enumerate(gpus)}
    return ({"cpu": processors[0]} if processors else {}) | named, problems


def unseen_card() -> str:
    """What to do if the machine has an NVIDIA card that OpenCL does not show, or nothing."""
    shown = any(each.vendor_id == _nvidia.VENDOR_ID for each in survey()[0].values())
    return "" if shown or not _nvidia.card_count() else _nvidia.remedy()


def doubt_of_old_counts(name: str) -> str:
    """The cache records neither device nor version, so only the device can prompt this."""
    if divides_exactly(device := find(name)):
        return ""
    return (
        f"{name} ({device.name.strip()}) does not divide exactly. This version corrects for that, "
        "but ldpc-aoi 0.2.0 could count far too many errors on it. If a cache has counts from "
        "that version and device, run those commands once with --engine opencl --refresh."
    )


def _lack(kind: str) -> str:
    found, problems = survey()
    count = sum(name.startswith(kind) for name in found)
    causes = "".join(f" {problem}." for problem in problems)
    remedy = "" if count else f"To use one, {_DRIVERS[kind]}."
    if kind == "gpu":
        remedy = unseen_card() or remedy
    return f"OpenCL shows {count} {kind.upper()}(s).{causes} {remedy}".strip()


def describe() -> Devices:
    found, unseen = survey()[0], unseen_card()
    names = {name: f"{d.name.strip()}, {d.platform.name.strip()}" for name, d in found.items()}
    if unseen and "gpu:0" in names:  # Of a cluster's worker, the user sees only these names.
        names["gpu:0"] += "; not the NVIDIA card"
    notes = [unseen if "gpu:0" in found else _lack("gpu"), *map(doubt_of_old_counts, found)]
    return Devices(names, " ".join(filter(None, notes)))


def find(name: str) -> Any:
    if name not in survey()[0]:
        raise AbsentDeviceError(
            f"{name} is absent: {_lack(name[:3])} "
            "'ldpc-aoi devices' lists what each engine can use."
        )
    return survey()[0][name]
