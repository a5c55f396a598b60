"""The optimal (s,S) schedule for demand that is independent but changes from period to period."""

import functools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.lots.common import Rates

from ...core.checks import Floats, Ints, float_array, shown, warn_user
from ...core.containers import as_array
from ...core.costs import Costs, checked_costs
from ...core.memory import fits_in_memory
from ...core.results import TableResult
from ...core.rounding import allowance
from ...demand.laws import ItemError
from ...demand.parsing import Demand, parse_demand, states_a_law
from ...demand.sources import Several, Source
from ..catalogue import Catalogue, Item, whole_numbers
from ..lots.problems import RATE_NAMES, by_item_and_period, item_rates, rate_tables
from .programme import Solved, solve_programme
from .stationary import whole_pmf


@dataclass(frozen=True, repr=False, eq=False)
class Schedule(TableResult):
    """What `optimal_schedule` returns. Its frame has a row an item and period.

    Attributes
    ----------
    s, S : ndarray, shape (..., T)
        In each period, order up to S if the level is s or less. Both are -inf in a period when no
        order pays, however much is owed.
    cost : float or ndarray, shape (...)
        The expected total cost of following the schedule from the initial level.
    optimum : float or ndarray, shape (...)
        The least expected cost of any policy. It equals `cost` unless setup costs rise over time,
        when the best policy need not be of (s,S) form; the call then warns.
    reason : str or ndarray
        Why an item's values are NaN; empty for the items that were solved.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.optimal_schedule([[4, 6], [5]], fastsel.Costs(setup=9, holding=1, backlog=9)).S
    array([11.,  5.])
    """

    s: Floats
    S: Floats
    cost: Any
    optimum: Any = field(repr=False)
    reason: Any = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        by_item = {"total_cost": self.cost, "reason": self.reason}
        return by_item_and_period({"s": self.s, "S": self.S}, by_item)


def _by_period(demand: Demand) -> Source:
    """Return the laws by item and period. An array of histories has the periods first."""
    if not isinstance(demand, list | tuple) and states_a_law("demand", demand):
        return parse_demand("demand", demand)
    rows = as_array(demand, decimals=True) if hasattr(demand, "__array__") else demand
    entries = list(rows) if np.iterable(rows) else []
    if not entries or any(np.isscalar(entry) for entry in entries):
        raise ValueError(
            "demand must be a distribution a period, such as scipy.stats.poisson([20, 40]), or a "
            "list with a distribution, dict or history for each period, such as [history] * 12, "
            f"since numbers alone could be a history or each period's mean; got {shown(demand)}"
        )
    return Several("demand", [parse_demand("demand", entry) for entry in entries])


def _solve_item(periods: Source, places: Ints, rates: Rates, item: Item) -> Solved:
    pmfs, tabled = [], functools.cache(lambda place: whole_pmf(periods.law(place)))
    for t, place in enumerate(places[item.number].tolist()):
        try:
            pmfs.append(tabled(place))
        except ItemError as error:
            raise ItemError(f"period {t}: {error}") from None
    own = item_rates(rates, item.number, len(pmfs))
    if not own[RATE_NAMES.index("backlog")].any():
        raise ItemError("backlog cost must be above 0: if shortage is free, no order ever pays")
    return solve_programme(pmfs, own, int(item.settings["initial_level"]))


def _full_shape(demand: tuple[int, ...], costs: Costs, levels: Floats) -> tuple[int, ...]:
    shapes = {"demand": demand, "initial_level": (*levels.shape, 1)}
    shapes |= {f"{name} cost": np.shape(getattr(costs, name)) for name in RATE_NAMES}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        shapes["initial_level"] = levels.shape
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(
            f"shapes do not match: {listed}; demand and costs must broadcast to (..., periods), "
            "and initial_level to (...)"
        ) from None
    if not shape[-1]:
        raise ValueError(f"demand must have at least one period, got shape {shape}")
    fits_in_memory("the schedules", 48 * math.prod(shape))
    return shape


def optimal_schedule(
    demand: Demand,
    costs: Costs,
    *,
    initial_level: ArrayLike = 0,
    workers: int | None = 1,
    progress: bool | None = None,
) -> Schedule:
    """Find each period's best (s,S) over a finite horizon, by dynamic programming.

    Orders arrive at once, unmet demand is backlogged, and costs are paid on each closing level.
    Nothing more is paid or refunded for what is left or owed at the end.

    Parameters
    ----------
    demand : distribution, dict or sequence
        Demand in whole units, independent between periods: a discrete distribution whose parameters
        have shape (..., T), or a list with a distribution, dict or history for each period.
    costs : Costs
        Each rate is a number, or has shape (T,) by period, (..., 1) by item, or (..., T).
    initial_level : int or array_like, shape (...)
        Stock at the start; negative if units are owed.
    workers : int or None
        Threads, which share out the items; None for all usable cores. More than one pays only when
        lots run to thousands of units.
    progress : bool, optional
        Whether to show a bar. By default, on a terminal or in a notebook after a second.

    Returns
    -------
    Schedule
        The levels and the expected total cost. Of several items, one that cannot be solved gets NaN
        and a reason.

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> costs = fastsel.Costs(setup=100, holding=1, backlog=10)
    >>> fastsel.optimal_schedule(scipy.stats.poisson([20, 40, 60, 40]), costs)
    Schedule(s=[15, 28, 55, 28], S=[67, 49, 109, 49], cost=332.177)
    """
    periods, levels = _by_period(demand), float_array("initial_level", initial_level)
    with np.errstate(invalid="ignore"):  # an infinite level is refused below
        rounded = np.abs(levels - np.rint(levels)) <= allowance(np.maximum(np.abs(levels), 1))
    levels = np.where(rounded, np.rint(levels), levels)
    shape = _full_shape(periods.shape, checked_costs(costs), levels)
    places = np.broadcast_to(np.arange(math.prod(periods.shape)).reshape(periods.shape), shape)
    rates = rate_tables(costs, shape[:-1], shape[-1])
    # The catalogue only walks the items here: each brings its own demands and rates.
    items = Catalogue(
        [0], Costs(), initial_level=whole_numbers(np.broadcast_to(levels, shape[:-1]))
    )
    solver = functools.partial(_solve_item, periods, places.reshape(-1, shape[-1]), rates)
    outcomes = items.solve(solver, chunk=1, workers=workers, progress=progress)
    fields = items.fields(outcomes, ("cost", "optimum"))
    s, S = np.full((2, items.size, shape[-1]), np.nan)
    for at, outcome in enumerate(outcomes):
        if isinstance(outcome, Solved):
            s[at], S[at] = outcome.s, outcome.S
    if np.any(fields["cost"] > fields["optimum"] * (1 + 1e-9) + 1e-9):
        warn_user(
            "setup costs rise over time and the best policy is not of (s,S) form: "
            ".cost is that of the schedule, and .optimum is lower"
        )
    return Schedule(s.reshape(shape), S.reshape(shape), **fields)
