"""The laws of scipy.stats families, with quick and exact sums for those that have them."""

import functools
import math
from typing import Any

import numpy as np
import scipy

from ..core.checks import Floats
from .inversion import Inverse
from .laws import TAIL, Empirical, ItemError, Law, Pmf, check_span, trimmed


def _levels(low: float, high: float) -> Floats:
    first, last = max(np.floor(low), 0), np.ceil(high)
    check_span(first, last)
    return np.arange(first, last + 1)


def _from_ratios(levels: Floats, ratios: Floats) -> Pmf:
    """Return the law whose neighbouring masses have these ratios; no factorial can overflow."""
    logs = np.zeros(levels.size)
    np.cumsum(np.log(np.maximum(ratios, 1e-300)), out=logs[1:])
    return trimmed(levels[0], np.exp(logs - logs.max()))


def described(family: Any, parameters: dict[str, float]) -> str:
    """Return a family with its parameters, for a message."""
    if "item" in parameters:  # a new-style distribution, whose name says all
        return family.name
    listed = ", ".join(f"{name}={value:g}" for name, value in parameters.items())
    return f"{family.name}({listed})"


class Family(Law):
    """A scipy.stats family with one item's parameters. Demand below zero counts as zero."""

    def __init__(self, family: Any, parameters: dict[str, float]) -> None:
        self.family, self.parameters = family, parameters
        self.discrete = isinstance(family, scipy.stats.rv_discrete)
        self.whole = self.discrete and not parameters.get("loc", 0) % 1

    def __str__(self) -> str:
        return described(self.family, self.parameters)

    @functools.cached_property
    def frozen(self) -> Any:
        """The frozen distribution, which takes SciPy a millisecond to make."""
        return self.family(**self.parameters)

    def cdf(self, x: Any) -> Floats:
        """Return the chance of at most x, before any clipping."""
        return self.family.cdf(x, **self.parameters)

    def ppf(self, u: Any) -> Floats:
        """Return quantiles, before any clipping."""
        return self.family.ppf(u, **self.parameters)

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Return independent periods."""
        return self.quantiles(np.maximum(rng.random(shape), TAIL))

    @property
    def mean(self) -> float:
        """The expected demand a period."""
        if self.whole:
            return super().mean
        if not math.isfinite(mean := self._clipped_mean()):
            raise ItemError(f"demand must have a finite mean, got {self}")
        return mean

    def _clipped_mean(self) -> float:
        mean = float(self.frozen.mean())
        clipped = math.isfinite(mean) and self.cdf(0) > TAIL
        return float(mean - self.frozen.expect(ub=0)) if clipped else mean

    def quantiles(self, u: Floats, periods: Any = 1) -> Floats:
        """Return quantiles of one period's demand or, if it is divisible, of `periods`."""
        if not self.divisible:
            return np.maximum(self.ppf(u), 0)
        parameters = dict(self.parameters)
        parameters[self.family.shapes.split(",")[0]] *= periods  # the first one grows with time
        return np.maximum(self.family.ppf(u, **parameters), 0)

    def _table(self) -> Pmf:
        if not self.whole:
            raise ItemError(
                f"demand must be in whole units for an exact solver, got {self}; use a discrete "
                "distribution or a history, or a solver that samples"
            )
        low, high = self.family.support(**self.parameters)
        if low < 0 or not self.family.pmf(low, **self.parameters) > TAIL:
            low = max(low, self.family.ppf(TAIL, **self.parameters), 0)
        blocks = [np.atleast_1d(self.family.cdf(low, **self.parameters))]
        # Masses, not tail probabilities: many families get their tails only as 1 - cdf.
        last, found = low, blocks[0][0]
        while last < high and (found < 1 - 1e-7 or blocks[-1].sum() > TAIL):
            reach = min(high, last + max(64, (last - low) // 2))
            check_span(low, reach)
            blocks.append(self.family.pmf(np.arange(last + 1, reach + 1), **self.parameters))
            last, found = reach, found + blocks[-1].sum()
        return trimmed(low, np.concatenate(blocks))


class Inverted(Family):
    """A continuous family whose quantiles have to be found from its cdf or its density."""

    @functools.cached_property
    def _inverse(self) -> Inverse:
        inverse = Inverse(self.family(**self.parameters), lacks(self.family, "_cdf"))
        if not abs(inverse.total - 1) <= 1e-6:
            raise ItemError(
                f"the probabilities of {self} must sum to 1, but {inverse.total:.6g} was found; if "
                "its density has a very narrow peak, give the class a _cdf method too"
            )
        return inverse

    def cdf(self, x: Any) -> Floats:
        """Return the chance of at most x, before any clipping."""
        return self._inverse.cdf(x)

    def ppf(self, u: Any) -> Floats:
        """Return quantiles, before any clipping."""
        return self._inverse.ppf(u)

    def _clipped_mean(self) -> float:
        return self._inverse.mean()


class _Divisible(Family):
    divisible = True


class Poisson(_Divisible):
    """Poisson demand."""

    @property
    def mean(self) -> float:
        """The expected demand a period."""
        return self.parameters["mu"]

    def _total(self, periods: float) -> Pmf:
        mean = self.mean * periods
        reach = 9 * math.sqrt(mean)
        levels = _levels(mean - reach, mean + reach + 26)
        return _from_ratios(levels, mean / levels[1:])


class NegativeBinomial(_Divisible):
    """Negative binomial demand."""

    @property
    def mean(self) -> float:
        """The expected demand a period."""
        return self.parameters["n"] * (1 / self.parameters["p"] - 1)

    def _total(self, periods: float) -> Pmf:
        n, p = self.parameters["n"] * periods, self.parameters["p"]
        mean = self.mean * periods
        reach = 9 * math.sqrt(mean / p)
        levels = _levels(mean - reach, mean + reach + 52 / p)
        return _from_ratios(levels, (1 - p) * (levels[:-1] + n) / levels[1:])


class Gamma(_Divisible):
    """Gamma demand. Its total is shared between the whole numbers on either side.

    That keeps the mean, and the expected excess over every whole number, exact.
    """

    @property
    def mean(self) -> float:
        """The expected demand a period."""
        return self.parameters["a"] * self.parameters.get("scale", 1)

    def _total(self, periods: float) -> Pmf:
        a, scale = self.parameters["a"] * periods, self.parameters.get("scale", 1)
        special = scipy.special
        low, high = special.gammaincinv(a, TAIL), special.gammainccinv(a + 1, TAIL)
        levels = _levels(scale * low, scale * high)
        cell = -np.diff(special.gammaincc(a, levels / scale))
        moment = -a * scale * np.diff(special.gammaincc(a + 1, levels / scale))
        upper = np.clip(moment - levels[:-1] * cell, 0, np.maximum(cell, 0))
        return trimmed(levels[0], np.append(np.maximum(cell - upper, 0), 0) + np.append(0, upper))


def lacks(family: Any, method: str) -> bool:
    """Return whether a scipy.stats family leaves a method to SciPy's general numerical one."""
    general = (
        getattr(kind, method) for kind in (scipy.stats.rv_continuous, scipy.stats.rv_discrete)
    )
    return getattr(type(family), method) in general


def family_law(family: Any, parameters: dict[str, float]) -> Law:
    """Return the law of a scipy.stats family with valid scalar parameters."""
    shift = parameters.get("loc", 0)
    if hasattr(family, "xk"):
        return Empirical(np.maximum(family.xk + shift, 0.0), family.pk)
    stats = scipy.stats
    if isinstance(family, stats.rv_continuous) and lacks(family, "_ppf"):
        return Inverted(family, parameters)
    known = {
        type(stats.poisson): Poisson,
        type(stats.nbinom): NegativeBinomial,
        type(stats.gamma): Gamma,
    }
    return (Family if shift else known.get(type(family), Family))(family, parameters)
