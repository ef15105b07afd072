"""A carrier's resource blocks: table 5.3.2-1 of 3GPP TS 38.101-1, and of TS 38.101-2 for FR2."""

_MEGAHERTZ = (5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
_FR1 = {
    15: (25, 52, 79, 106, 133, 160, 188, 216, 242, 270),
    30: (11, 24, 38, 51, 65, 78, 92, 106, 119, 133, 162, 189, 217, 245, 273),
    60: (0, 11, 18, 24, 31, 38, 44, 51, 58, 65, 79, 93, 107, 121, 135),
}
_FR2 = {60: {50: 66, 100: 132, 200: 264}, 120: {50: 32, 100: 66, 200: 132, 400: 264}}
_FR2_FROM = 24.25e9  # Hz


def carrier_prbs(spacing: int, carrier: float | None = None) -> dict[int, int]:
    """By bandwidth in MHz. Both ranges have 60 kHz, and FR1 counts unless the carrier is in FR2.

    >>> carrier_prbs(30)[20], carrier_prbs(60)[100], carrier_prbs(60, 28e9)[100]
    (51, 135, 132)
    """
    low = {mhz: prbs for mhz, prbs in zip(_MEGAHERTZ, _FR1.get(spacing, ()), strict=False) if prbs}
    high = _FR2.get(spacing, {})
    return high if high and (carrier or 0) >= _FR2_FROM else dict(sorted((high | low).items()))
