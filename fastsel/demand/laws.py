"""One item's demand a period, and its exact law over several periods."""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy

from ..core.checks import Floats, shown

MOST_LEVELS = 2**23  # values between the least and the greatest that a law may take
LARGEST_DEMAND = 1e15  # float64 counts single units well past this
TAIL = 1e-16  # probability left out at each end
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


def trimmed(start: float, weights: Floats) -> Pmf:
    """Return the law of weights from `start` on, without its negligible ends."""
    kept = np.flatnonzero(weights > TAIL / weights.size * weights.sum())
    mass = weights[kept[0] : kept[-1] + 1]
    return Pmf(int(start) + int(kept[0]), mass / mass.sum())


def _summed(one: Pmf, periods: int) -> Pmf:
    greatest = float(one.start + one.mass.size - 1) * periods
    check_span(greatest, greatest)
    if periods == 1 or one.mass.size == 1:
        return Pmf(one.start * periods, one.mass)
    # Halving lets the negligible tails be cut on the way, so the width grows as a square root.
    half = _summed(one, periods // 2)
    twice = added(half, half)
    return added(twice, one) if periods % 2 else twice


def added(first: Pmf, second: Pmf) -> Pmf:
    """Return the law of the sum of two independent demands."""
    start, width = first.start + second.start, first.mass.size + second.mass.size - 1
    check_span(start, start + width - 1)
    if width <= _DIRECT_WIDTH:
        return trimmed(start, np.convolve(first.mass, second.mass))
    size = scipy.fft.next_fast_len(width, real=True)
    mass = np.fft.irfft(np.fft.rfft(first.mass, size) * np.fft.rfft(second.mass, size), size)[
        :width
    ]
    return trimmed(start, np.where(mass > 1e-15 * mass.max(), mass, 0))  # the rest is round-off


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

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Return independent periods."""
        raise NotImplementedError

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

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Return independent periods."""
        chances = None if self.weights is None else self.weights / self.weights.sum()
        return rng.choice(self.values, shape, p=chances)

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
        return trimmed(low, counts.astype(np.float64))
