"""Allocations that hop, through `verify`, and the range of their model."""

import pytest

from phy import Decoder, Radio
from phy.channels import taps_of
from phy.histories import Clarke
from phy.nr import Allocation
from workflows import verify
from workflows.evaluating import Transmission, is_a_fair_guide, is_in_range, link_doubt

UNEVEN = {"mcs": 4, "prbs": 3, "symbols": 9, "dmrs_symbols": 3, "hop_offset": 53}
CHANNEL = {"fading": "tdl-c", "antennas": 2, "snr": 0}


@pytest.mark.slow
@pytest.mark.sionna
def test_sionnas_parts_lose_as_many_blocks():
    (found,) = verify(**UNEVEN | CHANNEL | {"snr": 2}, estimator="lmmse", frames=3000).results
    assert found.allocation.hop_prbs == 53
    assert found.errors_sionna > 100
    assert found.lean_p_value > 0.01


@pytest.mark.slow
@pytest.mark.kernels
@pytest.mark.parametrize(("estimator", "speed"), [("lmmse", "30km/h"), ("ls", "5km/h")])
def test_the_late_share_is_stated_by_decoding_at_any_speed(estimator, speed):
    moving = {"speed": speed, "carrier": "3.7GHz", "period": "2ms", "deadline": "5ms"}
    options = UNEVEN | CHANNEL | moving | {"estimator": estimator, "decoder": "fixed-point"}
    (check,) = verify(**options, frames=20_000).ages
    assert check.stated_by == "decoding"
    assert check.errors > 1000
    assert check.stated_violation_low < check.decoded_violation_high
    assert check.decoded_violation_low < check.stated_violation_high


@pytest.mark.parametrize("doppler_periods", [1e-5, 0.1])
@pytest.mark.parametrize(
    ("hop_prbs", "fading", "is_trusted"),
    [(0, "tdl-c", True), (50, "rayleigh", True), (50, "tdl-c", False)],
)
def test_the_model_is_not_trusted_where_hops_fade_apart(
    hop_prbs, fading, is_trusted, doppler_periods
):
    channel = Radio(20, fading=fading)
    allocation = Allocation(1, 4, 4, 14, 2, hop_prbs=hop_prbs)
    link = allocation.link(channel, Decoder())
    grid = allocation.grid(30)
    fader = Clarke(channel.snr, doppler_periods / 14, taps_of(channel))
    is_slow = doppler_periods < 0.1  # Otherwise the fade moves on too far during the pilots.
    assert is_in_range(Transmission.on_grid(link, grid), fader, 14) == (is_trusted and is_slow)
    assert ("hops" in link_doubt(link, fader)) != is_trusted
    assert is_a_fair_guide(link, fader, 14) == (is_trusted or is_slow)


@pytest.mark.parametrize(
    ("prbs", "symbols", "antennas", "is_trusted"),
    [(16, 2, 1, False), (16, 6, 1, False), (16, 7, 1, True), (1, 5, 1, True), (16, 2, 2, True)],
)
def test_nor_is_it_for_a_short_wide_block_with_one_antenna(prbs, symbols, antennas, is_trusted):
    channel = Radio(20, fading="tdl-c", antennas=antennas)
    link = Allocation(1, 4, prbs, symbols, 1).link(channel, Decoder())
    fader = Clarke(channel.snr, 1e-6, taps_of(channel), antennas)
    assert is_in_range(Transmission.on_grid(link, link.grid), fader, symbols) == is_trusted
    assert is_a_fair_guide(link, fader, symbols)
