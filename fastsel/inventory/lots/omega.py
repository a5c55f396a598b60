"""Optimality in probability (Mao and Cassandras): the Omega Median and the champion."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ...core.checks import Floats, Ints, flag, probability, real_array, rows_by_design, shown
from ...core.costs import Costs
from ...core.results import TableResult
from ...demand.parsing import known_demand
from .problems import Problems, checked_problems, plain
from .sizing import naming_bad_demand, solve_lots


@dataclass(frozen=True, repr=False, eq=False)
class OmegaMedian(TableResult):
    """What `omega_median` returns: numbers for one item, arrays for several.

    Attributes
    ----------
    order : float or ndarray
        The decision: `median` if at least half of the paths order, and otherwise 0. With a
        `solver`, always `median`.
    order_probability : float or ndarray
        The share of paths whose ω-solution is above zero.
    median : float or ndarray
        The lower median of the ω-solutions that order (0 if none does); with a `solver`, of all.
    lower, upper : float or ndarray
        A distribution-free confidence interval for `median`. Too few paths leave it unbounded.
    solutions : ndarray, shape (..., M)
        The ω-solutions: the best first order on each path.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.omega_median([[4], [0], [7]], fastsel.Costs(setup=5)).solutions
    array([4., 0., 7.])
    """

    order: Any
    order_probability: Any
    median: Any
    lower: Any
    upper: Any
    solutions: Floats

    def _columns(self) -> dict[str, Any]:
        return {name: value for name, value in super()._columns().items() if name != "solutions"}


@dataclass(frozen=True, repr=False, eq=False)
class Champion(TableResult):
    """What `champion` returns. Its frame has a row a design.

    Attributes
    ----------
    best : int or None
        The champion, or None if there is none. Of several, the one with the largest `share`, and
        then the first.
    share : ndarray, shape (designs,)
        The share of paths on which each design is no worse than its strongest rival. A design with
        0.5 or more is a champion.
    rival : ndarray, shape (designs,)
        That rival.
    mean : ndarray, shape (designs,)
        Each design's mean over the paths.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.champion([[1, 3, 2], [2, 1, 3], [3, 2, 1]]).exists
    False
    """

    best: int | None
    share: Floats
    rival: Ints
    mean: Floats

    @property
    def exists(self) -> bool:
        """Whether some design is a champion."""
        return self.best is not None

    def _columns(self) -> dict[str, Any]:
        columns = {"share": self.share, "rival": self.rival, "mean": self.mean}
        return {"design": np.arange(len(self.share)), "champion": self.share >= 0.5, **columns}


@functools.lru_cache(maxsize=4096)
def _rank_of_bound(count: int, confidence: float) -> int:
    """Return the largest k for which the k-th least and greatest of `count` bound the median."""
    fewer = scipy.special.bdtr(np.arange(count // 2 + 1), count, 0.5)
    return int(np.count_nonzero(fewer <= (1 - confidence) / 2))


def _ranked(ordered: Floats, count: Ints, rank: Ints) -> Floats:
    """Return the value of each rank, from 1, among the last `count` of each sorted row."""
    size = ordered.shape[-1]
    index = np.clip(size - count + rank - 1, 0, size - 1)
    return np.take_along_axis(ordered, index[..., None], axis=-1)[..., 0]


def _summary(solutions: Floats, confidence: float, two_stage: bool) -> OmegaMedian:
    size = solutions.shape[-1]
    ordering = np.asarray(np.count_nonzero(solutions > 0, axis=-1))
    count = ordering if two_stage else np.full_like(ordering, size)
    counts, which = np.unique(count, return_inverse=True)
    rank = np.array([_rank_of_bound(int(n), confidence) for n in counts], np.int64)[which]
    ordered = np.sort(solutions)
    median = _ranked(ordered, count, (count + 1) // 2)
    lower = np.where(rank > 0, _ranked(ordered, count, rank), 0 if two_stage else -np.inf)
    upper = np.where(rank > 0, _ranked(ordered, count, count + 1 - rank), np.inf)
    order = np.where(2 * count >= size, median, 0.0)
    by_item = (plain(np.asarray(x)) for x in (order, ordering / size, median, lower, upper))
    return OmegaMedian(*(*by_item, solutions))


def median_orders(problems: Problems, workers: int | None, confidence: float = 0.95) -> OmegaMedian:
    """Return the Omega Median decision for each item."""
    first_orders, _ = solve_lots(problems, 1, workers)
    solutions = first_orders.reshape(*problems.batch, problems.demand.shape[1])
    return _summary(solutions, confidence, two_stage=True)


def _own_solutions(paths: ArrayLike, solver: Callable[[Any], Any], batched: bool) -> Floats:
    if not callable(solver):
        raise TypeError(f"solver must be a function of one path, got {shown(solver)}")
    array = known_demand("paths", paths).copy()  # the solver may write to its path
    if not array.ndim or not array.size:
        raise ValueError(f"paths must hold at least one path, got shape {array.shape}")
    shape = array.shape[:-1] or array.shape
    found = solver(array) if batched else [solver(array[at]) for at in np.ndindex(shape)]
    solutions = real_array("the solver's solutions", found)
    if solutions.shape != (shape if batched else (np.prod(shape),)):
        got = solutions.shape if batched else solutions.shape[1:]
        wanted = f"shape {shape}, a number a path" if batched else "one number"
        raise ValueError(f"solver must return {wanted}, got shape {got}")
    return solutions.reshape(shape)


def omega_median(
    paths: ArrayLike,
    costs: Costs | None = None,
    *,
    initial_level: ArrayLike = 0,
    confidence: float = 0.95,
    solver: Callable[[Any], Any] | None = None,
    batched: bool = False,
    workers: int | None = None,
) -> OmegaMedian:
    """Decide today's order from the best plan on each of many demand paths.

    Order if at least half of the plans order in the first period. The quantity is the lower median
    among those that do.

    Parameters
    ----------
    paths : array_like, shape (..., M, N)
        M equally likely demand paths of N periods for each item.
    costs : Costs
        Each rate is a number, or has shape (N,) by period, (..., 1) by item, or (..., N).
    initial_level : float or array_like, shape (...)
        Stock on hand; negative if units are owed.
    confidence : float
        The level of the interval for the median.
    solver : callable, optional
        In place of `costs`, your own ω-solver: ``solver(path)`` returns the best decision on one
        path, a number. The answer is the lower median of them all, which is a champion if each
        path's cost is unimodal in the decision. Paths of one number each may have shape (M,).
    batched : bool
        Whether `solver` takes all of `paths` at once and returns shape (..., M).
    workers : int, optional
        Threads for lot sizing. All usable cores by default.

    Returns
    -------
    OmegaMedian
        The order, the share of paths that order, the interval and the ω-solutions.

    Examples
    --------
    >>> import fastsel
    >>> paths = [[20, 25, 90], [18, 20, 80], [30, 22, 70]]
    >>> fastsel.omega_median(paths, fastsel.Costs(setup=64, holding=1, backlog=9)).order
    45.0
    >>> fastsel.omega_median(paths, solver=max).order
    80.0
    """
    confidence, batched = probability("confidence", confidence), flag("batched", batched)
    if solver is not None:
        if costs is not None or np.any(initial_level):
            raise TypeError("a solver takes the place of costs and initial_level: give it alone")
        return _summary(_own_solutions(paths, solver, batched), confidence, two_stage=False)
    if not isinstance(costs, Costs):
        raise TypeError(
            f"costs must be a fastsel.Costs, or else give solver=function, got {shown(costs)}"
        )
    problems = checked_problems(
        "paths", paths, ("paths", "periods"), costs, initial_level, scan=False
    )
    with naming_bad_demand("paths", paths):
        return median_orders(problems, workers, confidence)


def champion(costs: ArrayLike, *, maximize: bool = False, designs: str | None = None) -> Champion:
    """Find the design that is no worse than each other design on at least half of the paths.

    Like a majority's favourite in an election, it may not exist.

    Parameters
    ----------
    costs : array_like, shape (designs, paths)
        Each design's cost on the same paths, as from ``simulate(model, n, crn=True)``.
    maximize : bool
        Whether larger values are better.
    designs : {"rows", "columns"}, optional
        Which way the table lies. By default a row is a design, and a data frame gives a warning,
        since a table of results usually has a column a design.

    Returns
    -------
    Champion
        The champion or None, and how each design fares against its strongest rival.

    Examples
    --------
    >>> import fastsel
    >>> scores = [[107, 103, 84, 106, 90, 98], [100, 97, 103, 104, 101, 95]]
    >>> fastsel.champion(scores, maximize=True)
    Champion(best=0, share=[0.666667, 0.333333], rival=[1, 0], mean=[98, 100])
    """
    values = rows_by_design("costs", costs, designs)
    if not values.size:
        raise ValueError(f"costs must have at least one design and path, got shape {values.shape}")
    no_worse = np.greater_equal if flag("maximize", maximize) else np.less_equal
    count, paths = values.shape
    share, rival = np.empty(count), np.empty(count, np.int64)
    for design in range(count):
        wins = np.bitwise_count(np.packbits(no_worse(values[design], values), axis=1)).sum(axis=1)
        wins[design] += 1  # its own rival only if it stands alone
        rival[design] = np.argmin(wins)
        share[design] = min(wins[rival[design]], paths) / paths
    best = int(np.argmax(share))
    return Champion(best if share[best] >= 0.5 else None, share, rival, values.mean(axis=1))
