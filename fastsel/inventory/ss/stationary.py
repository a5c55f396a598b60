"""Exact (s,S) policies for demand that is independent and alike from period to period."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.policies.stationary_ss import best_policy, policy_cost

from ...core.checks import Floats, flag, float_array
from ...core.costs import Costs
from ...core.results import TableResult
from ...core.rounding import TOLERANCE, allowance
from ...core.running import halt_flag
from ...demand.laws import Empirical, ItemError, Law, Pmf
from ...demand.parsing import Demand, parse_demand
from ..catalogue import Catalogue, Item, whole_numbers

WIDEST_SEARCH = 2**19
WIDEST_POLICY = 2**23
_FIELDS = ("s", "S", "cost")


@dataclass(frozen=True, repr=False, eq=False)
class SSPolicy(TableResult):
    """What `optimal_ss` and `ss_cost` return: numbers for one item, float arrays for several.

    Attributes
    ----------
    s, S : int or ndarray
        When the inventory position is s or less, order up to S.
    cost : float or ndarray
        The long-run cost a period, unit costs included.
    reason : str or ndarray
        Why an item's values are NaN; empty for the items that were solved.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.optimal_ss([0, 1, 2, 3], fastsel.Costs(setup=64, holding=1, backlog=9))
    SSPolicy(s=-1, S=14, cost=13.539)
    """

    s: Any
    S: Any
    cost: Any
    reason: Any = field(repr=False)


def whole_pmf(law: Law, periods: float = 1) -> Pmf:
    """Return the law of `periods` periods' demand, which must come in whole units."""
    pmf = law.pmf(periods)
    if not law.whole:
        raise ItemError(
            "demand must be in whole units for an exact (s,S) policy; "
            "use a discrete distribution or a history"
        )
    return pmf


def _laws(law: Law, lead_time: float) -> tuple[Pmf, Pmf]:
    step = whole_pmf(law)
    return step, whole_pmf(law, lead_time + 1) if lead_time else step


def _finite(cost: float) -> float:
    if not cost < np.inf:
        raise ItemError("the cost is too large for float64; rescale the cost rates")
    return cost


def best_ss(
    step: Pmf, cover: Pmf, setup: float, holding: float, backlog: float
) -> tuple[int, int, float]:
    """Return the best s, S and cost, unit costs apart."""
    if step.start + step.mass.size > 1:  # any rates will do where there is no demand
        if not backlog:
            raise ItemError(
                "backlog cost must be above 0: if shortage is free, the best policy never orders"
            )
        if setup and not holding:
            raise ItemError(
                "holding cost must be above 0: if stock is free, a larger order is always better"
            )
    rates = float(setup), float(holding), float(backlog)
    s, S, cost = best_policy(step, cover, *rates, WIDEST_SEARCH, halt_flag())
    if np.isnan(cost):
        raise ItemError(
            f"S - s would be too large, over {WIDEST_SEARCH:,} units; count demand in larger units"
        )
    return s, S, cost


def order_up_to(policies: Floats, levels: Any, tolerance: float = TOLERANCE) -> Any:
    """Return what (s, S) pairs order at these levels. A remainder above s counts as s."""
    s, S = policies.T
    return np.where(levels <= s + allowance(np.maximum(-s, S), tolerance), S - levels, 0.0)


def _optimum(item: Item) -> tuple[int, int, float]:
    step, cover = _laws(item.law, item.settings["lead_time"])
    s, S, cost = best_ss(step, cover, item.setup, item.holding, item.backlog)
    return s, S, _finite(cost + item.unit * item.law.mean)


def _search_is_short(costs: Any) -> bool:
    """Return whether to save starting a thread, which a long search needs for Ctrl-C's sake."""
    return bool(costs.setup <= 1000 * min(costs.holding, costs.backlog or 0))


