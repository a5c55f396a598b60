"""The cost and the service of a backtest."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.checks import Floats
from ...core.results import TableResult
from ..lots.problems import by_item_and_period, plain, rates_within, refuse_overflow
from .rolling import Trial


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(TableResult):
    """What `backtest` returns. Its frame has a row an item and period.

    Service is counted over the known periods that the method's own orders could reach, so it
    leaves out the first lead time. It is NaN where there is no such period.

    Attributes
    ----------
    cost : float or ndarray, shape (...)
        The total cost.
    orders, levels, period_costs, unmet : ndarray, shape (..., T - warmup)
        Each period's order, closing level (negative if units are owed), cost, and the demand that
        found no stock.
    ready_rate, fill_rate : float or ndarray, shape (...)
        The share of periods that ended with stock on hand, and of demand that was met from stock.
        The first ``lead_time`` periods, which no order can reach, are left out.
    overall_ready_rate, overall_fill_rate : float
        The same over all items' periods and units.
    reason : str or ndarray
        Why an item is NaN; "" for the others.
    seed : int
        Pass it as `rng` to repeat the run.

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> costs = fastsel.Costs(setup=64, holding=1, backlog=9)
    >>> fastsel.backtest([18, 25], scipy.stats.poisson(20), costs, method="ss").to_frame()
       item  period  order  level   cost
    0     0       0   62.0   44.0  108.0
    1     0       1    0.0   19.0   19.0
    """

    cost: Any
    orders: Floats
    levels: Floats
    period_costs: Floats = field(repr=False)
    seed: int
    # A result that was stored by fastsel 0.2 or before has these defaults.
    unmet: Any = field(default=None, repr=False)
    ready_rate: Any = field(default=None, repr=False)
    fill_rate: Any = field(default=None, repr=False)
    overall_ready_rate: Any = field(default=None, repr=False)
    overall_fill_rate: Any = field(default=None, repr=False)
    reason: Any = field(default="", repr=False)

    def _columns(self) -> dict[str, Any]:
        columns = {"order": self.orders, "level": self.levels, "cost": self.period_costs}
        return by_item_and_period(columns, {})


def _service(counts: Floats, ready: Floats, demand: Floats, unmet: Floats) -> tuple[Any, Any]:
    known = np.where(counts, 1.0, np.nan)
    return known * ready / np.maximum(counts, 1), known * (1 - unmet / np.where(demand, demand, 1))


def outcome_of(trial: Trial, rolled: Floats, reasons: NDArray[np.object_]) -> Backtest:
    """Return the result, given the orders, levels and unmet demand as (periods, 3, items)."""
    batch = trial.batch
    orders, levels, unmet = np.ascontiguousarray(rolled.transpose(1, 2, 0))
    setup, holding, backlog, unit = rates_within(trial.rates, slice(None), slice(trial.first, None))
    short = np.where(trial.terms["lost_sales"][:, None], unmet, -levels)
    with np.errstate(over="ignore"):
        paid = setup * (orders > 0) + unit * orders + np.maximum(holding * levels, backlog * short)
        refuse_overflow(total := paid.sum(axis=1))
    demand = trial.actual[:, trial.first :]
    counts = (demand >= 0) & (np.arange(len(rolled)) >= trial.terms["lead_time"][:, None])
    sums = np.array([np.sum(x, axis=1, where=counts) for x in (counts, levels > 0, demand, unmet)])
    by_item, overall = _service(*sums), _service(*sums.sum(axis=1))
    for table in (total, orders, levels, paid, unmet):
        table[reasons != ""] = np.nan
    total, ready, fill = (plain(x.reshape(batch)) for x in (total, *by_item))
    *paths, unmet = (x.reshape(*batch, len(rolled)) for x in (orders, levels, paid, unmet))
    rates = ready, fill, float(overall[0]), float(overall[1])
    return Backtest(
        total, paths[0], paths[1], paths[2], trial.seed, unmet, *rates, reasons.reshape(batch)[()]
    )
