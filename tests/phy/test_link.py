from dataclasses import replace

import pytest

from phy import BinarySymmetric, Decoder, Link


def test_p_is_short_for_a_binary_symmetric_channel():
    link = Link(200, 350, 0.05)
    assert link == Link(200, 350, channel=BinarySymmetric(0.05)) == Link(k=200, n=350, p=0.05)
    assert (link.p, replace(link, p=0.1).p, replace(link, n=400).p) == (0.05, 0.1, 0.05)
    assert Link(200, 350, 0.05, Decoder(iterations=3)).decoder.iterations == 3
    with pytest.raises(ValueError, match="needs a channel"):
        Link(200, 350)
