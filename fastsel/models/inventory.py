"""What the inventory models share: checks of policies and costs, and the choice of number type."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.models.ledger import MEASURES, Accounting

from ..core.checks import Floats, flag, frozen, quantity, real_array, shown
from ..core.costs import Costs, checked_costs
from ..core.rounding import allowance
from ..demand.tables import Distribution
from .base import KernelModel

_LARGEST_LEVEL = 2.0**52
_FINEST_SCALE = 10**5
_EXACT_IN_FLOAT32 = 2**24
_FINEST_IN_FLOAT32 = 1000  # demands in the longest time that a clock holds


class Units(NamedTuple):
    """How a kernel counts stock: in whole numbers of 1 / scale or, with no scale, as given."""

    scale: float | None
    real: type
    continuous: bool = False  # then no level is ever a mere remainder above another

    def counted(self, quantities: Floats) -> Floats:
        """Return the quantities as the kernel counts them."""
        return np.array(quantities) if self.scale is None else np.rint(quantities * self.scale)

    def timed(self, demands: float) -> Self:
        """Return these, widened if a clock must tell apart so many demands."""
        return self._replace(real=np.float64) if demands > _FINEST_IN_FLOAT32 else self


def choose_units(
    levels: Floats, demand: Distribution | Floats, at_once: float, summed: float
) -> Units:
    """Return units in which decimals and fractions are exact, so that they leave no remainder.

    Lanes are float32 only if they hold `summed` levels exactly, each `at_once` demands deep.
    """
    demands = demand.values if isinstance(demand, Distribution) else demand
    largest = np.abs(levels).max() + at_once * demands.max(initial=0)
    if largest > _LARGEST_LEVEL:
        raise ValueError(
            f"stock levels could reach {largest:.3g}, and the limit is {_LARGEST_LEVEL:.3g}; "
            "count policies and demand in larger units"
        )
    if isinstance(demand, Distribution) and demand.weights is None:
        return Units(None, np.float64, continuous=True)
    for scale in _scales(demands, levels):
        if largest * scale <= _LARGEST_LEVEL and _whole(demands * scale) and _whole(levels * scale):
            narrow = largest * scale * summed < _EXACT_IN_FLOAT32
            return Units(float(scale), np.float32 if narrow else np.float64)
    return Units(None, np.float64)


def _scales(*quantities: Floats) -> Iterator[float]:
    """Yield powers of ten, and then what clears the denominators of such as thirds and twelfths."""
    yield from 10.0 ** np.arange(7)
    scale = 1
    for values in quantities:
        while scale <= _FINEST_SCALE and (left := values[~_are_whole(values * scale)]).size:
            denominator = Fraction(left[0] * scale).limit_denominator(_FINEST_SCALE).denominator
            scale *= denominator if denominator > 1 else _FINEST_SCALE + 1
    if scale <= _FINEST_SCALE:
        yield scale


def _are_whole(values: Floats) -> Any:
    return np.abs(values - np.rint(values)) <= 4e-16 * np.abs(values)


def _whole(values: Floats) -> bool:
    return bool(_are_whole(values).all())


def checked_rates(costs: Costs) -> Costs:
    """Return `costs` if each rate is one number, as a model needs."""
    for name in ("setup", "unit", "holding", "backlog"):
        if isinstance(rate := getattr(checked_costs(costs), name), np.ndarray):
            raise ValueError(f"a model's {name} cost must be one number, got {shown(rate)}")
    return costs


class InventoryModel(KernelModel):
    """Policies of two numbers each, judged by their mean cost a period."""

    measures = MEASURES
    _gains = ("ready_rate", "fill_rate")

    def __init__(self, policies: ArrayLike, costs: Costs, pair: str) -> None:
        rows = real_array("policies", policies, decimals=True)
        if not rows.size:
            raise ValueError(f"policies is empty; it needs at least one {pair} pair")
        if rows.ndim not in (1, 2) or rows.shape[-1] != 2:
            raise ValueError(f"policies must be {pair} pairs, shape (k, 2), got shape {rows.shape}")
        whole = not (rows % 1).any() and np.abs(rows).max() <= _LARGEST_LEVEL
        self.designs = frozen(rows.reshape(-1, 2).astype(np.int64 if whole else np.float64))
        self.costs = checked_rates(costs)

    @property
    def policies(self) -> Any:
        """The policies, of shape (k, 2)."""
        return self.designs

    def _refuse_policies(self, bad: Any, need: str) -> None:
        if bad.any():
            at = int(np.argmax(bad))
            raise ValueError(f"policies[{at}] must have {need}, got {self.designs[at].tolist()}")

    def _accounts(self, units: Units, periods: float) -> Accounting:
        costs: Any = self.costs
        rates = costs.setup, costs.unit, costs.holding, costs.backlog or 0.0
        return *rates, 1 / (units.scale or 1.0), float(periods)


class OrderUpToModel(InventoryModel):
    """(s,S) policies, with where they start and when they order."""

    def __init__(
        self, policies: ArrayLike, costs: Costs, initial_level: float | None, strict: bool
    ) -> None:
        super().__init__(policies, costs, "(s, S)")
        self._refuse_policies(self.designs[:, 0] >= self.designs[:, 1], "s < S")
        self._start = None if initial_level is None else quantity("initial_level", initial_level)
        self._strict = flag("strict", strict)

    def _levels(self) -> Floats:
        """Return rows of s, S and the starting level."""
        low, top = self.designs.T
        start = top if self._start is None else np.full(len(self), self._start)
        return np.array([low, top, start], np.float64)

    def _counted_levels(self, units: Units) -> Floats:
        """Return the rows that kernels read: order at or below the first, up to the second."""
        low, top, _ = levels = self._levels()
        rows = units.counted(levels)
        slack = 0 if units.continuous else allowance(np.maximum(np.abs(low), np.abs(top)))
        slack = np.minimum(slack, (top - low) / 2)
        rows[0] += (-1 if self._strict else 1) * (
            slack if units.scale is None else np.floor(slack * units.scale)
        )
        if self._strict:
            rows[0] = np.nextafter(rows[0], -np.inf) if units.scale is None else rows[0] - 1
        return rows
