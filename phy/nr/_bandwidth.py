"""A carrier's resource blocks: table 5.3.2-1 of 3GPP TS 38.101-1, and of TS 38.101-2 for FR2."""

# By subcarrier spacing in kHz, and then by channel bandwidth in MHz.
_FR1_PRBS = {
    15: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 35: 188, 40: 216, 45: 242, 50: 270},
    30: {
        5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 35: 92, 40: 106, 45: 119, 50: 133,
        60: 162, 70: 189, 80: 217, 90: 245, 100: 273,
    },
    60: {
        10: 11, 15: 18, 20: 24, 25: 31, 30: 38, 35: 44, 40: 51, 45: 58, 50: 65,
        60: 79, 70: 93, 80: 107, 90: 121, 100: 135,
    },
}  # fmt: skip
_FR2_PRBS = {
    60: {50: 66, 100: 132, 200: 264},
    120: {50: 32, 100: 66, 200: 132, 400: 264},
}
_FR1_END_HZ = 7.125e9
_FR2_START_HZ = 24.25e9


def carrier_prbs(spacing: int, carrier: float | None = None) -> dict[int, int]:
    """Return the PRBs of each channel bandwidth in MHz, at this subcarrier spacing in kHz.

    Both frequency ranges have 60 kHz. The range of `carrier`, in Hz, then counts. Without one, the
    bandwidths of both are given, with the PRBs of FR1 where they differ.

    >>> carrier_prbs(30)[20], carrier_prbs(60)[100], carrier_prbs(60, 28e9)[100]
    (51, 135, 132)
    """
    in_fr1 = _FR1_PRBS.get(spacing, {})
    in_fr2 = _FR2_PRBS.get(spacing, {})
    if in_fr2 and carrier is not None and carrier >= _FR2_START_HZ:
        return in_fr2
    if in_fr1 and carrier is not None and carrier <= _FR1_END_HZ:
        return in_fr1
    return dict(sorted((in_fr2 | in_fr1).items()))
