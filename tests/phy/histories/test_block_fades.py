"""Draws of a block's fades that favour the deep ones."""

import math

import numpy as np
import pytest

from phy.histories import BlockFades, Clarke


@pytest.mark.parametrize("draws", [17, 19, 32])
def test_weighted_draws_give_the_chance_of_a_deep_fade_however_many_there_are(draws):
    fades = BlockFades(Clarke(50.0, 1e-9, is_still=True), [np.arange(14.0)], None, 1.87)
    random = np.random.default_rng(0)
    shares = []
    for _ in range(2000):
        drawn = fades.draw(random, 0, fades.start(draws))
        is_deep = abs(drawn.gains[:, 0, 0, 0]) ** 2 < 0.04
        shares.append((drawn.weights * is_deep).mean())
    assert np.mean(shares) == pytest.approx(1 - math.exp(-0.04), rel=0.025)
