"""Channels with a history, as commands give them."""

import gc
import math
from pathlib import Path

import numpy as np
import pytest

from codebook import read_tables
from codebook.readers import awgn_curves
from phy import Link, Radio, failed_frames
from workflows import design, evaluate, optimize, verify
from workflows.blocks._ranking import Ranking, rows_of_curves
from workflows.checking import _history
from workflows.confirming import AlongHistory, Confirmer
from workflows.evaluating import BlockModel, ShortHistory, receptions_of_curves
from workflows.settings import channel_histories, parse_goal, whole_numbers

CURVES = Path(__file__).parents[3] / "data/curves-k200.csv"
WALKING = {"snr": 10, "fading": "rayleigh", "doppler": 10, "symbol_rate": 168_000}
FLAGS = "--snr 10 --fading rayleigh --doppler 10 --symbol-rate 168000"
# Average ages at k=200 from an independent prototype, over 65,536 Doppler periods:
# (Es/N0, Doppler, symbols a second): {schedule: age}. n=80 is in 16-QAM, the others in QPSK.
PROTOTYPE = {
    (10, 10, 168_000): {"80": 2589, "260": 538, "130x4,340": 491},
    (10, 10, 10**6): {"80": 12_683, "450": 970, "160x4,600": 735},
    (20, 10, 10**6): {"160": 308},
    (5, 100, 10**6): {"160": 1631, "340": 832},
}


def write_trace(path, snr_db, step):
    rows = (f"{index * step:.6f},{value:.3f}" for index, value in enumerate(snr_db))
    Path(path).write_text("\n".join(["time_s,snr_db", *rows]))
    return path


@pytest.fixture(scope="module")
def prototypes_curves(tmp_path_factory):
    folder = tmp_path_factory.mktemp("curves")
    lines = []
    for modulation, n in (("16qam", 80), ("qpsk", [130, 160, 260, 340, 450, 600])):
        link = {"k": 200, "n": n, "modulation": modulation, "cache": folder / "c.sqlite"}
        steady = {"trace": write_trace(folder / "t.csv", [20, 20], 1), "symbol_rate": 1e3}
        for curve in design(**link, **steady, frames=2000).results[0].curves:
            points = zip(curve.es_n0_db, curve.frames, curve.errors, strict=True)
            lines += [f"{curve.n},{snr},{frames},{errors}" for snr, frames, errors in points]
    (folder / "curves.csv").write_text("\n".join(["n,snr,frames,errors", *lines]))
    return folder / "curves.csv"


@pytest.mark.slow
@pytest.mark.xdist_group("prototype")
@pytest.mark.parametrize("channel", PROTOTYPE, ids=str)
def test_the_prototypes_ages(prototypes_curves, channel):
    snr, doppler, rate = channel
    options = {"snr": snr, "fading": "rayleigh", "doppler": doppler, "symbol_rate": rate}
    (curves,) = awgn_curves(read_tables(prototypes_curves))
    (history,) = channel_histories(options, rate)
    rows, by_row = rows_of_curves(curves.curves)
    goal = parse_goal({"symbol_rate": rate})
    short = ShortHistory(BlockModel(goal, history, by_row, receptions_of_curves(by_row)))
    ranking = Ranking(rows, short)
    ages = PROTOTYPE[channel]
    schedules = [ranking.of_lengths(whole_numbers("", schedule)) for schedule in ages]
    best = Confirmer(goal, AlongHistory(short, 0.05), beside=schedules).confirm([ranking.best()])
    confirmed_ages = [best.beside[schedule].age.value for schedule in schedules]
    assert confirmed_ages == pytest.approx([*ages.values()], rel=0.05)
    assert best.age.value <= min(confirmed_ages)


@pytest.mark.slow
def test_the_best_mix_beside_the_best_constant_and_independent_fades(cli):
    (result,) = cli(f"optimize {CURVES} {FLAGS} --json --out out")["results"]
    best = result["recommendation"]
    naive = result["memory"]["independent_fades"]
    assert best["age_low"] < best["age"] < best["age_high"] < 491
    assert best["best_constant"]["age"] == pytest.approx(530, rel=0.02)
    assert [best[name] for name in ("lower_bound", "gap", "regret_bound", "certificate")] == [
        None
    ] * 4
    assert "best found" in result["advice"]
    assert (naive["schedule"], naive["modulations"]) == ([83], ["16qam"])
    assert (naive["promised_age"], naive["age"]) == pytest.approx((192, 2330), rel=0.05)
    kinds = {path.stem.split("-")[-1] for path in Path("out/figures").iterdir()}
    assert kinds == {"age", "stretch", "tail"}
    assert "too low" in cli("optimize out/table.csv --json")["results"][0]["warnings"][-1]
    assert Path("out/curves.csv").read_text().replace("curves-k200", "") == CURVES.read_text()


