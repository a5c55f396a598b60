"""Tables for draws whose parameters are constants. They are made in Python, at compile time."""

import functools
import math
from typing import Any

import numpy as np
import scipy

from ...random.making import KNOT_TAILS, alias_cells, in_words

_WIDEST = 2**14  # values in a table
_SHAPES = (0.1, 1e6)  # of a gamma or a beta whose quantiles are smooth enough to interpolate


def _counts(mean: float, variance: float, reach: float, most: float, ratios: Any) -> Any:
    """Return the first value and Walker's cells. `ratios(k)` is P(k) / P(k - 1)."""
    spread = 7 * math.sqrt(variance)
    first, last = max(math.floor(mean - spread), 0), min(math.ceil(mean + spread + reach), most)
    if last - first > _WIDEST:
        return None
    logs = np.append(0, np.cumsum(np.log(ratios(np.arange(first + 1.0, last + 1)))))
    words = in_words(np.exp(logs - logs.max()))
    drawn = np.flatnonzero(words)
    return first + int(drawn[0]), alias_cells(words[drawn[0] : drawn[-1] + 1])


def _poisson(lam: float) -> Any:
    return _counts(lam, lam, 20, math.inf, lambda k: lam / k) if 0 < lam < 1e9 else None


def _binomial(n: float, p: float) -> Any:
    if not (0 < p < 1 and 0 < n < 1e12):
        return None
    return _counts(n * p, n * p * (1 - p) + 9, 20, n, lambda k: (n - k + 1) / k * p / (1 - p))


def _negative_binomial(n: float, p: float) -> Any:
    if not (1e-6 < p < 1 and 0 < n < 1e9):
        return None
    mean = n * (1 - p) / p
    return _counts(mean, mean / p, 30 / p, math.inf, lambda k: (k + n - 1) / k * (1 - p))


def _gamma(shape: float) -> Any:
    if not _SHAPES[0] <= shape <= _SHAPES[1]:
        return None
    inverses = scipy.special.gammaincinv, scipy.special.gammainccinv
    return np.concatenate([inverse(shape, KNOT_TAILS) for inverse in inverses])


def _beta(a: float, b: float) -> Any:
    if not all(5 * _SHAPES[0] <= shape <= _SHAPES[1] for shape in (a, b)):
        return None
    inverse = scipy.special.betaincinv
    return np.append(inverse(a, b, KNOT_TAILS), 1 - inverse(b, a, KNOT_TAILS))


_MAKERS: dict[str, Any] = {
    "poisson": _poisson,
    "binomial": _binomial,
    "negative_binomial": _negative_binomial,
    "gamma": _gamma,
    "beta": _beta,
}


@functools.lru_cache(maxsize=256)
def table_for(law: str, *parameters: float) -> Any:
    """Return the table of a law, or None if these parameters are drawn without one."""
    return _MAKERS[law](*parameters)
