"""What the selection loop asks of a procedure."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Ints, flag, whole
from ..models.base import Model, checked_model
from ..models.replicating import MOST_REPLICATIONS, OWN_NUMBERS
from .estimates import Estimates, leaders
from .results import Selection
from .stopping import posterior
from .tally import Tally


class State(NamedTuple):
    """A round in progress. It is replaced whole, so an interrupt always finds a sound one."""

    tally: Tally
    target: Ints  # the counts at the end of the round
    designs: Ints = OWN_NUMBERS  # the design in each column
    rounds: int = 0  # finished before this one
    elsewhere: int = 0  # replications of designs that are in no column


class Procedure(ABC):
    """Decides, round after round, what to simulate and when to stop."""

    name: str
    state: State
    budget: int  # the most that may be spent in a run
    tolerance = 0.0
    first_run = 0
    result: type[Selection] = Selection

    def __init__(self, model: Model, m: int, initial: int, crn: bool) -> None:
        self.model = checked_model(model)
        self.m = whole("m", m, 1)
        if self.m > len(model):
            raise ValueError(f"m must be at most the number of designs, {len(model):,}, got {m:,}")
        self.initial = whole("initial", initial, 2, MOST_REPLICATIONS)
        self.crn = flag("crn", crn)

    def start(self, seed: int, runs: int = 1) -> None:
        """Plan the first round."""
        tally = Tally.empty(runs, len(self.model))
        self.state = State(tally, np.full(tally.count.shape, self.initial))

    @abstractmethod
    def stopped_by(self, estimates: Estimates) -> str | None:
        """Return why the procedure ends after the round just finished, or None."""

    @abstractmethod
    def next_round(self, estimates: Estimates) -> State:
        """Return the state at the start of the next round."""

    def settings(self) -> dict[str, Any]:
        """Return the arguments that may not change when a checkpoint is resumed."""
        return {"procedure": self.name, "m": self.m, "initial": self.initial, "crn": self.crn}

    def archive(self) -> tuple[Ints, Tally]:
        """Return the designs that are in no column, with their tally."""
        return OWN_NUMBERS, Tally.empty(1, 0)

    def resume(self, state: State, archive: tuple[Ints, Tally]) -> None:
        """Take up what `state` and `archive` were."""
        self.state = state

    @property
    def used(self) -> int:
        """The replications of the run that has had most."""
        return self.state.elsewhere + int(self.state.tally.count.sum(axis=1).max())

    def estimates(self) -> Estimates:
        """Return the estimates of the present tally."""
        return Estimates.of(self.state.tally, self.m, self.model.maximize)

    def findings(self, estimates: Estimates | None) -> dict[str, Any]:
        """Return the fields of the first run's result that rest on the tally."""
        tally, sign = self.state.tally, -1 if self.model.maximize else 1
        fields = sample_statistics(tally)
        if estimates is None and tally.count.min() >= 2:
            estimates = self.estimates()
        if estimates is None:
            score = fields["mean"].copy()
            order = leaders(np.nan_to_num(sign * score, nan=np.inf)[None], self.m)[0]
            best, pcs, eoc = order[tally.count[0, order] > 0], np.nan, np.nan
        else:
            score, best = sign * estimates.mean[0], estimates.best[0].copy()
            pcs, eoc = (float(each[0]) for each in posterior(estimates, self.tolerance))
        return fields | {"best": best, "score": score, "pcs": pcs, "eoc": eoc, "used": self.used}


def sample_statistics(tally: Tally) -> dict[str, Any]:
    """Return the first run's mean, variance and count, with NaN where there are too few samples."""
    count = tally.count[0].copy()
    mean = np.where(count > 0, tally.mean[0], np.nan)
    variance = tally.m2[0] / np.where(count > 1, count - 1, np.nan)
    return {"mean": mean, "variance": variance, "count": count}
