"""(s,S) policies in whole periods."""

import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.models.period_ss import TILE, replay_period_ss, simulate_period_ss
from fastsel_kernels.random.streams import BLOCK

from ..core.checks import Floats, flag, real_array, shown, whole
from ..core.costs import Costs
from ..core.memory import fits_in_memory
from ..core.results import Result
from ..core.running import Runner, halt_flag
from ..core.seeds import RandomSource, resolve_seed
from ..demand.parsing import Demand, known_demand, states_a_law
from ..demand.tables import Distribution, from_demand, listed
from .base import MOST_STEPS, Streams, checked_steps, kernel_room
from .inventory import OrderUpToModel, choose_units

_MOST_LEAD_TIMES = 10**6


@dataclass(frozen=True, repr=False, eq=False)
class Replay(Result):
    """What each policy does on each given demand path.

    Attributes
    ----------
    cost : ndarray of shape (k, n)
        Mean cost a period.
    levels, orders : ndarray of shape (k, n, periods)
        The closing level of each period, and the quantity ordered at its start.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.SSModel([(4, 10)], fastsel.Costs(holding=1), demand=[1], periods=2)
    >>> model.replay([[3, 3]]).cost
    array([[5.5]])
    """

    cost: Floats
    levels: Floats
    orders: Floats


def checked_lead_times(lead_time: Any) -> Distribution:
    """Return the distribution of a lead time in whole periods."""
    if isinstance(lead_time, Distribution):
        return lead_time
    if np.isscalar(lead_time) or lead_time is None or getattr(lead_time, "ndim", None) == 0:
        return listed(np.array([whole("lead_time", lead_time)], float))
    if isinstance(lead_time, tuple | list) and len(lead_time) == 2:
        low = whole("lead_time's low end", lead_time[0])
        high = whole("lead_time's high end", lead_time[1], low, low + _MOST_LEAD_TIMES)
        return listed(np.arange(low, high + 1.0))
    if not states_a_law("lead_time", lead_time):
        real_array("lead_time", lead_time, low=0, missing=True)  # a negative one is a slip
    distribution = from_demand("lead_time", lead_time)
    if distribution.weights is None or (distribution.values % 1).any():
        raise ValueError(
            f"lead_time must take whole numbers of periods, got {shown(lead_time)}; "
            "CompoundSSModel has continuous time"
        )
    return distribution


