"""The study of Ünlü and Rossetti in NumPy, with their equation 10 evaluated as it is printed.

Arrays run over batches, order quantities and draws at once.
"""

import itertools

import numpy as np
from scipy import special, stats

Q = np.arange(1, 31)


def ready_rate(y, r):
    over = y[:, None, :] - r[..., None]
    return 1 - (np.maximum(over, 0) - np.maximum(over - Q[:, None], 0)).mean(axis=-1) / Q


def line_search(y, target):
    """The paper's search, from the least r that could meet the target were demand least."""
    r = np.floor(y.min(axis=1, keepdims=True) - (1 - target) * Q)
    while (short := ready_rate(y, r) < target - 1e-12).any():
        r += short
    return r


def bisection(y, target):
    low = np.floor(y.min(axis=1, keepdims=True) - (1 - target) * Q) - 1
    high = np.ceil(y.max(axis=1, keepdims=True)) + 0 * Q
    while (high - low > 1).any():
        middle = (low + high) // 2
        met = ready_rate(y, middle) >= target - 1e-12
        low, high = np.where(met, low, middle), np.where(met, middle, high)
    return high


def cost(y, r, ordering, holding):
    def second_loss(x):
        over = np.maximum(y[:, None, :] - x[..., None], 0)
        return (over * np.maximum(over - 1, 0)).mean(axis=-1) / 2

    net = (Q + 1) / 2 + r - y.mean(axis=1, keepdims=True)
    return ordering / Q + holding * (net + (second_loss(r) - second_loss(r + Q)) / Q)


def quantile_function(law, lead_time, mean, variance):
    rate = mean / lead_time
    if law == "gamma":
        return lambda u: special.gammaincinv(rate * mean / variance, u) * variance / mean
    if law == "poisson":
        table = stats.poisson.cdf(np.arange(100), rate)
    else:
        table = stats.nbinom.cdf(np.arange(100), rate * mean / (variance - mean), mean / variance)
    return lambda u: np.searchsorted(table, u)


def draw(quantiles, sampler, shape, rng):
    u = rng.random(shape)
    if sampler == "antithetic":
        u[1::2] = 1 - u[:-1:2]
    elif sampler == "lhs":
        u = rng.permuted((u + np.arange(shape[1])[:, None]) / shape[1], axis=1)
    return quantiles(u).sum(axis=-1)


def gap_variances(total, search, rng):
    """Mean gap variance over the 1,920 cases, for each demand law and sampler."""
    means = []
    laws, samplers = ("poisson", "nbinom", "gamma"), ("crude", "antithetic", "crn", "lhs")
    for law, sampler in itertools.product(laws, samplers):
        size, cases = total // (10 if sampler == "crn" else 20), []
        for lead_time, mean, variance in itertools.product((1, 4), (1.8, 3.6), (4, 8)):
            quantiles = quantile_function(law, lead_time, mean, variance)
            for target, setup, holding in itertools.product((0.9, 0.95), (50, 100), (1, 10)):
                y = draw(quantiles, sampler, (11 if sampler == "crn" else 21, size, lead_time), rng)
                above, below, rates = y[:10], y[-11:-1], (setup * mean / lead_time, holding)
                upper = cost(above, search(y[-1:], target), *rates)
                lower = cost(below, search(below, target), *rates)
                parts = np.array([upper - lower] if sampler == "crn" else [upper, lower])
                if sampler == "antithetic":
                    parts = (parts[:, ::2] + parts[:, 1::2]) / 2
                cases.append(parts.var(axis=1, ddof=1).sum(axis=0) / parts.shape[1])
        means.append(np.mean(cases))
    return np.array(means)
