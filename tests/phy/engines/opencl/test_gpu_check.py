"""`make gpu`'s tool, on PoCL, with a few links whose program the other tests build too."""

import getpass
import importlib
import importlib.util
import platform
from dataclasses import replace

import pytest

from phy import CheckRule, Decoder, Fading, Link, Modulation, Radio, failed_frames
from phy.engines import BACKENDS
from phy.engines._engine import HOST_FIELDS
from phy.engines.opencl import _devices

BACKEND = BACKENDS["opencl"]
pytestmark = [
    pytest.mark.kernels,
    pytest.mark.skipif(
        not importlib.util.find_spec("pocl_binary_distribution"), reason="PoCL has no wheel here"
    ),
]


@pytest.fixture
def gpu(root, monkeypatch):
    monkeypatch.syspath_prepend(root / "benchmarks")
    return importlib.import_module("gpu")


@pytest.fixture
def run(gpu, monkeypatch, tmp_path):
    """Runs the tool on three links, and returns its exit status and its report."""
    cases = gpu.gpu_links.all_cases()[:3]
    monkeypatch.setattr(gpu.gpu_links, "all_cases", lambda: cases)
    monkeypatch.setattr(gpu, "BITS_ON_THE_PROCESSOR", 2**14)
    monkeypatch.setattr(gpu, "COMMANDS", gpu.COMMANDS[:1])
    monkeypatch.setattr(gpu, "LINK_SECONDS", 0)
    monkeypatch.setattr(gpu, "COMMAND_SECONDS", 0)
    monkeypatch.setattr(gpu, "CEILING_FRAMES", 2**10)
    report = tmp_path / "out/report.md"

    def run(device="cpu"):
        status = gpu.main([device, "--report", str(report)])
        return status, report.read_text("utf-8") if report.exists() else None

    return run


def alter(monkeypatch, k, change):
    """Pass the OpenCL engine's outcomes through `change`, on links with this payload."""
    real = BACKEND.decode

    def decode(link, *rest):
        outcomes = real(link, *rest)
        return change(outcomes) if link.k == k else outcomes

    monkeypatch.setattr(BACKEND, "decode", decode)


def test_a_sound_device_passes_and_is_not_called_a_gpu(run):
    status, report = run()
    assert status == 0
    assert "Passed. 3 of 3 links" in report
    assert report.count("| equal |") == 3
    for words in ("No GPU was measured", "TDL channels", "pyopencl 20", "| commit |", "ceiling"):
        assert words in report


def test_one_wrong_frame_fails_the_check(run, monkeypatch, capsys):
    def flip_one(outcomes):
        outcomes[0] ^= True
        return outcomes

    alter(monkeypatch, 20, flip_one)
    status, report = run()
    assert status == 1
    assert "2 equal, 1 MISMATCH" in report
    assert "--engine fast" in capsys.readouterr().err


def test_a_failing_kernel_is_reported_without_names_and_the_rest_goes_on(run, monkeypatch):
    def fail(_):
        raise RuntimeError(r"no build in /srv/alice/a.cl or C:\Temp\b.cl for alice@lab7.example")

    monkeypatch.setattr(getpass, "getuser", lambda: "alice")
    monkeypatch.setattr(platform, "node", lambda: "lab7.example")
    alter(monkeypatch, 20, fail)
    status, report = run()
    assert status == 1
    assert "2 equal, 1 FAILED" in report
    assert "no build in <path> or <path> for <name>@<name>\n" in report


def test_with_no_gpu_nothing_is_checked(run, monkeypatch, capsys):
    shown = {"cpu": _devices.find("cpu")}
    monkeypatch.setattr(_devices, "survey", lambda: (shown, []))
    assert run("gpu") == (2, None)
    assert "make gpu DEVICE=cpu" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("rule", "errors", "differing", "verdict"),
    [
        ("sum-product", 100, 3, "within rounding"),
        ("sum-product", 100, 4, "MISMATCH"),
        ("fixed-point", 100, 1, "MISMATCH"),  # It never divides on a binary channel.
        ("sum-product", 0, 0, "UNTESTED"),
        ("sum-product", 300, 0, "UNTESTED"),
    ],
)
def test_verdicts_on_an_inexact_device(gpu, rule, errors, differing, verdict):
    link = Link(200, 350, 0.05, Decoder(rule))
    check = gpu.gpu_report.Check("", link, frames=300, errors=errors, differing=differing)
    assert gpu.verdict(check, is_exact=False) == verdict


def test_the_links_cover_what_the_engine_supports(gpu):
    links = [case.link for case in gpu.gpu_links.all_cases()]
    radios = [link.channel for link in links if isinstance(link.channel, Radio)]
    assert {link.decoder.rule for link in links} == set(CheckRule)
    assert len({(link.decoder.rule, link.decoder.schedule) for link in links}) == 4 * 2 + 2
    assert {radio.modulation for radio in radios} == set(Modulation)
    assert {radio.fading for radio in radios} == {each for each in Fading if not each.is_tdl}
    assert {name for link in links for name in link.key_fields()} == set(BACKEND.support.fields)
    assert set(gpu.gpu_links.FEATURES) <= set(HOST_FIELDS)


def test_one_link_tells_the_two_fixed_point_decoders_apart(gpu):
    case = gpu.gpu_links.HOLDING
    first = range(case.first_frame, case.first_frame + 1)
    plain, held = (
        failed_frames(replace(case.link, decoder=Decoder(rule)), first)[0]
        for rule in ("fixed-point", "fixed-point-hold")
    )
    assert plain != held
