"""5g-lena.inc, read back and looked up as 5G-LENA 4.1.1's error model does."""

import json
import math
import re
import shutil
import subprocess

import pytest
from waterfalls import curve, tables_of, true_snr

from phy.nr import MCS_TABLES
from workflows.render._lena import lena_file, lena_lines

# Rates below 1/4, between that and 0.67, and above. The last has a floor.
MEASURED = {(1, 2): 0, (1, 9): 0, (1, 28): 0, (2, 27): 0.004}
LIFTING_SIZES = sorted(
    base * 2**power
    for base in (2, 3, 5, 7, 9, 11, 13, 15)
    for power in range(8)
    if base * 2**power <= 384
)


@pytest.fixture(scope="module")
def document():
    return tables_of(
        curve(table, mcs, k, floor=floor)
        for (table, mcs), floor in MEASURED.items()
        for k in (24, 300, 8448)
    )


@pytest.fixture(scope="module")
def text(document):
    return lena_file(document).decode()


def parsed(text, table):
    """Return the curves by base graph, MCS and size."""
    code = re.sub(r"//.*", "", text)
    steps = re.search(r"LdpcAoiBlers = (.*?);", code)[1]
    body = re.search(rf"BlerForSinr{table} = (.*?);", code, re.DOTALL)[1]
    body = re.sub(r",\s*}", "}", body.replace("LdpcAoiBlers", steps))
    graphs = json.loads(body.replace("{", "[").replace("}", "]"))
    return [[dict(sizes) for sizes in graph] for graph in graphs]


def graph_index(bits, rate):
    return int(bits <= 292 or rate <= 0.25 or (bits <= 3824 and rate <= 0.67))


def padded_and_real_size(payload, rate):
    """Return the size that the model looks up, and that of the real code block."""
    is_second = graph_index(payload, rate)
    bits = payload + 24
    longest = 3840 if is_second else 8448
    blocks = 1 if bits <= longest else math.ceil(bits / (longest - 24))
    each = bits if blocks == 1 else (bits + 24 * blocks) // blocks
    columns = 22
    if is_second:
        columns = 10 if bits >= 640 else 9 if bits >= 560 else 8 if bits >= 192 else 6
    lifting = next((z for z in LIFTING_SIZES if z > each / columns + 0.001), 384)
    return lifting * (10 if is_second else 22), payload + 16 if payload <= 3816 else each


def curve_for(curves, table, mcs, padded):
    by_size = curves[graph_index(padded, MCS_TABLES[table][mcs].rate)][mcs]
    return by_size[max((size for size in by_size if size <= padded), default=min(by_size))]


def bler_at(sinrs, blers, sinr):
    if sinr > sinrs[-1]:
        return 0
    return next((b for s, b in zip(sinrs[::-1], blers[::-1], strict=True) if s <= sinr), 1)


@pytest.mark.parametrize("table", [1, 2])
def test_every_graph_and_mcs_has_curves_that_fall_as_the_sinr_rises(text, table):
    curves = parsed(text, table)
    assert [len(graph) for graph in curves] == [len(MCS_TABLES[table])] * 2
    for by_size in (by_size for graph in curves for by_size in graph):
        assert by_size
        for sinrs, blers in by_size.values():
            assert len(sinrs) == len(blers)
            assert sinrs == sorted(set(sinrs))
            assert blers == sorted(blers, reverse=True)


@pytest.mark.parametrize("mcs", [2, 9, 28])
def test_every_payload_finds_the_curve_of_its_own_code_block(text, mcs):
    curves = parsed(text, 1)
    scheme = MCS_TABLES[1][mcs]
    for payload in [*range(24, 9000, 8), 20_000, 100_000]:
        padded, k = padded_and_real_size(payload, scheme.rate)
        sinrs, blers = curve_for(curves, 1, mcs, padded)
        # Up to 720, blocks of quite different sizes have one padded size, and so share a curve.
        margin = 0.06 if padded > 720 else 0.16
        for bler in (0.1, 0.01):
            snr = true_snr(scheme, k, bler)
            assert bler_at(sinrs, blers, snr - margin) > bler > bler_at(sinrs, blers, snr + margin)
        assert (bler_at(sinrs, blers, -30), bler_at(sinrs, blers, 60)) == (1, 0)


def test_a_floor_stays_and_an_unmeasured_mcs_never_delivers(text, document):
    curves = parsed(text, 2)
    for padded in (70, 400, 8448):
        assert 0.0038 < bler_at(*curve_for(curves, 2, 27, padded), 60) < 0.006
        assert bler_at(*curve_for(curves, 2, 26, padded), 60) == 1
    assert "MCS 26 was NOT MEASURED" in text
    assert "not run in ns-3" in text
    assert any("not measured" in line for line in lena_lines(document))


PROGRAM = """
#include <cstdint>
#include <cstdio>
#include <map>
#include <tuple>
#include <vector>

struct NrEesmErrorModel {
    using DoubleVector = std::vector<double>;
    using SimulatedBlerFromSINR =
        std::vector<std::vector<std::map<uint32_t, std::tuple<DoubleVector, DoubleVector>>>>;
};

LINES

int main() {
    for (auto& graph : NAME)
        for (auto& sizes : graph)
            for (auto& [size, curve] : sizes) {
                auto& [sinrs, blers] = curve;
                std::printf("%u %zu %zu %g\\n", size, sinrs.size(), blers.size(), sinrs.front());
            }
}
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("g++"), reason="needs a C++ compiler")
def test_the_printed_lines_compile_to_the_same_curves(tmp_path):
    document = tables_of([curve(2, 3, 200), curve(2, 3, 300), curve(2, 27, 200, floor=0.004)])
    text = lena_file(document).decode()
    (tmp_path / "5g-lena.inc").write_text(text)
    lines = "\n".join(lena_lines(document))
    (tmp_path / "t2.cc").write_text(PROGRAM.replace("LINES", lines).replace("NAME", "BlerForSinr2"))
    strict = ["-std=c++20", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]
    subprocess.run(["g++", *strict, "t2.cc", "-o", "t2"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "t2"], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == [
        f"{size} {len(sinrs)} {len(blers)} {sinrs[0]:g}"
        for graph in parsed(text, 2)
        for by_size in graph
        for size, (sinrs, blers) in by_size.items()
    ]

    other = ["g++", "-E", "-x", "c++", "-DLDPC_AOI_MCS_TABLE=1", "5g-lena.inc"]
    refusal = subprocess.run(other, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert refusal.returncode
    assert "MCS table 1 was not measured" in refusal.stderr
