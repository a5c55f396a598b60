"""Ordinal optimisation: allocate within a random subset, keep its best, and draw the rest anew."""

import os
from concurrent.futures import Executor
from typing import Any, cast

import numpy as np

from fastsel_kernels.random.streams import BLOCK
from fastsel_kernels.selection.ocba import boundary_distance

from ..core.checks import Ints, flag, probability, whole
from ..core.seeds import RandomSource, generator_at
from ..models.base import Model
from .estimates import Estimates
from .formulas import formula_18, subset_size
from .loop import run_selection
from .procedure import State
from .results import OrdinalSelection
from .rules import UserRule
from .sequential import Sequential, require_a_target
from .tally import Tally


class Ordinal(Sequential):
    """A round of first samples for new designs, then `rounds` of allocation, over and over."""

    name = "select_ordinal"
    result = OrdinalSelection
    plans_by_budget = False  # a subset lasts a few rounds, whatever the budget
    is_wary = False  # the targets judge one subset, as in the papers, and promise nothing

    def plan_subsets(self, size: int, rounds: int, redraw: bool, formula: float | None) -> None:
        """Set the subsets' size, how they change, and the target for formula 18."""
        self._size, self._rounds = size, whole("rounds", rounds, 1)
        self._redraw = flag("redraw", redraw)
        self._formula = None if formula is None else probability("approximate_pcs", formula)

    def settings(self) -> dict[str, Any]:
        own = {"subset": self._size, "rounds": self._rounds, "redraw": self._redraw}
        return super().settings() | own

    @property
    def breadth(self) -> int:
        return self._size

    def start(self, seed: int, runs: int = 1) -> None:
        tally = Tally.empty(1, self._size)
        self._seed = seed
        designs = self._drawn(self._size, np.zeros(0, np.int64), 0)
        self.state = State(tally, np.full(tally.count.shape, self.initial), designs)

    def _drawn(self, count: int, excluded: Ints, rounds: int) -> Ints:
        generator = generator_at(self._seed, rounds)
        ranks = generator.choice(len(self.model) - len(excluded), count, replace=False)
        return ranks + np.searchsorted(np.sort(excluded) - np.arange(len(excluded)), ranks, "right")

    def _is_due_for_replacement(self) -> bool:
        return self.state.rounds % (self._rounds + 1) == self._rounds

    def stopped_by(self, estimates: Estimates) -> str | None:
        if not self._is_due_for_replacement() and self.used < self.budget:
            return None
        if self._formula is not None and self._approximate_pcs(estimates) >= self._formula:
            return "approximate_pcs"
        return super().stopped_by(estimates)

    def _approximate_pcs(self, estimates: Estimates) -> float:
        if self.m == len(self.state.designs):
            return 1.0
        spread, mean = np.sqrt(estimates.variance), estimates.favoured(self.tolerance).mean
        distance = boundary_distance(mean, spread / np.sqrt(estimates.count), estimates.boundary)
        return formula_18(spread, distance, int(estimates.count.sum()))

    def default_increment(self, used: int) -> int:
        """Return half of what a fresh subset costs, or more once few designs can be fresh."""
        if used >= 4 * self.initial * len(self.model) or self._size == len(self.model):
            return super().default_increment(used)
        return max(BLOCK, self._size * self.initial // (2 * self._rounds))

    def next_round(self, estimates: Estimates) -> State:
        state, k = self.state, len(self.model)
        if not self._is_due_for_replacement() or self._size == k:
            return super().next_round(estimates)
        kept, failed = state.designs[estimates.best[0]], np.fromiter(self.failed, np.int64)
        fresh = min(self._size, k - len(failed)) - self.m
        too_few = k - len(failed) - len(state.designs) < fresh
        excluded = np.concatenate([kept if self._redraw or too_few else state.designs, failed])
        designs = np.concatenate([kept, self._drawn(fresh, excluded, state.rounds + 1)])
        self._known.keep(state.designs, state.tally)
        tally = self._known.of(designs)
        target, used = np.maximum(tally.count, self.initial), self.used
        elsewhere = used - int(tally.count.sum())
        if elsewhere + target.sum() > self.budget:
            return super().next_round(estimates)
        return State(tally, target, designs, state.rounds + 1, elsewhere)

    def findings(self, estimates: Estimates | None) -> dict[str, Any]:
        visited = np.sort(np.concatenate([self.state.designs, self.archive()[0]]))
        return super().findings(estimates) | {"visited": visited, "subset": self._size}


def select_ordinal(
    model: Model,
    m: int,
    *,
    subset: int | None = None,
    good_fraction: float = 0.05,
    confidence: float = 0.95,
    rounds: int = 1,
    redraw: bool = True,
    budget: int | None = None,
    rule: str | UserRule | None = None,
    initial: int = 10,
    increment: int | None = None,
    pcs: float | None = None,
    eoc: float | None = None,
    approximate_pcs: float | None = None,
    tolerance: float = 0,
    crn: bool = False,
    on_failure: str = "raise",
    checkpoint: str | os.PathLike[str] | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> OrdinalSelection:
    """Select m good designs from more than can be simulated, by ordinal optimisation.

    Draw a random subset, allocate replications within it, keep its best m, replace the rest, and
    repeat. A design that is drawn again keeps its samples. Memory grows with the designs visited,
    not with the model. With ``rule="ocba_m"`` this is OO-OCBA_m.

    Parameters
    ----------
    model : Model
    m : int
        How many designs to select.
    subset : int, optional
        Designs compared at a time. By default `subset_size` of the next two arguments.
    good_fraction, confidence : float
        One subset holds m designs of the best `good_fraction` with probability `confidence`.
    rounds : int
        Rounds of allocation between replacements, after the last of which the targets are tested.
    redraw : bool
        Whether a design that was just dropped may be drawn straight back.
    increment : int, optional
        By default the rounds between two replacements cost half of a fresh subset's first samples.
    pcs, eoc : float, optional
        As for `select`, but they judge the selection within the present subset alone.
    approximate_pcs : float, optional
        Stop when `approximate_pcs` of the subset's estimates reaches this.
    budget, rule, initial, tolerance, crn, on_failure, checkpoint, rng, workers, executor, progress
        As for `select`.

    Returns
    -------
    OrdinalSelection

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.FunctionModel(lambda x, rng: rng.normal(x / 1e10), range(10**12))
    >>> selection = fastsel.select_ordinal(model, 2, budget=5000, rng=1)
    >>> bool((selection.best < 0.05 * 10**12).all())
    True
    """
    procedure = Ordinal(model, m, initial, crn, on_failure, rule, increment)
    require_a_target(budget=budget, pcs=pcs, eoc=eoc, approximate_pcs=approximate_pcs)
    k, least = len(model), min(procedure.m + 1, len(model))
    if subset is None:
        subset = max(least, subset_size(k, m, good_fraction=good_fraction, confidence=confidence))
    size = whole("subset", subset, least, k)
    procedure.plan_subsets(size, rounds, redraw, approximate_pcs)
    procedure.aim(size, budget, pcs, eoc, tolerance)
    run = {"workers": workers, "executor": executor, "progress": progress}
    return cast(OrdinalSelection, run_selection(procedure, checkpoint, rng, budget, **run))
