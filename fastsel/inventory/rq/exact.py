"""The exact (r,q) optimum, and the exact cost and service of given policies."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.policies.rq_search import cheapest_policy
from fastsel_kernels.policies.rq_tables import measure_policies

from ...core.checks import flag, refuse_where, whole_array
from ...core.costs import Costs
from ...core.memory import fits_in_memory
from ...core.results import TableResult
from ...demand.laws import ItemError
from ...demand.parsing import Demand
from ..catalogue import Catalogue, Item, lead_times
from .packs import in_packs, pack_size
from .problem import Problem, targets
from .reviews import cycle_tables, level_table, reviews

_SCAN = 2**20  # quantities a kernel call, so that Ctrl-C gets through
_MOST_QUANTITIES = 2**30


@dataclass(frozen=True, repr=False, eq=False)
class RQPolicy(TableResult):
    """The best (r,q) policy: numbers for one item, float arrays for a catalogue.

    Attributes
    ----------
    r, q : int or ndarray
        Order lots of `q` whenever the inventory position is at or below `r`.
    cost : float or ndarray
        Long-run cost a period.
    ready_rate : float or ndarray
        Share of time with stock on hand.
    reason : str or ndarray
        Why an item is NaN; "" for one that was solved.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.optimal_rq([0, 2, 1, 0], fastsel.Costs(20, 1), lead_time=2, ready_rate=0.9).q
    8
    """

    r: Any
    q: Any
    cost: Any
    ready_rate: Any
    reason: Any


def _optimum(packs: bool, item: Item) -> tuple[float, float, float, float]:
    item = in_packs(item, pack := pack_size(item.law) if packs else 1)
    fill, target = item.settings.get("fill_rate", 0.0), item.settings.get("ready_rate", 0.0)
    problem, table, rate = Problem.of(item, fill), level_table(item), item.law.mean
    cycle, slack = None, 0.0
    if fill:
        before, after, demand = cycle_tables(item)
        # Stock is on hand at the start of that share of the cycles, and falls by their demand.
        cycle, slack = (before, after, fill * demand), item.holding * demand
    rates = (item.setup * rate, item.holding, item.backlog, target, cycle)
    stock_only = problem._replace(unit=0.0)  # a large constant would blur the comparisons
    start = problem.economic_quantity(rate)
    ceiling = cheapest_policy(table, start, start, *rates)[2]
    first, last = stock_only.quantities(rate, ceiling + slack)
    best = (0.0, 0.0, np.inf, 0.0)
    while first <= last:
        found = cheapest_policy(table, first, min(first + _SCAN - 1, last), *rates)
        best = min(best, found, key=lambda policy: policy[2])
        first, last = first + _SCAN, stock_only.quantities(rate, min(ceiling, best[2]) + slack)[1]
        if last - first > _MOST_QUANTITIES:
            raise ItemError(
                f"{last - first:,} order quantities could be best, too large a search for the "
                f"limit of {_MOST_QUANTITIES:,}; count demand in larger units"
            )
    r, q, cost, ready = best
    ready = max(ready, target)  # short by round-off at most
    return r * pack, q * pack, cost + item.unit * rate, ready


def optimal_rq(
    demand: Demand,
    costs: Costs,
    *,
    lead_time: ArrayLike,
    ready_rate: ArrayLike | None = None,
    fill_rate: ArrayLike | None = None,
    review: ArrayLike | None = None,
    packs: bool = False,
    progress: bool | None = None,
) -> RQPolicy:
    """Find the cheapest (r,q) policy exactly, for one item or a catalogue.

    Parameters
    ----------
    demand : distribution, dict, history or catalogue
        Demand a period, in whole units (or gamma), independent between periods. Array parameters,
        or a 2-D history of items by periods, make a catalogue. NaN marks a missing period.
    costs : Costs
        Numbers, or one an item. Each lot pays a setup; `holding` must be above 0.
    lead_time : float or array_like
        In periods, at least 0. Fractions need Poisson, negative binomial or gamma demand.
    ready_rate : float or array_like, optional
        The least share of time with stock on hand. Without a target, `costs` needs a backlog cost.
    fill_rate : float or array_like, optional
        The least share of demand that is met from stock.
    review : int or array_like, optional
        Orders are placed only every so many periods, and costs and the ready rate are counted at
        the end of each period. By default review is continuous.
    packs : bool
        Whether a history or dict whose values are all multiples of one pack, such as 0, 10 and 20,
        is solved in whole packs. Otherwise the figures hold only if q and the pack have no
        common factor.
    progress : bool, optional
        Whether to show a bar. By default one appears on a terminal after a second.

    Returns
    -------
    RQPolicy
        In a catalogue, an item that cannot be solved is NaN and has a `reason`.

    See Also
    --------
    saa_rq : For correlated or fractional demand, or a random lead time.

    Examples
    --------
    >>> import fastsel
    >>> from scipy.stats import poisson
    >>> costs = fastsel.Costs(setup=100, holding=1)
    >>> fastsel.optimal_rq(poisson(0.9), costs, lead_time=4, ready_rate=0.95)
    RQPolicy(r=4, q=13, cost=14.3595, ready_rate=0.956..., reason='')
    """
    given = {"ready_rate": ready_rate, "fill_rate": fill_rate}
    target = {name: targets(value) for name, value in given.items() if value is not None}
    catalogue = Catalogue(
        demand, costs, lead_time=lead_times(lead_time), **target, **reviews(review)
    )
    if not target and costs.backlog is None:
        raise ValueError("give a ready_rate target, a backlog cost in costs, or both")
    solver = functools.partial(_optimum, flag("packs", packs))
    outcomes = catalogue.solve(solver, inline=True, progress=progress)
    return RQPolicy(**catalogue.fields(outcomes, ("r", "q", "cost", "ready_rate"), ("r", "q")))


@dataclass(frozen=True, repr=False, eq=False)
class RQCost(TableResult):
    """Exact long-run measures of given (r,q) policies.

    Attributes
    ----------
    r, q : int or ndarray
        The policies.
    cost, ready_rate : float or ndarray
        Cost a period, and the share of time with stock on hand.
    on_hand, backlog : float or ndarray
        Mean units in stock, and owed.
    orders : float or ndarray
        Lots ordered a period.
    reason : str or ndarray
        Why an entry is NaN; "" for the others.
    fill_rate : float or ndarray
        The share of demand that is met from stock.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.rq_cost((3, 4), [2], fastsel.Costs(holding=1), lead_time=1).on_hand
    3.5
    """

    r: Any
    q: Any
    cost: Any
    ready_rate: Any
    on_hand: Any
    backlog: Any
    orders: Any
    reason: Any
    fill_rate: Any = None  # in a result that was stored by fastsel 0.2 or before


def rq_cost(
    policies: ArrayLike,
    demand: Demand,
    costs: Costs,
    *,
    lead_time: ArrayLike,
    review: ArrayLike | None = None,
    packs: bool = False,
) -> RQCost:
    """Compute the exact cost and service of given (r,q) policies.

    Parameters
    ----------
    policies : array_like, shape (..., 2)
        Pairs (r, q). The leading axes broadcast against the items: (k, 2) is k policies for one
        item or a policy each for k items, and (k, 1, 2) tries k policies on every item.
    demand, costs, lead_time, review
        As in `optimal_rq`.
    packs : bool
        Whether to allow for demand that comes only in whole packs, with stock that starts as such.

    Returns
    -------
    RQCost

    Examples
    --------
    >>> import fastsel
    >>> from scipy.stats import poisson
    >>> costs = fastsel.Costs(setup=100, holding=1)
    >>> fastsel.rq_cost([(4, 13), (3, 13)], poisson(0.9), costs, lead_time=4).ready_rate.round(3)
    array([0.956, 0.919])
    """
    catalogue = Catalogue(demand, costs, lead_time=lead_times(lead_time), **reviews(review))
    pairs, packs = whole_array("policies", policies), flag("packs", packs)
    if pairs.shape[-1:] != (2,):
        raise ValueError(f"policies must be pairs (r, q), shape (..., 2), got shape {pairs.shape}")
    refuse_where((pairs < 1) & [False, True], "policies", pairs, "at least 1 (it is a q)")
    try:
        shape = np.broadcast_shapes(pairs.shape[:-1], catalogue.shape)
    except ValueError:
        raise ValueError(
            f"policies of shape {pairs.shape} do not match items of shape {catalogue.shape}; give "
            "a policy an item, or policies[:, None] to try each policy on every item"
        ) from None
    fits_in_memory("the policies' measures", 120 * np.prod(shape, dtype=float))
    r, q = (np.broadcast_to(pairs[..., side], shape).flatten() for side in (0, 1))
    owners = np.broadcast_to(np.arange(catalogue.size).reshape(catalogue.shape), shape).ravel()
    entries = np.argsort(owners, kind="stable").reshape(catalogue.size, -1 if owners.size else 0)
    measures = np.full((6, owners.size), np.nan)

    def measure(item: Item) -> tuple[()]:
        # The position moves in steps that divide both the pack and the lot.
        own = entries[item.number]
        steps = np.gcd(q[own], pack_size(item.law) if packs else 1)
        cost = Problem(item.setup, item.holding, item.backlog, item.unit).cost
        for step in np.unique(steps).tolist():
            at, packed, rate = own[steps == step], in_packs(item, step), item.law.mean
            points, lots = (r[None, at] // step).astype(float), q[at].astype(float)
            *cycle, demand = cycle_tables(packed)
            (ready, *stock), before, after = (
                measure_policies(table, np.array([0, len(table)]), points, lots / step)[:, 0]
                for table in (level_table(packed), *cycle)
            )
            on_hand, owed = step * np.array(stock)
            measures[:5, at] = cost(rate, lots, on_hand, owed), ready, on_hand, owed, rate / lots
            measures[5, at] = np.clip(1 - (after[2] - before[2]) / demand, 0, 1) if demand else 1
        return ()

    reason = catalogue.fields(catalogue.solve(measure, inline=True), ())["reason"]
    columns = (r, q, *measures[:5], np.ravel(np.asarray(reason, object))[owners], measures[5])
    return RQCost(*(column.reshape(shape) if shape else column.item() for column in columns))
