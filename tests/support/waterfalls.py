"""BLER tables whose true curves are known, as they are drawn from a formula and not decoded."""

import math
from statistics import NormalDist

import numpy as np

from phy import Decoder, Engine
from phy.nr import MCS_TABLES
from workflows.results import CurvePoint, McsCurve, McsTables, Simulation, Threshold

NORMAL = NormalDist()


def true_snr(scheme, k, bler):
    """A waterfall lies above the capacity, and its gap and its width shrink as 1/√k."""
    capacity = 10 * math.log10(2 ** (scheme.rate * scheme.bits_per_symbol) - 1)
    return capacity + 1 + (5 - 7 * NORMAL.inv_cdf(bler)) / math.sqrt(k)


def curve(table, mcs, k, *, floor=0, frames=10**7, seed=0):
    """A curve down to 1e-3, counted on so many frames a point. It levels off at `floor`."""
    scheme = MCS_TABLES[table][mcs]
    draw = np.random.default_rng([seed, mcs, k])
    points = []
    for probit in np.arange(2.5, -5.5 if floor else -3.4, -0.55):
        bler = NORMAL.cdf(probit)
        errors = int(draw.binomial(frames, max(bler, floor)))
        rates = dict.fromkeys(("epsilon", "epsilon_low", "epsilon_high"), errors / frames)
        snr = true_snr(scheme, k, bler)
        points.append(CurvePoint(es_n0_db=snr, frames=frames, errors=errors, **rates))
    last = None if floor else true_snr(scheme, k, 1e-3)
    return McsCurve(
        mcs_table=table,
        mcs=mcs,
        k=k,
        n=math.ceil(k / (scheme.rate * scheme.bits_per_symbol)),
        modulation="any",
        bits_per_symbol=scheme.bits_per_symbol,
        rate=scheme.rate,
        base_graph=2,
        points=points,
        thresholds=[Threshold(bler=1e-3, es_n0_db=last, es_n0_db_low=last, es_n0_db_high=last)],
    )


def tables_of(curves):
    simulation = Simulation(engine=Engine.FAST, seed=0, decoder=Decoder(), frames=0)
    return McsTables(results=list(curves), target_bler=1e-3, confidence=0.95, simulation=simulation)
