"""`select`: its arguments choose the procedure that the loop runs."""

import os
from concurrent.futures import Executor
from typing import Any

from ..core.seeds import RandomSource
from ..models.base import Model
from .constrained import Constrained
from .constraints import Constraints
from .loop import run_selection
from .results import Selection
from .rules import UserRule
from .sequential import Sequential, require_a_target


def select(
    model: Model,
    m: int = 1,
    *,
    objective: str | None = None,
    constraints: Constraints | None = None,
    maximize: bool | None = None,
    budget: int | None = None,
    rule: str | UserRule | None = None,
    initial: int | None = None,
    increment: int | None = None,
    pcs: float | None = None,
    eoc: float | None = None,
    tolerance: float = 0,
    crn: bool = False,
    on_failure: str = "raise",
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
    objective : str, optional
        The output to rank by, one of ``model.measures``. By default the first.
    constraints : dict, optional
        Bounds ``(low, high)`` on the means of outputs, by name, with None for an open end. Only
        designs that look feasible are selected; if fewer than m do, there is a warning. `eoc`
        cannot be a target, and `tolerance` applies to the objective alone.
    maximize : bool, optional
        Whether a larger objective is better. By default as the model says, except that an
        inventory model's `fill_rate` and `ready_rate` are maximised.
    budget : int, optional
        Replications in all, the initial ones included. It is spent exactly.
    rule : {"narrowing", "levelling", "ocba_m", "ocba", "equal"} or callable, optional
        By default "narrowing"; "ocba" needs m = 1. ``rule(mean, variance, count, m, increment)``
        gets arrays of shape (runs, k), in which a smaller mean is better, and returns weights of
        that shape, by which the round's `increment` replications are shared.
    initial : int, optional
        Replications of every design in the first round, at least 2. By default 10, or with
        "narrowing" as few as make a fifth of the budget.
    increment : int, optional
        Replications in each later round. By default an eighth of those spent, and at least 32;
        with "narrowing", at most about a 24th of the budget.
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
    on_failure : {"raise", "exclude"}
        What a replication that raises, or gives NaN or infinity, does: it ends the call with a
        `SimulationError`, or it rules its design out and is listed in the result's `failed`.
    checkpoint : path, optional
        Save there at intervals and at the end. If the file exists, go on from it, with its seed if
        `rng` is None; the stopping criteria may differ from the first call's.
    rng, workers, executor, progress
        As for `simulate`. The result does not depend on the last three.

    Returns
    -------
    Selection
        With any of `objective`, `constraints` and `maximize`, a `ConstrainedSelection`.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.problems.ten().model
    >>> selection = fastsel.select(model, 3, budget=5000, rng=1)
    >>> model.policies[selection.best].tolist()
    [[20, 60], [30, 70], [20, 80]]
    >>> served = fastsel.select(model, constraints={"fill_rate": (0.9, None)}, budget=5000, rng=1)
    >>> model.policies[served.best].tolist()
    [[40, 70]]
    """
    run: dict[str, Any] = {"workers": workers, "executor": executor}
    is_plain = objective is None and constraints is None and maximize is None
    kind = Sequential if is_plain else Constrained
    procedure = kind(model, m, initial, crn, on_failure, rule, increment)
    require_a_target(budget=budget, pcs=pcs, eoc=eoc)
    procedure.aim(len(model), budget, pcs, eoc, tolerance)
    if isinstance(procedure, Constrained):
        procedure.follow(objective, constraints, maximize, **run)
    selection = run_selection(procedure, checkpoint, rng, budget, progress=progress, **run)
    if isinstance(procedure, Constrained):
        procedure.warn_if_short()
    return selection
