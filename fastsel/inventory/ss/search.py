"""The best (s,S) policies of one item by simulation, on a grid that follows the best."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Floats, flag, probability, whole
from ...core.costs import Costs
from ...core.results import TableResult
from ...core.seeds import RandomSource, resolve_seed
from ...demand.laws import Empirical, Law
from ...demand.parsing import Demand, parse_demand
from ...models import SSModel
from ...models.inventory import checked_rates
from ...models.period_ss import checked_lead_times
from ...selection import CheckpointError, Selection, select
from ...selection.winners import LEAST_CONTROLLED, measured_anew
from .effort import delays, is_left_open, run_lengths, with_defaults
from .grid import Grid, first_grid

_MOST_GRIDS = 20
_WORTH_A_MOVE = 1e-3  # of the cost
_STAND_INS = 4096  # periods that stand for a law when the grid is placed
_MEASURED = ("cost", "lower", "upper", "ready_rate", "fill_rate")

_Outcome = tuple[SSModel, Selection]


@dataclass(frozen=True, repr=False, eq=False)
class SSSearch(TableResult):
    """What `search_ss` returns: an entry for each selected policy, best first.

    Attributes
    ----------
    s, S : ndarray
        The policies.
    cost, lower, upper, ready_rate, fill_rate : ndarray
        The cost a period with its confidence interval, and the service, from fresh replications.
    spent : int
        The replications of all grids.
    model : SSModel
    selection : Selection
        The last grid, and the selection among its policies.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.search_ss([5], fastsel.Costs(10, 1, 9), 1, policies=[(0, 10), (0, 50)]).S
    array([10])
    """

    s: Any
    S: Any
    cost: Floats
    lower: Floats
    upper: Floats
    ready_rate: Floats
    fill_rate: Floats
    spent: int
    model: SSModel = field(repr=False)
    selection: Selection = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("s", "S", *_MEASURED)}


def _typical_periods(law: Law) -> Floats:
    if isinstance(law, Empirical) and law.weights is None:
        return law.values
    return law.draw((_STAND_INS,), np.random.default_rng(0))


def _safest(selection: Any, targets: dict[str, float]) -> Any:
    """Return the designs, first the cheapest of those that have half the shortage allowed."""
    short = sum(np.maximum((1 + x) / 2 - selection.means[name], 0) for name, x in targets.items())
    return np.lexsort((selection.score, short))


def _follow(
    grid: Grid,
    select_among: Callable[[Floats], _Outcome],
    lost_sales: bool,
    purchases: float,
    safe: Any,
) -> _Outcome:
    """Move the grid for as long as its best policy is at its edge, and clearly better.

    The `safe` policies surely reach the service asked for, so that every grid has an answer.
    """
    for _ in range(_MOST_GRIDS):
        pairs = grid.policies(lost_sales)
        spare = [pair for pair in safe if not (pairs == pair).all(axis=1).any()]
        model, selection = select_among(np.vstack([pairs, *spare]))
        score = np.where(getattr(selection, "feasible", True), selection.score, np.inf)
        if score[best := np.argmin(score[: len(pairs) - lost_sales])] == np.inf:
            grid = grid._replace(centre=grid.centre + grid.reach * grid.step)
            continue
        steps = np.abs(model.policies[best] - grid.centre).max() / grid.step
        gain = score[0] - score[best]
        if round(steps) < grid.reach or gain <= _WORTH_A_MOVE * (selection.mean[best] - purchases):
            return model, selection
        grid = grid._replace(centre=model.policies[best].astype(float))
    if lost_sales and selection.best[0] == len(pairs) - 1:
        return model, selection
    s, top = grid.centre
    raise ValueError(f"cost still falls at ({s:g}, {top:g}); give the policies to try beyond it")


def search_ss(
    demand: Demand,
    costs: Costs,
    m: int | None = None,
    *,
    lead_time: Any = 0,
    lost_sales: bool = False,
    ready_rate: float | None = None,
    fill_rate: float | None = None,
    policies: ArrayLike | None = None,
    periods: int | None = None,
    warmup: int | None = None,
    fresh: int = 500,
    confidence: float = 0.95,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> SSSearch:
    """Find an item's best (s,S) policies by simulation, as ``fastsel select FILE`` does.

    It serves where `optimal_ss` cannot: lost sales, random lead times and fractional demand. A grid
    starts around the exact optimum of the nearest such problem, and moves while cost still falls.

    Parameters
    ----------
    demand, costs, lead_time, lost_sales
        As for `SSModel`.
    m : int, optional
        How many policies to select; three by default.
    ready_rate, fill_rate : float, optional
        The least service that a policy must give. With either, the backlog cost may be 0.
    policies : array_like of shape (k, 2), optional
        Try just these, in place of a grid.
    periods, warmup : int, optional
        A run's length. By default it is 200 order cycles after a warm-up, for the long-run cost.
    fresh : int
        Replications that measure each winner anew. Fewer are run where the known mean of demand
        gives as narrow an interval.
    confidence : float
        The level of the interval for its cost.
    checkpoint : path, optional
        A folder for each grid's checkpoint. The same call, with the same seed, resumes.
    rng, workers, executor, progress
        As for `select`.
    **settings
        Other arguments of `select`, for each grid. `crn` is True by default. Unless they set the
        effort, a grid stops as soon as its best policies are clear.

    Returns
    -------
    SSSearch

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> costs = fastsel.Costs(setup=64, holding=1, backlog=9)
    >>> found = fastsel.search_ss(scipy.stats.poisson(20), costs, lead_time=(0, 2), rng=1)
    >>> len(found.to_frame()), bool(found.lower[0] < found.cost[0] < found.upper[0])
    (3, True)
    """
    law, seed = parse_demand("demand", demand).only_law("demand"), resolve_seed(rng)
    if not (history := _typical_periods(law)).any():
        raise ValueError("no demand")
    leads = checked_lead_times(lead_time)
    longest, m = int(leads.values[-1]), None if m is None else whole("m", m, 1)
    fresh, confidence = whole("fresh", fresh, 2), probability("confidence", confidence)
    run: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    item = {"demand": law, "lead_time": leads, "lost_sales": lost_sales}
    asked = {"ready_rate": ready_rate, "fill_rate": fill_rate}
    targets = {name: probability(name, x) for name, x in asked.items() if x is not None}
    if targets:
        settings["constraints"] = {name: (x, None) for name, x in targets.items()}
    selections: list[Selection] = []
    rough_cost = None

    def select_among(pairs: Floats) -> _Outcome:
        lengths = run_lengths(pairs, history, longest, periods, warmup)
        model, move = SSModel(pairs, costs, **item, **lengths), len(selections)  # type: ignore[arg-type]
        own = run | {"m": m or min(3, len(model)), "rng": seed + move}
        if checkpoint is not None:
            Path(checkpoint).mkdir(exist_ok=True)
            own["checkpoint"] = Path(checkpoint, f"item-{seed:014x}-{move}.npz")
        try:
            found = select(model, **with_defaults(settings, len(model), rough_cost), **own)
        except CheckpointError:  # release 0.2 began every grid with the full effort
            found = select(model, **with_defaults(settings, len(model), None), **own)
        selections.append(found)
        return model, found

    if policies is None:
        checked_rates(costs)
        typical_lead = round(leads.mean or 0.0, 6)
        strictest = max(targets.values(), default=0)  # a newsvendor meets it at this backlog cost
        backlog = max(costs.backlog or 0, costs.holding * strictest / (1 - strictest))  # type: ignore
        rates = costs.setup, costs.holding, backlog
        lost_sales = flag("lost_sales", lost_sales)
        grid, least_cost = first_grid(history, rates, typical_lead, m or 1, lost_sales)
        rough_cost = least_cost if is_left_open(settings) else None
        safe: Any = []
        if targets:
            model, selection = select_among(grid.survey(lost_sales))
            safe = model.policies[_safest(selection, targets)[: m or 3]]
            grid = grid._replace(centre=next(iter(model.policies[selection.best]), safe[0]))
        purchases = 0 if lost_sales else costs.unit * history.mean()
        model, selection = _follow(grid, select_among, lost_sales, purchases, safe)
    else:
        model, selection = select_among(SSModel(policies, costs, demand=[0], periods=1).policies)
    if not len(selection.best):
        raise ValueError("none of the policies reaches the service asked for")
    winners = model.subset(selection.best)
    extra = delays(winners.policies, history) if periods is None and warmup is None else []
    variants = [winners._delayed(delay) for delay in extra] or [winners]
    known = model._demand.mean if rough_cost and not extra else None
    measured = measured_anew(variants, selection.seed, fresh, confidence, known, **run)
    if rough_cost and fresh >= LEAST_CONTROLLED:
        # The selection settles which policies win, and may have run the clear winners little.
        order = measured["cost"].argsort(kind="stable")
        measured = {name: values[order] for name, values in measured.items()}
        selection = replace(selection, best=selection.best[order])
    s, S = model.policies[selection.best].T
    cost, lower, upper, ready, fill = (measured[name] for name in _MEASURED)
    spent = sum(each.used for each in selections)
    return SSSearch(s, S, cost, lower, upper, ready, fill, spent, model, selection)
