"""The best (s,S) policies of one item, among given policies or on a grid that follows the best."""

import argparse
import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Floats
from ..core.costs import Costs
from ..inventory import optimal_ss
from ..models import SSModel
from ..selection import Selection, select
from .by_item import Row, item_seed, known_history, whole_lead_time
from .inputs import Items
from .selecting import given_settings, winners

_REACH = 3  # steps from the grid's centre to its edge
_MOST_GRIDS = 20
_WORTH_A_MOVE = 1e-3  # of the cost
_MOST_UNITS = 500  # in an order or a period's spread, for the exact solver
_WIDEST_LAW = 10**6  # units
_NEVER_ORDER = (-1, 0)
_CYCLES, _LEAST_PERIODS, _MOST_PERIODS = 200, 500, 10**6
_INITIAL, _TIGHT_INITIAL = 32, 5  # 32 fill the lanes of a kernel


class _Grid(NamedTuple):
    centre: Floats  # (s, S)
    step: float
    reach: int

    def policies(self, lost_sales: bool) -> Floats:
        """Return the valid policies, the nearest to the centre first so that they win ties."""
        offsets = np.array(list(itertools.product(range(-self.reach, self.reach + 1), repeat=2)))
        offsets = offsets[np.argsort((offsets**2).sum(axis=1), kind="stable")]
        pairs = np.round(self.centre + self.step * offsets, 9)
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        # Where sales are lost, stock is never below 0, and it may be best to hold none at all.
        return np.vstack([pairs[pairs[:, 0] >= 0], _NEVER_ORDER]) if lost_sales else pairs


def _is_whole(values: Floats) -> bool:
    return np.allclose(values, np.rint(values), rtol=1e-12, atol=0)


def _first_grid(history: Floats, costs: Any, lead_time: float, m: int, lost_sales: bool) -> _Grid:
    """Centre a grid on the exact optimum under backlog and a constant lead time."""
    if not costs.holding or not costs.backlog:
        raise ValueError("a grid needs --holding and --backlog above 0; or else give --policies")
    lot = math.sqrt(2 * costs.setup * history.mean() / costs.holding)
    spread = min(history.std(), np.ptp(np.quantile(history, [0.05, 0.95])))  # deaf to outliers
    scale = max(lot, spread * math.sqrt(lead_time + 1)) or history.mean()
    unit = 10.0 ** math.ceil(math.log10(max(scale / _MOST_UNITS, np.ptp(history) / _WIDEST_LAW)))
    while unit < 1 and _is_whole(history / (10 * unit)):
        unit *= 10
    counts = history / unit
    if not _is_whole(counts):  # rounding each up and down in proportion keeps the mean
        counts = np.add.outer(counts, np.linspace(-0.499, 0.499, 500)).ravel()
    in_units = Costs(costs.setup, costs.holding * unit, costs.backlog * unit)
    best = optimal_ss(np.rint(counts), in_units, lead_time=round(lead_time), workers=1)
    centre = np.array([best.s, best.S], float) * unit
    if lost_sales:
        centre = np.maximum(centre, [0, unit])
    step = unit * max(1, round(scale / 25 / unit))
    return _Grid(centre, step, max(_REACH, math.ceil(math.sqrt(2 * m))))


@dataclass(frozen=True)
class PolicySearch:
    """Called with an item's number, it returns that item's rows."""

    items: Items
    args: argparse.Namespace
    policies: Floats | None
    seed: int
    run: dict[str, Any]  # for each selection

    def __call__(self, item: int) -> list[Row]:
        """Return the item's best policies."""
        model, selection, spent = self.search(item)
        rows = winners(model, selection, self.args, **self.run)
        return [row | {"spent": spent, "pcs": selection.pcs} for row in rows]

    def search(self, item: int) -> tuple[SSModel, Selection, int]:
        """Return the last grid's model and selection, and the replications of all grids."""
        history, args = known_history(self.items, item), self.args
        if not history.any():
            raise ValueError("no demand")
        shortest = whole_lead_time(self.items, item)
        longest = np.nan_to_num(self.items.values["max_lead_time"][item], nan=shortest)
        if longest < shortest:
            raise ValueError(f"max_lead_time {longest:g} is below the lead time {shortest}")
        lead_time = shortest, int(longest)
        if self.policies is not None:
            model, selection = self._select(item, self.policies, lead_time, 0)
            return model, selection, selection.used
        costs, spent = self.items.costs(item), 0
        grid = _first_grid(history, costs, sum(lead_time) / 2, args.m or 1, args.lost_sales)
        for move in range(_MOST_GRIDS):
            model, selection = self._select(item, grid.policies(args.lost_sales), lead_time, move)
            spent += selection.used
            best = np.argmin(selection.score[: -1 if args.lost_sales else None])  # of the grid
            steps = np.abs(model.policies[best] - grid.centre).max() / grid.step
            gain = selection.score[0] - selection.score[best]
            purchases = 0 if args.lost_sales else self.items.values["unit"][item] * history.mean()
            stock_cost = selection.mean[best] - purchases
            if round(steps) < grid.reach or gain <= _WORTH_A_MOVE * stock_cost:
                return model, selection, spent
            grid = grid._replace(centre=model.policies[best].astype(float))
        if args.lost_sales and selection.best[0] == len(model) - 1:
            return model, selection, spent
        s, top = grid.centre
        raise ValueError(f"cost still falls at ({s:g}, {top:g}); search beyond it with --s and --S")

    def _select(
        self, item: int, policies: Floats, lead_time: tuple[int, int], move: int
    ) -> tuple[SSModel, Selection]:
        args, history = self.args, known_history(self.items, item)
        cycle = 1 + np.median(policies[:, 1] - policies[:, 0]) / history.mean()
        long_run = int(np.clip(_CYCLES * cycle + 10 * lead_time[1], _LEAST_PERIODS, _MOST_PERIODS))
        warmup = 0 if args.periods else long_run // 20 + lead_time[1]
        model = SSModel(
            policies,
            self.items.costs(item),
            demand=history,
            periods=args.periods or long_run,
            warmup=warmup if args.warmup is None else args.warmup,
            lead_time=lead_time,
            lost_sales=args.lost_sales,
        )
        seed = item_seed(self.seed, self.items.codes[item])
        is_tight = args.budget is not None and args.budget < _INITIAL * len(model)
        initial = args.initial or (_TIGHT_INITIAL if is_tight else _INITIAL)
        budget = 2 * initial * len(model)
        if args.pcs or args.eoc is not None:
            budget *= 100  # only a cap, since tied policies may never reach the target
        settings: dict[str, Any] = {"budget": budget, "initial": initial, "crn": True}
        settings |= given_settings(args)
        if args.checkpoint:
            settings["checkpoint"] = Path(args.checkpoint, f"item-{seed:014x}-{move}.npz")
        m = args.m or min(3, len(model))
        return model, select(model, m, rng=seed + move, **settings, **self.run)