class SSModel(OrderUpToModel):
    """(s,S) policies for one item, reviewed once a period.

    Each period: order up to S if the inventory position is at or below s, receive what is due
    (an order with no lead time included), meet demand, and pay on the closing level. The output is
    the mean cost a period.

    Parameters
    ----------
    policies : array_like of shape (k, 2)
        Pairs (s, S) with s < S.
    costs : Costs
    demand : scipy.stats distribution, dict or 1-D history
        A period's demand. A history is resampled, less its NaN; a dict maps values to
        probabilities. Demand below zero is clipped, with a warning above a chance of 0.1%.
    periods : int
        Periods that are counted, after the warm-up.
    lead_time : int, (low, high), or anything that `demand` may be
        Whole periods. A tuple or list of two is uniform on ``low, ..., high``. Orders may cross.
    initial_level : float, optional
        By default each policy starts at its own S.
    warmup : int
        Periods that are simulated first and not counted.
    strict : bool
        Order only when the position is below s.
    lost_sales : bool
        Lose unmet demand, at ``costs.backlog`` a unit, in place of owing it.

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> costs = fastsel.Costs(setup=64, holding=1, backlog=9)
    >>> model = fastsel.SSModel([(14, 62)], costs, demand=scipy.stats.poisson(20), periods=10_000)
    >>> round(fastsel.simulate(model, 100, rng=1).mean())
    49
    """

    def __init__(
        self,
        policies: ArrayLike,
        costs: Costs,
        *,
        demand: Demand,
        periods: int,
        lead_time: Any = 0,
        initial_level: float | None = None,
        warmup: int = 0,
        strict: bool = False,
        lost_sales: bool = False,
    ) -> None:
        super().__init__(policies, costs, initial_level, strict)
        self._periods = whole("periods", periods, 1, MOST_STEPS)
        self._warmup = whole("warmup", warmup)
        self._steps = checked_steps("warmup + periods", self._warmup + self._periods)
        self._lost_sales = flag("lost_sales", lost_sales)
        if self._lost_sales:
            self._refuse_policies(self.designs[:, 1] < 0, "S >= 0 with lost sales")
            if self._start is not None and self._start < 0:
                raise ValueError(
                    f"initial_level must be at least 0 with lost sales, got {self._start:g}"
                )
        self._demand = from_demand("demand", demand)
        leads = checked_lead_times(lead_time)
        # Past the end of the run all lead times are alike.
        self._leads = listed(np.minimum(leads.values, self._steps), leads.weights)
        longest = int(self._leads.values[-1])
        self._room = kernel_room("the orders due in a lead time", 1 << longest.bit_length(), 8)
        units = choose_units(self._levels(), self._demand, longest + 2, 2 * TILE)
        self._parameters = self._counted_levels(units)
        self._tables = self._demand.table(units.real, units.scale), self._leads.table(units.real)
        self._accounting = self._accounts(units, self._periods)

    def _timing(self, warmup: int) -> tuple[int, int, int, int, bool]:
        shortest, longest = int(self._leads.values[0]), int(self._leads.values[-1])
        return warmup, warmup + self._periods, shortest, longest, self._lost_sales

    def _delayed(self, periods: int) -> Self:
        """Return this model with a warm-up that is longer by so much."""
        later = copy.copy(self)
        later._warmup += periods
        return later

    def _run_kernel(self, batch: Any, out: Floats) -> None:
        timing = self._timing(self._warmup)
        tables = self._tables if timing[2] < timing[3] else self._tables[:1]
        settings = tables, timing[3] > 0 or None, timing, self._accounting, self._room
        simulate_period_ss(batch, self._parameters, *settings, out)

    def _identity(self) -> tuple[Any, Any]:
        laws = self._demand.identity(), self._leads.identity()
        return (self._levels(), self._strict, self.costs, self._timing(self._warmup), laws), None

    def replay(self, paths: ArrayLike, *, rng: RandomSource = None) -> Replay:
        """Run every policy on given demand paths.

        Parameters
        ----------
        paths : array_like of shape (n, periods)
            With ``warmup + periods`` columns, the first `warmup` are left out of the cost.
        rng : seed or numpy.random.Generator, optional
            Draws random lead times, the same for every policy.

        Returns
        -------
        Replay

        Examples
        --------
        >>> import fastsel
        >>> model = fastsel.SSModel([(4, 10)], fastsel.Costs(holding=1), demand=[3], periods=6)
        >>> model.replay([[3, 3, 5, 2, 8, 1]]).levels[0, 0]
        array([7., 4., 5., 3., 2., 9.])
        """
        demands = np.atleast_2d(
            real_array("paths", known_demand("paths", paths, low=0), ndim=(1, 2))
        )
        count, length = demands.shape
        if not count or length not in (self._periods, self._steps):
            wanted = " or ".join(f"{n:,}" for n in sorted({self._periods, self._steps}))
            raise ValueError(
                f"paths must have at least one row of {wanted} periods, got shape {demands.shape}"
            )
        total = len(self) * count
        fits_in_memory("the replay", (16 * length + 48) * total, "replay fewer paths at a time")
        units = choose_units(self._levels(), demands, self._leads.values[-1] + 2, np.inf)
        addresses = np.array(
            np.divmod(np.minimum(np.arange(total + -total % BLOCK), total - 1), count)
        )
        costs, traces = np.empty((1, addresses.shape[1])), np.empty((2, total, length))
        streams = Streams.of(resolve_seed(rng), crn=True)
        given = units.counted(demands), self._leads.table(), self._room[1]
        timing, accounting = (
            self._timing(length - self._periods),
            self._accounts(units, self._periods),
        )
        arguments = self._counted_levels(units), given, timing, accounting, (costs, traces)
        with Runner((*streams, addresses), workers=1) as runner:
            list(runner.map(_replay, [arguments], inline=traces.size < 10**7))
        traces /= units.scale or 1
        levels, orders = traces.reshape(2, len(self), count, length)
        return Replay(costs[0, :total].reshape(len(self), count), levels, orders)


def _replay(batch: tuple[Any, Any, Any], arguments: Any) -> None:
    replay_period_ss((*batch, halt_flag()), *arguments)
