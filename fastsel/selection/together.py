"""Several selections that advance in step, so that the cost of a round is paid once for all."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..models.base import KernelModel
from ..models.bundle import Bundle
from ..models.replicating import Replicator
from .estimates import Estimates
from .loop import Loop
from .procedure import State, sample_statistics
from .results import Profile, Selection
from .sequential import Sequential
from .stopping import posterior


class InStep(Sequential):
    """Many runs. One that reaches its target gets no more replications."""

    def start(self, seed: int, runs: int = 1) -> None:
        super().start(seed, runs)
        self.stopped, self.rounds = np.zeros(runs, bool), np.ones(runs, np.int64)

    def stopped_by(self, estimates: Estimates) -> str | None:
        for reached in self.targets_met(estimates).values():
            self.stopped |= reached
        return "budget" if self.used >= self.budget or self.stopped.all() else None

    def next_round(self, estimates: Estimates) -> State:
        state = super().next_round(estimates)
        state.target[self.stopped] = state.tally.count[self.stopped]
        self.rounds += ~self.stopped
        return state


def select_together(
    models: Sequence[KernelModel],
    m: int,
    seeds: Sequence[int],
    eocs: Sequence[float],
    *,
    budget: int,
    initial: int,
    increment: int,
) -> list[Selection]:
    """Return what `select` gives for each model with ``crn=True``, its own seed and its own `eoc`.

    The models have as many designs each, and run on the calling thread. Each profile has its
    share of the time, by its replications.
    """
    began = time.perf_counter()
    procedure = InStep(Bundle(models, seeds), m, initial, True, "raise", None, increment)
    procedure.aim(len(models[0]), budget, None, None, 0)
    procedure.targets = procedure.targets._replace(eoc=np.array(eocs))  # type: ignore[arg-type]
    procedure.start(0, len(models))
    loop = Loop(procedure)
    with Replicator(procedure.job(0), workers=1) as replicator:
        _, estimates = loop.run(replicator)
    tally, (pcs, eoc) = procedure.state.tally, posterior(estimates, 0)
    scores, used = estimates.mean * (-1 if procedure.maximize else 1), tally.count.sum(axis=1)
    seconds = loop.seconds | {"total": time.perf_counter() - began}
    speed = float(used.sum()) / seconds["total"]

    def selection(run: int) -> Selection:
        own: dict[str, Any] = {
            name: x * float(used[run] / used.sum()) for name, x in seconds.items()
        }
        own |= {"rounds": int(procedure.rounds[run]), "replications": int(used[run])}
        return Selection(
            best=estimates.best[run].copy(),
            used=int(used[run]),
            pcs=float(pcs[run]),
            eoc=float(eoc[run]),
            stopped_by="eoc" if procedure.stopped[run] else "budget",
            seed=seeds[run],
            score=scores[run],
            profile=Profile(**own, replications_per_second=speed),
            **sample_statistics(tally.row(run)),
        )

    return [selection(run) for run in range(len(models))]
