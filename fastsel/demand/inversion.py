"""Quantiles of a continuous law that has no formula for them, however many peaks it has.

SciPy's general methods start from one point, and its quadrature and polynomial inversion can both
miss a second peak. Here the whole line is covered by panels first.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.checks import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_GRID = np.sinh(np.linspace(-45, 45, 2**15 + 1)) / 1e3  # steps of 0.3%, from 1e-3 to past 1e16
_MOST_PANELS = 2**18
_NEGLIGIBLE = 1e-13

Curve = Callable[[Floats], Floats]


def _integrals(curve: Curve, starts: Floats, ends: Floats) -> Floats:
    half = (ends - starts) / 2
    return curve((starts + half)[..., None] + half[..., None] * _NODES) @ _WEIGHTS * half


def _refined(curve: Curve, edges: Floats) -> Floats:
    """Return the edges with more where halving a panel changes its integral."""
    found, starts, ends = [edges], edges[:-1], edges[1:]
    for _ in range(200):
        middles = (starts + ends) / 2
        halves = _integrals(curve, starts, middles) + _integrals(curve, middles, ends)
        rough = np.abs(_integrals(curve, starts, ends) - halves) > _NEGLIGIBLE + 1e-9 * halves
        rough &= (starts < middles) & (middles < ends)
        if not rough.any() or sum(map(len, found)) > _MOST_PANELS:
            break
        found.append(middles[rough])
        starts, ends = np.append(starts[rough], found[-1]), np.append(found[-1], ends[rough])
    return np.unique(np.concatenate(found))


def _on_arrays(frozen: Any, name: str) -> Curve:
    """Return a method as a finite curve. The user's own may take only one number at a time."""

    def curve(x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                values = getattr(frozen, name)(x)
            except (TypeError, ValueError, OverflowError):
                own = functools.partial(_or_nan, getattr(frozen.dist, f"_{name}"))
                setattr(frozen.dist, f"_{name}", np.vectorize(own, otypes=[float]))
                values = getattr(frozen, name)(x)
        # A formula that overflows far out has there no density, and all the mass on one side.
        return np.where(np.isfinite(values), values, (x > 0) * (name == "cdf"))

    return curve


def _or_nan(method: Callable[..., Any], *arguments: float) -> float:
    try:
        return method(*arguments)
    except OverflowError:  # as math.exp does, far out in a tail
        return np.nan


class Inverse:
    """The cdf and quantiles of a frozen distribution, from its own cdf or else from its density."""

    def __init__(self, frozen: Any, from_density: bool) -> None:
        low, high = np.clip(frozen.support(), _GRID[0], _GRID[-1])
        even = np.linspace(low, high, 1025)
        self._edges = np.unique(np.append(_GRID[(low < _GRID) & (high > _GRID)], even))
        self._curve = _on_arrays(frozen, "pdf" if from_density else "cdf")
        self._from_density = from_density
        if from_density:
            self._edges = _refined(self._curve, self._edges)
            masses = _integrals(self._curve, self._edges[:-1], self._edges[1:])
            self._below = np.append(0, np.cumsum(masses))
        else:
            self._below = np.maximum.accumulate(self._curve(self._edges))
        self.total = float(self._below[-1] - self._below[0])  # 1, if all the mass was found

    def cdf(self, x: Any) -> Floats:
        """Return the chance of at most x."""
        if not self._from_density:
            return self._curve(np.asarray(x, float))
        x = np.clip(x, self._edges[0], self._edges[-1])
        panel = np.searchsorted(self._edges, x, "right") - 1
        return (self._below[panel] + _integrals(self._curve, self._edges[panel], x)) / self.total

    def ppf(self, u: Any) -> Floats:
        """Return the quantiles, each by a search within its own panel."""
        from scipy.optimize.elementwise import find_root

        below = self._below / self.total if self._from_density else self._below
        panel = np.clip(np.searchsorted(below, u), 1, len(below) - 1)
        ends = self._edges[panel - 1], self._edges[panel]
        tolerances = {"xrtol": 1e-13, "fatol": 1e-16}
        found = find_root(lambda x, u: self.cdf(x) - u, ends, args=(u,), tolerances=tolerances)
        return np.where(np.isfinite(found.x), found.x, ends[1])  # rounding can undo a bracket

    def mean(self) -> float:
        """Return the mean of what is above zero; infinity if the far tail carries much of it."""
        top = float(self.ppf(1 - _NEGLIGIBLE * 10))
        inside = self._edges[(self._edges > 0) & (self._edges < top)]
        edges = np.concatenate([[0], inside, [max(top, 0)]])

        def beyond(x: Floats) -> Floats:
            return x * self._curve(x) if self._from_density else 1 - self.cdf(x)

        edges = _refined(beyond, edges)
        mean = float(_integrals(beyond, edges[:-1], edges[1:]).sum())
        return mean if top * _NEGLIGIBLE <= 1e-3 * mean else np.inf
