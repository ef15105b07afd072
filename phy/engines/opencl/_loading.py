"""The environment in which PyOpenCL and the drivers load. They read it once, at that moment."""

import atexit
import contextlib
import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

from phy.engines.opencl import _nvidia
from phy.folders import try_writing

# The environment variables by which a user chooses the drivers.
_DRIVER_CHOICES = ("OCL_ICD_FILENAMES", "OCL_ICD_VENDORS", "OPENCL_VENDOR_PATH")
_REGISTERED = Path("/etc/OpenCL/vendors")  # where drivers name themselves to the loader
_POCL_BYTES = 2**25  # ample for the files of one run's programs
_changing = threading.Lock()


def _unregistered_driver() -> dict[str, str]:
    """Return the environment variable that names NVIDIA's library to the loader, if it needs one.

    Containers often get that library without the .icd file that would name it.
    """
    if any(map(os.environ.get, _DRIVER_CHOICES)) or any(_REGISTERED.glob("*nvidia*.icd")):
        return {}
    library = _nvidia.opencl_library()
    return {"OCL_ICD_FILENAMES": library} if library else {}


def _has_room(folder: Path) -> bool:
    """Return whether PoCL's files can be written to this folder, once it is created."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        try_writing(existing)
        return shutil.disk_usage(existing).free >= _POCL_BYTES
    except OSError:
        return False


def _spare_pocl_folder() -> dict[str, str]:
    """Return the environment variable that gives PoCL a temporary cache, if it needs one.

    PoCL compiles through files in its cache, and shows no device if it cannot write there.
    """
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    if _has_room(Path(os.environ.get("POCL_CACHE_DIR") or Path(caches, "pocl", "kcache"))):
        return {}
    for parent in (None, "/var/tmp", "/dev/shm"):
        with contextlib.suppress(OSError):
            folder = tempfile.mkdtemp(prefix="ldpc-aoi-", dir=parent)
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            if _has_room(Path(folder)):
                return {"POCL_CACHE_DIR": folder}
    return {}


@contextlib.contextmanager
def loading_drivers() -> Iterator[None]:
    """Import PyOpenCL and list the devices in this block. The environment is then restored."""
    with _changing:
        settings = _unregistered_driver() | _spare_pocl_folder()
        # PyOpenCL's and pytools' caches raise when they are full, damaged or read-only, and
        # PyOpenCL leaves NVIDIA's and PoCL's programs to those drivers' own caches in any case.
        settings["PYOPENCL_NO_CACHE"] = os.environ.get("PYOPENCL_NO_CACHE") or "1"
        before = {name: os.environ[name] for name in settings if name in os.environ}
        os.environ.update(settings)
        try:
            yield
        finally:
            for name in settings:
                del os.environ[name]
            os.environ.update(before)
