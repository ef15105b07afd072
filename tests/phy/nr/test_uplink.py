"""Against figures from other implementations.

tbs.csv has sizes on which srsRAN and an integer reading of TS 38.214 agree. sionna_tb_counts.csv
was counted with Sionna's transport-block encoder and decoder, on AWGN.
"""

import csv
import json
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import fisher_exact

from phy import Code, Decoder, Radio, failed_frames
from phy.nr import (
    MCS_TABLES,
    SHORTEST_WITH_DMRS,
    Allocation,
    Grant,
    dmrs_positions,
    sionna_keywords,
)


def rows(name):
    with Path(__file__).with_name(name).open(encoding="utf-8") as file:
        return [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def allocation_of(row):
    return Allocation(
        *(int(row[key]) for key in ("mcs_table", "mcs", "prbs", "symbols", "dmrs_symbols"))
    )


def test_sizes_crcs_and_base_graphs():
    for row in rows("tbs.csv"):
        own = allocation_of(row)
        found = own.n, own.modulation.bits, 1024 * own.target_rate, own.tbs, own.k - own.tbs
        assert (*found, own.base_graph, own.code_blocks) == tuple(row.values())[5:]


def test_a_code_knows_the_base_graph_that_a_modem_takes():
    single = [row for row in rows("tbs.csv") if row["code_blocks"] == 1]
    codes = [(allocation_of(row), row["base_graph"]) for row in single]
    codes = [(Code(a.k, a.coded_bits), graph) for a, graph in codes if a.k <= 0.95 * a.coded_bits]
    assert [code.modem_base_graph for code, _ in codes] == [graph for _, graph in codes]
    assert any(code.base_graph != graph for code, graph in codes)


@pytest.mark.parametrize("row", rows("sionna_tb_counts.csv"), ids=lambda row: f"{row['snr_db']} dB")
def test_error_rates_are_those_of_sionnas_transport_blocks(row):
    link = allocation_of(row).link(Radio(row["snr_db"]), Decoder())
    errors, theirs = int(failed_frames(link, range(4000)).sum()), int(row["errors"])
    assert fisher_exact([[errors, 4000 - errors], [theirs, 4000 - theirs]]).pvalue > 1e-3


def test_the_lowest_mcs_is_simulated():
    allocation = Allocation(3, 0, 30, 14)
    assert allocation.k / allocation.coded_bits < 1 / 30
    lost = [
        failed_frames(allocation.link(Radio(snr), Decoder()), range(64)).mean() for snr in (-15, -9)
    ]
    assert lost == [1, 0]  # The capacity is reached at -13.9 dB.


@pytest.fixture
def nr(tf):
    return import_module("sionna.phy.nr")


def built(nr, keywords):
    parts = (
        getattr(nr, name)(**keywords[name])
        for name in ("CarrierConfig", "PUSCHDMRSConfig", "TBConfig")
    )
    config = nr.PUSCHConfig(*parts, **keywords["PUSCHConfig"])
    holders = config.carrier, config.dmrs, config.tb, config
    for holder, own in zip(holders, keywords.values(), strict=True):
        for name, value in own.items():  # Sionna ignores a keyword that it does not know.
            assert getattr(holder, name) == value
    return config


def test_the_mcs_tables_are_sionnas(nr):
    for table, entries in MCS_TABLES.items():
        bits, rates = nr.utils.decode_mcs_index(
            list(range(len(entries))), table, transform_precoding=False
        )
        assert list(zip(bits.numpy().tolist(), rates.numpy().tolist(), strict=True)) == list(
            entries
        )


def test_every_small_size_is_sionnas(nr):
    allocations = [Allocation(3, 0, prbs, 14) for prbs in range(1, 276)]
    allocations += [Allocation(1, 0, prbs, 4) for prbs in range(1, 276)]
    allocations += [Allocation(1, 1, prbs, 8) for prbs in range(1, 148)]
    coded = [each.coded_bits for each in allocations]
    rates = [each.target_rate for each in allocations]
    sizes = nr.utils.calculate_tb_size([2] * len(coded), rates, num_coded_bits=coded)[0]
    assert [each.tbs for each in allocations] == sizes.numpy().tolist()
    assert len({each.tbs for each in allocations}) == 93  # the whole of table 5.1.3.2-1


def test_the_pilots_are_where_sionna_puts_them(nr):
    for count, shortest in SHORTEST_WITH_DMRS["b"].items():
        for symbols in range(shortest, 15):
            allocation = Allocation(1, 5, 6, symbols, count)
            config = built(nr, sionna_keywords(Grant(allocation, 14 - symbols, 14), 51, 30))
            own = [14 - symbols + place for place in dmrs_positions(symbols, count)]
            assert config.dmrs_symbol_indices == own
            assert config.num_coded_bits == allocation.coded_bits


@pytest.mark.usefixtures("blank_figures")
def test_sionnas_transmitter_and_receiver_carry_an_exported_grant(nr, cli):
    cli("grant --payload 32B --prbs 11 --bwp 51 --snr 0 --grants 3 --tolerance 3% --out out")
    exported = json.loads(Path("out/sionna.json").read_bytes())["pusch_configs"]
    config = built(nr, exported[-1])
    assert config.tb_size >= 256
    transmitter = nr.PUSCHTransmitter(config)
    sent, bits = transmitter(4)
    noise = 0.1 * np.random.default_rng(1).normal(size=(*sent.shape, 2)) @ [1, 1j]
    received = nr.PUSCHReceiver(transmitter)(sent + noise.astype(np.complex64), 0.02)
    assert 0 < bits.numpy().mean() < 1
    assert (received.numpy() == bits.numpy()).all()
