"""One draw from each discrete distribution, with its parameters checked.

Small means are drawn by inversion, which takes one word and so keeps common random numbers in
step. Large ones use the transformed rejection of Hörmann (1993), PTRS and BTRS.
"""

import math
from typing import Any

import numpy as np

from .continuous import gamma
from .elementary import exp, log, log_factorial_ratio, log_of_complement
from .primitives import is_constant, is_number, quotient, root, tables_matching, to_int
from .streams import fine_bits, from_counts, standard_exponential, unit

_MOST_INVERTED = 30.0
_LARGEST_MEAN = 1e12  # past this, rounding shows in the test of acceptance


def integers(rng: Any, low: int, high: int) -> int:
    count = int(high) - int(low)
    if not 0 < count <= 2**52:
        raise ValueError("integers needs low < high, at most 2**52 apart")
    if count <= 2**16:
        return int(low) + to_int(np.floor(unit(rng) * count))
    each, drawn = float(np.floor(2.0**52 / count)), math.inf
    while drawn >= count:
        drawn = float(np.floor(fine_bits(rng) / each))
    return int(low) + to_int(drawn)


def weighted_index(rng: Any, p: Any) -> int:
    total, least = 0.0, 0.0
    for chance in p:
        total, least = total + float(chance), min(least, float(chance))
    if not (least >= 0 and abs(total - 1.0) < 1e-6):
        raise ValueError("choice needs chances p >= 0 that sum to 1")
    drawn, index = unit(rng) * total, 0
    if is_constant(p) and len(p) > 12:
        return bisection(np.cumsum(np.array(p, dtype=float)), drawn)
    total = 0.0
    for at in range(len(p) - 1):
        total += float(p[at])
        index += drawn >= total
    return index


def bisection(rising: Any, x: float) -> int:
    """Return how many entries are at most x."""
    low, last = 0, len(rising) - 1
    for halving in range(len(rising).bit_length() - 1, -1, -1):
        trial = low + (1 << halving)
        low = trial if trial <= last + 1 and rising[min(trial - 1, last)] <= x else low
    return low


def choice(rng: Any, a: Any, p: Any) -> Any:
    count = a if is_number(a) else len(a)
    if count < 1 or (p is not None and len(p) != count):
        raise ValueError("choice needs something to choose from, and a chance in p for each")
    index = integers(rng, 0, count) if p is None else weighted_index(rng, p)
    return index if is_number(a) else a[index]


def geometric(rng: Any, p: float) -> int:
    if not 1e-14 <= p <= 1:
        raise ValueError("geometric needs p from 1e-14 to 1")
    return to_int(np.floor(quotient(standard_exponential(rng), -log_of_complement(p)))) + 1


def _by_inversion(rng: Any, chance: float, first: float, step: float) -> int:
    """Return a count that has `chance` at 0, and (first - step k) / (k + 1) as each next ratio."""
    left, count = unit(rng) - chance, 0
    while left > 0:
        count += 1
        chance *= first * quotient(1.0, count)
        first -= step
        left -= chance
    return count


def _poisson_by_rejection(rng: Any, lam: float) -> int:
    b = 0.931 + 2.53 * root(lam)
    a, sure = 0.02483 * b - 0.059, 0.9277 - quotient(3.6224, b - 2.0)
    rejected, k = True, 0.0
    while rejected:
        u, v = unit(rng) - 0.5, unit(rng)
        edge = 0.5 - abs(u)
        k = float(np.floor((quotient(2.0 * a, edge) + b) * u + lam + 0.43))
        rejected = edge < 0.07 or v > sure
        if rejected and 0 <= k < 4 * lam + 100:
            x, hat = k + 1.0, quotient(a, edge * edge) + b
            scaled = v * (1.1239 + quotient(1.1328, b - 3.4)) * lam * root(quotient(2 * math.pi, x))
            stirling = quotient(1 / 12 - quotient(1 / 360, x * x), x)
            rejected = log(quotient(scaled, hat)) > x * log(quotient(lam, x)) + (x - lam) - stirling
    return to_int(k)


def poisson(rng: Any, lam: float) -> int:
    if not 0 <= lam <= _LARGEST_MEAN:
        raise ValueError("poisson needs lam from 0 to 1e12")
    for (known,), table in tables_matching(rng.tables, "poisson", lam):
        if lam == known:
            return from_counts(rng, table)
    if lam < _MOST_INVERTED:
        return _by_inversion(rng, exp(-float(lam)), float(lam), 0.0)
    return _poisson_by_rejection(rng, float(lam))


def _binomial_by_rejection(rng: Any, n: float, p: float) -> int:
    spread, mode = root(n * p * (1.0 - p)), float(np.floor((n + 1.0) * p))
    b = 1.15 + 2.53 * spread
    a, sure = 0.0248 * b + 0.01 * p - 0.0873, 0.92 - quotient(4.2, b)
    rejected, k = True, 0.0
    while rejected:
        u, v = unit(rng) - 0.5, unit(rng)
        edge = 0.5 - abs(u)
        k = float(np.floor((quotient(2.0 * a, edge) + b) * u + n * p + 0.5))
        rejected = edge < 0.07 or v > sure
        if rejected and 0 <= k <= n:
            height = quotient(v * (2.83 + quotient(5.1, b)) * spread, quotient(a, edge * edge) + b)
            factorials = log_factorial_ratio(k, mode) + log_factorial_ratio(n - k, n - mode)
            rejected = log(height) > (k - mode) * log(quotient(p, 1.0 - p)) - factorials
    return to_int(k)


def binomial(rng: Any, n: int, p: float) -> int:
    if not (0 <= n <= _LARGEST_MEAN and 0 <= p <= 1):
        raise ValueError("binomial needs n from 0 to 1e12 and p from 0 to 1")
    n = int(n)
    for (known_n, known_p), table in tables_matching(rng.tables, "binomial", n, p):
        if n == known_n and p == known_p:
            return from_counts(rng, table)
    rarer = float(min(p, 1.0 - p))
    if n * rarer < _MOST_INVERTED:
        odds = quotient(rarer, 1.0 - rarer)
        count = _by_inversion(rng, exp(n * log_of_complement(rarer)), n * odds, odds)
    else:
        count = _binomial_by_rejection(rng, float(n), rarer)
    return n - count if p > 0.5 else count


def negative_binomial(rng: Any, n: float, p: float) -> int:
    if not (0 < n < math.inf and 0 < p <= 1):
        raise ValueError("negative_binomial needs a finite n > 0 and p above 0, up to 1")
    for (known_n, known_p), table in tables_matching(rng.tables, "negative_binomial", n, p):
        if n == known_n and p == known_p:
            return from_counts(rng, table)
    return poisson(rng, gamma(rng, n, (1.0 - p) / p))
