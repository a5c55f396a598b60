"""What the selection procedures return."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from ..core.checks import Floats, Ints, one_of, probability
from ..core.results import Result, TableResult


@dataclass(frozen=True, repr=False, eq=False)
class Profile(Result):
    """Where the wall time of one call went, in seconds. Work read from a checkpoint is left out.

    Attributes
    ----------
    simulation : float
        Running replications and folding them in, with any compilation of the model.
    allocation : float
        Choosing each round's replications.
    stopping : float
        Ranking the designs and judging the selection.
    total : float
        The whole call, checkpoints included.
    rounds, replications : int
    replications_per_second : float

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.NormalModel([1, 2, 3], 1)
    >>> fastsel.select(model, budget=100, initial=10, increment=10).profile.rounds
    8
    """

    simulation: float
    allocation: float
    stopping: float
    total: float
    rounds: int
    replications: int
    replications_per_second: float


def t_interval(mean: Any, variance: Any, count: Any, confidence: float) -> tuple[Any, Any]:
    """Return the ends of a t interval for each mean."""
    level = (1 + probability("confidence", confidence)) / 2
    counts, place = np.unique(np.maximum(count, 2), return_inverse=True)
    factor = scipy.special.stdtrit(counts - 1, level) / np.sqrt(counts)
    half = factor[place] * np.sqrt(variance)
    return mean - half, mean + half


class Ranking(TableResult):
    """What results share that hold the best designs, and statistics of all."""

    best: Ints
    mean: Floats
    variance: Floats
    count: Ints
    score: Floats

    def interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Return the ends of a t interval for each design's mean.

        The intervals ignore that the counts and the winners were chosen from the same samples,
        which flatters close winners. To report their means, simulate them afresh.

        Parameters
        ----------
        confidence : float

        Returns
        -------
        low, high : ndarray, shaped like `mean`

        Examples
        --------
        >>> import fastsel
        >>> selection = fastsel.select(fastsel.NormalModel([1, 2], 0), budget=20)
        >>> selection.interval()
        (array([1., 2.]), array([1., 2.]))
        """
        return t_interval(self.mean, self.variance, self.count, confidence)

    def _designs(self) -> Ints:
        return np.arange(len(self.mean))

    def _columns(self) -> dict[str, Any]:
        designs, (low, high) = self._designs(), self.interval()
        return {
            "design": designs,
            "selected": np.isin(designs, self.best),
            "mean": self.mean,
            "low": low,
            "high": high,
            "variance": self.variance,
            "count": self.count,
        }


@dataclass(frozen=True, repr=False, eq=False)
class Selection(Ranking):
    """The selected designs, and what is known of every design.

    Attributes
    ----------
    best : ndarray of shape (m,)
        The selected designs' indices, best first.
    used : int
        Replications spent.
    pcs, eoc : float
        Posterior estimates of the probability that the selection is right, to within `tolerance`,
        and of its opportunity cost. They are no guarantee; see `select_guaranteed`.
    stopped_by : str
        "budget", "pcs", "eoc", "approximate_pcs" or "guarantee" if that was reached; "limit" if
        no target was within the limit that stands in for a budget; "interrupt" or "error" for the
        partial selection on an exception, where designs not yet simulated have NaN.
    seed : int
        As `rng`, it repeats the call.
    mean, variance, count : ndarray of shape (k,)
        Each design's sample mean, sample variance and replications.
    score : ndarray of shape (k,)
        What the designs were ranked by: `mean`, or with common random numbers one design's mean
        plus each design's mean difference from it.
    profile : Profile
    failed : dict of int to str
        With ``on_failure="exclude"``, the designs that were ruled out, and why. Their `score` is
        NaN, and their other entries describe replications before the failure.
    skewed : tuple of int
        From `select_guaranteed`, the designs whose outputs are too skewed for its normal theory.
        If there are any, the guarantee is in doubt.

    Examples
    --------
    >>> import fastsel
    >>> selection = fastsel.select(fastsel.NormalModel([3, 1, 2], 0.1), 2, budget=60, rng=1)
    >>> selection.best, selection.used
    (array([1, 2]), 60)
    """

    best: Ints
    used: int
    pcs: float
    eoc: float
    stopped_by: str
    seed: int
    mean: Floats = field(repr=False)
    variance: Floats = field(repr=False)
    count: Ints = field(repr=False)
    score: Floats = field(repr=False)
    profile: Profile = field(repr=False)
    failed: dict[int, str] = field(default_factory=dict, repr=False, kw_only=True)
    skewed: tuple[int, ...] = field(default=(), repr=False, kw_only=True)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"failed": {}} | state)  # release 0.1 had no such field

    def __repr__(self) -> str:
        trouble = {"failed": len(self.failed), "skewed": len(self.skewed)}
        notes = (f", {name}=<{n:,} design{'s' * (n > 1)}>" for name, n in trouble.items() if n)
        return f"{super().__repr__()[:-1]}{''.join(notes)})"