def optimal_ss(
    demand: Demand,
    costs: Costs,
    *,
    lead_time: ArrayLike = 0,
    workers: int | None = 1,
    progress: bool | None = None,
) -> SSPolicy:
    """Find the (s,S) policy with the least long-run cost, by Zheng and Federgruen's algorithm.

    Each period: order up to S if the position is s or less, receive what is due (an order with lead
    time 0 included), meet or backlog demand, and pay on the closing level.

    Parameters
    ----------
    demand : distribution, dict, history or catalogue
        Demand a period in whole units; a history stands for its own distribution. Array
        parameters, a 2-D history with a row an item, or a list of demands make a catalogue.
    costs : Costs
        Each rate is a number or has one value an item. Holding and backlog must be above 0.
    lead_time : int or array_like
        Whole periods from order to arrival.
    workers : int or None
        Threads, which share out the items; None for all usable cores. More than one pays only when
        lots run to thousands of units.
    progress : bool, optional
        Whether to show a bar. By default, on a terminal or in a notebook after a second.

    Returns
    -------
    SSPolicy
        The policy and its cost. In a catalogue, an item with no optimum gets NaN and a reason.

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> fastsel.optimal_ss(scipy.stats.poisson(20), fastsel.Costs(setup=64, holding=1, backlog=9))
    SSPolicy(s=14, S=62, cost=49.173)
    """
    catalogue = Catalogue(demand, costs, lead_time=whole_numbers(lead_time, 0))
    short = catalogue.size == 1 and _search_is_short(costs)
    outcomes = catalogue.solve(_optimum, inline=short, workers=workers, progress=progress)
    return SSPolicy(**catalogue.fields(outcomes, _FIELDS, whole=("s", "S")))


def history_optimum(history: Floats, costs: Any, lead_time: int) -> tuple[int, int, float]:
    """Return what `optimal_ss` finds for checked arguments, sooner where the search is short."""
    if _search_is_short(costs):
        rates = costs.setup, costs.holding, costs.backlog, costs.unit
        return _optimum(Item(0, Empirical(history), *rates, {"lead_time": lead_time}))
    best = optimal_ss(history, costs, lead_time=lead_time)
    return best.s, best.S, best.cost


def _given_cost(laws: Any, strict: bool, item: Item) -> tuple[int, int, float]:
    s, S = int(item.settings["s"]), int(item.settings["S"])
    trigger = s - strict
    if not 0 < S - trigger <= WIDEST_POLICY:
        raise ItemError(
            f"S - s must be from {1 - strict} to {WIDEST_POLICY:,}, got the policy ({s}, {S})"
        )
    step, cover = laws(item.law, item.settings["lead_time"])
    cost = policy_cost(trigger, S, step, cover, item.setup, item.holding, item.backlog, halt_flag())
    return s, S, _finite(cost + item.unit * item.law.mean)


def ss_cost(
    policies: ArrayLike,
    demand: Demand,
    costs: Costs,
    *,
    lead_time: ArrayLike = 0,
    strict: bool = False,
    workers: int | None = 1,
    progress: bool | None = None,
) -> SSPolicy:
    """Compute the exact long-run cost a period of given (s,S) policies, starting from S.

    Parameters
    ----------
    policies : array_like, shape (..., 2)
        Pairs (s, S) of whole numbers. They broadcast against the items: many policies for one item,
        one for all items, or one an item.
    demand, costs, lead_time
        As for `optimal_ss`, but any rate may be 0.
    strict : bool
        Whether to order only below s, and not at s.
    workers, progress
        As for `optimal_ss`.

    Returns
    -------
    SSPolicy
        The policies and their costs.

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> costs = fastsel.Costs(setup=64, holding=1, backlog=9)
    >>> fastsel.ss_cost([(14, 62), (20, 40)], scipy.stats.poisson(20), costs).cost.round(2)
    array([49.17, 60.5 ])
    """
    pairs = float_array("policies", policies)
    if pairs.shape[-1:] != (2,):
        raise ValueError(f"policies must be (s, S) pairs, shape (..., 2), got shape {pairs.shape}")
    demand = parse_demand("demand", demand)
    if pairs.ndim > 1 and not (source := Catalogue(demand, Costs())).shape:
        demand = source.item(0).law  # one law for all the policies, so that it is tabled once
    levels = {"s": whole_numbers(pairs[..., 0]), "S": whole_numbers(pairs[..., 1])}
    catalogue = Catalogue(demand, costs, lead_time=whole_numbers(lead_time, 0), **levels)
    solver = functools.partial(_given_cost, functools.lru_cache(4)(_laws), flag("strict", strict))
    outcomes = catalogue.solve(solver, workers=workers, progress=progress)
    return SSPolicy(**catalogue.fields(outcomes, _FIELDS, whole=("s", "S")))
