"""The mathematics of Age of Information: a table in, a schedule and its proof out."""

from aoi._model import AverageAge, ExponentialAge, Metric, constant_ages, schedule_age
from aoi.optimiser._certificate import Certificate, check_certificate
from aoi.optimiser._optimum import NoFiniteAgeError, Optimum, contenders, optimal_schedule
from aoi.paper._pairwise import PairwiseCheck, pairwise_check
from aoi.paper._two_entries import (
    Mixture,
    RegionMap,
    Verdict,
    best_mixture,
    randomised_age,
    region_map,
    two_entry_verdict,
)

__all__ = [
    "AverageAge",
    "Certificate",
    "ExponentialAge",
    "Metric",
    "Mixture",
    "NoFiniteAgeError",
    "Optimum",
    "PairwiseCheck",
    "RegionMap",
    "Verdict",
    "best_mixture",
    "check_certificate",
    "constant_ages",
    "contenders",
    "optimal_schedule",
    "pairwise_check",
    "randomised_age",
    "region_map",
    "schedule_age",
    "two_entry_verdict",
]
