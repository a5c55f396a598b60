"""Rolling-horizon ordering: each period decide, meet the actual demand, and move on."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastsel_kernels.lots.common import Rates

from ...core.checks import Floats
from ...core.running import Runner, halt_flag
from ...demand.laws import ItemError, Pmf, added
from ...demand.paths import from_arrival
from ..lots.hindsight import first_orders
from ..lots.omega import median_orders
from ..lots.problems import RATE_NAMES, Problems, item_rates, rates_within, read_only
from ..ss.programme import solve_programme
from ..ss.stationary import best_ss, order_up_to
from .forecasts import DistributionForecast, pmfs_of_paths
from .stock import Stock
from .terms import Terms

PLANNERS = ("champion", "hindsight", "ss", "schedule")  # for backlog, ordering in any period
METHODS = (*PLANNERS, "replenish", "cover")
SAMPLING = PLANNERS[:2]
_DEMANDS_A_TASK = 2**17

Decide = Callable[[int, Stock], Floats]  # the orders, given the period and the opening stock


@dataclass(frozen=True)
class Trial:
    """A checked backtest. Periods before `first` are history only."""

    actual: Floats  # (items, periods)
    rates: Rates
    terms: Terms
    batch: tuple[int, ...]
    tolerance: float
    method: str
    paths: int
    lookahead: int | None
    first: int
    seed: int
    season: int | None
    cover: Floats

    @functools.cached_property
    def _reach(self) -> int:
        ahead = 1 if self.method == "ss" else self.lookahead or self.actual.shape[1]
        lead_time, review = (int(self.terms[x].max(initial=0)) for x in ("lead_time", "review"))
        return lead_time + max(ahead, review)

    def window(self, t: int) -> slice:
        """Return the periods that the decision in period `t` looks at."""
        return slice(t, min(t + self._reach, self.actual.shape[1]))

    def is_due(self, t: int) -> Any:
        """Return which items may order in period `t`."""
        return (t - self.first) % self.terms["review"] == 0

    def terms_in(self, t: int, stock: Stock) -> Terms:
        """Return the terms of a decision, with that period's cost rates."""
        rates = rates_within(self.rates, slice(None), slice(t, t + 1))
        pairs = zip(RATE_NAMES, rates, self.rates, strict=True)
        return stock.terms().changed(**{n: now[:, 0] for n, now, x in pairs if x.shape[1] > 1})

    def problems(self, items: slice, t: int, paths: Floats, levels: Floats) -> Problems:
        """Return what some items face in period `t`, as if their orders arrived at once."""
        paths = from_arrival(paths, self.terms["lead_time"][items].astype(int))
        rates = rates_within(self.rates, items, slice(t, t + paths.shape[2]))
        stock = read_only(levels[:, None])
        return Problems(read_only(paths), rates, True, stock, self.tolerance, levels.shape)

    def roll(self, items: slice, decide: Decide) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Yield the orders, closing levels and unmet demand of each period."""
        stock, periods = Stock(self.terms.part(items), self.tolerance), self.actual.shape[1]
        ends = periods - self.terms["lead_time"][items] * (self.method in PLANNERS)
        for t in range(self.first, periods):
            if halt_flag()[0]:
                return
            orders = np.where(t < ends, decide(t, stock), 0.0)  # a plan ends with the last period
            unmet = stock.advance(orders, self.actual[items, t])
            yield orders, stock.level, unmet


def _policy_now(method: str, pmfs: list[Pmf], rates: Floats, lead_time: int) -> tuple[float, float]:
    """Return today's s and S. "ss" takes the period served for all that follow it."""
    lead_time = min(lead_time, len(pmfs) - 1)
    cover = functools.reduce(added, pmfs[: lead_time + 1])
    if method == "ss":
        return best_ss(pmfs[lead_time], cover, *rates[:3, 0])[:2]
    solved = solve_programme([cover, *pmfs[lead_time + 1 :]], rates[:, : len(pmfs) - lead_time])
    return solved.s[0], solved.S[0]


