"""Stock as orders arrive and demand is met, period by period."""

import numpy as np

from ...core.checks import Floats
from ...core.rounding import TOLERANCE, allowance
from .terms import Terms


class Stock:
    """The level and the open orders of some items, which start as their terms say."""

    def __init__(self, terms: Terms, tolerance: float = TOLERANCE) -> None:
        self._terms, self._tolerance = terms, tolerance
        self._arrivals = np.arange(len(terms.table)), terms["lead_time"].astype(int)
        self.level = terms["on_hand"].copy()
        width = max(self._arrivals[1].max(initial=0), terms.due.shape[1])
        self._due = np.zeros((len(self.level), width + 1))
        self._due[:, : terms.due.shape[1]] = terms.due

    @property
    def position(self) -> Floats:
        """The level with all that is on order."""
        return self.level + self._due.sum(axis=1)

    def terms(self) -> Terms:
        """Return the terms of today's decision."""
        return Terms(self._terms.changed(on_hand=self.level).table, self._due)

    def advance(self, orders: Floats, demand: Floats) -> Floats:
        """Place the orders, meet a period's demand, and return what of it found no stock."""
        self._due[self._arrivals] += orders
        demand = np.where(demand > 0, demand, 0)  # an unknown period passes without any
        remainder = allowance(np.maximum(np.abs(self.level), demand), self._tolerance)
        level = self.level + self._due[:, 0] - demand
        level[np.abs(level) <= remainder] = 0
        self.level = np.where(self._terms["lost_sales"], np.maximum(level, 0), level)
        self._due[:, :-1], self._due[:, -1] = self._due[:, 1:], 0
        return np.clip(-level, 0, demand)
