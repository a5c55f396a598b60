"""Quantile functions of demand and lead-time laws, fast enough for millions of draws."""

import functools
from collections.abc import Callable

import numpy as np
import scipy

from fastsel_kernels.random.inversion import discrete_quantiles, spline_values

from ...core.checks import Floats
from ...demand.families import Family, Gamma
from ...demand.laws import Empirical, ItemError, Law

Quantiles = Callable[[Floats], Floats]

_LOGITS = np.linspace(-37, 37, 1185)  # reaches the probabilities 2**-53 and 1 - 2**-53
_SPLINED_SHAPES = (0.02, 1e5)


def quantile_function(law: Law, periods: float = 1) -> Quantiles:
    """Return the quantile function of one period, or of a fraction of one where it has a law."""
    if isinstance(law, Empirical):
        order = np.argsort(law.values)
        weights = np.ones(order.size) if law.weights is None else law.weights[order]
        return _tabled(law.values[order], weights)
    if law.whole:
        try:
            start, mass = law.pmf(periods)
            return _tabled(start + np.arange(mass.size, dtype=float), mass)
        except ItemError:  # too wide to table; SciPy is slower, but inverts these at any size
            if not law.divisible:
                raise
    assert isinstance(law, Family)
    if isinstance(law, Gamma):
        shape, scale = law.parameters["a"] * periods, law.parameters.get("scale", 1)
        if _SPLINED_SHAPES[0] <= shape <= _SPLINED_SHAPES[1]:
            return lambda u: scale * _gamma_quantiles(shape, u)
    return lambda u: law.quantiles(u, periods)


def _tabled(values: Floats, weights: Floats) -> Quantiles:
    cumulative = np.cumsum(weights / weights.sum())
    return lambda u: discrete_quantiles(values, cumulative, u.ravel()).reshape(u.shape)


@functools.lru_cache(maxsize=32)
def _gamma_spline(shape: float) -> Floats:
    """Return the log of the quantile against the logit of its probability, a very smooth curve."""
    special = scipy.special
    tail = special.expit(-np.abs(_LOGITS))
    left = _LOGITS < 0
    x = np.append(special.gammaincinv(shape, tail[left]), special.gammainccinv(shape, tail[~left]))
    near_zero = (special.log_expit(_LOGITS) + special.gammaln(shape + 1)) / shape
    logs = np.log(x, out=near_zero, where=x > 1e-100)  # the quantile itself may underflow
    return np.ascontiguousarray(scipy.interpolate.CubicSpline(_LOGITS, logs).c.T)


def _gamma_quantiles(shape: float, u: Floats) -> Floats:
    logits = np.log(u / (1 - u)).ravel()
    logs = spline_values(_gamma_spline(shape), _LOGITS[0], _LOGITS[1] - _LOGITS[0], logits)
    return np.exp(logs, out=logs).reshape(u.shape)