@pytest.mark.slow
def test_other_channels_share_the_curves(cli):
    job = "design --k 32 --n 24,48,96 --fading rayleigh --symbol-rate 1e5 --frames 200 --json"
    assert cli(f"{job} --snr 5 --doppler 200")["frames_simulated"] > 0
    document = cli(f"{job} --snr 3,4 --doppler 30Hz --max-period 2 --overhead 4 --delay 9")
    assert document["frames_simulated"] == 0
    (sweep,) = document["sweeps"]
    assert (sweep["doppler_hz"], [len(row["schedule"]) <= 2 for row in sweep["lookup"]]) == (
        30,
        [True] * 2,
    )


def test_a_steady_trace_gives_the_awgn_answer(tmp_path):
    trace = write_trace(tmp_path / "t.csv", [17.0] * 50, 0.001)
    options = {"k": 32, "n": 32, "frames": 2000, "symbol_rate": 1e5, "deadline": 96}
    (result,) = design(**options, trace=trace, snr=3).results
    epsilon = failed_frames(Link(32, 32, channel=Radio(3)), range(2000)).mean()
    best = result.recommendation
    assert (result.es_n0_db, result.trace) == (3, str(trace))
    assert best.age == pytest.approx(32 / (1 - epsilon) + 16, rel=2e-3)
    assert best.violation_probability == pytest.approx(epsilon**2, rel=0.02)


@pytest.mark.slow
def test_an_outage_in_a_trace_by_hand(tmp_path):
    """Of every 100,000 channel uses, 10,000 are dead. The age rises through them."""
    trace = write_trace(tmp_path / "t.csv", ([40] * 90 + [-30] * 10) * 30, 0.001)
    (tmp_path / "c.csv").write_text("n,snr,bler\n100,-10,1\n100,-9,0.5\n100,-8,0\n")
    options = {"trace": trace, "symbol_rate": 1e6, "schedule": 100}
    (result,) = evaluate(tmp_path / "c.csv", **options, deadline=5000).results
    assert result.evaluation.age == pytest.approx(150 + 9900**2 / 2 / 100_000 + 10, rel=0.01)
    assert result.evaluation.violation_probability == pytest.approx(0.051, rel=0.02)
    assert not [warning for warning in result.warnings if "trace" in warning]


@pytest.mark.parametrize(
    ("snr_db", "step", "doubt"),
    [(np.tile([3, 4, 5, 4], 200), 1, "too coarse"), (np.linspace(9, -3, 300), 0.001, "too short")],
)
def test_a_doubtful_trace(cli, snr_db, step, doubt):
    Path("c.csv").write_text("n,snr,bler\n100,0,1\n100,1,0.97\n100,2,0.5\n100,3,0.03\n")
    write_trace("t.csv", snr_db, step)
    problems = cli("optimize c.csv --trace t.csv --symbol-rate 1e4").stderr
    assert [word for word in ("too coarse", "too short") if word in problems] == [doubt]


def test_a_study_finds_its_trace_beside_it(cli, tmp_path):
    (tmp_path / "lab").mkdir()
    write_trace("lab/t.csv", [0, 10] * 20, 0.01)
    study = (
        "k=32\nn=32\nframes=50\nsymbol_rate=1e4\nfading='rayleigh'\n[[condition]]\ntrace='t.csv'"
    )
    Path("lab/s.toml").write_text(study)
    (result,) = cli("run lab/s.toml --json")["results"]
    assert (result["es_n0_db"], result["fading"]) == (round(10 * math.log10(5.5), 2), None)


@pytest.mark.slow
def test_an_exponential_age_that_rare_fades_carry_is_refused(few_curves):
    refused, stated = (
        optimize(few_curves, **WALKING, alpha=a, max_period=1).results[0] for a in (0.005, 1e-5)
    )
    assert refused.recommendation is None
    assert "longest fades" in refused.advice
    assert stated.recommendation.equivalent_age == pytest.approx(533, rel=0.03)


def test_curves_that_say_too_little_err_on_the_safe_side(tmp_path):
    (tmp_path / "c.csv").write_text("n,snr,bler\n260,4,0\n260,8,0\n")
    (result,) = optimize(tmp_path / "c.csv", **WALKING).results
    assert result.recommendation.age_low < 538 < result.recommendation.age
    assert "starts only at 4 dB" in result.warnings[-1]


