"""Distributions as values and weights, or as quantiles, and the tables that kernels draw from."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy

from fastsel_kernels.random import tables

from ..core.checks import Floats, Ints, real_array, refuse_where, shown
from .laws import ItemError, family_law
from .parsing import (
    Demand,
    as_distribution,
    checked_history,
    described,
    is_discrete,
    named_parameters,
    parameter_shape,
    warn_if_clipped,
)

_WORDS = 2**32  # so every probability is rounded to a multiple of 2**-32
_LONGEST_CHAIN = 8
_WIDEST_LISTED = 2**14  # standard deviation past which a discrete law is drawn from its quantiles
_HEAVY_TAIL_VALUES = 2**22


class Distribution(NamedTuple):
    """Rising `values` with the words that draw each, or, with no `weights`, the table's knots."""

    values: Floats
    weights: Ints | None = None
    rounded: bool = False  # whether draws between knots are rounded to whole numbers

    def table(self, real: type = np.float64, scale: float | None = None) -> tables.Table:
        """Return the kernels' table. With a `scale`, values are whole numbers of 1 / scale."""
        counted = self.values if scale is None else np.rint(self.values * scale)
        values: Floats = counted.astype(real)
        if self.weights is None:
            kind = tables.WHOLE_QUANTILES if self.rounded else tables.QUANTILES
            return kind, np.zeros(0, np.uint32), values
        if len(values) <= _LONGEST_CHAIN:
            return tables.CHAIN, np.cumsum(self.weights)[:-1].astype(np.uint32), values
        # The choice rests on the user's own values, so that no policy can change a draw.
        places = self.values - self.values[0]
        if places[-1] < 4096 + 2 * len(values) and not (self.values % 1).any():
            filled = np.zeros(int(places[-1]) + 1, np.int64)
            filled[places.astype(np.intp)] = self.weights
            kind = tables.ALIAS_RANGE if scale in (None, 1) else tables.ALIAS
            levels = values[0] + np.arange(len(filled)) * (scale or 1)
            return kind, _alias_cells(filled), levels.astype(real)
        return tables.ALIAS, _alias_cells(self.weights), values

    def identity(self) -> tuple[Floats, Floats]:
        """Return a few quantiles and the mean, rounded so that SciPy's last bits do not count."""
        weights = np.ones(len(self.values)) if self.weights is None else self.weights
        shares = np.cumsum(weights) / weights.sum()
        quantiles = self.values[np.searchsorted(shares, np.arange(0.5, 61) / 61.3)]
        moments = [np.average(self.values**power, weights=weights) for power in (0.5, 1)]
        return quantiles.astype(np.float32), np.array(moments, np.float32)


def _alias_cells(weights: Ints) -> np.ndarray:
    """Return Walker's table in whole words: large weights fill up small ones, in one sweep."""
    bits = max(1, (len(weights) - 1).bit_length())
    full, own = _WORDS >> bits, np.zeros(2**bits, np.int64)
    own[: len(weights)] = weights
    alias = np.arange(len(own))
    small, large = np.flatnonzero(own < full), np.flatnonzero(own > full)
    if small.size:
        lacking, spare = np.cumsum(full - own[small]), np.cumsum(own[large] - full)
        alias[small] = large[np.searchsorted(spare, lacking - (full - own[small]), side="right")]
        # A large weight that gives more than it can spare is made whole by the next.
        own[large] = full - (lacking[np.searchsorted(lacking, spare)] - spare)
        alias[large[:-1]] = large[1:]
    alias = np.where(own == full, np.arange(len(own)), alias)
    return ((own % full) << bits | alias).astype(np.uint32)


def listed(values: Floats, weights: Floats | Ints | None = None) -> Distribution:
    """Return the distribution of the values, equally likely unless they have weights."""
    distinct, place = np.unique(values, return_inverse=True)
    cumulative = np.cumsum(np.bincount(place, weights))
    words = np.diff(np.rint(cumulative / cumulative[-1] * _WORDS).astype(np.int64), prepend=0)
    return Distribution(distinct[words > 0], words[words > 0])


