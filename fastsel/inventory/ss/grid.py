"""A grid of (s,S) policies around an item's likely optimum."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Floats
from ...core.costs import Costs
from .stationary import optimal_ss

_REACH = 3  # steps from the grid's centre to its edge
_MOST_UNITS = 500  # in an order or a period's spread, for the exact solver
_WIDEST_LAW = 10**6  # units
_NEVER_ORDER = (-1, 0)


class Grid(NamedTuple):
    """A square of policies."""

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


def first_grid(history: Floats, costs: Any, lead_time: float, m: int, lost_sales: bool) -> Grid:
    """Centre a grid on the exact optimum under backlog and a constant lead time."""
    if not costs.holding or not costs.backlog:
        raise ValueError(
            "a grid needs holding and backlog costs above 0; or else give the policies"
        )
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
    return Grid(centre, step, max(_REACH, math.ceil(math.sqrt(2 * m))))
