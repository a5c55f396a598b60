"""Checked lot-sizing problems, laid out as the kernels want them."""

import math
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastsel_kernels.lots.common import Rates

from ...core.checks import Floats, real_array
from ...core.costs import Costs, checked_costs
from ...core.memory import fits_in_memory
from ...core.rounding import tolerance_of
from ...demand.parsing import known_demand

RATE_NAMES = ("setup", "holding", "backlog", "unit")
_ALL = slice(None)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Return a C-ordered view that cannot be written, so that a kernel compiles for one type."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def plain(array: NDArray[Any]) -> Any:
    """Return one problem's answer as a Python number, and a batch's as it is."""
    return array if array.ndim else array.item()


def by_item_and_period(by_period: dict[str, Floats], by_item: dict[str, Any]) -> dict[str, Any]:
    """Return the columns of a table that has a row an item and period."""
    rows = {name: array.reshape(-1, array.shape[-1]) for name, array in by_period.items()}
    item, period = np.indices(next(iter(rows.values())).shape, sparse=True)
    repeated = {name: np.reshape(values, (-1, 1)) for name, values in by_item.items()}
    return {"item": item, "period": period, **rows, **repeated}


def broadcasts(given: tuple[int, ...], wanted: tuple[int, ...]) -> bool:
    """Return whether one shape broadcasts to another."""
    pairs = zip(given[::-1], wanted[::-1], strict=False)
    return len(given) <= len(wanted) and all(size in (1, full) for size, full in pairs)


def _table(values: Floats, batch: tuple[int, ...]) -> Floats:
    """Return `values` with one row, or a row an item."""
    columns = values.shape[-1] if values.ndim else 1
    if values.size != columns:
        fits_in_memory("a table of costs", 8 * math.prod(batch) * columns)
        values = np.broadcast_to(values, (*batch, columns))
    return read_only(values.reshape(-1, columns))


def rate_tables(costs: Costs, batch: tuple[int, ...], periods: int) -> Rates:
    """Return the four rates, each with a row or one an item and a column or one a period."""
    tables = []
    for name in RATE_NAMES:
        given = getattr(checked_costs(costs), name)
        rate = np.asarray(0.0 if given is None else given)
        if rate.ndim == len(batch) + 2 and rate.shape[-2] == 1:  # shaped to broadcast over paths
            rate = rate[..., 0, :]
        if not broadcasts(rate.shape, (*batch, periods)):
            by_item = f", {(*batch, 1)} by item or {(*batch, periods)} by both" if batch else ""
            raise ValueError(
                f"{name} cost must be a number or have shape {(periods,)} by period{by_item}, "
                f"got shape {np.shape(given)}"
            )
        tables.append(_table(rate, batch))
    return cast(Rates, tuple(tables))


def _within(table: Floats, items: slice, periods: slice = _ALL) -> Floats:
    rows, columns = table.shape
    return read_only(table[items if rows > 1 else _ALL, periods if columns > 1 else _ALL])


def rates_within(rates: Rates, items: slice, periods: slice = _ALL) -> Rates:
    """Return the rates of some items in some periods."""
    return cast(Rates, tuple(_within(rate, items, periods) for rate in rates))


def item_rates(rates: Rates, item: int, periods: int) -> Floats:
    """Return one item's rates in full, shape (4, periods)."""
    own = np.empty((4, periods))
    for row, rate in zip(own, rates, strict=True):
        row[:] = rate[min(item, len(rate) - 1)]
    return own


def level_table(initial_level: ArrayLike, batch: tuple[int, ...]) -> Floats:
    """Return the initial level as a column, with one row or a row an item."""
    levels = real_array("initial_level", initial_level, decimals=True)
    if not broadcasts(levels.shape, batch):
        by_item = f" or have shape {batch}, one an item" if batch else ""
        raise ValueError(f"initial_level must be a number{by_item}, got shape {levels.shape}")
    return _table(levels[..., None], batch)


@dataclass(frozen=True)
class Problems:
    """Items that each have some demand paths, cost rates and an initial level."""

    demand: Floats  # (items, paths, periods)
    rates: Rates
    may_backlog: bool
    levels: Floats
    tolerance: float
    batch: tuple[int, ...]

    def part(self, items: slice) -> "Problems":
        """Return some of the items."""
        demand, rates = self.demand[items], rates_within(self.rates, items)
        levels = _within(self.levels, items)
        return replace(self, demand=demand, rates=rates, levels=levels, batch=demand.shape[:1])


def checked_problems(
    name: str,
    demand: ArrayLike,
    axes: tuple[str, ...],
    costs: Costs,
    initial_level: ArrayLike,
    *,
    scan: bool = True,
) -> Problems:
    """Check the arguments of a solver whose demand ends in (periods) or (paths, periods).

    Without `scan` an array of numbers keeps its type, and its values are left for the solver to
    check piece by piece as it reads them, which saves passes through main memory.
    """
    if not scan and type(demand) is np.ndarray and demand.dtype.kind in "iuf":
        fits_in_memory(name, 8 * demand.size)
        array = demand
    else:
        array = known_demand(name, demand, low=0)
    if array.ndim < len(axes) or 0 in array.shape[-len(axes) :]:
        raise ValueError(
            f"{name} must have shape (..., {', '.join(axes)}) with at least one of each, "
            f"got shape {array.shape}"
        )
    batch, periods = array.shape[: -len(axes)], array.shape[-1]
    return Problems(
        read_only(array).reshape(-1, math.prod(array.shape[len(batch) : -1]), periods),
        rate_tables(costs, batch, periods),
        costs.backlog is not None,
        level_table(initial_level, batch),
        tolerance_of(demand, initial_level),
        batch,
    )


def refuse_overflow(cost: Floats) -> None:
    """Raise if a kernel could not give some problem's cost."""
    if not np.isfinite(cost).all():
        raise ValueError(
            "demand and costs are too large, or differ too much in size, to be solved accurately "
            "in float64; rescale them, and keep a rate that stands for 'never' below about 1e12"
        )