def from_mapping(name: str, mapping: Any) -> Distribution:
    """Return the distribution of a {value: probability} mapping."""
    if not isinstance(mapping, Mapping) and not hasattr(mapping, "to_dict"):
        raise TypeError(f"{name} must be a dict of value: probability, got {shown(mapping)}")
    values = real_array(f"{name}' values", list(mapping.keys()), ndim=1, low=0)
    given = [probability for _, probability in mapping.items()]
    probabilities = real_array(f"{name}' probabilities", given, ndim=1, low=0)
    if abs(probabilities.sum() - 1) > 1e-6:
        total = probabilities.sum()
        raise ValueError(f"the probabilities of {name} must sum to 1, got {total:.9g}")
    return listed(values, probabilities)


def from_demand(name: str, demand: Demand) -> Distribution:
    """Return the distribution of a history, a mapping or a frozen distribution, clipped at 0."""
    if isinstance(demand, Mapping):
        return from_mapping(name, demand)
    frozen = as_distribution(name, demand)
    if frozen is None:
        history = checked_history(name, demand)
        warn_if_clipped(name, float(np.mean(history < 0)))
        return listed(np.maximum(history, 0))
    if np.prod(parameter_shape(frozen)) != 1:
        raise ValueError(f"{name} must have scalar parameters, got {described(frozen)}")
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # SciPy's, about its far tails
        distribution = _from_frozen(name, frozen)
        below = float(np.squeeze(frozen.cdf(-1e-12))) if frozen.support()[0] < 0 else 0
    warn_if_clipped(name, below)
    return distribution


def _from_frozen(name: str, frozen: Any) -> Distribution:
    parameters = {key: float(np.squeeze(value)) for key, value in named_parameters(frozen).items()}
    frozen = frozen.dist(**parameters) if parameter_shape(frozen) else frozen
    low = frozen.support()[0]
    if np.isnan([low, *parameters.values()]).any():
        raise ValueError(f"{name} has invalid parameters: {described(frozen)}")
    if not np.isfinite(frozen.mean()):
        raise ValueError(f"{name} must have a finite mean, and {described(frozen)} has none")
    if not is_discrete(frozen):
        return _knots(name, frozen)
    invertible = type(frozen.dist)._ppf is not scipy.stats.rv_discrete._ppf
    if hasattr(frozen.dist, "xk"):
        return listed(np.maximum(frozen.dist.xk + parameters.get("loc", 0), 0.0), frozen.dist.pk)
    if not invertible or frozen.std() < _WIDEST_LISTED:
        try:
            start, mass = family_law(frozen.dist, parameters).pmf()
            return listed(start + np.arange(len(mass), dtype=float), mass)
        except ItemError:
            values = max(low, low % 1 if low > -np.inf else 0) + np.arange(_HEAVY_TAIL_VALUES)
            if (mass := frozen.pmf(values)).sum() > 1 - 1e-9:
                return listed(values.astype(float), mass)
    if not invertible:
        raise ValueError(f"{name} has too long a tail to be sampled: {described(frozen)}")
    return _knots(name, frozen)._replace(rounded=not parameters.get("loc", 0) % 1)


def _knots(name: str, frozen: Any) -> Distribution:
    octave, step = np.divmod(np.arange(tables.KNOTS), tables.KNOTS_AN_OCTAVE)
    tails = np.ldexp(1 + step / tables.KNOTS_AN_OCTAVE, octave - 33)
    source = frozen
    if type(frozen.dist)._ppf is scipy.stats.rv_continuous._ppf:
        source = _fast_inverse(frozen)
    upper = source.isf(tails) if source is frozen else source.ppf(1 - tails)
    knots = np.maximum(np.concatenate([source.ppf(tails), upper]), 0.0)
    refuse_where(~np.isfinite(knots), f"the quantiles of {name}", knots, "finite")
    return Distribution(knots)


def _fast_inverse(frozen: Any) -> Any:
    """Return something with a `ppf`; SciPy's general one takes milliseconds a point."""
    from scipy.stats import sampling

    try:
        return sampling.NumericalInversePolynomial(
            frozen, center=frozen.median(), domain=frozen.support()
        )
    except sampling.UNURANError:
        return frozen
