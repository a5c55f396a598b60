"""The best (s,S) policies of one item by simulation, on a grid that follows the best."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Floats, probability, whole
from ...core.costs import Costs
from ...core.results import TableResult
from ...core.seeds import RandomSource, resolve_seed
from ...demand.laws import Empirical, Law
from ...demand.parsing import Demand, parse_demand
from ...models import SSModel
from ...models.period_ss import checked_lead_times
from ...selection import Selection, select
from ...selection.winners import measured_anew
from .grid import Grid, first_grid

_MOST_GRIDS = 20
_WORTH_A_MOVE = 1e-3  # of the cost
_CYCLES, _LEAST_PERIODS, _MOST_PERIODS = 200, 500, 10**6
_INITIAL, _TIGHT_INITIAL = 32, 5  # 32 fill the lanes of a kernel
_PHASES = 16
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


def _cycle(policies: Any, history: Floats) -> float:
    """Return about how many periods lie between two orders."""
    return float(1 + np.median(policies[:, 1] - policies[:, 0]) / history.mean())


def _delays(policies: Any, history: Floats) -> list[int]:
    """Return extra warm-ups that spread the runs over an order cycle, where chance does not.

    With steady demand, runs that all start at S stay in step, and count the same part of a cycle.
    """
    cycle = min(_cycle(policies, history), _MOST_PERIODS)
    if history.var() / history.mean() ** 2 * _CYCLES / 20 > cycle / 4:  # the warm-up scatters them
        return []
    return [int((phase + 0.5) * max(cycle / _PHASES, 1)) for phase in range(_PHASES)]


def _with_defaults(settings: dict[str, Any], designs: int) -> dict[str, Any]:
    given = {name: value for name, value in settings.items() if value is not None}
    is_tight = given.get("budget", np.inf) < _INITIAL * designs
    initial = given.get("initial", _TIGHT_INITIAL if is_tight else _INITIAL)
    # With a target the budget is only a cap, since tied policies may never reach it.
    budget = 2 * initial * designs * (100 if given.keys() & {"pcs", "eoc"} else 1)
    return {"budget": budget, "initial": initial, "crn": True} | given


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
        Replications that measure each winner anew.
    confidence : float
        The level of the interval for its cost.
    checkpoint : path, optional
        A folder for each grid's checkpoint. The same call, with the same seed, resumes.
    rng, workers, executor, progress
        As for `select`.
    **settings
        Other arguments of `select`, for each grid. `crn` is True by default.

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
    item = {"demand": law, "lead_time": lead_time, "lost_sales": lost_sales}
    asked = {"ready_rate": ready_rate, "fill_rate": fill_rate}
    targets = {name: probability(name, x) for name, x in asked.items() if x is not None}
    if targets:
        settings["constraints"] = {name: (x, None) for name, x in targets.items()}
    selections: list[Selection] = []

    def select_among(pairs: Any) -> _Outcome:
        checked = SSModel(pairs, costs, demand=[0], periods=1).policies
        long_run = _CYCLES * _cycle(checked, history) + 10 * longest
        long_run = int(np.clip(long_run, _LEAST_PERIODS, _MOST_PERIODS))
        usual = {"periods": long_run, "warmup": 0 if periods else long_run // 20 + longest}
        given = {"periods": periods, "warmup": warmup}
        lengths = {name: usual[name] if x is None else x for name, x in given.items()}
        model, move = SSModel(checked, costs, **item, **lengths), len(selections)  # type: ignore[arg-type]
        options = _with_defaults(settings, len(model)) | run
        if checkpoint is not None:
            Path(checkpoint).mkdir(exist_ok=True)
            options["checkpoint"] = Path(checkpoint, f"item-{seed:014x}-{move}.npz")
        selections.append(select(model, m or min(3, len(model)), rng=seed + move, **options))
        return model, selections[-1]

    if policies is None:
        SSModel([(0, 1)], costs, demand=[0], periods=1, lost_sales=lost_sales)  # checks the costs
        typical_lead = round(float(np.average(leads.values, weights=leads.weights)), 6)
        strictest = max(targets.values(), default=0)  # a newsvendor meets it at this backlog cost
        backlog = max(costs.backlog or 0, costs.holding * strictest / (1 - strictest))  # type: ignore
        grid = first_grid(
            history, replace(costs, backlog=backlog), typical_lead, m or 1, lost_sales
        )
        safe: Any = []
        if targets:
            model, selection = select_among(grid.survey(lost_sales))
            safe = model.policies[_safest(selection, targets)[: m or 3]]
            grid = grid._replace(centre=next(iter(model.policies[selection.best]), safe[0]))
        purchases = 0 if lost_sales else costs.unit * history.mean()
        model, selection = _follow(grid, select_among, lost_sales, purchases, safe)
    else:
        model, selection = select_among(policies)
    if not len(selection.best):
        raise ValueError("none of the policies reaches the service asked for")
    winners = model.subset(selection.best)
    delays = _delays(winners.policies, history) if periods is None and warmup is None else []
    variants = [winners._delayed(delay) for delay in delays]
    measured = measured_anew(model, selection, fresh, confidence, variants, **run)
    s, S = model.policies[selection.best].T
    cost, lower, upper, ready, fill = (measured[name] for name in _MEASURED)
    spent = sum(each.used for each in selections)
    return SSSearch(s, S, cost, lower, upper, ready, fill, spent, model, selection)
