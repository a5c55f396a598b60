"""Running replications: pieces are grouped into tasks, and their outputs come back in order."""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fastsel_kernels.models.pieces import COUNT, DESIGN, FIRST, REPLICATION_BITS, cut, summarise

from ..core.checks import Floats, Ints
from ..core.running import Runner, halt_flag
from .base import Model, SimulationError, Streams

MOST_REPLICATIONS = REPLICATION_BITS  # of one design
OWN_NUMBERS = np.zeros(0, np.int64)  # as `designs`: column i is design i

_MOST_IN_A_TASK = 2**17
_MOST_PIECES = 2**14
_LONG_TASK = 0.2  # seconds; what Ctrl-C waits for, and a lost worker loses
_SHORT_TASK = 5e-4  # less does not repay a hand-over to a thread
_SHORT_REMOTE_TASK = 0.01
_LARGEST_OUTPUT = 1e140  # sums of squares stay finite


class Job(NamedTuple):
    """What every task of one call shares."""

    model: Model
    streams: Streams
    summarised: bool = False  # return each piece's mean and M2, not its outputs
    detailed: bool = False


def run_pieces(job: Job, task: tuple[Ints, int]) -> tuple[Floats, float]:
    """Return the outputs or the summaries of some pieces, and the seconds that they took."""
    start = time.perf_counter()
    pieces, total = np.require(task[0], requirements="W"), task[1]
    values = job.model._replicate(job.streams, pieces, total, job.detailed)
    if not (values.min() > -_LARGEST_OUTPUT and values.max() < _LARGEST_OUTPUT):
        _refuse_outputs(pieces, values, job.summarised)
    if job.summarised:
        summaries = np.empty((len(pieces), 2))
        summarise(pieces, values[0], summaries)
        values = summaries
    return values, time.perf_counter() - start


def _refuse_outputs(pieces: Ints, values: Floats, summarised: bool) -> None:
    bad = ~(np.abs(values) < (_LARGEST_OUTPUT if summarised else np.inf))
    if bad.any() and not halt_flag()[0]:
        measure, at = np.argwhere(bad)[0]
        ends = np.cumsum(pieces[:, COUNT])
        piece = np.searchsorted(ends, at, side="right")
        replication = pieces[piece, FIRST] + pieces[piece, COUNT] - (ends[piece] - at)
        raise SimulationError(
            f"design {pieces[piece, DESIGN]}, replication {replication & REPLICATION_BITS}: the "
            f"output {values[measure, at]:g} is too large; use larger units"
        )


class Replicator(Runner[Job]):
    """A runner that sizes tasks by how long replications take. Sizes never change a result."""

    def __init__(self, job: Job, **options: Any) -> None:
        job.model._refresh()
        super().__init__(job, unit="replications", **options)
        self._paired = bool(job.streams.shared)
        self._grain = job.model._grain(self._paired)
        self._measured = job.model._seconds() is None
        self._seconds = job.model._seconds() or _LONG_TASK
        self._shortest = _SHORT_TASK if self.executor is None else _SHORT_REMOTE_TASK
        self._pieces = np.empty((_MOST_PIECES, 4), np.int64)

    def replicate(
        self, done: Ints, target: Ints, designs: Ints = OWN_NUMBERS, first_run: int = 0
    ) -> Iterator[tuple[Ints, Floats]]:
        """Yield pieces with their outcomes until each count in `done` would reach its target.

        Both arrays have shape (runs, columns), and `designs` names each column's design.
        """
        position = done.flatten()
        rows = (position < target.ravel()).nonzero()[0]
        queue = rows, position, target.ravel(), np.array([0, len(rows)])
        left = int(target.sum() - position.sum())
        sent: list[tuple[Ints, int]] = []

        def tasks(left: int) -> Iterator[tuple[Ints, int]]:
            naming = designs, done.shape[1], first_run
            while left:
                size = self._task_size(left, even)
                made, total = cut(queue, naming, self._grain, self._paired, size, self._pieces)
                left -= total
                sent.append((self._pieces[:made].copy(), total))
                yield sent[-1]

        even = -(-left // self.workers)
        for outcome, seconds in self.map(run_pieces, tasks(left), inline=self._is_inline(left)):
            pieces, total = sent.pop(0)
            if self._measured:
                # Quick to rise and slow to fall, since the next designs may be the slow ones.
                self._seconds = max(seconds / total, self._seconds / 4)
            yield pieces, np.require(outcome, requirements="W")
            self.progress.advance(total)

    def _task_size(self, left: int, even: int) -> int:
        """Return a size that gives every worker as many tasks, none too long or too short."""
        longest = min(_MOST_IN_A_TASK, _LONG_TASK / self._seconds)
        size = max(even / math.ceil(even / longest), min(longest, self._shortest / self._seconds))
        if self.workers > 1:  # the last tasks shrink, so that a slow worker holds nobody up
            share = left / self.workers / (1 if self.executor else 2)
            size = min(size, max(share, self._shortest * 4 / self._seconds))
        return math.ceil(size / self.shared.model._lanes) * self.shared.model._lanes

    def _is_inline(self, total: int) -> bool:
        if self.shared.model._may_never_end:
            return False
        if self._measured and self.workers == 1:
            return True  # Ctrl-C reaches Python code by itself
        seconds = max(total, self.shared.model._lanes) * self._seconds
        interruptible = self._grain * self._seconds < _LONG_TASK
        return seconds < 2 * _SHORT_TASK or (self.workers == 1 and interruptible)
