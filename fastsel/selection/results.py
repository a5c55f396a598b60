"""What the selection procedures return."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from ..core.checks import Floats, Ints, probability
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


@dataclass(frozen=True, repr=False, eq=False)
class Selection(TableResult):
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
        level = (1 + probability("confidence", confidence)) / 2
        counts, place = np.unique(np.maximum(self.count, 2), return_inverse=True)
        factor = scipy.special.stdtrit(counts - 1, level) / np.sqrt(counts)
        half = factor[place] * np.sqrt(self.variance)
        return self.mean - half, self.mean + half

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
