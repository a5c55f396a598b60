"""Lot sizing: the cheapest plan for known demand."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.lots import envelope
from fastsel_kernels.lots.common import HOLDING, net_off_stock
from fastsel_kernels.lots.long_lots import solve_long
from fastsel_kernels.lots.short_lots import solve_short
from fastsel_kernels.simd.lane_type import HALF

from ...core.checks import Floats, real_array
from ...core.containers import as_decimals
from ...core.costs import Costs
from ...core.memory import TooLargeError, fits_in_memory
from ...core.results import TableResult
from ...core.running import Runner, halt_flag
from .problems import (
    Problems,
    by_item_and_period,
    checked_problems,
    plain,
    read_only,
    refuse_overflow,
)

LONGEST_SHORT = 1024  # the horizon alone picks the kernel, so a plan never depends on its batch
MOST_PERIODS = 10**9
_PERIODS_A_TASK = 2**18
_BYTES_A_LONG_PERIOD = 180


@dataclass(frozen=True, repr=False, eq=False)
class LotPlan(TableResult):
    """What `lot_size` returns. Its frame has a row a problem and period.

    Attributes
    ----------
    orders : ndarray, shape (..., N)
        The quantity to order in each period.
    cost : float or ndarray, shape (...)
        The total cost of those orders.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.lot_size([5, 5], fastsel.Costs(setup=9, holding=1)).to_frame()
       item  period  order  total_cost
    0     0       0   10.0        14.0
    1     0       1    0.0        14.0
    """

    orders: Floats
    cost: Any

    def _columns(self) -> dict[str, Any]:
        return by_item_and_period({"order": self.orders}, {"total_cost": self.cost})


class _BadDemandError(Exception):
    """Some demand is negative or not finite."""


@contextlib.contextmanager
def naming_bad_demand(name: str, demand: ArrayLike) -> Iterator[None]:
    """Turn the solver's word of bad demand into an error that gives its position."""
    try:
        yield
        return
    except _BadDemandError:
        pass
    real_array(name, demand, low=0)


def _empty_envelope(periods: int) -> envelope.Envelope:
    links = np.empty((envelope.link_rows(periods), 2), np.int32)
    return np.empty(periods + 1, envelope.LINE), links


def _refuse_bad(need: Floats) -> None:
    if not (need.min() >= 0 and need.max() < np.inf):
        raise _BadDemandError


def _solve_rows(shared: tuple[Problems, Floats, Floats], rows: slice) -> None:
    problems, kept, all_costs = shared
    _, paths, periods = problems.demand.shape
    need = read_only(np.asarray(as_decimals(problems.demand.reshape(-1, periods)[rows]), float))
    cost, is_short = all_costs[rows], periods <= LONGEST_SHORT
    has_stock = problems.levels.any()
    kernel_checks = is_short and not has_stock  # which saves two passes over the demand
    if not kernel_checks:
        _refuse_bad(need)
    orders = kept[rows] if kept.shape[1] == periods else np.empty(need.shape)
    if has_stock:
        stock = problems.levels, problems.rates[HOLDING]
        net_off_stock(need, *stock, rows.start, paths, problems.tolerance, orders, cost)
        need = read_only(orders)
    arguments = need, problems.rates, problems.may_backlog, rows.start, paths, orders, cost
    if is_short:
        solve_short(*arguments)
        if kernel_checks and np.isnan(cost).any():
            _refuse_bad(need)
    else:
        ends, sources = _empty_envelope(periods), _empty_envelope(periods)
        solve_long(*arguments, ends, sources, halt_flag())
    if kept.shape[1] < periods:
        kept[rows] = orders[:, : kept.shape[1]]


def solve_lots(problems: Problems, periods_kept: int, workers: int | None) -> tuple[Floats, Floats]:
    """Return the first orders, and the total cost, of the best plan for each path of each item."""
    items, paths, periods = problems.demand.shape
    rows = items * paths
    if periods > MOST_PERIODS:
        raise TooLargeError(f"demand must have at most {MOST_PERIODS:,} periods, got {periods:,}")
    step = max(1, _PERIODS_A_TASK // periods)
    step -= step % HALF if step > HALF else 0
    fits_in_memory("the plans", 8 * rows * periods_kept)
    orders, cost = np.empty((rows, periods_kept)), np.zeros(rows)
    tasks = [slice(first, first + step) for first in range(0, rows, step)]
    with Runner((problems, orders, cost), workers=workers) as runner:
        at_once = min(runner.workers, len(tasks))
        fits_in_memory(f"{periods:,} periods", _BYTES_A_LONG_PERIOD * periods * at_once)
        # A very long problem runs on a thread, which leaves this one free to hear Ctrl-C.
        inline = at_once == 1 and periods <= 8 * _PERIODS_A_TASK
        for _ in runner.map(_solve_rows, tasks, inline=inline):
            pass
    refuse_overflow(cost)
    return orders, cost


def lot_size(
    demand: ArrayLike, costs: Costs, *, initial_level: ArrayLike = 0, workers: int | None = None
) -> LotPlan:
    """Find the cheapest orders that meet known demand by the last period.

    An order arrives at once, and holding and backlog are paid on each period's closing level. Among
    equally cheap plans, the first order is as late as possible and then as small as possible, and
    so on for each order after it.

    Parameters
    ----------
    demand : array_like, shape (..., N)
        Demand in each period of each problem: zero, whole or fractional.
    costs : Costs
        Each rate broadcasts to `demand`: a number, shape (N,) by period, (..., 1) by problem, or
        (..., N). ``backlog=None`` forbids backlog.
    initial_level : float or array_like, shape (...)
        Stock at the start; negative if units are owed. Stock beyond all demand is held to the end.
    workers : int, optional
        Threads to use. All usable cores by default.

    Returns
    -------
    LotPlan
        The orders and their total cost.

    Examples
    --------
    >>> import fastsel
    >>> costs = fastsel.Costs(setup=40, holding=1, backlog=2, unit=1)
    >>> fastsel.lot_size([10, 20, 30, 40], costs)
    LotPlan(orders=[0, 60, 0, 40], cost=230)
    """
    problems = checked_problems("demand", demand, ("periods",), costs, initial_level, scan=False)
    periods = problems.demand.shape[-1]
    with naming_bad_demand("demand", demand):
        orders, cost = solve_lots(problems, periods, workers)
    return LotPlan(orders.reshape(*problems.batch, periods), plain(cost.reshape(problems.batch)))
