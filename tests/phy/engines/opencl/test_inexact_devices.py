"""The kernel under the worst arithmetic that OpenCL allows, emulated on the processor."""

import importlib.util
import re
from importlib import resources

import numpy as np
import pytest

from phy import CheckRule, Decoder, EngineError, Link, Radio, UpdateOrder, failed_frames
from phy.engines._keys import Seed
from phy.engines.opencl import _devices, _program, _trial

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("pocl_binary_distribution"), reason="PoCL has no wheel here"
)

# Quotients are 2 ulp from the rounded ones and so within 2.5 ulp, and roots within 3.
# The divisor's bits choose the direction where it varies.
NUDGED = """
float nudged(float x, int ulps) {
    uint size = as_uint(x) & 0x7FFFFFFFu;
    return size > 0x800002u && size < 0x7F7FFFFDu ? as_float(as_int(x) + ulps) : x;
}
float flushed(float x) { return x < FLT_MIN && x > -FLT_MIN ? 0.0f : x; }
int either(float x) { return (int)((as_uint(x) * 2654435761u >> 16) % 5) - 2; }
#define DEVICE_ROOT(x) nudged(sqrt(x), 2)
"""
DIVISIONS = {
    "too large": "nudged((a) / (b), 2)",
    "either way, flushed": "flushed(nudged(flushed(a) / flushed(b), either(b)))",
    "by a reciprocal": "((a) * nudged(1.0f / (b), 1))",
}
CLAMP = "clipped(quotient(favour - against, favour + against), -1.0f, 1.0f)"
STRONG = Radio(15, fading="rayleigh", coherence=10)


def emulated(monkeypatch, division, *, admitted=True, order="flooding", clamp=CLAMP):
    """A program on a device that divides so, and says that it is inexact if `admitted`."""
    real = _program.source
    prelude = f"{NUDGED}#define DEVICE_DIVIDE(a, b) {DIVISIONS[division]}\n"
    monkeypatch.setattr(
        _program, "source", lambda *given: prelude + real(*given).replace(CLAMP, clamp)
    )
    monkeypatch.setattr(_devices, "divides_exactly", lambda _: not admitted)
    if "flushed" in division:
        monkeypatch.setenv("PYOPENCL_BUILD_OPTIONS", "-cl-denorms-are-zero")
    return _program.Program(_devices.find("cpu"), CheckRule.SUM_PRODUCT, UpdateOrder(order))


def differing(program, link, frames):
    found = program.decode(program.plan(link, Seed(0)), range(frames))
    return np.count_nonzero(found != failed_frames(link, range(frames)))


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("division", "order"), [("too large", "flooding"), ("either way, flushed", "layered")]
)
def test_an_inexact_device_counts_the_fast_engines_errors(monkeypatch, division, order):
    program, decoder = emulated(monkeypatch, division, order=order), Decoder(schedule=order)
    assert differing(program, Link(200, 175, decoder=decoder, channel=STRONG), 1000) == 0
    assert differing(program, Link(12, 13, 0.01, decoder), 500) == 0  # ties
    assert differing(program, Link(40, 800, 0.33, decoder), 100) == 0  # variables of many edges
    assert differing(program, Link(200, 350, 0.055, decoder), 300) == 0
    dense = Radio(30, "256qam", "rayleigh", coherence=3)
    assert differing(program, Link(64, 12, decoder=decoder, channel=dense), 500) == 0


@pytest.mark.kernels
def test_certainty_survives_a_device_that_only_claims_to_be_exact(monkeypatch):
    program = emulated(monkeypatch, "by a reciprocal", admitted=False)
    assert differing(program, Link(200, 175, channel=STRONG), 3000) == 0


@pytest.mark.kernels
def test_the_trial_refuses_votes_beyond_one(monkeypatch):
    unclamped = "quotient(favour - against, favour + against)"
    program = emulated(monkeypatch, "by a reciprocal", admitted=False, clamp=unclamped)
    program.exact = False  # the wider allowance
    with pytest.raises(EngineError, match="decodes wrongly"):
        _trial.try_out(program, "gpu:0", CheckRule.SUM_PRODUCT, UpdateOrder.FLOODING)


@pytest.mark.parametrize("name", ["rules", "functions", "radio"])
def test_no_float_is_divided_past_the_correction(name):
    text = (resources.files("phy.engines.opencl") / f"{name}.cl").read_text("utf-8")
    code = re.sub(r"//.*|#define DEVICE_.*", "", text)
    divisors = set(re.findall(r"/ *([\w>.(-]+)", code))
    assert {each for each in divisors if not each.isdigit()} <= {"link->coherence"}
    assert "sqrt" not in code
