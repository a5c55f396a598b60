"""A grid of (s,S) policies around an item's likely optimum."""

import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Floats
from ...core.costs import Costs
from .stationary import history_optimum

_REACH = 3  # steps from the grid's centre to its edge
_MOST_UNITS = 500  # in an order or a period's spread, for the exact solver
_WIDEST_LAW = 10**6  # units
_HIGHEST_RUNG = 1000  # steps
_STEPS_A_LOT = 25
_NEVER_ORDER = (-1, 0)


def _nearest_first(offsets: Any) -> Floats:
    return np.array(sorted(offsets, key=lambda pair: pair[0] ** 2 + pair[1] ** 2))


@functools.lru_cache(8)
def _square(reach: int) -> Floats:
    return _nearest_first(itertools.product(range(-reach, reach + 1), repeat=2))


class Grid(NamedTuple):
    """A square of policies."""

    centre: Floats  # (s, S)
    step: float
    reach: int

    def policies(self, lost_sales: bool) -> Floats:
        """Return the valid policies, the nearest to the centre first so that they win ties."""
        return self._at(_square(self.reach), lost_sales)

    def survey(self, lost_sales: bool) -> Floats:
        """Return policies far and wide: ever more and less safety stock, with a few order sizes."""
        rungs = np.unique(np.geomspace(2, _HIGHEST_RUNG, 22).round())
        own = round((self.centre[1] - self.centre[0]) / self.step)
        sizes = np.unique([own, *(_STEPS_A_LOT * np.array([0.6, 1.2, 2])).round()]) - own
        offsets = [(s, s + size) for s in [0, *rungs, *-rungs] for size in sizes]
        return self._at(_nearest_first(offsets), lost_sales)

    def _at(self, offsets: Floats, lost_sales: bool) -> Floats:
        pairs = np.round(self.centre + self.step * offsets, 9)
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        # Where sales are lost, stock is never below 0, and it may be best to hold none at all.
        return np.vstack([pairs[pairs[:, 0] >= 0], _NEVER_ORDER]) if lost_sales else pairs


def _is_whole(values: Floats) -> bool:
    nearest = np.rint(values)
    return bool((np.abs(values - nearest) <= 1e-12 * np.abs(nearest)).all())


def first_grid(
    history: Floats, rates: Any, lead_time: float, m: int, lost_sales: bool
) -> tuple[Grid, float]:
    """Return a grid around the optimum under backlog and a constant lead time, and its cost.

    `rates` are the setup, holding and backlog costs.
    """
    setup, holding, backlog = rates
    if not holding or not backlog:
        raise ValueError(
            "a grid needs holding and backlog costs above 0; or else give the policies"
        )
    lot = math.sqrt(2 * setup * history.mean() / holding)
    last = len(history) - 1
    low, high = np.interp([0.05 * last, 0.95 * last], np.arange(last + 1), np.sort(history))
    spread = min(history.std(), high - low)  # deaf to outliers
    scale = max(lot, spread * math.sqrt(lead_time + 1)) or history.mean()
    unit = 10.0 ** math.ceil(math.log10(max(scale / _MOST_UNITS, np.ptp(history) / _WIDEST_LAW)))
    while unit < 1 and _is_whole(history / (10 * unit)):
        unit *= 10
    counts = history / unit
    if not _is_whole(counts):  # rounding each up and down in proportion keeps the mean
        counts = np.add.outer(counts, np.linspace(-0.499, 0.499, 500)).ravel()
    in_units = Costs(setup, holding * unit, backlog * unit)
    *best, cost = history_optimum(np.rint(counts), in_units, round(lead_time))
    centre = np.array(best, float) * unit
    if lost_sales:
        centre = np.maximum(centre, [0, unit])
    step = unit * max(1, round(scale / _STEPS_A_LOT / unit))
    return Grid(centre, step, max(_REACH, math.ceil(math.sqrt(2 * m)))), cost
