"""Chooses an engine and a device, and runs frames on them."""

import functools
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from phy._link import Link
from phy.arrays import Integers
from phy.channels import Fading, Radio
from phy.engines._engine import Backend, Engine, Outcomes, chunk_size
from phy.engines._keys import Fades, FrameNumbers, Seed, Stream, as_array
from phy.engines._rare_fades import rare_fades
from phy.engines.fast import Fast
from phy.engines.opencl import OpenCL
from phy.engines.sionna import Sionna

BACKENDS: dict[Engine, Backend] = {
    Engine.FAST: Fast(),
    Engine.OPENCL: OpenCL(),
    Engine.SIONNA: Sionna(),
}
DEFAULT = Engine.FAST
REFERENCE = Engine.SIONNA  # the engine that the others are checked against
_PLAIN_BITS = 2**19  # coded bits that the NumPy decoder takes at a time


def chunk_frames(link: Link, engine: Engine) -> int:
    """Return how many frames make one unit of work and of storage: a power of two."""
    return chunk_size(link, BACKENDS[engine].chunk_work)


def check_device(choice: str, engine: Engine | None = None) -> str:
    """Return the choice as "cpu", "gpu:I" or "all", or refuse it if the engine cannot use it."""
    if not re.fullmatch(r"cpu|all|gpu(:[0-9]{1,3})?", choice):
        raise ValueError(f"device={choice!r} is unknown. Use cpu, gpu, gpu:1 (and so on) or all.")
    if choice != "cpu" and engine is not None and not BACKENDS[engine].uses_gpus:
        able = " or ".join(name for name, backend in BACKENDS.items() if backend.uses_gpus)
        raise ValueError(
            f"The {engine} engine runs on the CPU only. For device={choice} use engine {able}."
        )
    return "gpu:0" if choice == "gpu" else choice


def supports(link: Link, engine: Engine) -> bool:
    """Return whether the engine can simulate this link."""
    return not BACKENDS[engine].support.lacks(link)


def check_support(link: Link, engine: Engine) -> None:
    """Refuse a link that the engine would simulate as something else."""
    if lacking := BACKENDS[engine].support.lacks(link):
        able = [name for name, backend in BACKENDS.items() if not backend.support.lacks(link)]
        way_out = f"Use --engine {' or '.join(able)}." if able else "No other engine can either."
        raise ValueError(f"The {engine} engine cannot simulate {lacking}. {way_out}")


def find_devices(choice: str) -> list[str]:
    """Return the devices that "cpu", "gpu", "gpu:I" or "all" stands for. Only "all" starts Sionna.

    >>> find_devices("gpu")
    ['gpu:0']
    """
    return BACKENDS[Engine.SIONNA].workers(check_device(choice), 1)


def cached_engines(engine: Engine | None) -> list[Engine]:
    """Return the engines whose cached counts serve before any frame is simulated, best first.

    `engine` is the one that the user chose, if any. Then no other's counts serve.
    """
    return [Engine.SIONNA, Engine.OPENCL] if engine is None else []


def gpu_engine() -> tuple[Engine, str]:
    """Return the engine for this machine's GPUs, and a sentence that says so."""
    devices = BACKENDS[Engine.OPENCL].devices()
    gpus = [f"{name} ({model})" for name, model in devices.found.items() if name != "cpu"]
    if gpus:
        return Engine.OPENCL, f"Using the opencl engine, which shows {', '.join(gpus)}."
    return Engine.SIONNA, f"Using the sionna engine, as {devices.missing}"


def failed_frames(
    link: Link,
    frames: range,
    *,
    seed: int = 0,
    engine: Engine = Engine.FAST,
    device: str = "cpu",
    stream: Stream = Stream.LISTED,
) -> Outcomes:
    """Simulate consecutive frames of a link, and say which had a wrong information bit.

    A frame's outcome depends on the link, the engine, the seed, the stream and its number alone.
    A search draws from the streams "pilot" and "search". `frames` are the frames' numbers, and
    `device` is "cpu", "gpu" or "gpu:I". The result has a boolean for each frame. With
    early decoding, a frame fails if none of the link's tries decodes it.

    >>> failed = failed_frames(Link(200, 350, 0.05), range(1000))
    >>> bool((failed_frames(Link(200, 350, 0.05), range(400, 1000)) == failed[400:]).all())
    True
    """
    times = decoding_times(link, frames, seed=seed, engine=engine, device=device, stream=stream)
    return np.asarray(times == 0)


