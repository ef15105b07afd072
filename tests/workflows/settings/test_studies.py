import pytest

from workflows.settings import Listing, Searching
from workflows.settings._study import read_study

STUDY = """
k = [32, 40]
n = "64 : 96 : 16"
frames = 2000
alpha = ["average", 0.01]

[[condition]]
name = "Büro"
p = [0.02, 0.05]

[[condition]]
name = "jammed"
k = 32
p = 0.5
alpha = "average"
"""


def test_a_study_runs_every_combination_and_shares_frames(cli, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY, encoding="utf-8")
    document = cli("run study.toml --json", status=3)
    assert len(document["results"]) == 2 * 2 * 2 + 1
    assert document["frames_simulated"] == (2 * 2 + 1) * 3 * 2000
    alone = cli("design --k 32 --p 0.05 --n 64,80,96 --frames 2000 --alpha 0.01 --json")
    assert document["results"][3] == alone["results"][0] | {"name": "Büro"}
    lookup = document["sweeps"][0]["lookup"]
    assert [(row["p"], row["schedule"]) for row in lookup] == [
        (0.02, [64]),
        (0.05, [64]),
        (0.5, None),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_line_ends_and_pasted_characters(tmp_path, recwarn, encoding):
    plain, other = tmp_path / "plain.toml", tmp_path / "other.toml"
    plain.write_text(STUDY, encoding="utf-8")
    pasted = (
        STUDY.replace("\n", " \r\n").replace("k = ", "k\u00a0=\t").replace('"jammed"', "“jammed”")
    )
    other.write_bytes(pasted.encode(encoding))
    assert read_study(other) == read_study(plain)
    assert ["Windows-1252" in str(each.message) for each in recwarn] == [True] * (
        encoding == "cp1252"
    )


def test_a_condition_can_sample_in_its_own_way(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text("k=32\np=0.1\nn=[64]\nframes=9\n[[condition]]\n[[condition]]\nn='auto'")
    found = [(each.offer.listed, each.sampling) for each in read_study(path)]
    assert found == [((64,), Listing(9)), (None, Searching(0.0025, 200_000_000))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STUDY.replace("frames", "frmaes"), "Did you mean 'frames'?"),
        (STUDY + "max-period = 3", "condition 2 ('jammed'): 'max-period' is not a setting"),
        (STUDY.replace("[[condition]]", "[[conditions]]"), "Did you mean 'condition'?"),
        (STUDY.replace("p = 0.5", "p = 0,5"), "line 14"),
        (STUDY.replace("p = 0.5", "p = 0.7"), "0 to 0.5"),
        (STUDY.replace("p = 0.5", "p = true"), "not a usable number"),
        (STUDY.replace('"jammed"', "7"), "name=7"),
        ("version = 2" + STUDY, "Upgrade"),
        ("k = 32\n[condition]\np = 0.1", "double brackets"),
        ("", "k is missing"),
    ],
)
def test_a_faulty_study_is_refused(cli, tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    problem = cli("run study.toml", status=2).stderr
    assert problem.startswith("error: study.toml: ")
    assert message in problem


def test_a_condition_can_have_its_own_kind_of_channel(tmp_path):
    own = ["", "p=0.1", "fading='none'"]
    path = tmp_path / "study.toml"
    path.write_text(
        "k=32\nsnr=3\nfading='rician'\nrice_k=2\n[[condition]]\n" + "\n[[condition]]\n".join(own)
    )
    found = [
        (each.channel.p, each.channel.es_n0_db, each.channel.rice_k) for each in read_study(path)
    ]
    assert found == [(None, 3, 2), (0.1, None, None), (None, 3, None)]
