"""One item's search: place a grid of policies, follow its best, and measure the winners."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Floats, flag, probability, whole
from ...core.costs import Costs
from ...core.seeds import RandomSource, resolve_seed
from ...demand.laws import Empirical, Law
from ...demand.parsing import Demand, parse_demand
from ...models import SSModel
from ...models.inventory import checked_rates
from ...models.period_ss import checked_lead_times
from ...selection import Selection
from ...selection.winners import LEAST_CONTROLLED, measured_anew
from .contests import Contest, Steps
from .effort import delays, is_left_open, run_lengths
from .grid import Grid, first_grid

MEASURED = ("cost", "lower", "upper", "ready_rate", "fill_rate")
_MOST_GRIDS = 20
_WORTH_A_MOVE = 1e-3  # of the cost
_STAND_INS = 4096  # periods that stand for a law when the grid is placed

_Outcome = tuple[SSModel, Selection]


def _typical_periods(law: Law) -> Floats:
    if isinstance(law, Empirical) and law.weights is None:
        return law.values
    return law.draw((_STAND_INS,), np.random.default_rng(0))


def _safest(selection: Any, targets: dict[str, float]) -> Any:
    """Return the designs, first the cheapest of those that have half the shortage allowed."""
    short = sum(np.maximum((1 + x) / 2 - selection.means[name], 0) for name, x in targets.items())
    return np.lexsort((selection.score, short))


@dataclass
class Search:
    """The arguments of `search_ss`. `run` and `settings` both go to `select`."""

    demand: Demand
    costs: Costs
    m: int | None
    lead_time: Any
    lost_sales: bool
    service: dict[str, float | None]
    policies: ArrayLike | None
    periods: int | None
    warmup: int | None
    fresh: int
    confidence: float
    checkpoint: str | os.PathLike[str] | None
    rng: RandomSource
    run: dict[str, Any]
    settings: dict[str, Any]

    def steps(self) -> Steps[dict[str, Any]]:
        """Search, and return the fields of an `SSSearch`."""
        self._check()
        if self.policies is None:
            model, selection = yield from self._explore()
        else:
            given = SSModel(self.policies, self.costs, demand=[0], periods=1).policies
            model, selection = yield from self._select_among(given)
        if not len(selection.best):
            raise ValueError("none of the policies reaches the service asked for")
        return self._measured(model, selection)

    def _check(self) -> None:
        self._law = parse_demand("demand", self.demand).only_law("demand")
        self._seed, self._history = resolve_seed(self.rng), _typical_periods(self._law)
        if not self._history.any():
            raise ValueError("no demand")
        self._leads = checked_lead_times(self.lead_time)
        self.m = None if self.m is None else whole("m", self.m, 1)
        self.fresh = whole("fresh", self.fresh, 2)
        self.confidence = probability("confidence", self.confidence)
        self.costs, self.lost_sales = checked_rates(self.costs), flag("lost_sales", self.lost_sales)
        asked = self.service.items()
        self._targets = {name: probability(name, x) for name, x in asked if x is not None}
        if self._targets:
            bounds = {name: (x, None) for name, x in self._targets.items()}
            self.settings = self.settings | {"constraints": bounds}
        self._spent: list[int] = []  # on each grid
        self._rough_cost: float | None = None

    def _select_among(self, pairs: Floats) -> Steps[_Outcome]:
        longest, move = int(self._leads.values[-1]), len(self._spent)
        lengths = run_lengths(pairs, self._history, longest, self.periods, self.warmup)
        item: dict[str, Any] = {
            "demand": self._law,
            "lead_time": self._leads,
            "lost_sales": self.lost_sales,
        }
        model, settings = SSModel(pairs, self.costs, **item | lengths), self.settings | self.run
        if self.checkpoint is not None:
            Path(self.checkpoint).mkdir(exist_ok=True)
            settings["checkpoint"] = Path(self.checkpoint, f"item-{self._seed:014x}-{move}.npz")
        m = self.m or min(3, len(model))
        selection = yield Contest(model, m, self._seed + move, settings, self._rough_cost)
        self._spent.append(selection.used)
        return model, selection

    def _explore(self) -> Steps[_Outcome]:
        costs: Any = self.costs
        strictest = max(self._targets.values(), default=0)  # a newsvendor meets it at this cost:
        backlog = max(costs.backlog or 0, costs.holding * strictest / (1 - strictest))
        rates, typical_lead = (costs.setup, costs.holding, backlog), round(self._leads.mean or 0, 6)
        grid, cost = first_grid(self._history, rates, typical_lead, self.m or 1, self.lost_sales)
        self._rough_cost = cost if is_left_open(self.settings) else None
        safe: Any = []
        if self._targets:
            model, selection = yield from self._select_among(grid.survey(self.lost_sales))
            safe = model.policies[_safest(selection, self._targets)[: self.m or 3]]
            grid = grid._replace(centre=next(iter(model.policies[selection.best]), safe[0]))
        purchases = 0 if self.lost_sales else costs.unit * self._history.mean()
        return (yield from self._follow(grid, purchases, safe))

    def _follow(self, grid: Grid, purchases: float, safe: Any) -> Steps[_Outcome]:
        """Move the grid for as long as its best policy is at its edge, and clearly better.

        The `safe` policies surely reach the service asked for, so that every grid has an answer.
        """
        for _ in range(_MOST_GRIDS):
            pairs = grid.policies(self.lost_sales)
            spare = [pair for pair in safe if not (pairs == pair).all(axis=1).any()]
            model, selection = yield from self._select_among(np.vstack([pairs, *spare]))
            score = np.where(getattr(selection, "feasible", True), selection.score, np.inf)
            if score[best := np.argmin(score[: len(pairs) - self.lost_sales])] == np.inf:
                grid = grid._replace(centre=grid.centre + grid.reach * grid.step)
                continue
            steps = np.abs(model.policies[best] - grid.centre).max() / grid.step
            gain = score[0] - score[best]
            if round(steps) < grid.reach or gain <= _WORTH_A_MOVE * (
                selection.mean[best] - purchases
            ):
                return model, selection
            grid = grid._replace(centre=model.policies[best].astype(float))
        if self.lost_sales and selection.best[0] == len(pairs) - 1:
            return model, selection
        s, top = grid.centre
        raise ValueError(
            f"cost still falls at ({s:g}, {top:g}); give the policies to try beyond it"
        )

    def _measured(self, model: SSModel, selection: Selection) -> dict[str, Any]:
        winners = model.subset(selection.best)
        is_long_run = self.periods is None and self.warmup is None
        extra = delays(winners.policies, self._history) if is_long_run else []
        variants = [winners._delayed(delay) for delay in extra] or [winners]
        known = model._demand.mean if self._rough_cost and not extra else None
        how = self.fresh, self.confidence, known
        measured = measured_anew(variants, selection.seed, *how, **self.run)
        order = np.arange(len(winners))
        if self._rough_cost and self.fresh >= LEAST_CONTROLLED:
            # The selection settles which policies win, and may have run the clear winners little.
            order = measured["cost"].argsort(kind="stable")
            selection = replace(selection, best=selection.best[order])
        s, S = model.policies[selection.best].T
        found = {"s": s, "S": S, "spent": sum(self._spent), "model": model, "selection": selection}
        return found | {name: measured[name][order] for name in MEASURED}