def _orders_from_paths(trial: Trial, task: tuple[slice, int, Floats, Floats]) -> Floats:
    items, t, paths, positions = task
    if trial.method == "champion":
        return median_orders(trial.problems(*task), workers=1).order
    if trial.method == "hindsight":
        return first_orders(trial.problems(*task))[:, 0]
    rates, periods = rates_within(trial.rates, items, slice(t, t + paths.shape[2])), paths.shape[2]
    policies = [
        _policy_now(
            trial.method, pmfs_of_paths(own), item_rates(rates, at, periods), int(lead_time)
        )
        for at, (own, lead_time) in enumerate(
            zip(paths, trial.terms["lead_time"][items], strict=True)
        )
    ]
    return order_up_to(np.array(policies), positions, trial.tolerance)


def _policies(trial: Trial, item: int, pmfs: list[Pmf], known: dict[Any, Any]) -> Floats:
    """Return one item's (s, S) in each period."""
    rates, lead_time = item_rates(trial.rates, item, len(pmfs)), int(trial.terms["lead_time"][item])
    policies = np.zeros((len(pmfs), 2))
    for t in range(trial.first, len(pmfs) - lead_time):
        window = trial.window(t)
        if trial.method == "schedule" and window.stop == len(pmfs) and not lead_time:
            solved = solve_programme(pmfs[window], rates[:, window])  # which serves the rest too
            policies[window] = np.column_stack([solved.s, solved.S])
            break
        if (key := (*map(id, pmfs[window]), rates[:, window].tobytes(), lead_time)) not in known:
            known[key] = _policy_now(trial.method, pmfs[window], rates[:, window], lead_time)
        policies[t] = known[key]
        if halt_flag()[0]:
            break
    return policies


def decide_by_distribution(trial: Trial, forecast: DistributionForecast, items: slice) -> Decide:
    """Return the decisions of some items. One set of paths an item serves every period."""
    numbers = range(len(trial.actual))[items]
    if trial.method in SAMPLING:
        paths = np.stack([forecast.paths(item, trial.paths, trial.seed) for item in numbers])
        return lambda t, stock: _orders_from_paths(
            trial, (items, t, paths[:, :, trial.window(t)], stock.position)
        )
    laws: dict[Any, Pmf] = {}
    known: dict[Any, Any] = {}
    policies = np.empty((len(numbers), trial.actual.shape[1], 2))
    for row, item in enumerate(numbers):
        try:
            policies[row] = _policies(trial, item, forecast.pmfs(item, laws), known)
        except ItemError as error:
            raise ValueError(f"item {item}: {error}") from None
    return lambda t, stock: order_up_to(policies[:, t], stock.position, trial.tolerance)


def decide_by_paths(
    trial: Trial, paths_in: Callable[[int], Floats], runner: Runner[Trial]
) -> Decide:
    """Return the decisions of all items. The paths are made here, and `runner` solves them."""

    def decide(t: int, stock: Stock) -> Floats:
        paths, positions = paths_in(t), stock.position
        size = max(1, _DEMANDS_A_TASK // paths[0].size)
        parts = [slice(at, at + size) for at in range(0, len(paths), size)]
        tasks = ((part, t, paths[part], positions[part]) for part in parts)
        try:
            return np.concatenate([*runner.map(_orders_from_paths, tasks, inline=len(parts) == 1)])
        except ItemError as error:
            raise ValueError(f"period {t}: {error}") from None

    return decide


def items_a_task(trial: Trial) -> int:
    """Return how many items to roll together under a distribution."""
    paths = trial.paths if trial.method in SAMPLING else 100
    return max(1, _DEMANDS_A_TASK // (paths * trial.actual.shape[1]))


def roll_items(shared: tuple[Trial, DistributionForecast], items: slice) -> Floats:
    """Return the orders, levels and unmet demand of some items, shape (periods, 3, items)."""
    return np.array([*shared[0].roll(items, decide_by_distribution(*shared, items))])
