"""`optimize`: a search, a selection among its finalists, and a fresh estimate of the winner."""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.checks import shown, whole
from ...core.results import TableResult
from ...core.seeds import RandomSource, generator_at, resolve_seed
from ...models.replicating import MOST_REPLICATIONS
from ...models.simulation import simulate
from ..loop import run_selection
from ..results import Selection, t_interval
from .procedure import LEAST_REPLICATIONS, Build, Search, Step, built
from .space import Space, Valid
from .strategy import least_population, pace

_FRESH_SHARE, _FRESH = 0.05, (5, 100_000)  # of the budget, within these counts
_USUAL_POPULATION, _MOST_POPULATION = 32, 4096
_LEAST_ROUNDS = 4


@dataclass(frozen=True, repr=False, eq=False)
class Optimum(TableResult):
    """What `optimize` returns. `to_frame` gives its history.

    Attributes
    ----------
    x : ndarray of shape (d,)
        The best design found; of integers if all parameters are whole.
    mean, variance : float
        Its sample mean and variance in fresh replications, which the search has not seen. After
        an interrupt they come from the search itself, which flatters them.
    count : int
        Those replications.
    used : int
        Replications in all.
    tried : int
        Distinct designs that were simulated.
    stopped_by : str
        "budget" or "interrupt".
    seed : int
        As `rng`, it repeats the call.
    runners_up : ndarray of shape (n, d)
        The other finalists, best first.
    finalists : ndarray of shape (n + 1, d)
        The designs of the final selection.
    selection : Selection or None
        Its result, with an entry a finalist; None if an interrupt came before its end.
    history : dict of str to ndarray
        After each round: the replications `used`; the leading design `x` with its `mean`,
        `variance` and `replications`; and the `median` of the round's means.

    Examples
    --------
    >>> import fastsel
    >>> def build(x):
    ...     return fastsel.NormalModel(abs(x[:, 0] - 3), 0)
    >>> found = fastsel.optimize(build, [(0, 9)], integrality=True, budget=500, rng=1)
    >>> found.x, found.mean, found.used
    (array([3]), 0.0, 500)
    """

    x: NDArray[Any]
    mean: float
    variance: float = field(repr=False)
    count: int
    used: int
    tried: int
    stopped_by: str
    seed: int
    runners_up: NDArray[Any] = field(repr=False)
    finalists: NDArray[Any] = field(repr=False)
    selection: Selection | None = field(repr=False)
    history: dict[str, NDArray[Any]] = field(repr=False)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return the ends of a t interval for the true mean of `x`.

        Parameters
        ----------
        confidence : float

        Returns
        -------
        low, high : float

        Examples
        --------
        >>> import fastsel
        >>> def build(x):
        ...     return fastsel.NormalModel(x[:, 0] ** 2, 1)
        >>> low, high = fastsel.optimize(build, [(-5, 5)], budget=4000, rng=1).interval(0.99)
        >>> low < 0 < high
        True
        """
        low, high = t_interval(self.mean, self.variance, self.count, confidence)
        return low.item(), high.item()

    def _columns(self) -> dict[str, Any]:
        plain = {name: values for name, values in self.history.items() if name != "x"}
        return plain | {f"x{at}": values for at, values in enumerate(self.history["x"].T)}


def optimize(
    build: Build,
    bounds: Any,
    *,
    budget: int,
    integrality: Any = None,
    valid: Valid | None = None,
    x0: Any = None,
    population: int | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Optimum:
    """Search for the parameters at which a simulated mean is best.

    An evolution strategy proposes a generation of designs at a time, which are compared on common
    random numbers. The finalists then go through a selection, and the winner is simulated afresh.
    Ctrl-C returns the best design so far.

    Parameters
    ----------
    build : callable
        ``build(designs)`` returns a model of the rows of an (n, d) array, such as
        ``CompiledModel(function, designs)``. The array is of integers if all parameters are whole.
        The model says whether to maximise.
    bounds : sequence of (low, high), or scipy.optimize.Bounds
        Finite limits of each parameter, both included.
    budget : int
        Replications in all. It is spent exactly.
    integrality : bool or sequence of bool, optional
        Which parameters are whole numbers. By default none is.
    valid : callable, optional
        ``valid(designs)`` returns whether each row is allowed. No other is built.
    x0 : array_like of shape (d,), optional
        A design to start near, such as today's. It is among the finalists.
    population : int, optional
        Designs in a generation of one strategy. By default 32, or fewer if the budget is small.
    rng, workers, executor, progress
        As for `simulate`. The result does not depend on the last three.

    Returns
    -------
    Optimum

    Examples
    --------
    >>> import fastsel
    >>> def profit(design, rng):
    ...     price, stock = design
    ...     return price * min(stock, rng.poisson(100 - 10 * price)) - 3 * stock
    >>> def build(designs):
    ...     return fastsel.CompiledModel(profit, designs, maximize=True)
    >>> bounds, whole = [(3, 9), (0, 100)], [False, True]
    >>> found = fastsel.optimize(build, bounds, integrality=whole, budget=200_000, rng=1)
    >>> round(found.x[0] * 2) / 2, round(found.mean, -1)
    (6.5, 110.0)
    """
    if not callable(build):
        raise TypeError(f"build must be a function that returns a model, got {shown(build)}")
    space, budget = Space(bounds, integrality, valid), whole("budget", budget, 1, MOST_REPLICATIONS)
    given = np.zeros((0, len(space.steps))) if x0 is None else space.point("x0", x0)[None]
    fresh = min(max(int(budget * _FRESH_SHARE), _FRESH[0]), _FRESH[1])
    size = _population(population, len(space.steps), budget)
    if budget < (least := _LEAST_ROUNDS * LEAST_REPLICATIONS * size + fresh):
        raise ValueError(
            f"budget must be at least {least:,} for generations of {size:,} designs, got {budget:,}"
        )
    seed, run = resolve_seed(rng), dict[str, Any](workers=workers, executor=executor)
    search, selection = Search(build, space, given, size, budget - fresh, seed), None
    try:
        selection = run_selection(search, None, seed, budget, progress=progress, **run)
        winner = built(build, search.history[-1].x[None])
        bar = False if progress is False else None  # a second bar only if the wait is long
        outputs = simulate(winner, fresh, rng=generator_at(seed, 2), progress=bar, **run)[0]
        estimate, used, reason = (outputs.mean(), outputs.var(ddof=1), fresh), budget, "budget"
    except KeyboardInterrupt:
        if not search.history:
            raise
        last, used, reason = search.history[-1], search.used, "interrupt"
        estimate = last.mean, last.variance, last.replications
    x = search.history[-1].x
    finalists, others = x[None], x[None][:0]
    if selection is not None:
        order = np.argsort(selection.score * (-1 if search.maximize else 1), kind="stable")
        finalists, others = search.designs, search.designs[order[1:]]
    return Optimum(
        x=x.copy(),
        mean=float(estimate[0]),
        variance=float(estimate[1]),
        count=estimate[2],
        used=used,
        tried=search.tried,
        stopped_by=reason,
        seed=seed,
        runners_up=others,
        finalists=finalists,
        selection=selection,
        history=dict(
            zip(Step._fields, map(np.array, zip(*search.history, strict=True)), strict=True)
        ),
    )


def _population(asked: int | None, parameters: int, budget: int) -> int:
    """Return the size asked for, or the largest that leaves the budget enough generations."""
    if asked is not None:
        return whole("population", asked, 4, _MOST_POPULATION)
    affordable = budget // (2 * LEAST_REPLICATIONS * pace(parameters))
    return max(min(affordable, _USUAL_POPULATION), least_population(parameters))
