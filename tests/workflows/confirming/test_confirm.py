"""The verdict and its risk, on evidence whose truth is known."""

from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import special

from aoi.schedules import Segment
from codebook import Codebook
from workflows.confirming import Confirmer, Look, Risk
from workflows.evaluating import Limits, Tabulated
from workflows.settings import parse_goal

N, ROWS = 100, 12
# Back to back, the age passes two blocks just when one is lost. So the requirement is ε ≤ 0.1.
GOAL = parse_goal({"deadline": 2 * N, "reliability": 0.9, "confidence": 0.8})
CANDIDATES = [(Segment(N, row),) for row in range(ROWS)]


def table(epsilon):
    return Codebook(np.arange(N, N + ROWS), np.full(ROWS, epsilon))


@dataclass
class NoisyRates:
    """Each look adds as many normal measurements of a row's ε as all before it had."""

    truth: list
    random: np.random.Generator
    doubt: str = ""
    precision: float = 1.0
    asked: list = field(default_factory=list)

    def looks(self, schedule, beside):
        self.asked.append(schedule)
        samples = self.random.normal(self.truth[schedule[0].row], 0.02, 8)
        for count in (1, 2, 4, 8):

            def rates_at(risk, count=count):
                mean, margin = samples[:count].mean(), -special.ndtri(risk) * 0.02 / count**0.5
                ends = Limits(table(max(mean - margin, 0)), table(mean + margin))
                return Tabulated(GOAL, table(mean), ends)

            yield Look(rates_at, is_last=count == 8, is_ample=False, doubt=self.doubt)


def wrong_verdicts(runs):
    random = np.random.default_rng(5)
    just_too_high = [0.1001] * ROWS
    confirmers = (Confirmer(GOAL, NoisyRates(just_too_high, random)) for _ in range(runs))
    return sum(confirmer.first_met(CANDIDATES) is not None for confirmer in confirmers) / runs


def test_a_wrong_met_is_no_likelier_than_the_risk_over_all_candidates_and_looks(monkeypatch):
    assert 0.05 < wrong_verdicts(300) <= 0.2
    monkeypatch.setattr(Risk, "for_next_candidate", lambda _: 0.1)
    assert wrong_verdicts(150) > 0.25


def test_it_moves_on_to_the_next_candidate_and_asks_for_no_more():
    method = NoisyRates([0.3, 0.2, 0.05, 0.05], np.random.default_rng(1))
    confirmer, proposed = Confirmer(GOAL, method), iter(CANDIDATES)
    assert confirmer.first_met(proposed) == CANDIDATES[2]
    assert next(proposed) == CANDIDATES[3]
    assessment = confirmer.confirm([CANDIDATES[2]])
    assert (assessment.verdict, method.asked) == ("met", CANDIDATES[:3])
    assert assessment.value.low < 0.05 < assessment.value.high <= 0.1


def test_with_none_met_the_first_is_assessed():
    confirmer = Confirmer(GOAL, NoisyRates([0.3, 0.2], np.random.default_rng(2)))
    assessment = confirmer.confirm(CANDIDATES[:2])
    assert (assessment.schedule, assessment.verdict) == (CANDIDATES[0], "not met")


@pytest.mark.parametrize("truth", [0.05, 0.5])
def test_a_model_outside_its_range_decides_nothing(truth):
    method = NoisyRates([truth], np.random.default_rng(3), doubt="Too fast.")
    assert Confirmer(GOAL, method).confirm(CANDIDATES[:1]).verdict == "undecided"


def test_weighted_frames_from_the_cache_keep_their_engine(cli):
    """The OpenCL engine leaves such frames to the fast one, so its cache seems to serve them."""
    line = "grant --payload 8B --prbs 1 --symbols 14 --mcs 3 --snr 20 --fading rayleigh"
    line += " --period 14 --deadline 2ms --reliability 99% --cache counts.db --json"
    first, again = cli(line), cli(line)
    assert again["frames_simulated"] == 0
    assert again["results"][0]["simulation"] == first["results"][0]["simulation"]
