"""Sequential allocation over all designs."""

import os
from concurrent.futures import Executor
from typing import Any

from fastsel_kernels.simd.lane_type import WIDTH

from ..core.checks import whole
from ..core.seeds import RandomSource
from ..models.base import Model
from .estimates import Estimates
from .loop import run_selection
from .procedure import Procedure, State
from .results import Selection
from .rules import UserRule, allocate, checked_rule
from .stopping import Targets

_SHARE_OF_SPENT = 1 / 8


class Sequential(Procedure):
    """Each round, a rule shares an increment among the designs, until a target is met."""

    name = "select"
    targets: Targets

    def __init__(
        self,
        model: Model,
        m: int,
        initial: int,
        crn: bool,
        rule: str | UserRule | None,
        increment: int | None,
    ) -> None:
        super().__init__(model, m, initial, crn)
        self._rule_name, self._rule = checked_rule(rule, self.m)
        self._increment = None if increment is None else whole("increment", increment, 1)

    def aim(self, columns: int, *criteria: Any) -> None:
        """Set the budget, pcs, eoc and tolerance, for a first round of `columns` designs."""
        self.targets = Targets.checked((columns, self.initial), *criteria)
        self.budget, self.tolerance = self.targets.budget, self.targets.tolerance

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"rule": self._rule_name, "increment": self._increment}

    def stopped_by(self, estimates: Estimates) -> str | None:
        for criterion, reached in self.targets.met(estimates).items():
            if reached[0]:
                return criterion
        return self.targets.when_spent if self.used >= self.budget else None

    def default_increment(self, used: int) -> int:
        """Return a share of what is spent, in whole blocks of lanes, so that rounds are few."""
        return WIDTH * max(1, int(used * _SHARE_OF_SPENT) // WIDTH)

    def next_round(self, estimates: Estimates) -> State:
        state, used = self.state, self.used
        increment = min(self._increment or self.default_increment(used), self.budget - used)
        favoured = estimates.favoured(self.tolerance)
        target = allocate(self._rule, favoured, state.tally.count, increment, state.rounds)
        return state._replace(target=target, rounds=state.rounds + 1)


def require_a_target(**criteria: object) -> None:
    """Raise unless some criterion says when to stop."""
    if all(value is None for value in criteria.values()):
        raise ValueError(f"say when to stop: give at least one of {', '.join(criteria)}")


def select(
    model: Model,
    m: int = 1,
    *,
    budget: int | None = None,
    rule: str | UserRule | None = None,
    initial: int = 10,
    increment: int | None = None,
    pcs: float | None = None,
    eoc: float | None = None,
    tolerance: float = 0,
    crn: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Selection:
    """Select the best m designs, spending replications where they settle the most.

    It stops at the first of `budget`, `pcs` and `eoc` to be reached. With no budget it gives up,
    with ``stopped_by == "limit"``, after a million replications or 100 times the initial samples,
    whichever is more: exact ties can keep a target out of reach for ever.

    On Ctrl-C or any other exception, the partial result is the exception's ``selection``.

    Parameters
    ----------
    model : Model
    m : int
        How many designs to select.
    budget : int, optional
        Replications in all, the initial ones included. It is spent exactly.
    rule : {"levelling", "ocba_m", "ocba", "equal"} or callable, optional
        By default "levelling"; "ocba" needs m = 1. ``rule(mean, variance, count, m, increment)``
        gets arrays of shape (runs, k), in which a smaller mean is better, and returns weights of
        that shape, by which the round's `increment` replications are shared.
    initial : int
        Replications of every design in the first round, at least 2.
    increment : int, optional
        Replications in each later round. By default an eighth of those spent, and at least 32.
    pcs : float, optional
        Stop when the estimated probability of good selection reaches this.
    eoc : float, optional
        Stop when the estimated opportunity cost falls to this: the mean true value of the selected
        designs less that of the best m.
    tolerance : float
        A selection is good if no design left out beats a selected one by more than this. Rules see
        the best m ahead by as much, so they spend little on differences that do not matter.
    crn : bool
        Use common random numbers, and compare designs by their paired differences.
    checkpoint : path, optional
        Save there at intervals and at the end. If the file exists, go on from it, with its seed if
        `rng` is None; the stopping criteria may differ from the first call's.
    rng, workers, executor, progress
        As for `simulate`. The result does not depend on the last three.

    Returns
    -------
    Selection

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.problems.ten().model
    >>> selection = fastsel.select(model, 3, budget=5000, rng=1)
    >>> model.policies[selection.best].tolist()
    [[20, 60], [30, 70], [20, 80]]
    """
    procedure = Sequential(model, m, initial, crn, rule, increment)
    require_a_target(budget=budget, pcs=pcs, eoc=eoc)
    procedure.aim(len(model), budget, pcs, eoc, tolerance)
    return run_selection(
        procedure, checkpoint, rng, budget, workers=workers, executor=executor, progress=progress
    )
