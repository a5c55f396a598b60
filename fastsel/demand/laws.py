"""One item's demand a period, and its exact law over several periods."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..core.checks import Floats, shown
from .parsing import described

MOST_LEVELS = 2**23  # values between the least and the greatest that a law may take
LARGEST_DEMAND = 1e15  # float64 counts single units well past this
_TAIL = 1e-16  # probability left out at each end
_DIRECT_WIDTH = 4096  # wider sums are convolved by FFT


class ItemError(ValueError):
    """Why one item cannot be solved. In a catalogue the other items still are."""


class Pmf(NamedTuple):
    """A law on the whole numbers: `mass[i]` is the probability of `start + i`."""

    start: int
    mass: Floats

    @property
    def mean(self) -> float:
        """The expected value."""
        return self.start + float((self.mass * np.arange(self.mass.size)).sum())


def check_span(low: float, high: float, most: int = MOST_LEVELS) -> None:
    """Refuse demand that is too large to table, before the table is made."""
    if not (high <= LARGEST_DEMAND and high - low < most):
        found = f"from {low:,.15g} to {high:,.15g}" if high < math.inf else "without bound"
        raise ItemError(
            f"demand ranges {found}, too large: it may span {most:,} units and reach "
            f"{LARGEST_DEMAND:g}; count demand in larger units"
        )


def _levels(low: float, high: float) -> Floats:
    first, last = max(np.floor(low), 0), np.ceil(high)
    check_span(first, last)
    return np.arange(first, last + 1)


def _trimmed(start: float, weights: Floats) -> Pmf:
    kept = np.flatnonzero(weights > _TAIL / weights.size * weights.sum())
    mass = weights[kept[0] : kept[-1] + 1]
    return Pmf(int(start) + int(kept[0]), mass / mass.sum())


def _from_ratios(levels: Floats, ratios: Floats) -> Pmf:
    """Return the law whose neighbouring masses have these ratios; no factorial can overflow."""
    logs = np.zeros(levels.size)
    np.cumsum(np.log(np.maximum(ratios, 1e-300)), out=logs[1:])
    return _trimmed(levels[0], np.exp(logs - logs.max()))


def _summed(one: Pmf, periods: int) -> Pmf:
    greatest = float(one.start + one.mass.size - 1) * periods
    check_span(greatest, greatest)
    if periods == 1 or one.mass.size == 1:
        return Pmf(one.start * periods, one.mass)
    # Halving lets the negligible tails be cut on the way, so the width grows as a square root.
    half = _summed(one, periods // 2)
    twice = _added(half, half)
    return _added(twice, one) if periods % 2 else twice


def _added(first: Pmf, second: Pmf) -> Pmf:
    start, width = first.start + second.start, first.mass.size + second.mass.size - 1
    check_span(start, start + width - 1)
    if width <= _DIRECT_WIDTH:
        return _trimmed(start, np.convolve(first.mass, second.mass))
    size = scipy.fft.next_fast_len(width, real=True)
    mass = np.fft.irfft(np.fft.rfft(first.mass, size) * np.fft.rfft(second.mass, size), size)[
        :width
    ]
    return _trimmed(start, np.where(mass > 1e-15 * mass.max(), mass, 0))  # the rest is round-off


class Law:
    """Demand in one period; periods are independent."""

    whole = True  # whether every value is a whole number
    divisible = False  # whether a fraction of a period has a law

    @property
    def mean(self) -> float:
        """The expected demand a period."""
        return self._one_period.mean

    def pmf(self, periods: float = 1) -> Pmf:
        """Return the law of the total demand of `periods` periods."""
        self.check_periods(periods)
        return self._total(periods) if periods else Pmf(0, np.ones(1))

    def check_periods(self, periods: float) -> None:
        """Refuse a fraction of a period where it has no law."""
        if periods % 1 and not self.divisible:
            raise ItemError(
                f"lead_time must be a whole number of periods, got {shown(periods)}; only Poisson, "
                "negative binomial and gamma demand can be split into fractions of a period"
            )

    def _total(self, periods: float) -> Pmf:
        return _summed(self._one_period, int(periods))

    @functools.cached_property
    def _one_period(self) -> Pmf:
        return self._table()

    def _table(self) -> Pmf:
        return self._total(1)


class Empirical(Law):
    """Listed values, equally likely unless they have `weights`."""

    def __init__(self, values: Floats, weights: Floats | None = None) -> None:
        check_span(values.max(), values.max())
        self.values, self.weights = values, weights
        self.whole = not (values % 1).any()

    @property
    def mean(self) -> float:
        """The expected demand a period."""
        return float(np.average(self.values, weights=self.weights))

    def _table(self) -> Pmf:
        if not self.whole:
            fraction = self.values[np.argmax(self.values % 1 > 0)]
            raise ItemError(
                f"demand must be in whole units for an exact solver, got {shown(fraction)}; "
                "round it, count it in smaller units, or use a solver that samples"
            )
        low = self.values.min()
        check_span(low, self.values.max())
        counts = np.bincount((self.values - low).astype(np.intp), self.weights)
        return _trimmed(low, counts.astype(np.float64))


class Family(Law):
    """A scipy.stats family with one item's parameters. Demand below zero counts as zero."""

    def __init__(self, family: Any, parameters: dict[str, float]) -> None:
        self.family, self.parameters = family, parameters
        discrete = isinstance(family, scipy.stats.rv_discrete)
        self.whole = discrete and not parameters.get("loc", 0) % 1

    @property
    def mean(self) -> float:
        """The expected demand a period."""
        if self.whole:
            return super().mean
        frozen = self.family(**self.parameters)
        mean = frozen.mean()
        if not math.isfinite(mean):
            raise ItemError(f"demand must have a finite mean, got {described(frozen)}")
        return float(mean - (frozen.expect(ub=0) if frozen.cdf(0) > _TAIL else 0))

    def quantiles(self, u: Floats, periods: Any = 1) -> Floats:
        """Return quantiles of one period's demand or, if it is divisible, of `periods`."""
        parameters = dict(self.parameters)
        if self.divisible:  # such a family's first parameter grows with time
            parameters[self.family.shapes.split(",")[0]] *= periods
        return np.maximum(self.family.ppf(u, **parameters), 0)

    def _table(self) -> Pmf:
        if not self.whole:
            raise ItemError(
                "demand must be in whole units for an exact solver, got "
                f"{described(self.family(**self.parameters))}; use a discrete distribution or a "
                "history, or a solver that samples"
            )
        low, high = self.family.support(**self.parameters)
        if low < 0 or not self.family.pmf(low, **self.parameters) > _TAIL:
            low = max(low, self.family.ppf(_TAIL, **self.parameters), 0)
        blocks = [np.atleast_1d(self.family.cdf(low, **self.parameters))]
        # Masses, not tail probabilities: many families get their tails only as 1 - cdf.
        last, found = low, blocks[0][0]
        while last < high and (found < 1 - 1e-7 or blocks[-1].sum() > _TAIL):
            reach = min(high, last + max(64, (last - low) // 2))
            check_span(low, reach)
            blocks.append(self.family.pmf(np.arange(last + 1, reach + 1), **self.parameters))
            last, found = reach, found + blocks[-1].sum()
        return _trimmed(low, np.concatenate(blocks))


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
        low, high = special.gammaincinv(a, _TAIL), special.gammainccinv(a + 1, _TAIL)
        levels = _levels(scale * low, scale * high)
        cell = -np.diff(special.gammaincc(a, levels / scale))
        moment = -a * scale * np.diff(special.gammaincc(a + 1, levels / scale))
        upper = np.clip(moment - levels[:-1] * cell, 0, np.maximum(cell, 0))
        return _trimmed(levels[0], np.append(np.maximum(cell - upper, 0), 0) + np.append(0, upper))


def family_law(family: Any, parameters: dict[str, float]) -> Law:
    """Return the law of a scipy.stats family with valid scalar parameters."""
    shift = parameters.get("loc", 0)
    if hasattr(family, "xk"):
        return Empirical(np.maximum(family.xk + shift, 0.0), family.pk)
    stats = scipy.stats
    known = {
        type(stats.poisson): Poisson,
        type(stats.nbinom): NegativeBinomial,
        type(stats.gamma): Gamma,
    }
    return (Family if shift else known.get(type(family), Family))(family, parameters)
