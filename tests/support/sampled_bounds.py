"""The random-coding union bound and the meta-converse by plain sampling, for the bounds' tests."""

import math

import numpy as np
from scipy.special import erfcx


def sample_blocks(radio, n, blocks, seed):
    """Return the density of every level by [block, axis, level], and that of the sent word."""
    rng = np.random.default_rng(seed)
    axes = 1 if radio.bits_per_use == 1 else 2
    count = 2 ** (radio.bits_per_use // axes)
    levels = np.arange(1.0 - count, count, 2)
    levels /= math.sqrt(axes * np.mean(levels**2))

    coherence = radio.coherence or n
    shape = (blocks, -(-n // coherence), radio.antennas)
    paths = np.ones(shape)
    if radio.fades:
        rice_k = radio.rice_k or 0
        scattered = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / math.sqrt(2)
        paths = (math.sqrt(rice_k) + scattered) / math.sqrt(rice_k + 1)
    gains = np.repeat((abs(paths) ** 2).sum(axis=2), axes * coherence, axis=1)[:, : axes * n]

    noise_power = 10 ** (-radio.es_n0_db / 10)
    sent = rng.integers(count, size=gains.shape)
    received = np.sqrt(gains) * levels[sent] + rng.normal(0, math.sqrt(noise_power / 2), sent.shape)
    metrics = -((received[..., None] - np.sqrt(gains)[..., None] * levels) ** 2) / noise_power
    metrics -= metrics.max(axis=2, keepdims=True)
    densities = metrics - np.log(np.exp(metrics).mean(axis=2, keepdims=True))
    return densities, np.take_along_axis(densities, sent[..., None], 2).sum(axis=(1, 2))


def sampled_converse(of_sent, k):
    """Return the misses of the best test that passes 2^−k of the unrelated pairs, by block."""
    thresholds = k * math.log(2) - np.arange(0, 15, 0.1)
    terms = [np.exp(np.minimum(0, t - of_sent)) - math.exp(t - k * math.log(2)) for t in thresholds]
    return max(terms, key=np.mean)


def sampled_union(densities, of_sent, k):
    """Return min(1, 2^k × the chance that a rival wins), by block.

    Given the output, that chance is a tail of a sum of independent terms. The saddlepoint
    approximation gives it, and is needed only where the union is neither 1 nor negligible.
    """
    excess = of_sent - k * math.log(2)
    union = (excess < 0).astype(float)
    near = abs(excess + 1) < 9
    densities, target = densities[near], of_sent[near]
    tilt = np.ones(len(target))
    for _ in range(4):  # Newton's method
        weights = np.exp(tilt[:, None, None] * densities)
        totals = weights.sum(axis=2)
        means = np.einsum("bal,bal->ba", weights, densities) / totals
        variance = (np.einsum("bal,bal->ba", weights, densities**2) / totals - means**2).sum(axis=1)
        log_chance = np.log(totals / densities.shape[2]).sum(axis=1) - tilt * target
        prefactor = erfcx(tilt * np.sqrt(variance / 2)) / 2
        tilt = np.clip(tilt + (target - means.sum(axis=1)) / variance, 0.1, 3)
    union[near] = np.minimum(1, np.exp(k * math.log(2) + log_chance) * prefactor)
    return union
