"""One item's (r,q) problem, and the bound that holds the search for q."""

import math
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ...core.checks import Floats
from ...demand.laws import LARGEST_DEMAND, ItemError
from ..catalogue import Item, Setting


def targets(value: ArrayLike) -> Setting:
    """Return the setting of service targets."""
    return Setting(value, "above 0 and below 1, such as 0.95", lambda x: (x > 0) & (x < 1))


class Problem(NamedTuple):
    """Cost rates and a ready-rate target, 0 for none."""

    setup: Any
    holding: Any
    backlog: float = 0.0
    unit: float = 0.0
    target: Any = 0.0

    @classmethod
    def of(cls, item: Item, least_target: float = 0.0) -> "Problem":
        """Return an item's problem, or say why it has no optimum."""
        target = max(item.settings.get("ready_rate", 0.0), least_target)
        if not item.holding:
            raise ItemError("holding cost must be above 0, got 0: free stock has no best level")
        if not target and not item.backlog:
            raise ItemError(
                "give a ready_rate target, a backlog cost above 0, or both: "
                "with neither it is cheapest never to hold stock"
            )
        if item.backlog > 1e10 * item.holding:  # round-off in the backlog would show in the cost
            raise ItemError(
                f"backlog cost must be at most 1e10 times the holding cost, got {item.backlog:g} "
                f"and {item.holding:g}; to make shortages rare, give a ready_rate target"
            )
        if max(item.setup, item.holding, item.backlog, item.unit) > 1e250:
            raise ItemError("cost rates must be at most 1e250; count money in larger units")
        return cls(item.setup, item.holding, item.backlog, item.unit, target)

    @property
    def critical(self) -> float:
        """The ready rate that the backlog cost alone would aim at."""
        return self.backlog and self.backlog / (self.holding + self.backlog)

    def cost(self, rate: Any, q: Any, on_hand: Floats, owed: Floats) -> Floats:
        """Return the cost a period at a demand rate, from a policy's mean stock and backlog."""
        return rate * (self.setup / q + self.unit) + self.holding * on_hand + self.backlog * owed

    @property
    def _slope(self) -> float:
        ready = max(self.target, self.critical)
        return (self.holding * ready**2 + self.backlog * (1 - ready) ** 2) / 2

    def least_cost(self, rate: float, q: float) -> float:
        """Return a cost that no feasible policy with this q beats, whatever the demand's law.

        No inventory level has probability above 1/q, so the levels are spread at least as widely
        as under constant demand, where stock and backlog cost `_slope` for each further unit of q.
        """
        return rate * (self.setup / q + self.unit) + self._slope * (q - 1)

    def economic_quantity(self, rate: float) -> int:
        """Return the whole q nearest to the one at which `least_cost` is least."""
        return max(round(math.sqrt(self._over_slope(self.setup * rate, LARGEST_DEMAND**2))), 1)

    def quantities(self, rate: float, cost: float) -> tuple[int, int]:
        """Return the first and last q that could match a feasible policy of this cost."""
        room = max(cost * (1 + 1e-12) - self.unit * rate, 0)
        middle = (self._over_slope(room, LARGEST_DEMAND) + 1) / 2
        product = self.setup * rate / self._slope  # of the two roots
        last = middle + math.sqrt(max(middle**2 - product, 0))
        return max(math.floor(product / last), 1), math.ceil(last)

    def _over_slope(self, cost: float, limit: float) -> float:
        if not cost < limit * self._slope:
            raise ItemError(
                f"the best order quantity could be past {LARGEST_DEMAND:g}, too large; "
                "check the costs and the target, or count demand in larger units"
            )
        return cost / self._slope
