import numpy as np
import pytest

from phy.channels import Grid, Radio, band_response, fade_chance, taps_of


@pytest.mark.parametrize("fading", ["tdl-c", "tdl-d"])
@pytest.mark.parametrize("hop_prbs", [0, 53])
def test_the_chance_of_a_fade_is_about_that_of_plain_draws(fading, hop_prbs):
    taps = taps_of(Radio(0, fading=fading))
    band = Grid(4, 2, (), 30, hop_prbs)
    normals = np.random.default_rng(1).normal(size=(40_000, 2, len(taps.powers), 2)) @ [1, 1j]
    gains = normals * np.sqrt(np.array(taps.powers) / 2)
    gains[..., 0] += np.sqrt(taps.direct)
    power = (abs(gains @ band_response(taps, band)) ** 2).mean(axis=2).sum(axis=1)
    shares = [0.01, 0.1, 0.4]
    quantiles_db = 10 * np.log10(np.quantile(power, shares))
    assert fade_chance(taps, band, 2, quantiles_db) == pytest.approx(shares, rel=0.15)
