"""What NVIDIA's driver has on this machine, whether or not OpenCL shows it."""

import ctypes
import functools
import sys

VENDOR_ID = 0x10DE
# The second is where Colab keeps it.
_OPENCL_LIBRARIES = ("libnvidia-opencl.so.1", "/usr/lib64-nvidia/libnvidia-opencl.so.1")
_CUDA_LIBRARY = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"


def _load(name: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(name)
    except OSError:
        return None


def opencl_library() -> str | None:
    """Return the name by which NVIDIA's OpenCL library loads on Linux, if it does."""
    return next(filter(_load, _OPENCL_LIBRARIES), None)


@functools.cache
def card_count() -> int:
    """Return the number of cards that CUDA shows, less those that CUDA_VISIBLE_DEVICES hides."""
    cuda = _load(_CUDA_LIBRARY)
    count = ctypes.c_int()
    # CUDA's functions return 0 on success.
    if cuda is None or cuda.cuInit(0) or cuda.cuDeviceGetCount(ctypes.pointer(count)):
        return 0
    return count.value


def remedy() -> str:
    """Return what to do about a card that CUDA shows and OpenCL does not."""
    if library := opencl_library():
        return (
            "This machine has an NVIDIA card and its OpenCL library, but OpenCL does not show the "
            f"card. Start with OCL_ICD_FILENAMES={library} set, or register the library as root: "
            f"mkdir -p /etc/OpenCL/vendors && echo {library} > /etc/OpenCL/vendors/nvidia.icd"
        )
    return (
        "This machine has an NVIDIA card, but not NVIDIA's OpenCL library, as under WSL 2. "
        "To use that card, give --engine sionna, after: pip install '.[gpu]'"
    )
