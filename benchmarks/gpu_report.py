"""What gpu.py finds, and its Markdown report, which names no user, host or path."""

import contextlib
import getpass
import platform
import re
import subprocess
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from llvmlite import binding

from phy import BinarySymmetric, Link

EQUAL, ROUNDING = "equal", "within rounding"
MISMATCH, FAILED, UNTESTED = "MISMATCH", "FAILED", "UNTESTED"
PACKAGES = ("ldpc-aoi", "pyopencl", "numba", "numpy", "sionna-no-rt")
LONGEST_FAILURE = 2000  # characters; room for the build log that the engine quotes
# A word with a folder in it, as drivers put into their build logs. Folders may hold spaces, so the
# home folder is taken out first.
PATH = re.compile(r"\S*[/\\]\S*")


@dataclass
class Check:
    """One link's verdict. Speeds are frames a second, and `memory` is "local" or "global"."""

    purpose: str
    link: Link
    verdict: str = FAILED
    memory: str = ""
    frames: int = 0
    errors: int = 0  # of the fast engine
    differing: int = 0
    opencl_speed: float | None = None
    fast_speed: float | None = None

    @property
    def passed(self):
        return self.verdict in (EQUAL, ROUNDING)


@dataclass
class Findings:
    """All that a run has found so far."""

    machine: dict  # a heading and its text, for each fact
    is_gpu: bool
    planned: int  # checks
    unsupported: list
    checks: list = field(default_factory=list)
    commands: dict = field(default_factory=dict)  # by bler's options, then by engine: frames/s
    host_ceiling: float | None = None
    failures: list = field(default_factory=list)  # texts, each once
    is_finished: bool = False

    @property
    def passed(self):
        return self.is_finished and not self.failures and all(c.passed for c in self.checks)

    def add_failure(self, error):
        """Keep an error's text, without what it says of the user and the machine."""
        text = f"{type(error).__name__}: {anonymous(str(error))}"[:LONGEST_FAILURE]
        if text not in self.failures:
            self.failures.append(text)


def anonymous(text):
    """Return a driver's text on one line, without paths, or the user's or the host's name."""
    names = [platform.node(), platform.node().partition(".")[0]]
    with contextlib.suppress(KeyError, OSError, RuntimeError):  # A container's user may have none.
        text = text.replace(str(Path.home()), "/")
        names.append(getpass.getuser())
    text = PATH.sub("<path>", " ".join(text.split()))
    for name in filter(None, names):
        text = re.sub(rf"(?<![\w-]){re.escape(name)}(?![\w-])", "<name>", text)
    return text


def _commit():
    def git(*arguments):
        done = subprocess.run(
            ["git", *arguments], cwd=Path(__file__).parent, capture_output=True, check=True
        )
        return done.stdout.decode().strip()

    try:
        changes = ", with changes" if git("status", "--porcelain", "--untracked-files=no") else ""
        return git("rev-parse", "--short", "HEAD") + changes
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def _versions():
    versions = [f"Python {platform.python_version()}"]
    for name in PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    return ", ".join(versions)


def describe_machine(name, device, shown, is_exact):
    """Return the facts of PyOpenCL's `device` and its host. `shown` has all devices, by name."""
    return {
        "device": f"{name}: {device.name.strip()}, {device.max_compute_units} compute units, "
        f"{device.global_mem_size / 2**30:.1f} GiB, {device.local_mem_size // 1024} KiB local",
        "driver": f"{device.platform.name.strip()} {device.driver_version}, {device.version}",
        "arithmetic": "exact" if is_exact else "inexact division, or denormals flushed to zero",
        "all devices": "; ".join(f"{each}: {model}" for each, model in shown.items()),
        "host": f"{platform.system()} {platform.machine()}, {binding.get_host_cpu_name()}",
        "versions": _versions(),
        "commit": _commit(),
    }


