"""What the selection loop asks of a procedure."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.selection.shares import most_spent

from ..core.checks import Ints, flag, one_of, whole
from ..models.base import Model, SimulationError, Streams, checked_model
from ..models.jobs import Failure, Job
from ..models.replicating import MOST_REPLICATIONS, OWN_NUMBERS
from .estimates import Estimates, leaders
from .results import Selection
from .stopping import posterior
from .tally import Tally
from .visited import Visited


class State(NamedTuple):
    """A round in progress. It is replaced whole, so an interrupt always finds a sound one."""

    tally: Tally
    target: Ints  # the counts at the end of the round
    designs: Ints = OWN_NUMBERS  # the design in each column
    rounds: int = 0  # finished before this one
    elsewhere: int = 0  # replications of designs that are in no column

    @property
    def done(self) -> Ints:
        """The replications so far, shaped like `target`."""
        return self.tally.count[: len(self.target)]


class Procedure(ABC):
    """Decides, round after round, what to simulate and when to stop."""

    name: str
    state: State
    budget: int  # the most that may be spent in a run
    tolerance = 0.0
    bounds: tuple[float, float] | None = None  # which no output may pass
    outputs: tuple[int, ...] = ()  # the measures that are followed, if not the first alone
    first_run = 0
    result: type[Selection] = Selection

    def __init__(self, model: Model, m: int, initial: int, crn: bool, on_failure: str) -> None:
        self.model = checked_model(model)
        self.maximize = model.maximize
        self.m = whole("m", m, 1)
        if self.m > len(model):
            raise ValueError(f"m must be at most the number of designs, {len(model):,}, got {m:,}")
        self.initial = whole("initial", initial, 2, MOST_REPLICATIONS)
        self.crn = self.paired = flag("crn", crn)  # paired: whether the tally has cells
        self.tolerant = one_of("on_failure", on_failure, ("raise", "exclude")) == "exclude"
        self.failed: dict[int, Failure] = {}
        # Every design that has left the columns. Entries for those in them may be out of date.
        self._known = Visited()

    def start(self, seed: int, runs: int = 1) -> None:
        """Plan the first round."""
        tally = Tally.empty(len(self.outputs) or runs, len(self.model))
        self.state = State(tally, np.full((runs, len(self.model)), self.initial))

    def job(self, seed: int) -> Job:
        """Return what the tasks of this procedure share."""
        return Job(
            self.model,
            Streams.of(seed, self.crn),
            summarised=True,
            outputs=self.outputs,
            paired=self.paired,
            bounds=self.bounds,
            tolerant=self.tolerant,
        )

    @abstractmethod
    def stopped_by(self, estimates: Estimates) -> str | None:
        """Return why the procedure ends after the round just finished, or None."""

    @abstractmethod
    def next_round(self, estimates: Estimates) -> State:
        """Return the state at the start of the next round."""

    def settings(self) -> dict[str, Any]:
        """Return the arguments that may not change when a checkpoint is resumed."""
        return {"procedure": self.name, "m": self.m, "initial": self.initial, "crn": self.crn}

    def adopt(self, settings: dict[str, Any]) -> None:  # noqa: B027
        """Take from a checkpoint's settings those that the caller has left open."""

    def check_rounds(self, filled_by: int) -> None:  # noqa: B027
        """Warn if rounds are smaller than the replications that fill the executor."""

    @property
    def columns(self) -> Ints:
        """The design in each column."""
        designs = self.state.designs
        return designs if len(designs) else np.arange(len(self.model))

    def archive(self) -> tuple[Ints, Tally]:
        """Return the designs that are in no column, with their tally."""
        designs, tally = self.state.designs, self.state.tally
        return self._known.besides(designs) if len(designs) else (designs, tally.take(designs))

    def resume(self, state: State, archive: tuple[Ints, Tally], failed: dict[int, Failure]) -> None:
        """Take up what was saved. Unless failures are tolerated, failed designs run again."""
        self.state = state
        self._known.keep(*archive)
        if self.tolerant:
            self.failed = failed
        elif failed and len(self.columns) + len(archive[0]) == self.breadth == len(self.model):
            self._known.keep(self.columns, state.tally)
            tally = self._known.of(designs := np.arange(len(self.model)))
            target = np.maximum(tally.count[:1], self.initial)
            target[:, self.columns] = state.target
            self.state = State(tally, target, designs, state.rounds)

    @property
    def breadth(self) -> int:
        """The most designs that are compared at a time."""
        return len(self.model)

    def _failing(self) -> NDArray[np.bool_]:
        return np.isin(self.columns, np.fromiter(self.failed, np.int64))

    def rule_out_failures(self) -> None:
        """Take the designs that have failed out of the columns."""
        if not (self.failed and (failing := self._failing()).any()):
            return
        (tally, target, _, rounds, elsewhere), designs = self.state, self.columns
        gone, kept = np.flatnonzero(failing), np.flatnonzero(~failing)
        if len(kept) < self.m:
            replication, message = self.failed[first := int(designs[gone[0]])]
            error = SimulationError(
                f"{len(self.failed):,} designs have failed, which leaves {len(kept):,} to select "
                f"{self.m:,} from; for example {message}"
            )
            error.design, error.replication = first, replication
            raise error
        self._known.keep(designs[gone], tally.take(gone))
        elsewhere += int(tally.count[0, gone].sum())
        self.state = State(tally.take(kept), target[:, kept], designs[kept], rounds, elsewhere)

    @property
    def used(self) -> int:
        """The replications of the run that has had most."""
        return self.state.elsewhere + most_spent(self.state.tally.count)

    def estimates(self) -> Estimates:
        """Return the estimates of the present tally."""
        return Estimates.of(self.state.tally, self.m, self.maximize)

    def verdict(self, estimates: Estimates) -> tuple[Ints, float, float]:
        """Return the first run's selected columns, with their estimated pcs and eoc."""
        pcs, eoc = posterior(estimates, self.tolerance)
        return estimates.best[0].copy(), float(pcs[0]), float(eoc[0])

    def findings(self, estimates: Estimates | None) -> dict[str, Any]:
        """Return the fields of the first run's result that rest on the tally."""
        tally, sign = self.state.tally, -1 if self.maximize else 1
        fields, failing = sample_statistics(tally), self._failing() if self.failed else np.False_
        if estimates is None and tally.count.min() >= 2 and not failing.any():
            estimates = self.estimates()
        if estimates is None:
            score = np.where(failing, np.nan, fields["mean"])
            order = leaders(np.nan_to_num(sign * score, nan=np.inf)[None], self.m)[0]
            best, pcs, eoc = order[~np.isnan(score[order])], np.nan, np.nan
        else:
            score, (best, pcs, eoc) = sign * estimates.mean[0], self.verdict(estimates)
        fields["score"] = score
        if len(designs := self.state.designs):
            left, archived = self.archive()
            others = sample_statistics(archived)
            others["score"] = np.where(np.isin(left, list(self.failed)), np.nan, others["mean"])
            order, best = np.concatenate([designs, left]).argsort(), designs[best]
            fields = {name: np.concatenate([fields[name], others[name]])[order] for name in fields}
        failed = {design: self.failed[design].message for design in sorted(self.failed)}
        return fields | {"best": best, "pcs": pcs, "eoc": eoc, "used": self.used, "failed": failed}


def sample_statistics(tally: Tally) -> dict[str, Any]:
    """Return the first run's mean, variance and count, with NaN where there are too few samples."""
    count = tally.count[0].copy()
    mean = np.where(count > 0, tally.mean[0], np.nan)
    variance = tally.m2[0] / np.where(count > 1, count - 1, np.nan)
    return {"mean": mean, "variance": variance, "count": count}
