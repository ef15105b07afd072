import numpy as np
import py3gpp
import pytest
from scipy import sparse

from phy import Code, Decoder, Link, blocklengths
from phy._code import LIFTING_SETS
from phy.engines._graph import decoding_graph, lifted_edges, sent_bits


@pytest.mark.parametrize("k", [12, 19, 192, 193, 292, 293, 560, 561, 640, 641, 3824, 3825, 8448])
def test_choices_match_sionna(sionna_encoder, k):
    shortest, switch = blocklengths(k)[0], -(-100 * k // 67)
    with pytest.raises(ValueError, match=r"r>0\.95"):
        sionna_encoder(k, shortest - 1)
    for n in (shortest, switch - 1, switch, 3 * k, *([4 * k] if k <= 3840 else [])):
        code, encoder = Code(k, n), sionna_encoder(k, n)
        assert code.lifting_size == encoder.z
        assert code.filler_bits == encoder.k_ldpc - k
        assert code.buffer_bits == encoder.n_ldpc - code.filler_bits - 2 * encoder.z


@pytest.mark.parametrize("base_graph", [1, 2])
def test_every_lifted_graph_is_sionnas_matrix(sionna_encoder, base_graph):
    encoder = sionna_encoder(200, 400)
    assert len(LIFTING_SETS) == 51
    for z in LIFTING_SETS:
        _, shift_set, _ = encoder._sel_lifting(22 * z, "bg1")
        expected = encoder._lift_basegraph(encoder._load_basegraph(shift_set, f"bg{base_graph}"), z)
        checks, bits = lifted_edges(base_graph, z)
        ours = sparse.csr_matrix((np.ones(len(bits)), (checks, bits)), shape=expected.shape)
        assert (ours != expected).nnz == 0


@pytest.mark.parametrize(("k", "n"), [(200, 350), (200, 211), (948, 1024), (720, 3600), (12, 240)])
def test_decoding_graph_is_sionnas_matrix_without_fillers_and_unsent_parity(sionna_encoder, k, n):
    encoder = sionna_encoder(k, min(n, 5 * k))
    matrix = np.delete(encoder.pcm.toarray(), np.s_[k : encoder.k_ldpc], axis=1)
    columns = min(max(2 * encoder.z + n, k + 4 * encoder.z), matrix.shape[1])
    graph = decoding_graph(Code(k, n))
    ours = np.zeros((columns - k, columns))
    ours[np.repeat(np.arange(columns - k), graph.check_degrees), graph.edge_variables] = 1
    leaves = np.arange(graph.core_checks, columns - k)
    ours[leaves, k + leaves] = 1
    assert np.array_equal(ours, matrix[: columns - k, :columns])


@pytest.mark.parametrize(
    ("k", "n"),
    [(100, 500), (100, 501), (100, 2000), (120, 1024), (200, 4000), (12, 240), (4000, 13_000)],
)
def test_bit_selection_matches_py3gpp(tf, chains, sionna_encoder, k, n):
    code = Code(k, n)
    payload = np.random.default_rng(k).integers(0, 2, k)
    # The whole codeword is Sionna's: py3gpp's encoder takes wrong shifts for short payloads.
    mother = sionna_encoder(k, 3 * k, bg=f"bg{code.base_graph}")
    padded = tf.constant([np.pad(payload, (0, code.filler_bits))], tf.float32)
    word = mother._encode_fast(padded).numpy().astype(int).reshape(-1, 1)
    assert not (mother.pcm @ word % 2).any()
    word[k : k + code.filler_bits] = -1
    buffer = word[2 * code.lifting_size :]
    expected = py3gpp.nrRateMatchLDPC(buffer, n, 0, "BPSK", 1).ravel()

    chain = chains.Chain(code, Decoder(), None, "/CPU:0", 1)
    sionna = chain.transmit(tf.constant([payload], tf.float32))
    assert np.array_equal(sionna[0], expected)
    without_fillers = np.append(payload[: 2 * code.lifting_size], buffer[buffer >= 0])
    assert np.array_equal(without_fillers[sent_bits(code)], expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((11, 30, 0.1), "12 to 8448"),
        ((8449, 20_000, 0.1), "12 to 8448"),
        ((200, 210, 0.1), "n >= 211"),
        ((200, 8001, 0.1), "n <= 8000"),
        ((200, 350.5, 0.1), "whole number"),
        ((200, 350, 0.51), "0 to 0.5"),
        ((200, 350, float("nan")), "0 to 0.5"),
    ],
)
def test_bad_links_are_refused_with_the_valid_range(arguments, message):
    with pytest.raises(ValueError, match=message):
        Link(*arguments)


def test_where_a_modem_takes_the_other_base_graph():
    def differing(rate):
        codes = (Code(k, int(k / rate)) for k in range(100, 3900))
        return [code.k for code in codes if code.base_graph != code.modem_base_graph]

    assert differing(0.8) == list(range(293, 309))
    assert differing(0.5) == list(range(3825, 3841))
    assert differing(0.2) == []
