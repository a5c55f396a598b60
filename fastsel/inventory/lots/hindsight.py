"""Hindsight optimisation: the first order with the least mean hindsight-optimal cost."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.lots.hindsight import best_first_orders

from ...core.checks import Floats
from ...core.costs import Costs
from ...core.memory import TooLargeError, fits_in_memory
from ...core.results import TableResult
from ...core.running import Runner, halt_flag
from .problems import Problems, checked_problems, plain, refuse_overflow

MOST_PERIODS = 10_000
_STEPS_A_TASK = 2**24
_STEPS_A_PERIOD = 100  # besides the quadratic part


@dataclass(frozen=True, repr=False, eq=False)
class HindsightOrder(TableResult):
    """What `hindsight_order` returns: numbers for one item, arrays for several.

    Attributes
    ----------
    order : float or ndarray
        The quantity to order now.
    cost : float or ndarray
        The mean over the paths of the total cost, when later orders are placed with foresight. It
        is therefore less than what a real policy can expect to pay.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.hindsight_order([[4], [6]], fastsel.Costs(setup=5, holding=1, backlog=9))
    HindsightOrder(order=6, cost=6)
    """

    order: Any
    cost: Any


def _candidate_levels(problems: Problems) -> Floats:
    """Return, sorted, the cumulative demands that may be worth ordering up to."""
    items, _, periods = problems.demand.shape
    setup, holding, _, unit = (np.broadcast_to(rate, (items, periods)) for rate in problems.rates)
    with np.errstate(over="ignore"):
        totals = problems.demand.cumsum(axis=2)
        refuse_overflow(totals[:, :, -1])
        # Stock that no path needs before some period is cheaper bought then, if that saves a setup.
        enough = np.maximum(totals.max(axis=1), problems.levels)[:, :-1]
        saving = unit[:, :1] + holding.cumsum(axis=1)[:, :-1] - unit[:, 1:]
        spare = np.divide(setup[:, 1:], saving, out=np.full_like(saving, np.inf), where=saving > 0)
        most = (enough + spare).min(axis=1, initial=np.inf)[:, None] * (1 + 1e-9)
    columns = np.count_nonzero((totals.min(axis=1) <= most).any(axis=0))
    levels = totals[:, :, :columns].reshape(items, -1)
    return np.sort(np.where(levels <= most, levels, np.inf))


def first_orders(problems: Problems) -> Floats:
    """Return a row an item: the best first order and its mean cost."""
    if (periods := problems.demand.shape[2]) > MOST_PERIODS:
        raise TooLargeError(
            f"hindsight optimisation looks at most {MOST_PERIODS:,} periods ahead, got {periods:,}"
        )
    fits_in_memory("an item's candidate orders", 64 * problems.demand.size)
    answers = np.empty((len(problems.demand), 2))
    arguments = problems.rates, problems.may_backlog, problems.levels, problems.tolerance
    best_first_orders(
        problems.demand, *arguments, _candidate_levels(problems), answers, halt_flag()
    )
    refuse_overflow(answers)
    return answers


def _solve_items(problems: Problems, items: slice) -> Floats:
    return first_orders(problems.part(items))


def hindsight_order(
    paths: ArrayLike, costs: Costs, *, initial_level: ArrayLike = 0, workers: int | None = None
) -> HindsightOrder:
    """Find the order that costs least on average, if each path is then planned with foresight.

    The minimum is exact over all quantities, and the least of equally cheap orders is returned. The
    later periods of a path are solved as by `lot_size`. With ``backlog=None`` the order covers the
    first period of every path. With a single period, what is owed is charged and left owing.

    Parameters
    ----------
    paths : array_like, shape (..., M, N)
        M equally likely demand paths of N periods for each item. Time grows as M N², and N may be
        at most 10,000.
    costs : Costs
        Each rate is a number, or has shape (N,) by period, (..., 1) by item, or (..., N).
    initial_level : float or array_like, shape (...)
        Stock on hand; negative if units are owed.
    workers : int, optional
        Threads, which share out the items. All usable cores by default.

    Returns
    -------
    HindsightOrder
        The order and its mean cost.

    Examples
    --------
    >>> import fastsel
    >>> paths = [[20, 25, 90], [18, 20, 80], [30, 22, 70]]
    >>> fastsel.hindsight_order(paths, fastsel.Costs(setup=64, holding=1, backlog=9)).order
    52.0
    """
    problems = checked_problems("paths", paths, ("paths", "periods"), costs, initial_level)
    items, count, periods = problems.demand.shape
    steps = count * periods * (periods + _STEPS_A_PERIOD)
    size = max(1, _STEPS_A_TASK // steps)
    tasks = (slice(first, first + size) for first in range(0, items, size))
    with Runner(problems, workers=workers) as runner:
        solved = runner.map(_solve_items, tasks, inline=items * steps <= _STEPS_A_TASK)
        answers = np.concatenate([np.empty((0, 2)), *solved])
    return HindsightOrder(*(plain(column.reshape(problems.batch)) for column in answers.T.copy()))