def test_an_answer_without_doppler_names_its_assumption(cli):
    job = "design --k 32 --snr 9 --n 24,32 --frames 500"
    assert (
        "fresh fade for every block"
        in cli(f"{job} --fading rayleigh --json")["results"][0]["advice"]
    )
    assert "--doppler" in cli(f"{job} --fading rayleigh").stdout
    assert "fade" not in cli(job).stdout


@pytest.mark.slow
def test_decoding_along_the_history_confirms_slow_fades_and_fast_ones():
    link = {"k": 32, "snr": 8, "fading": "rayleigh", "symbol_rate": 1e4, "frames": 60_000}
    (slow,) = verify(**link, doppler=2, schedule="24x2,60", overhead=3).ages
    assert abs(slow.difference) < 0.02
    assert slow.decoded_age > 1.5 * 1.5 * 39  # Fades do cost here.
    (fast,) = verify(**link, doppler=400, n=24).ages
    assert abs(fast.difference) < 0.05
    assert (slow.stated_by, fast.stated_by) == ("model", "decoding")


@pytest.mark.sionna
def test_sionna_follows_the_same_fades(monkeypatch):
    # The stated age is not compared, so Sionna need not measure it finely.
    monkeypatch.setattr(_history, "usual_frames", lambda _: 64)
    monkeypatch.setattr(_history, "_MAX_STATING_FRAMES", 5000)
    link = {"k": 64, "n": 61, "snr": 8, "frames": 1500, **WALKING | {"symbol_rate": 3000}}
    ours, theirs = (verify(**link, engine=engine).ages[0] for engine in ("fast", "sionna"))
    assert ours.errors > 100
    assert abs(ours.errors - theirs.errors) <= 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("design --k 200 --snr 9 --doppler 9 --symbol-rate 1e5", "Add --fading rayleigh"),
        ("design --k 200 --snr 9 --doppler 9 --fading rayleigh", "Add --symbol-rate"),
        (f"design --k 200 {FLAGS} --coherence 5", "--coherence does not go with --doppler"),
        (f"design --k 200 {FLAGS} --p 0.1", "--p does not go with --doppler"),
        (f"design --k 200 {FLAGS.replace('ler 10', 'ler 0')}", "grant --speed 0"),
        (f"design --k 200 {FLAGS} --trace t.csv", "does not go with --trace"),
        ("design --k 200 --trace absent.csv --symbol-rate 9", "cannot be read"),
        (f"optimize {CURVES.with_name('paper.csv')} {FLAGS}", "has no SNR column"),
        (f"optimize {CURVES.with_name('bler-k200-rayleigh.csv')} {FLAGS}", "Give AWGN curves"),
        (f"optimize {CURVES} --fading rayleigh", "only with --doppler"),
        (f"verify --k 200 {FLAGS}", "either --schedule"),
        (f"verify --k 200 {FLAGS} --n 200 --engine opencl", "Use --engine fast or sionna"),
    ],
)
def test_bad_input_names_the_way_out(cli, line, message):
    assert message in cli(line, status=2).stderr


@pytest.mark.parametrize(("modulation", "snr"), [("", 1), ("QPSK", 1), ("16QAM", 5), ("", -3)])
def test_a_log_in_whole_decibels_may_sit_at_the_start_of_a_curve(cli, tmp_path, modulation, snr):
    rows = [f"200,{snr + step},{bler}" for step, bler in enumerate((0.04, 0.002, 0.0001))]
    lines = [f"{line},{modulation}".rstrip(",") for line in rows]
    heading = "n,SNR,BLER,Modulation" if modulation else "n,SNR,BLER"
    (tmp_path / "curves.csv").write_text("\n".join([heading, *lines]), encoding="utf-8")
    log = "".join(f"{step / 100},{snr}\n" for step in range(20))
    (tmp_path / "log.csv").write_text(f"time,SNR\n{log}", encoding="utf-8")
    done = cli("optimize curves.csv --symbol-rate 168000 --trace log.csv --json")
    assert done["results"][0]["recommendation"]["age"] == pytest.approx(200 / 0.96 + 100, rel=1e-4)


@pytest.mark.slow
def test_a_sweep_frees_each_history_without_the_garbage_collector():
    """That runs too seldom for so few objects, and each holds hundreds of megabytes."""
    gc.collect()
    gc.disable()
    try:
        before = sum(type(each) is ShortHistory for each in gc.get_objects())
        design(k=32, n=[40, 80], frames=200, **WALKING)
        assert sum(type(each) is ShortHistory for each in gc.get_objects()) == before
    finally:
        gc.enable()
