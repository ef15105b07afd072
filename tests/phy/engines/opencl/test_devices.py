"""Which devices are found, and what is said of them. The drivers are stand-ins."""

import os
import shutil
import warnings
from pathlib import Path
from types import SimpleNamespace

import pyopencl as cl
import pytest

from phy import CheckRule
from phy.engines import gpu_engine
from phy.engines.opencl import _devices, _loading, _nvidia, _warn_of

NVIDIA, AMD, INTEL = 0x10DE, 0x1002, 0x8086
EXACT = cl.device_fp_config.CORRECTLY_ROUNDED_DIVIDE_SQRT
LIBRARY = "libnvidia-opencl.so.1"


def gpu(name, vendor, **own):
    usual = {
        "type": cl.device_type.GPU,
        "opencl_c_version": "OpenCL C 1.2",
        "profile": "FULL_PROFILE",
        "single_fp_config": EXACT,
        "host_unified_memory": vendor == INTEL,
        **dict.fromkeys(("available", "compiler_available", "endian_little"), True),
    }
    return SimpleNamespace(name=name, vendor_id=vendor, **usual | own)


def driver(name, *devices):
    platform = SimpleNamespace(name=name, get_devices=lambda: devices)
    for each in devices:
        each.platform = platform
    return platform


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Sets the drivers, the cards that CUDA shows, and the libraries that load."""

    def arrange(platforms=list, cards=0, libraries=()):
        monkeypatch.setattr(cl, "get_platforms", platforms)
        monkeypatch.setattr(_nvidia, "card_count", lambda: cards)
        monkeypatch.setattr(_nvidia, "_load", lambda name: name in libraries)

    for name in _loading._DRIVER_CHOICES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(_loading, "_REGISTERED", tmp_path)
    monkeypatch.setattr(_devices, "survey", _devices.survey.__wrapped__)
    return arrange


def test_nvidias_library_is_found_without_its_icd_file(machine, monkeypatch):
    def platforms():
        named = os.environ.get("OCL_ICD_FILENAMES") == LIBRARY
        return [driver("NVIDIA CUDA", gpu("T4", NVIDIA))] if named else []

    machine(platforms, cards=1, libraries=[LIBRARY])
    before = dict(os.environ)
    assert _devices.describe() == ({"gpu:0": "T4, NVIDIA CUDA"}, "")
    assert os.environ == before

    monkeypatch.setenv("OCL_ICD_VENDORS", "mine")  # The user's choice stands.
    found, missing = _devices.describe()
    assert not found
    assert f"echo {LIBRARY} > /etc/OpenCL/vendors/nvidia.icd" in missing
    assert "install the graphics driver" not in missing


def test_a_built_in_gpu_does_not_hide_an_nvidia_card(machine):
    machine(lambda: [driver("Intel", gpu("Iris Xe", INTEL))], cards=1)
    assert "--engine sionna" in _devices.describe().missing
    assert "not the NVIDIA card" in gpu_engine()[1]
    with pytest.warns(UserWarning, match="NVIDIA card.*--engine sionna"):
        _warn_of("gpu:0", CheckRule.MIN_SUM)


def test_a_card_that_two_drivers_show_counts_once(machine):
    def radeon(bus):
        return gpu("gfx1100", AMD, topology_amd=SimpleNamespace(bus=bus))

    platforms = [
        driver("rusticl", gpu("Radeon", AMD), gpu("Radeon", AMD), gpu("Iris Xe", INTEL)),
        driver("ROCm", radeon(2), radeon(2)),  # Cards in different PCI domains can share a bus.
        driver("ROCm again", radeon(2), radeon(2)),
        driver("Legacy", radeon(-125)),
    ]
    machine(lambda: platforms)
    shown = list(_devices.describe().found.values())
    assert shown == ["gfx1100, ROCm", "gfx1100, ROCm", "gfx1100, Legacy", "Iris Xe, rusticl"]


def test_a_driver_that_cannot_compile_for_the_processor_is_passed_over(machine, monkeypatch):
    old, new = (gpu(name, AMD, type=cl.device_type.CPU) for name in ("old", "new"))

    def program(context, source):
        if context == [old]:
            raise cl.Error("unknown target CPU 'generic'")
        return SimpleNamespace(build=lambda: None)

    monkeypatch.setattr(cl, "Context", list)
    monkeypatch.setattr(cl, "Program", program)
    machine(lambda: [driver("PoCL 3.0", old), driver("PoCL 3.1", new)])
    assert _devices.find("cpu") is new
    machine(lambda: [driver("PoCL 3.0", old)])
    with pytest.raises(Exception, match=r"old has a driver that cannot compile.*pocl-opencl-icd"):
        _devices.find("cpu")


def test_only_an_inexact_device_prompts_a_refresh(machine):
    devices = gpu("Arc", INTEL), gpu("Iris Xe", INTEL, single_fp_config=0)
    machine(lambda: [driver("Intel", *devices)])
    assert _devices.describe().missing.startswith("gpu:1 (Iris Xe) does not divide exactly")
    with pytest.warns(UserWarning, match=r"0\.2\.0.*--refresh"):
        _warn_of("gpu:1", CheckRule.SUM_PRODUCT)
    with warnings.catch_warnings(action="error"):
        _warn_of("gpu:0", CheckRule.SUM_PRODUCT)
        _warn_of("gpu:1", CheckRule.MIN_SUM)


def test_pocl_compiles_elsewhere_if_its_disk_is_full(monkeypatch, tmp_path):
    def usage(path):
        return SimpleNamespace(free=0 if path == tmp_path else 2**40)

    monkeypatch.setenv("POCL_CACHE_DIR", str(tmp_path / "pocl"))
    monkeypatch.setattr(shutil, "disk_usage", usage)
    with _loading.loading_drivers():
        assert Path(os.environ["POCL_CACHE_DIR"]).is_dir()
    assert os.environ["POCL_CACHE_DIR"] == str(tmp_path / "pocl")
