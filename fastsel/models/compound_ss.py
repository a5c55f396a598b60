"""(s,S) policies under compound Poisson demand in continuous time."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.models.compound_common import TILE
from fastsel_kernels.models.compound_long_lead import simulate_long_lead
from fastsel_kernels.models.compound_short_lead import simulate_short_lead

from ..core.checks import Floats, number, shown, whole
from ..core.costs import Costs
from ..demand.parsing import Demand
from ..demand.tables import from_sizes
from .base import MOST_STEPS, checked_steps, kernel_room
from .inventory import OrderUpToModel, choose_units


def _lead_time_range(lead_time: Any) -> tuple[float, float]:
    if np.ndim(lead_time) == 0:
        lead_time = (number("lead_time", lead_time, 0, MOST_STEPS),) * 2
    if np.shape(lead_time) != (2,):
        raise ValueError(f"lead_time must be a number or (low, high), got {shown(lead_time)}")
    low, high = lead_time
    shortest = number("lead_time's low end", low, 0)
    return shortest, number("lead_time's high end", high, shortest, MOST_STEPS)


class CompoundSSModel(OrderUpToModel):
    """(s,S) policies with customers who arrive in continuous time: the Law-Kelton model.

    The inventory position is reviewed at times 0, 1, ...; at or below s, an order lifts it to S.
    Holding and backlog cost accrue continuously. The output is the mean cost a period.

    Parameters
    ----------
    policies : array_like of shape (k, 2)
        Pairs (s, S) with s < S.
    costs : Costs
    rate : float
        Customers a period, who form a Poisson process.
    sizes : dict, distribution or history
        The size of a customer's demand, in any form that `SSModel` takes.
    periods : int
        Periods that are counted, after the warm-up.
    lead_time : float or (low, high)
        In periods; a pair is the uniform distribution. Orders may cross.
    initial_level : float, optional
        By default each policy starts at its own S.
    warmup : int
        Periods that are simulated first and not counted.
    strict : bool
        Order only when the position is below s.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.CompoundSSModel(
    ...     [(20, 60)], fastsel.Costs(setup=32, unit=3, holding=1, backlog=5),
    ...     rate=10, sizes={1: 1 / 6, 2: 1 / 3, 3: 1 / 3, 4: 1 / 6},
    ...     periods=120, lead_time=(0.5, 1), initial_level=60, strict=True,
    ... )
    >>> round(fastsel.simulate(model, 10_000, rng=1).mean())
    119
    """

    def __init__(
        self,
        policies: ArrayLike,
        costs: Costs,
        *,
        rate: float,
        sizes: Demand,
        periods: int,
        lead_time: float | tuple[float, float] = 0,
        initial_level: float | None = None,
        warmup: int = 0,
        strict: bool = False,
    ) -> None:
        super().__init__(policies, costs, initial_level, strict)
        periods, warmup = whole("periods", periods, 1, MOST_STEPS), whole("warmup", warmup)
        rate = number("rate", rate, 1e-20, exclusive=True)
        length = warmup + periods
        self._steps = checked_steps("(rate + 2) * (warmup + periods)", (rate + 2) * length)
        self._sizes = from_sizes(sizes)
        shortest, longest = _lead_time_range(lead_time)
        outstanding = max(1, min(math.ceil(longest), length + 1))
        self._room = kernel_room("the orders due in a lead time", outstanding, 16)
        self._steps *= 1 + outstanding / 8
        self._timing = warmup, length, 1 / rate, shortest, longest
        deepest = 2 * rate * (outstanding + 1) + 200  # no order waits for this many demands
        units = choose_units(self._levels(), self._sizes, deepest, TILE)
        units = units.timed(rate * outstanding)
        self._parameters = self._counted_levels(units)
        self._table = self._sizes.table(units.real, units.scale)
        self._accounting = self._accounts(units, periods)

    def _run_kernel(self, batch: Any, out: Floats) -> None:
        simulate = simulate_short_lead if self._room[1] == 1 else simulate_long_lead
        simulate(
            batch, self._parameters, self._table, self._timing, self._accounting, self._room, out
        )

    def _identity(self) -> tuple[Any, Any]:
        return (self._levels(), self._strict, self.costs, self._timing, self._sizes[:2]), None
