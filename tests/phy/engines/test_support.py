from dataclasses import make_dataclass

import numpy as np
import pytest

from phy import CheckRule, Decoder, Engine, Link, Radio, failed_frames
from phy.engines import BACKENDS, Stream
from phy.engines._engine import Support
from phy.engines._keys import Seed
from phy.engines.frames import draw_frames


@pytest.mark.parametrize("engine", Engine)
def test_an_engine_refuses_a_field_that_it_does_not_know(engine):
    later = make_dataclass("Later", [("layers", int, 1)], bases=(Radio,), frozen=True)
    with pytest.raises(ValueError, match=f"The {engine} engine cannot simulate layers=2"):
        failed_frames(Link(32, 32, channel=later(3, layers=2)), range(1), engine=engine)


def test_an_engine_refuses_a_rule_that_it_does_not_have(cli, monkeypatch):
    monkeypatch.setattr(BACKENDS[Engine.SIONNA], "support", Support((CheckRule.SUM_PRODUCT,)))
    message = "sionna engine cannot simulate the min-sum decoder. Use --engine fast or opencl."
    with pytest.raises(ValueError, match=message):
        failed_frames(Link(32, 64, 0.1, Decoder("min-sum")), range(1), engine="sionna")
    job = "bler --k 32 --n 64 --p 0.1 --decoder min-sum --engine sionna"
    assert message in cli(job, status=2).stderr


@pytest.mark.parametrize(("stream", "shared"), [(Stream.SEARCH_ANY_K, True), ("search", False)])
def test_rows_of_different_payloads_can_share_their_noise(stream, shared):
    small, large = (
        draw_frames(Link(k, 128, channel=Radio(0)), Seed(0, Stream(stream)), range(5)).noise
        for k in (100, 120)
    )
    assert np.array_equal(small, large) == shared