@dataclass(frozen=True, repr=False, eq=False)
class OrdinalSelection(Selection):
    """A `Selection` whose arrays have an entry for each visited design alone.

    `best` holds indices into the whole model. `pcs` and `eoc` compare the selection with the rest
    of the last subset, not with designs that were never drawn.

    Attributes
    ----------
    visited : ndarray
        The rising indices of the designs that `mean`, `variance`, `count` and `score` describe.
    subset : int
        The designs compared at a time.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.problems.monotone().model
    >>> selection = fastsel.select_ordinal(model, 5, subset=100, budget=1000, rng=1)
    >>> selection.visited.shape, selection.mean.shape
    ((100,), (100,))
    """

    visited: Ints = field(repr=False)
    subset: int

    def _designs(self) -> Ints:
        return self.visited


@dataclass(frozen=True, repr=False, eq=False)
class ConstrainedSelection(Selection):
    """A `Selection` that has followed every output of the model.

    `best` holds only designs that look feasible, so it may have fewer than m entries, or none.
    `mean`, `variance` and `score` are the objective's. With constraints, `pcs` is the chance that
    the selected designs are feasible and that no feasible one is better, and `eoc` is NaN.

    Attributes
    ----------
    objective : str
    constraints : dict
        Each bounded output's (low, high), with None for an open end.
    feasible : ndarray of bool, shape (k,)
        Whether each design's sample means are within the bounds.
    p_feasible : ndarray of shape (k,)
        The estimated chance that its true means are; 0 for a design that failed.
    means, variances : dict of str to ndarray of shape (k,)
        The sample mean and variance of each output.

    Examples
    --------
    >>> import fastsel
    >>> def shelf(stock, rng):
    ...     return {"cost": stock, "served": rng.poisson(20) <= stock}
    >>> model = fastsel.FunctionModel(shelf, [20, 30, 40])
    >>> found = fastsel.select(model, constraints={"served": (0.9, None)}, budget=600, rng=1)
    >>> found.best, found.feasible, found.p_feasible.round()
    (array([1]), array([False,  True,  True]), array([0., 1., 1.]))
    """

    objective: str
    constraints: dict[str, tuple[float | None, float | None]]
    feasible: np.ndarray = field(repr=False)
    p_feasible: Floats = field(repr=False)
    means: dict[str, Floats] = field(repr=False)
    variances: dict[str, Floats] = field(repr=False)

    def __repr__(self) -> str:
        feasible = f"<{self.feasible.sum():,} of {len(self.feasible):,} designs>"
        return f"{super().__repr__()[:-1]}, feasible={feasible})"

    def interval(
        self, confidence: float = 0.95, output: str | None = None
    ) -> tuple[Floats, Floats]:
        """Return the ends of a t interval for each design's mean, as `Selection.interval` does.

        Parameters
        ----------
        confidence : float
        output : str, optional
            By default the objective.

        Returns
        -------
        low, high : ndarray, shaped like `mean`

        Examples
        --------
        >>> import fastsel
        >>> model = fastsel.FunctionModel(lambda x, rng: {"cost": x, "size": 2 * x}, [1, 2])
        >>> fastsel.select(model, objective="cost", budget=20).interval(output="size")
        (array([2., 4.]), array([2., 4.]))
        """
        name = self.objective if output is None else one_of("output", output, self.means)
        return t_interval(self.means[name], self.variances[name], self.count, confidence)

    def _columns(self) -> dict[str, Any]:
        columns = super()._columns() | {"feasible": self.feasible, "p_feasible": self.p_feasible}
        for name, mean in self.means.items():
            low, high = self.interval(output=name)
            columns |= {f"{name}_mean": mean, f"{name}_low": low, f"{name}_high": high}
        return columns