def decoder_words(decoder):
    words = [decoder.rule]
    if not decoder.rule.is_fixed_point:
        words.append(decoder.schedule)
    usual = type(decoder)(decoder.rule, decoder.schedule)
    for name in ("iterations", "offset", "scale"):
        if getattr(decoder, name) != getattr(usual, name):
            words.append(f"{name} {getattr(decoder, name)}")
    return ", ".join(words)


def link_words(link):
    channel = link.channel
    words = [f"k={link.k}", f"n={link.n}", f"BG{link.code.base_graph}"]
    if isinstance(channel, BinarySymmetric):
        return " ".join([*words, f"p={channel.p}"])
    words += [channel.modulation, f"{channel.es_n0_db}dB"]
    if channel.fades:
        words.append(channel.fading)
    return " ".join(words)


def _speed(frames_a_second):
    """Return a speed to three digits, or a dash if it was not measured."""
    return "-" if frames_a_second is None else f"{float(f'{frames_a_second:.3g}'):,.0f}"


def _table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([str(cell).replace("|", "/") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def summary(findings):
    """Return the verdict, in a few sentences."""
    checks = findings.checks
    verdicts = [check.verdict for check in checks]
    tally = ", ".join(f"{verdicts.count(each)} {each}" for each in dict.fromkeys(verdicts))
    outcome = "Passed" if findings.passed else "Failed" if findings.is_finished else "Unfinished"
    text = (
        f"{outcome}. {len(checks)} of {findings.planned} links were held against the fast engine, "
        f"on {sum(check.frames for check in checks):,} frames: {tally or 'none'}."
    )
    if not findings.is_gpu:
        text += " No GPU was measured: OpenCL ran on the processor, so no speed here is a GPU's."
    return text


def _commands_section(findings):
    engines = list(next(iter(findings.commands.values())))
    rows = [
        [f"`{options}`", *(_speed(speeds.get(engine)) for engine in engines)]
        for options, speeds in findings.commands.items()
    ]
    parts = [
        "## Speed",
        "Frames a second of a warm `bler`, with its cache. The fast engine has all cores.",
        _table(["options", *engines], rows),
    ]
    if findings.host_ceiling:
        parts.append(
            f"With kernels that are given no frames, the host handles "
            f"{_speed(findings.host_ceiling)} frames a second at k=200. That is its ceiling."
        )
    return parts


def _checks_section(checks):
    headings = ["decoder", "link", "checks", "memory", "frames", "errors", "differ", "verdict"]
    rows = [
        [
            decoder_words(check.link.decoder),
            link_words(check.link),
            check.purpose,
            check.memory or "-",
            *((check.frames, check.errors, check.differing) if check.frames else "---"),
            check.verdict,
            _speed(check.opencl_speed),
            _speed(check.fast_speed),
        ]
        for check in checks
    ]
    return _table([*headings, "opencl", "fast"], rows)


def markdown(findings):
    """Return the report. The table of all links is folded away."""
    parts = [
        "# ldpc-aoi: the OpenCL engine's check",
        summary(findings),
        _table(["", ""], findings.machine.items()),
        f"The engine does not support these, so they were not checked: "
        f"{', '.join(findings.unsupported)}.",
    ]
    wrong = [check for check in findings.checks if not check.passed]
    if wrong or findings.failures:
        parts.append("## Problems")
    if findings.failures:
        parts.append("\n".join(["````text", *findings.failures, "````"]))
    if wrong:
        parts.append(_checks_section(wrong))
    if findings.commands:
        parts += _commands_section(findings)
    parts += [
        "## Links",
        "Both engines decode the same frames. `errors` are the fast engine's, and `differ` counts "
        "the frames that only one of them loses. The last two columns are rough frames a second "
        "of one job, so the fast engine has one core.",
        "<details><summary>Each link's verdict and speeds</summary>",
        _checks_section(findings.checks),
        "</details>",
    ]
    return "\n\n".join(parts) + "\n"
