"""Distributions as values and weights, or as quantiles, and the tables that kernels draw from."""

import warnings
from typing import Any, NamedTuple, cast

import numpy as np

from fastsel_kernels.random import tables
from fastsel_kernels.random.making import WORDS, alias_cells, in_words

from ..core.checks import Floats, Ints, refuse_where, shown
from ..core.containers import library_of
from .families import Family, Inverted, lacks
from .knots import KNOT_WIDTHS, across_gaps, checked_knots
from .laws import Empirical, ItemError
from .parsing import Demand, from_probabilities, parse_demand

_LONGEST_CHAIN = 8
_WIDEST_LISTED = 2**14  # standard deviation past which a discrete law is drawn from its quantiles
_HEAVY_TAIL_VALUES = 2**22


class Distribution(NamedTuple):
    """Rising `values` with the words that draw each, or, with no `weights`, the table's knots."""

    values: Floats
    weights: Ints | None = None
    rounded: bool = False  # whether draws between knots are rounded to whole numbers

    @property
    def chances(self) -> Any:
        """Weights in proportion to how often each value, or its neighbourhood, is drawn."""
        return KNOT_WIDTHS if self.weights is None else self.weights

    @property
    def mean(self) -> float | None:
        """The exact mean of the draws, where every value is listed."""
        return None if self.weights is None else float(self.values @ self.weights / WORDS)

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
            return kind, alias_cells(filled), levels.astype(real)
        return tables.ALIAS, alias_cells(self.weights), values

    def identity(self) -> tuple[Floats, Floats]:
        """Return a few quantiles and the mean, rounded so that SciPy's last bits do not count."""
        weights = np.ones(len(self.values)) if self.weights is None else self.weights
        shares = np.cumsum(weights) / weights.sum()
        quantiles = self.values[np.searchsorted(shares, np.arange(0.5, 61) / 61.3)]
        moments = [np.average(self.values**power, weights=weights) for power in (0.5, 1)]
        return quantiles.astype(np.float32), np.array(moments, np.float32)


def listed(values: Floats, weights: Floats | Ints | None = None) -> Distribution:
    """Return the distribution of the values, equally likely unless they have weights."""
    if len(values) == 1:
        return Distribution(values.astype(np.float64), np.array([WORDS]))
    distinct, place = np.unique(values, return_inverse=True)
    words = in_words(np.bincount(place, weights))
    return Distribution(distinct[words > 0], words[words > 0])


def from_demand(name: str, demand: Demand) -> Distribution:
    """Return the distribution of one item's demand in any of its forms, clipped at 0."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # SciPy's, about its far tails
        try:
            law = parse_demand(name, demand).only_law(name)
            if isinstance(law, Empirical):
                return listed(law.values, law.weights)
            return _from_family(name, cast(Family, law))
        except ItemError as error:
            raise ValueError(*error.args) from None


def from_sizes(sizes: Demand) -> Distribution:
    """Return the distribution of a customer's demand. Any Series that sums to 1 is like a dict."""
    if library_of(sizes) == "pandas" and sizes.ndim == 1 and abs(sizes.sum() - 1) <= 1e-6:
        sizes = from_probabilities("sizes", sizes.index, sizes)
    elif isinstance(sizes, list | tuple) and len(sizes) > 1 and _are_chances(sizes):
        raise TypeError(f"sizes must be a dict of size: probability, got only {shown(sizes)}")
    return from_demand("sizes", sizes)


def _are_chances(values: Any) -> bool:
    return all(isinstance(x, float) for x in values) and abs(sum(values) - 1) <= 1e-6


def _from_family(name: str, law: Family) -> Distribution:
    if not np.isfinite(law.mean if isinstance(law, Inverted) else law.frozen.mean()):
        raise ValueError(f"{name} must have a finite mean, and {law} has none")
    if law.discrete and (distribution := _listed_family(name, law)):
        return distribution
    law, knots = checked_knots(law)
    refuse_where(~np.isfinite(knots), f"the quantiles of {name}", knots, "finite")
    if (finer := across_gaps(knots, law)) is not None:
        return listed(*finer)
    return Distribution(knots, rounded=law.whole)


def _listed_family(name: str, law: Family) -> Distribution | None:
    """Return every value of a discrete law, or None if it is wide and has quantiles instead."""
    invertible = not lacks(law.family, "_ppf")
    if not invertible or law.frozen.std() < _WIDEST_LISTED:
        try:
            start, mass = law.pmf()
            return listed(start + np.arange(len(mass), dtype=float), mass)
        except ItemError:
            low = law.frozen.support()[0]
            values = max(low, low % 1 if low > -np.inf else 0) + np.arange(_HEAVY_TAIL_VALUES)
            if (mass := law.frozen.pmf(values)).sum() > 1 - 1e-9:
                return listed(values.astype(float), mass)
    if not invertible:
        raise ValueError(f"{name} has too long a tail to be sampled: {law}")
    return None