def decoding_times(
    link: Link,
    frames: range,
    *,
    seed: int = 0,
    engine: Engine = Engine.FAST,
    device: str = "cpu",
    stream: Stream = Stream.LISTED,
) -> Integers:
    """Return for each frame the length of the first try that decodes it, or 0 if none does.

    The arguments are those of `failed_frames`.

    >>> decoding_times(Link(200, 350, 0.05, decode_every=25), range(6)).tolist()
    [300, 300, 300, 350, 350, 275]
    """
    check_support(link, Engine(engine))
    if frames.step != 1 or frames.start < 0:
        raise ValueError(f"{frames} is not a run of frame numbers. Use range(start, stop).")
    failed = functools.partial(
        failed_at_last_try, seed=seed, engine=engine, device=device, stream=stream
    )
    return _first_successes(link, frames, failed)


def _first_successes(
    link: Link, frames: range, failed_at: Callable[[Link, FrameNumbers], Outcomes]
) -> Integers:
    """Return the frames' decoding times. Each try gets the frames that those before it left."""
    if link.decode_every is None:
        return np.where(failed_at(link, frames), 0, link.n)
    times = np.zeros(len(frames), np.int64)
    undecoded = as_array(frames)
    for length in link.tries:
        if not len(undecoded):
            break
        failed = failed_at(link.with_length(length), undecoded)
        times[undecoded[~failed] - frames.start] = length
        undecoded = undecoded[failed]
    return times


def failed_at_last_try(
    link: Link, frames: FrameNumbers, *, seed: int, engine: Engine, device: str, stream: Stream
) -> Outcomes:
    """Return which frames fail when all n channel uses are decoded, whatever earlier tries did."""
    source = Seed(seed, Stream(stream))
    engine = Engine(engine)
    rare = rare_fades(link) if source.stream.is_weighted else None
    if rare is not None:
        check_takes_fades(engine)
        source = source._replace(fades=functools.partial(rare.gains, source))
    return _decode_in_chunks(link, frames, source, engine, device)


def reference_name(link: Link) -> str:
    """Return what checks our engines: "sionna", or "numpy" for a decoder that Sionna lacks."""
    return "numpy" if BACKENDS[REFERENCE].support.lacks(link) else str(REFERENCE)


def times_in_reference(link: Link, frames: range, *, seed: int, device: str) -> Integers:
    """Return the listed frames' decoding times in the decoder that `reference_name` names."""
    if reference_name(link) == REFERENCE:
        return decoding_times(link, frames, seed=seed, engine=REFERENCE, device=device)
    return _first_successes(link, frames, functools.partial(_failed_in_numpy, seed=seed))


def failed_in_reference(link: Link, frames: range, *, seed: int, device: str) -> Outcomes:
    """Return which of the listed frames fail in the decoder that `reference_name` names."""
    return np.asarray(times_in_reference(link, frames, seed=seed, device=device) == 0)


def _failed_in_numpy(link: Link, frames: FrameNumbers, seed: int) -> Outcomes:
    """Return which frames fail at the link's last try, in the plain fixed-point decoder."""
    from phy.engines.fixed import _plain  # noqa: PLC0415 (loads Numba)

    size = max(1, _PLAIN_BITS // link.coded_bits)
    parts = (frames[start : start + size] for start in range(0, len(frames), size))
    return np.concatenate([_plain.failed_frames(link, part, Seed(seed)) for part in parts])


def check_takes_fades(engine: Engine) -> None:
    """Refuse an engine that cannot be handed the channel's gains."""
    if not BACKENDS[engine].support.takes_fades:
        able = " or ".join(
            name for name, backend in BACKENDS.items() if backend.support.takes_fades
        )
        raise ValueError(
            f"The {engine} engine draws its own fades, so it cannot follow a history. Use --engine "
            f"{able}."
        )


def failed_in_fades(
    link: Link, frames: range, fades: Fades, *, seed: int, engine: Engine, device: str
) -> Outcomes:
    """Return which frames fail when `fades` gives their gains, which may change within a block."""
    check_takes_fades(engine)
    if link.decode_every:
        raise ValueError(
            "Early decoding needs independent errors, so it cannot follow a history of fades. "
            "Leave out --decode-every, or else --doppler, --speed and --trace."
        )
    assert isinstance(link.channel, Radio)
    if link.grid is None:  # Such a link has a gain for every channel use.
        channel = replace(link.channel.without_fading, fading=Fading.RAYLEIGH, coherence=1)
        link = replace(link, channel=channel)
    return _decode_in_chunks(link, frames, Seed(seed, fades=fades), engine, device)


def _decode_in_chunks(
    link: Link, frames: FrameNumbers, seed: Seed, engine: Engine, device: str
) -> Outcomes:
    """Check the request, and return which frames fail. The engine gets a chunk at a time."""
    check_support(link, engine)
    if device == "all":
        raise ValueError(f"The {engine} engine cannot run one job on {device!r}. Use 'cpu'.")
    device = check_device(device, engine)
    size = chunk_frames(link, engine)
    failed = np.empty(len(frames), np.bool_)
    for start in range(0, len(frames), size):
        chunk = slice(start, start + size)
        failed[chunk] = BACKENDS[engine].decode(link, frames[chunk], seed, device)
    return failed
