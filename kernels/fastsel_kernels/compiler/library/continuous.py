"""One draw from each continuous distribution, with its parameters checked."""

import math
from typing import Any

import numpy as np

from .elementary import exp, log, log32
from .primitives import quotient, root, tables_matching
from .streams import from_quantiles, standard_exponential, standard_normal, unit


def uniform(rng: Any, low: float, high: float) -> float:
    if not 0 <= high - low < math.inf:
        raise ValueError("uniform needs finite ends with low <= high")
    return low + (high - low) * unit(rng)


def exponential(rng: Any, scale: float) -> float:
    if not scale >= 0:
        raise ValueError("exponential needs scale >= 0")
    return scale * standard_exponential(rng)


def normal(rng: Any, loc: float, scale: float) -> float:
    if not scale >= 0 or loc != loc:
        raise ValueError("normal needs a mean and a scale >= 0")
    return loc + scale * standard_normal(rng)


def lognormal(rng: Any, mean: float, sigma: float) -> float:
    if not sigma >= 0 or mean != mean:
        raise ValueError("lognormal needs a mean and a sigma >= 0")
    return exp(mean + sigma * standard_normal(rng))


def weibull(rng: Any, a: float) -> float:
    if not a >= 0:
        raise ValueError("weibull needs a >= 0")
    drawn = exp(float(log32(np.float32(standard_exponential(rng)), 0)) * quotient(1.0, a))
    return drawn if a else 0.0


def triangular(rng: Any, left: float, mode: float, right: float) -> float:
    if not (left <= mode <= right and 0 < right - left < math.inf):
        raise ValueError("triangular needs left <= mode <= right, and left < right")
    width = right - left
    share = unit(rng) * width
    rising = share <= mode - left
    step = root(share * (mode - left) if rising else (width - share) * (right - mode))
    return left + step if rising else right - step


def _gamma_parts(rng: Any, shape: float) -> tuple[float, float]:
    """Return x and y for which x exp(y) is gamma, by the method of Marsaglia and Tsang (2000)."""
    power = 0.0
    if shape < 1:
        power = quotient(-standard_exponential(rng), shape)
    d = (shape + 1.0 if shape < 1 else shape) - 1 / 3
    c = quotient(1.0, root(9.0 * d))
    rejected, cube = True, 0.0
    while rejected:
        x, allowed = standard_normal(rng), standard_exponential(rng)
        v = 1.0 + c * x
        cube = v * v * v
        rejected = not (v > 0 and d * (cube - 1.0 - log(cube)) - 0.5 * x * x < allowed)
    return d * cube, power


def gamma(rng: Any, shape: float, scale: float) -> float:
    if not (0 <= shape < math.inf and scale >= 0):
        raise ValueError("gamma needs a finite shape >= 0 and a scale >= 0")
    for (known,), table in tables_matching(rng.tables, "gamma", shape):
        if shape == known:
            return scale * from_quantiles(rng, table)
    drawn, power = _gamma_parts(rng, shape)
    return scale * (drawn * exp(power) if shape < 1 else drawn)


def beta(rng: Any, a: float, b: float) -> float:
    if not (0 < a < math.inf and 0 < b < math.inf):
        raise ValueError("beta needs finite a > 0 and b > 0")
    for (known_a, known_b), table in tables_matching(rng.tables, "beta", a, b):
        if a == known_a and b == known_b:
            return from_quantiles(rng, table)
    (x, x_power), (y, y_power) = _gamma_parts(rng, a), _gamma_parts(rng, b)
    return quotient(x, x + (y * exp(y_power - x_power) if a < 1 or b < 1 else y))


def standard_t(rng: Any, df: float) -> float:
    if not 0 < df < math.inf:
        raise ValueError("standard_t needs a finite df > 0")
    return quotient(standard_normal(rng), root(gamma(rng, df / 2, 2 / df)))


def standard_cauchy(rng: Any) -> float:
    return quotient(standard_normal(rng), standard_normal(rng) + 2.0**-27)  # never 0
