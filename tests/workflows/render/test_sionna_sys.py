"""sionna-sys.json in the real PHYAbstraction."""

import json
import math
from importlib import import_module

import numpy as np
import pytest
from waterfalls import curve, tables_of, true_snr

from ldpc_aoi import tables
from phy import CheckRule, Decoder, Link, Modulation, Radio, failed_frames
from phy.nr import MCS_TABLES, PRECODED_MCS_TABLES
from workflows.render._sionna_sys import sionna_file, sionna_lines

UPLINK, DOWNLINK = 0, 1
SNRS = np.arange(-20, 40, 0.005)


def load(document, folder):
    """Run the lines that we print, and return their PHYAbstraction."""
    variables = {}
    exec("\n".join(sionna_lines(document, folder)), variables)
    return variables["phy"]


def written(document, folder):
    (folder / "sionna-sys.json").write_bytes(sionna_file(document))
    return document, folder


def snr_for(phy, category, table, mcs, k, bler):
    blers = phy.get_bler(mcs, table, category, k, 10 ** (SNRS / 10)).numpy()
    assert (blers[0], blers[-1]) == (1, 0)
    return SNRS[np.argmax(blers <= bler)]


@pytest.mark.slow
@pytest.mark.sionna
def test_between_our_sizes_sionna_is_within_a_tenth_of_a_db_of_decoding(tmp_path):
    options = {"target_bler": 0.01, "decoder": "fixed-point", "k": [448, 720, 1176]}
    document = tables(mcs=[1, 20], **options)
    phy = load(*written(document, tmp_path))
    # MCS 20 is another rate with transform precoding, and MCS 1 lies below Sionna's own grid.
    for category, mcs, modulation, rate in (
        (DOWNLINK, 1, Modulation("qpsk"), 157),
        (DOWNLINK, 20, Modulation("64qam"), 567),
        (UPLINK, 20, Modulation("64qam"), 616),
    ):
        for k in (568, 904):
            n = math.ceil(k * 1024 / (rate * modulation.bits))
            for bler in (0.1, 0.01):
                snr = snr_for(phy, category, 1, mcs, k, bler)
                before, after = (
                    failed_frames(
                        Link(k, n, channel=channel, decoder=Decoder(CheckRule.FIXED_POINT)),
                        range(round(100 / bler)),
                        seed=1,
                    ).mean()
                    for channel in (Radio(snr - 0.1, modulation), Radio(snr + 0.1, modulation))
                )
                assert before > bler > after, (category, mcs, k)


@pytest.mark.sionna
def test_sionna_finds_known_curves_from_two_distant_sizes(tmp_path):
    scheme = MCS_TABLES[3][2]
    phy = load(*written(tables_of(curve(3, 2, k) for k in (40, 2000)), tmp_path))
    for k in (40, 48, 72, 136, 504, 1400, 2000):
        for bler in (0.5, 0.1, 0.01, 0.001):
            truth = pytest.approx(true_snr(scheme, k, bler), abs=0.06)
            assert snr_for(phy, DOWNLINK, 3, 2, k, bler) == truth
            assert snr_for(phy, UPLINK, 2, 2, k, bler) == truth


@pytest.mark.sionna
def test_a_call_finds_the_block_with_its_crc_at_the_precoded_rate(tmp_path):
    phy = load(*written(tables_of(curve(1, 21, k) for k in (40, 400)), tmp_path))
    # 25 symbols of 64-QAM at 616/1024 carry a transport block of 88 bits, and 16 of its CRC.
    snr = 10 ** (true_snr(MCS_TABLES[1][21], 88 + 16, 0.1) / 10)
    *_, bler = phy(np.array([20]), sinr_eff=np.array([snr]), num_allocated_re=np.array([25]))
    assert bler.numpy() == pytest.approx([0.1], rel=0.1)


@pytest.mark.sionna
def test_a_single_size_loads_by_the_plain_call_and_a_floor_stays(tmp_path):
    written(tables_of([curve(1, 5, 200), curve(1, 7, 200, floor=0.004)]), tmp_path)
    path = str(tmp_path / "sionna-sys.json")
    phy = import_module("sionna.sys").PHYAbstraction(load_bler_tables_from=path)
    truth = true_snr(MCS_TABLES[1][5], 200, 0.1)
    assert snr_for(phy, UPLINK, 1, 5, 200, 0.1) == pytest.approx(truth, abs=0.07)
    unmeasured, floor = phy.get_bler(np.array([6, 7]), 1, DOWNLINK, 200, [1000.0, 1000.0]).numpy()
    assert unmeasured == np.inf
    assert 0.0038 < floor < 0.006


@pytest.mark.sionna
def test_the_precoded_tables_are_those_of_sionnas_uplink():
    decode = import_module("sionna.phy.nr.utils").MCSDecoderNR()
    for table, schemes in PRECODED_MCS_TABLES.items():
        bits, rates = decode(np.arange(len(schemes)), table, UPLINK)
        assert list(zip(bits.numpy(), rates.numpy(), strict=True)) == list(schemes)


@pytest.mark.parametrize(
    ("table", "mcs", "places"),
    [
        (1, 5, {(0, 1, 5), (1, 1, 5)}),
        (1, 17, {(1, 1, 17)}),  # Transform precoding has no 64-QAM at this rate,
        (1, 18, {(0, 1, 17), (1, 1, 18)}),  # so the later MCSs move up.
        (2, 5, {(1, 2, 5)}),  # Its table 2 is not that of 256-QAM,
        (3, 16, {(0, 2, 16), (1, 3, 16)}),  # but that of the low rates.
    ],
)
def test_a_curve_stands_only_where_its_modulation_and_rate_do(table, mcs, places):
    content = json.loads(sionna_file(tables_of([curve(table, mcs, 200)])))
    assert places == {
        (int(category), int(number), int(index))
        for category, by_number in content["category"].items()
        for number, entries in by_number["index"].items()
        for index in entries["MCS"]
    }
