"""Rolling-horizon ordering: each period decide, meet the actual demand, and move on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastsel_kernels.lots.common import Rates

from ...core.checks import Floats
from ...core.rounding import allowance
from ...core.running import Runner, halt_flag
from ...demand.laws import ItemError, Pmf
from ..lots.hindsight import first_orders
from ..lots.omega import median_orders
from ..lots.problems import Problems, item_rates, rates_within, read_only
from ..ss.programme import solve_programme
from ..ss.stationary import best_ss, order_up_to
from .forecasts import DistributionForecast, paths_from_function, pmfs_of_paths

METHODS = ("champion", "hindsight", "ss", "schedule")
SAMPLING = METHODS[:2]
_DEMANDS_A_TASK = 2**17

Decide = Callable[[int, Floats], Floats]  # the orders, given the period and the opening levels


@dataclass(frozen=True)
class Trial:
    """A checked backtest. Periods before `first` are history only."""

    actual: Floats  # (items, periods)
    rates: Rates
    levels: Floats
    tolerance: float
    method: str
    paths: int
    lookahead: int
    first: int
    seed: int

    def window(self, t: int) -> slice:
        """Return the periods that the decision in period `t` looks at."""
        return slice(t, min(t + self.lookahead, self.actual.shape[1]))

    def problems(self, items: slice, t: int, paths: Floats, levels: Floats) -> Problems:
        """Return what some items face in period `t`."""
        rates = rates_within(self.rates, items, slice(t, t + paths.shape[2]))
        stock = read_only(levels[:, None])
        return Problems(read_only(paths), rates, True, stock, self.tolerance, levels.shape)

    def roll(self, items: slice, decide: Decide) -> Iterator[tuple[Floats, Floats]]:
        """Yield the orders and closing levels of each period."""
        level = self.levels[items]
        for t in range(self.first, self.actual.shape[1]):
            if halt_flag()[0]:
                return
            orders, demand = decide(t, level), self.actual[items, t]
            remainder = allowance(np.maximum(np.abs(level), demand), self.tolerance)
            level = level + orders - demand
            level[np.abs(level) <= remainder] = 0
            yield orders, level


def _policy_now(method: str, pmfs: list[Pmf], rates: Floats) -> tuple[float, float]:
    if method == "ss":
        return best_ss(pmfs[0], pmfs[0], *rates[:3, 0])[:2]
    solved = solve_programme(pmfs, rates)
    return solved.s[0], solved.S[0]


def _orders_from_paths(method: str, problems: Problems) -> Floats:
    if method == "champion":
        return median_orders(problems, workers=1).order
    if method == "hindsight":
        return first_orders(problems)[:, 0]
    policies = [
        _policy_now(method, pmfs_of_paths(paths), item_rates(problems.rates, item, paths.shape[1]))
        for item, paths in enumerate(problems.demand)
    ]
    return order_up_to(np.array(policies), problems.levels[:, 0], problems.tolerance)


def _policies(trial: Trial, pmfs: list[Pmf], rates: Floats, known: dict[Any, Any]) -> Floats:
    """Return one item's (s, S) in each period."""
    policies = np.empty((len(pmfs), 2))
    for t in range(trial.first, len(pmfs)):
        window = trial.window(t)
        if trial.method == "schedule" and window.stop == len(pmfs):  # one solution serves the rest
            solved = solve_programme(pmfs[window], rates[:, window])
            policies[window] = np.column_stack([solved.s, solved.S])
            break
        if (key := (*map(id, pmfs[window]), rates[:, window].tobytes())) not in known:
            known[key] = _policy_now(trial.method, pmfs[window], rates[:, window])
        policies[t] = known[key]
        if halt_flag()[0]:
            break
    return policies


def decide_by_distribution(trial: Trial, forecast: DistributionForecast, items: slice) -> Decide:
    """Return the decisions of some items. One set of paths an item serves every period."""
    numbers = range(len(trial.actual))[items]
    if trial.method in SAMPLING:
        paths = np.stack([forecast.paths(item, trial.paths, trial.seed) for item in numbers])
        return lambda t, levels: _orders_from_paths(
            trial.method, trial.problems(items, t, paths[:, :, trial.window(t)], levels)
        )
    laws: dict[Any, Pmf] = {}
    known: dict[Any, Any] = {}
    policies = np.empty((len(numbers), trial.actual.shape[1], 2))
    for row, item in enumerate(numbers):
        rates = item_rates(trial.rates, item, trial.actual.shape[1])
        try:
            policies[row] = _policies(trial, forecast.pmfs(item, laws), rates, known)
        except ItemError as error:
            raise ValueError(f"item {item}: {error}") from None
    return lambda t, levels: order_up_to(policies[:, t], levels, trial.tolerance)


def decide_by_function(
    trial: Trial, forecast: Callable[..., Any], batch: tuple[int, ...], runner: Runner[str]
) -> Decide:
    """Return the decisions of all items. The function runs here, and `runner` solves its paths."""
    actual = trial.actual.reshape(*batch, -1)

    def decide(t: int, levels: Floats) -> Floats:
        periods = trial.window(t).stop - t
        paths = paths_from_function(
            forecast, actual[..., :t], periods, trial.paths, trial.seed, trial.first
        )
        problems = trial.problems(slice(None), t, paths, levels)
        size = max(1, _DEMANDS_A_TASK // paths[0].size)
        parts = [problems.part(slice(at, at + size)) for at in range(0, len(paths), size)]
        try:
            return np.concatenate([*runner.map(_orders_from_paths, parts, inline=len(parts) == 1)])
        except ItemError as error:
            raise ValueError(f"period {t}: {error}") from None

    return decide


def items_a_task(trial: Trial) -> int:
    """Return how many items to roll together under a distribution."""
    paths = trial.paths if trial.method in SAMPLING else 100
    return max(1, _DEMANDS_A_TASK // (paths * trial.actual.shape[1]))


def roll_items(shared: tuple[Trial, DistributionForecast], items: slice) -> Floats:
    """Return the orders and levels of some items, shape (periods, 2, items)."""
    return np.array([*shared[0].roll(items, decide_by_distribution(*shared, items))])
