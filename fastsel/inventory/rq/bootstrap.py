"""Drawing lead-time demands, period by period, from a law or from the user's function."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Floats, real_array
from ...core.memory import fits_in_memory
from ...core.running import halt_flag
from ...demand.families import Family
from ...demand.laws import Empirical, ItemError, Law
from .quantiles import quantile_function
from .uniforms import DESIGNS, members

LONGEST_LEAD_TIME = 10_000


class PathFunction(Law):
    """The user's `function(n, periods, rng)`, which returns n paths of demand."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def paths(self, count: int, periods: int, rng: np.random.Generator) -> Floats:
        """Return checked paths."""
        fits_in_memory("a batch of demand paths", 24 * count * periods, "lower batch_size")
        name = "demand(n, periods, rng)"
        paths = real_array(name, self._function(count, periods, rng), low=0, decimals=True)
        if paths.shape != (count, periods):
            raise ValueError(
                f"{name} must return shape (n, periods) = {count, periods}, got {paths.shape}"
            )
        return paths


class Sample(NamedTuple):
    """Lead-time demands, (batches, members, size), and the demand a period, known or by batch."""

    totals: Floats
    rate: Any


class Bootstrap:
    """One item's lead-time demand. The lead time is a number, or a law of its own."""

    def __init__(self, law: Law, lead_time: float | Law) -> None:
        self._law, self._lead_time = law, lead_time
        if isinstance(lead_time, Law):
            self._lead_quantiles = quantile_function(lead_time)
        else:
            self._constant_periods = self._periods(lead_time)
        if not isinstance(law, PathFunction):
            self._rate, self._quantiles = law.mean, quantile_function(law)

    @property
    def is_constant(self) -> bool:
        """Whether the lead-time demand is known to take one value only."""
        law, lead_time = self._law, self._lead_time
        if isinstance(law, PathFunction):
            return False
        if lead_time == 0 or not self._rate:
            return True
        return (
            isinstance(law, Empirical) and not np.ptp(law.values) and not isinstance(lead_time, Law)
        )

    def draw(self, design: str, batches: int, size: int, rng: np.random.Generator) -> Sample:
        """Return independent batches of a design of uniforms.py."""
        shape = (batches, members(design), size)
        fits_in_memory("the sample", 120 * math.prod(shape), "lower batches or batch_size")
        lead_time: Any = self._lead_time
        random = isinstance(lead_time, Law)
        uniforms = DESIGNS[design](rng, batches, size)
        if random:
            lead_time = self._lead_quantiles(next(uniforms))
        periods = self._periods(lead_time) if random else self._constant_periods
        if isinstance(self._law, PathFunction):
            return self._draw_paths(self._law, np.broadcast_to(lead_time, shape), rng)
        totals = np.zeros(shape)
        whole, fraction = np.divmod(lead_time, 1)
        for period in range(periods):
            _stop_if_halted()
            if random:
                totals += np.where(period < whole, self._quantiles(next(uniforms)), 0)
            elif period < whole:
                totals += self._quantiles(next(uniforms))
        if np.any(fraction):
            totals += self._part_period(fraction, next(uniforms))
        return Sample(totals, self._rate)

    def _periods(self, lead_times: Any) -> int:
        """Check lead times, and return the number of periods that the longest touches."""
        longest = np.max(lead_times)
        if not longest <= LONGEST_LEAD_TIME:
            raise ItemError(
                f"lead_time must be at most {LONGEST_LEAD_TIME:,} periods to be sampled, "
                f"got {longest:g}; use longer periods"
            )
        self._law.check_periods(np.ravel(lead_times)[np.argmax(lead_times % 1)])
        return math.ceil(longest)

    def _part_period(self, fraction: Any, u: Floats) -> Floats:
        if not np.ndim(fraction):
            return quantile_function(self._law, float(fraction))(u)
        assert isinstance(self._law, Family)
        demand, some = np.zeros(u.shape), fraction > 0
        demand[some] = self._law.quantiles(u[some], fraction[some])
        return demand

    @staticmethod
    def _draw_paths(law: PathFunction, lead_times: Floats, rng: np.random.Generator) -> Sample:
        batches, _, size = lead_times.shape
        totals, rates = np.empty(lead_times.shape), np.empty((batches, 1))
        for batch, (lead_time,) in enumerate(lead_times):
            _stop_if_halted()
            periods = max(int(lead_time.max()), 1)
            paths = law.paths(size, periods, rng)
            totals[batch, 0] = paths.sum(axis=1, where=np.arange(periods) < lead_time[:, None])
            rates[batch] = paths.mean()
        return Sample(totals, rates)


def _stop_if_halted() -> None:
    if halt_flag()[0]:
        raise ItemError("the call was interrupted")
