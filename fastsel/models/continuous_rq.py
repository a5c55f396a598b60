"""(r,q) policies under continuous review."""

from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.models.rq_common import TICKS_A_GAP, TILE
from fastsel_kernels.models.rq_lagged import simulate_lagged_rq
from fastsel_kernels.models.rq_queued import MOST_ORDERS, simulate_queued_rq

from ..core.checks import Floats, number
from ..core.costs import Costs
from ..demand.parsing import Demand
from ..demand.tables import from_sizes
from .base import checked_steps
from .inventory import InventoryModel, choose_units

_UNIT_SIZES = MappingProxyType({1: 1.0})
_BLOCKS_IN_STEP = 32


class RQModel(InventoryModel):
    """(r,q) policies under continuous review and compound Poisson demand.

    Whenever the inventory position is at or below r, as many lots of q are ordered as lift it
    above r, and each lot pays a setup. Any number of orders may be outstanding. A run starts with
    r + q in stock and nothing on order. The output is the mean cost a period.

    Parameters
    ----------
    policies : array_like of shape (k, 2)
        Pairs (r, q) with q > 0.
    costs : Costs
    rate : float
        Customers a period, who form a Poisson process.
    sizes : dict, distribution or history
        The size of a customer's demand, in any form that `SSModel` takes; by default 1.
    lead_time : float
        In periods, constant.
    horizon : float
        Periods that are counted, after the warm-up.
    warmup : float
        Periods that are simulated first and not counted.

    Examples
    --------
    >>> import fastsel
    >>> costs = fastsel.Costs(setup=100, holding=1)
    >>> model = fastsel.RQModel([(4, 13)], costs, rate=0.9, lead_time=4, horizon=10_000)
    >>> runs = fastsel.measure(model, 1000, rng=1)
    >>> print(f"{runs['cost'].mean():.1f} {runs['ready_rate'].mean():.3f}")
    14.4 0.956
    """

    def __init__(
        self,
        policies: ArrayLike,
        costs: Costs,
        *,
        rate: float,
        sizes: Demand = _UNIT_SIZES,
        lead_time: float,
        horizon: float,
        warmup: float = 0,
    ) -> None:
        super().__init__(policies, costs, "(r, q)")
        self._refuse_policies(self.designs[:, 1] <= 0, "q > 0")
        self._rate = rate = number("rate", rate, 1e-20, exclusive=True)
        warmup = number("warmup", warmup, 0)
        horizon = number("horizon", horizon, 1e-9 * warmup, exclusive=True)
        length = warmup + horizon
        lead_time = min(number("lead_time", lead_time, 0), length)
        self._steps = 2 * checked_steps("rate * (warmup + horizon)", rate * length) + TILE
        ticks = rate * TICKS_A_GAP  # a period
        self._timing = ticks * warmup, ticks * length, round(ticks * lead_time)
        self._sizes = from_sizes(sizes)
        levels = np.array([self.designs[:, 0], self.designs[:, 1]], np.float64)
        # No lead time sees this many demands, which bounds the backlog.
        units = choose_units(levels, self._sizes, 2 * rate * lead_time + 200, 256)
        orders_a_demand = np.minimum(self._sizes.values / levels[1].min(), 1)
        outstanding = rate * lead_time * np.average(orders_a_demand, weights=self._sizes.chances)
        self._queued = bool(outstanding <= MOST_ORDERS)
        if self._queued:
            units = units.timed(rate * lead_time)
        self._parameters = units.counted(levels)
        self._parameters[0] += self._parameters[1]
        self._demand = self._sizes.table(units.real, units.scale), 1 / ticks
        self._accounting = self._accounts(units, horizon)

    def _run_kernel(self, batch: Any, out: Floats) -> None:
        settings = self._demand, self._timing, self._accounting, _BLOCKS_IN_STEP
        simulate = simulate_queued_rq if self._queued else simulate_lagged_rq
        simulate(batch, self._parameters, *settings, out)

    def _identity(self) -> tuple[Any, Any]:
        return (self.designs, self.costs, self._rate, self._timing, self._sizes[:2]), None
