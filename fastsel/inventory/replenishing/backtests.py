"""What an ordering method would have cost on actual demand."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Floats, one_of, whole
from ...core.costs import Costs
from ...core.memory import fits_in_memory
from ...core.results import TableResult
from ...core.running import Runner
from ...core.seeds import RandomSource, resolve_seed
from ..lots.problems import (
    by_item_and_period,
    checked_problems,
    plain,
    rates_within,
    refuse_overflow,
)
from . import rolling
from .forecasts import DistributionForecast, checked_function

_EVERY_ITEM = slice(None)


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(TableResult):
    """What `backtest` returns. Its frame has a row an item and period.

    Attributes
    ----------
    cost : float or ndarray, shape (...)
        The total cost.
    orders, levels, period_costs : ndarray, shape (..., T - warmup)
        Each period's order, closing level (negative if units are owed) and cost.
    seed : int
        Pass it as `rng` to repeat the run.

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> costs = fastsel.Costs(setup=64, holding=1, backlog=9)
    >>> fastsel.backtest([18, 25], scipy.stats.poisson(20), costs, method="ss").to_frame()
       item  period  order  level   cost
    0     0       0   62.0   44.0  108.0
    1     0       1    0.0   19.0   19.0
    """

    cost: Any
    orders: Floats
    levels: Floats
    period_costs: Floats = field(repr=False)
    seed: int

    def _columns(self) -> dict[str, Any]:
        columns = {"order": self.orders, "level": self.levels, "cost": self.period_costs}
        return by_item_and_period(columns, {})


def _watched(steps: Iterator[Any], runner: Runner[Any]) -> Floats:
    rolled = []
    for step in steps:
        rolled.append(step)
        runner.progress.advance(len(step[0]))
    return np.array(rolled)


def _rolled(trial: rolling.Trial, forecast: Any, batch: tuple[int, ...], **run: Any) -> Floats:
    """Return the orders and levels, shape (periods, 2, items)."""
    items, periods = len(trial.actual), trial.actual.shape[1] - trial.first
    run |= {"total": items * periods, "unit": "decisions"}
    if not items:
        return np.empty((periods, 2, 0))
    if not isinstance(forecast, DistributionForecast):
        with Runner(trial.method, **run) as solver:
            decide = rolling.decide_by_function(trial, forecast, batch, solver)
            return _watched(trial.roll(_EVERY_ITEM, decide), solver)
    size = rolling.items_a_task(trial)
    with Runner((trial, forecast), **run) as runner:
        if items <= size and runner.executor is None:
            decide = rolling.decide_by_distribution(trial, forecast, _EVERY_ITEM)
            return _watched(trial.roll(_EVERY_ITEM, decide), runner)
        blocks = []
        tasks = (slice(first, first + size) for first in range(0, items, size))
        for block in runner.map(rolling.roll_items, tasks):
            blocks.append(block)
            runner.progress.advance(block[:, 0].size)
    return np.concatenate(blocks, axis=2)


def backtest(
    actual: ArrayLike,
    forecast: Any,
    costs: Costs,
    *,
    method: str,
    paths: int = 100,
    lookahead: int | None = None,
    initial_level: ArrayLike = 0,
    warmup: int = 0,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Backtest:
    """Order period by period from a forecast, and pay for the demand that actually came.

    Orders arrive at once, unmet demand is backlogged, and costs are paid on each closing level. No
    decision sees the actual demand of its own period or a later one.

    Parameters
    ----------
    actual : array_like, shape (..., T)
        The demand of each item or instance.
    forecast : distribution, dict, history or callable
        A period's demand in any of its forms, independent between periods: parameters broadcast to
        `actual`, a list of laws has one a period, and a 2-D history has a row an item. Or
        ``forecast(past, periods, paths, rng)``, called once a period with `past` of shape (..., t),
        which returns paths of shape (..., paths, periods) that start with period t. It may take
        `past` alone, and return as many paths and periods as it likes.
    costs : Costs
        Each rate is a number, or has shape (T,) by period, (..., 1) by item, or (..., T). A backlog
        cost is required.
    method : {"champion", "hindsight", "ss", "schedule"}
        `omega_median`, `hindsight_order`, `optimal_ss` for each period's demand as if it lasted for
        ever, or `optimal_schedule`. The last two round the forecast to whole units and ignore any
        correlation between periods.
    paths : int
        The number of paths that a decision rests on.
    lookahead : int, optional
        The periods that a decision looks at, its own included; by default, all that remain. Set it
        for a long series, to a few times the length of a lot.
    initial_level : float or array_like, shape (...)
        Stock before the first decision; negative if units are owed.
    warmup : int
        Leading periods that are history only: a forecast function sees them, and nothing is paid.
    rng : optional
        Whatever `numpy.random.default_rng` takes.
    workers : int, optional
        Threads, which share out the items. By default all usable cores for the first two methods,
        and one for the others.
    executor : concurrent.futures.Executor, optional
        Where to solve. A forecast function always runs in the calling thread.
    progress : bool, optional
        Whether to show a bar. By default, on a terminal or in a notebook after a second.

    Returns
    -------
    Backtest
        The total cost, and each period's order and closing level.

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> costs = fastsel.Costs(setup=100, holding=1, backlog=10)
    >>> forecast = scipy.stats.poisson([20, 40, 60, 40])
    >>> fastsel.backtest([22, 35, 64, 41], forecast, costs, method="schedule", rng=0)
    Backtest(cost=304, orders=[67, 0, 99, 0], levels=[45, 10, 45, 4], seed=0)
    """
    method = one_of("method", method, rolling.METHODS)
    known = checked_problems("actual", actual, ("periods",), costs, initial_level)
    items, _, periods = known.demand.shape
    if not known.may_backlog:
        raise ValueError("costs must have a backlog cost, since actual demand can outrun any order")
    reach = periods if lookahead is None else whole("lookahead", lookahead, 1)
    trial = rolling.Trial(
        actual=known.demand[:, 0],
        rates=known.rates,
        levels=np.broadcast_to(known.levels[:, 0], items),
        tolerance=known.tolerance,
        method=method,
        paths=whole("paths", paths, 1),
        lookahead=1 if method == "ss" else reach,
        first=whole("warmup", warmup, 0, periods - 1),
        seed=resolve_seed(rng),
    )
    fits_in_memory("the backtest", 64 * items * periods)
    if not callable(forecast) or hasattr(forecast, "cdf"):
        fits_in_memory("an item's paths", 64 * trial.paths * periods, "use fewer paths")
        forecast = DistributionForecast(forecast, (*known.batch, periods))
    else:
        forecast = checked_function(forecast)
    if workers is None and executor is None and method not in rolling.SAMPLING:
        workers = 1  # these spend their time in Python, where threads only get in each other's way
    rolled = _rolled(
        trial, forecast, known.batch, workers=workers, executor=executor, progress=progress
    )
    orders, levels = np.ascontiguousarray(rolled.transpose(1, 2, 0))
    setup, holding, backlog, unit = rates_within(trial.rates, _EVERY_ITEM, slice(trial.first, None))
    with np.errstate(over="ignore"):
        paid = (
            setup * (orders > 0) + unit * orders + np.maximum(holding * levels, -backlog * levels)
        )
        refuse_overflow(total := paid.sum(axis=1))
    orders, levels, paid = (x.reshape(*known.batch, len(rolled)) for x in (orders, levels, paid))
    return Backtest(plain(total.reshape(known.batch)), orders, levels, paid, trial.seed)
