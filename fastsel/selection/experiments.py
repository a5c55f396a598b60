"""How well a procedure does against known means, over many runs that advance together."""

import itertools
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Floats, Ints, real_array, whole, whole_array
from ..core.memory import fits_in_memory
from ..core.results import TableResult
from ..core.seeds import RandomSource, resolve_seed
from ..models.base import Model
from ..models.replicating import Replicator
from .estimates import Estimates
from .loop import Loop
from .rules import UserRule
from .together import InStep

MOST_RUNS = 2**23  # what an address has room for
_CELLS_AT_ONCE = 2**17  # runs times designs; more would fall out of the cache


@dataclass(frozen=True, repr=False, eq=False)
class Evaluation(TableResult):
    """The true quality of a selection procedure, with an entry a budget.

    Attributes
    ----------
    budgets : ndarray
    pcs : ndarray
        The share of runs that selected the true best m or, with a `tolerance`, only designs within
        it of the true m-th best.
    eoc : ndarray
        The mean opportunity cost: how much worse the selected designs' mean true value is than
        that of the best m.
    overlap : ndarray
        The mean share of the selected designs that are among the best m.
    used : ndarray
        The mean replications spent; below the budget only with a `pcs` or `eoc` target.
    pcs_se, eoc_se, overlap_se, used_se : ndarray
        Their standard errors; NaN for a single run.
    runs, seed : int

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.NormalModel([0, 10], 1)
    >>> fastsel.evaluate(model, 1, truth=model.means, budgets=[20, 40], runs=10).pcs
    array([1., 1.])
    """

    budgets: Ints
    pcs: Floats
    eoc: Floats
    overlap: Floats
    used: Floats = field(repr=False)
    pcs_se: Floats = field(repr=False)
    eoc_se: Floats = field(repr=False)
    overlap_se: Floats = field(repr=False)
    used_se: Floats = field(repr=False)
    runs: int
    seed: int

    def _columns(self) -> dict[str, Any]:
        names = [name + end for name in _MEASURES for end in ("", "_se")]
        return {"budget": self.budgets} | {name: getattr(self, name) for name in names}


_MEASURES = ("pcs", "eoc", "overlap", "used")


class _Experiment(InStep):
    """Many runs, whose selections are scored each time a budget is spent."""

    def begin(self, seed: int, runs: range, truth: Floats, budgets: Ints) -> None:
        self.start(seed, len(runs))
        self.first_run, self._truth, self._budgets = runs.start, truth, budgets.tolist()
        self._best_values = np.sort(truth)[: self.m]
        self.scores: list[Floats] = []

    def stopped_by(self, estimates: Estimates) -> str | None:
        super().stopped_by(estimates)
        for budget in self._budgets[len(self.scores) :]:
            if self.used < budget and not self.stopped.all():
                self.budget = budget
                return None
            self.scores.append(self._scored(estimates.best))
        return "budget"

    def _scored(self, best: Ints) -> Floats:
        # Sorted values, not indices, are compared, so designs that tie are interchangeable.
        values, last = np.sort(self._truth[best], axis=1), self._best_values[-1]
        tied = np.minimum((values == last).sum(axis=1), (self._best_values == last).sum())
        overlap = ((values < last).sum(axis=1) + tied) / self.m
        good = values[:, -1] <= last + self.tolerance if self.tolerance else overlap == 1
        regret = (values - self._best_values).mean(axis=1)
        return np.array([good, regret, overlap, self.state.tally.count.sum(axis=1)])


def evaluate(
    model: Model,
    m: int,
    *,
    truth: ArrayLike,
    budgets: ArrayLike,
    runs: int,
    rule: str | UserRule | None = None,
    initial: int | None = None,
    increment: int | None = None,
    pcs: float | None = None,
    eoc: float | None = None,
    tolerance: float = 0,
    crn: bool = False,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """Run `select` many times on a problem with known means, and score it at several budgets.

    All budgets use the same random numbers, so the curves are smooth and their points correlated.
    The default rule plans by its budget, so it is run anew for each, and the time follows their
    sum. With another rule, each run goes through all the budgets, cutting a round short at each.

    Parameters
    ----------
    model : Model
    m : int
    truth : array_like of shape (k,)
        Each design's true mean.
    budgets : array_like of int
    runs : int
        Independent selections. With the default rule or one budget, the first is the one that
        `select` makes.
    rule, initial, increment, pcs, eoc, tolerance, crn, rng, workers, executor, progress
        As for `select`. A run that reaches `pcs` or `eoc` keeps its selection from there on.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.NormalModel(range(10), 6)
    >>> curve = fastsel.evaluate(model, 3, truth=model.means, budgets=[200, 2000], runs=1000, rng=1)
    >>> curve.pcs.round(1)
    array([0.7, 1. ])
    """
    experiment = _Experiment(model, m, initial, crn, "raise", rule, increment)
    k, runs = len(model), whole("runs", runs, 1, MOST_RUNS)
    values = real_array("truth", truth, ndim=1) * (-1 if model.maximize else 1)
    if len(values) != k:
        raise ValueError(f"truth must have one mean a design, {k:,}, got {len(values):,}")
    given = np.atleast_1d(whole_array("budgets", budgets, ndim=(0, 1)))
    if not given.size:
        raise ValueError("budgets is empty; it needs at least one budget")
    rising, place = np.unique(given, return_inverse=True)
    for budget in rising[0], rising[-1]:
        experiment.aim(k, budget, pcs, eoc, tolerance)
    fits_in_memory("the scores", 64 * runs * len(rising), "ask for fewer runs or budgets")
    seed, together = resolve_seed(rng), max(1, _CELLS_AT_ONCE // k)
    job = experiment.job(seed)
    step = 1 if experiment.plans_by_budget else len(rising)
    passes = [slice(at, at + step) for at in range(0, len(rising), step)]
    total = runs * int(rising[step - 1 :: step].sum()) if pcs is None and eoc is None else None
    scores = np.empty((len(rising), len(_MEASURES), runs))
    with Replicator(
        job, workers=workers, executor=executor, progress=progress, total=total
    ) as work:
        for part, first in itertools.product(passes, range(0, runs, together)):
            experiment.aim(k, rising[part][-1], pcs, eoc, tolerance)
            experiment.begin(seed, range(first, min(first + together, runs)), values, rising[part])
            Loop(experiment).run(work)
            scores[part, :, first : first + together] = experiment.scores
    means = scores.mean(axis=2)[place].T
    errors = (scores.std(axis=2) / np.sqrt(runs - 1 or np.nan))[place].T
    fields = dict(zip(_MEASURES, means, strict=True))
    fields |= {f"{name}_se": error for name, error in zip(_MEASURES, errors, strict=True)}
    return Evaluation(budgets=given, runs=runs, seed=seed, **fields)
