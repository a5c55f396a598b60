"""Each item's costs, stock and rules of ordering, checked and laid out for the kernels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.orders.arrival import TERMS

from ...core.checks import Floats, Ints, float_array
from ...core.costs import Costs, checked_costs
from ...core.memory import fits_in_memory
from ...demand.forecasting.histories import LARGEST
from ...demand.forecasting.outlooks import LONGEST
from ..catalogue import ItemTable, Setting, whole_numbers
from ..lots.problems import RATE_NAMES

TARGETS = ("ready_rate", "fill_rate")
LONGEST_WAIT = LONGEST // 4  # of a lead time or a review period


@dataclass(frozen=True)
class Terms:
    """A row an item: `table` has the columns `TERMS`, and `due` the open orders by period."""

    table: Floats
    due: Floats

    def __getitem__(self, name: str) -> Floats:
        return self.table[:, TERMS.index(name)]

    def part(self, rows: Any) -> "Terms":
        """Return some of the items."""
        return Terms(self.table[rows], self.due[rows])

    def rules(self) -> list[str]:
        """Return the terms in use that only `replenish` and a rule of cover keep to."""
        plain = {
            "review": (1,),
            "ready_rate": (0,),
            "fill_rate": (0,),
            "pack": (0, 1),
            "minimum": (0,),
        }
        return [name for name, usual in plain.items() if not np.isin(self[name], usual).all()]

    def changed(self, **columns: Any) -> "Terms":
        """Return a copy with other values in some columns."""
        copy = replace(self, table=self.table.copy())
        for name, values in columns.items():
            copy[name][:] = values
        return copy


def _periods(least: int) -> tuple[str, Any]:
    return whole_numbers(least, least, LONGEST_WAIT)[1:]


_AMOUNT = f"from 0 to {LARGEST:g}", lambda x: (x >= 0) & (x <= LARGEST)
_TARGET = "above 0 and below 1, such as 0.95", lambda x: np.isnan(x) | (x > 0) & (x < 1)
_ALLOWED = {
    "on_hand": (f"at most {LARGEST:g} in size", lambda x: np.abs(x) <= LARGEST),
    "lead_time": _periods(0),
    "review": _periods(1),
    "lost_sales": ("True or False", lambda x: (x == 0) | (x == 1)),
    "ready_rate": _TARGET,
    "fill_rate": _TARGET,
    "pack": _AMOUNT,
    "minimum": _AMOUNT,
    "on_order": _AMOUNT,
}


def _refusals(own: dict[str, Floats]) -> dict[str, Any]:
    """Return the items that each combination of terms leaves without an answer."""
    is_aimless, is_lost = own["ready_rate"] + own["fill_rate"] == 0, own["lost_sales"] > 0
    is_unprofitable = is_aimless & is_lost & (own["backlog"] <= own["unit"])
    rates = np.array([own[name] for name in RATE_NAMES])
    return {
        f"cost rates must be 0, or from {1 / LARGEST:g} to {LARGEST:g}": (
            (rates > LARGEST) | (rates > 0) & (rates < 1 / LARGEST)
        ).any(axis=0),
        "give a backlog cost above 0, a ready_rate or a fill_rate: "
        "with none it is cheapest never to order": is_aimless & (own["backlog"] == 0),
        "a lost sale must cost more than the unit cost, or it is cheapest never to order; "
        "give the price as the backlog cost": is_unprofitable,
        "holding cost must be above 0: if stock is free, a larger order is always better": (
            (own["holding"] == 0) & (own["setup"] > 0)
        ),
    }


def _open_orders(due: Floats | None, lead_times: Floats, shape: tuple[int, ...]) -> Floats:
    """Return the open orders with a row an item."""
    is_known = _ALLOWED["lead_time"][1](lead_times)
    longest = int(lead_times.max(initial=0, where=is_known))
    if due is None or (not due.ndim and due == 0):
        due = np.zeros(0)
    elif due.shape[-1:] != (longest,) and (is_known.all() or due.ndim <= len(shape)):
        raise ValueError(
            f"on_order must end in an axis of {longest}, with what is due in each period of the "
            f"longest lead time, got shape {due.shape}"
        )
    fits_in_memory("the open orders", 16 * len(lead_times) * due.shape[-1])
    return np.broadcast_to(due, (*shape, due.shape[-1])).reshape(len(lead_times), due.shape[-1])


def checked_terms(
    batch: tuple[int, ...], costs: Costs, on_order: Any, *, aimed: bool = True, **given: Any
) -> tuple[Terms, Ints, tuple[int, ...], NDArray[np.object_]]:
    """Return the terms, each item's row of the demand, the items' shape, and their faults.

    An item with a fault gets harmless terms. Without `aimed`, terms that ask for nothing pass.
    """
    due = None if on_order is None else float_array("on_order", on_order, decimals=True)
    if due is not None and due.ndim:  # each item is judged by its worst open order
        bad = np.where(_AMOUNT[1](due), np.inf, np.minimum(due, np.finfo(float).max))
        worst = bad.min(axis=-1, initial=np.inf)
        given["on_order"] = np.nan_to_num(worst, nan=np.nan, posinf=0)[()]
    given |= {name: np.nan for name in TARGETS if given[name] is None}
    if isinstance(given["lost_sales"], bool):
        given["lost_sales"] = int(given["lost_sales"])
    # The lot-sizing functions take a cost by item as a column, and so may these.
    rates = [getattr(checked_costs(costs), name) for name in RATE_NAMES]
    if batch and any(np.shape(rate) == (*batch, 1) for rate in rates):
        costs = Costs(*(x[..., 0] if np.shape(x) == (*batch, 1) else x for x in rates))
    items = ItemTable(batch, costs, **{n: Setting(x, *_ALLOWED[n]) for n, x in given.items()})
    rows, own, reasons = items.columns()
    own |= {name: np.nan_to_num(own[name]) for name in TARGETS}
    for reason, marked in _refusals(own).items() if aimed else ():
        reasons[marked & (reasons == "")] = reason
    is_owed = (own["lost_sales"] > 0) & (own["on_hand"] < 0) & (reasons == "")
    reasons[is_owed] = "the stock on hand must be at least 0 where sales are lost"
    table = np.column_stack([own[name] for name in TERMS])
    table[reasons != ""] = [name in ("review", "holding", "backlog") for name in TERMS]
    due = _open_orders(due, own["lead_time"], items.shape)
    return Terms(table, np.where(reasons[:, None] == "", due, 0)), rows, items.shape, reasons
