"""The one selection loop: simulate a round, ask whether to stop, plan the next."""

import os
import time
from typing import Any

from ..core.seeds import RandomSource, resolve_seed
from ..models.base import naming_seed
from ..models.replicating import Replicator
from .checkpoint import Checkpoint
from .estimates import Estimates
from .procedure import Procedure
from .results import Profile, Selection


class Loop:
    """Drives a procedure, and keeps the time that each phase takes."""

    def __init__(self, procedure: Procedure, checkpoint: Checkpoint | None = None) -> None:
        self._procedure, self._checkpoint = procedure, checkpoint
        self.seconds = {"simulation": 0.0, "allocation": 0.0, "stopping": 0.0}
        self._last = time.perf_counter()
        self._rounds, self._used_before = 0, procedure.used

    def _charge(self, phase: str) -> None:
        before, self._last = self._last, time.perf_counter()
        self.seconds[phase] += self._last - before

    def run(self, replicator: Replicator) -> tuple[str, Estimates]:
        """Go on until the procedure stops; return why, and the last estimates."""
        procedure = self._procedure
        replicator.failed = procedure.failed
        while True:
            self._simulate(replicator)
            estimates = procedure.estimates()
            reason = procedure.stopped_by(estimates)
            self._charge("stopping")
            if reason:
                return reason, estimates
            if self._rounds == 1 and not procedure.first_run:
                procedure.check_rounds(replicator.filled_by)
            procedure.state = procedure.next_round(estimates)
            del estimates  # so that two rounds' arrays are never held at once
            self._charge("allocation")

    def _simulate(self, replicator: Replicator) -> None:
        procedure = self._procedure
        (tally, target, designs, _, _), done = procedure.state, procedure.state.done
        if procedure.model is not replicator.shared.model:
            replicator.share(replicator.shared._replace(model=procedure.model))
        if procedure.paired:
            tally.make_cells(int(target.max()))
        rounds = self._rounds + 1  # unless a checkpoint has left nothing to do
        for outcome in replicator.replicate(done, target, designs, procedure.first_run):
            tally.add(*outcome)
            self._rounds = rounds
            if self._checkpoint is not None:
                self._charge("simulation")
                self._checkpoint.record(*outcome)
                self._last = time.perf_counter()
        procedure.rule_out_failures()
        self._charge("simulation")

    def selection(self, reason: str, estimates: Estimates | None, seed: int, began: float) -> Any:
        """Return the procedure's result, with the profile of a call that began at `began`."""
        fields = self._procedure.findings(estimates)
        self._charge("stopping")
        total, spent = self._last - began, fields["used"] - self._used_before
        counts = {"rounds": self._rounds, "replications": spent}
        seconds: dict[str, Any] = self.seconds | counts
        profile = Profile(**seconds, total=total, replications_per_second=spent / total)
        return self._procedure.result(**fields, stopped_by=reason, seed=seed, profile=profile)


def run_selection(
    procedure: Procedure,
    checkpoint: str | os.PathLike[str] | None,
    rng: RandomSource,
    total: int | None,
    **run: Any,
) -> Selection:
    """Run one selection, from and to a checkpoint if there is one.

    An exception carries the partial result as its `selection`. `total` is for the progress bar.
    """
    began = time.perf_counter()
    saver = None if checkpoint is None else Checkpoint(checkpoint, procedure)
    if saver is None:
        procedure.start(seed := resolve_seed(rng))
    else:
        seed = saver.open(rng, workers=run["workers"], executor=run["executor"])
    replicator = Replicator(procedure.job(seed), total=total, done=procedure.used, **run)
    loop = Loop(procedure, saver)
    try:
        try:
            with naming_seed(seed), replicator:
                reason, estimates = loop.run(replicator)
        finally:
            if saver is not None:
                saver.save()
        return loop.selection(reason, estimates, seed, began)
    except BaseException as error:
        reason = "error" if isinstance(error, Exception) else "interrupt"
        error.selection = partial = loop.selection(reason, None, seed, began)  # type: ignore[attr-defined]
        kept = f", and in the checkpoint {checkpoint}" if saver and saver.is_current else ""
        error.add_note(f"The {partial.used:,} replications so far are in this .selection{kept}.")
        raise
