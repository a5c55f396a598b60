"""Running replications: pieces are grouped into tasks, and their outputs come back in order."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from fastsel_kernels.models.pieces import REPLICATION_BITS, cut, enqueue, replications_in

from ..core.checks import Floats, Ints
from ..core.running import Runner
from .jobs import Failure, Job, Result, before_failure, run_pieces, writeable

MOST_REPLICATIONS = REPLICATION_BITS  # of one design
OWN_NUMBERS = np.zeros(0, np.int64)  # as `designs`: column i is design i

_MOST_IN_A_TASK = 2**17
_MOST_PIECES = 2**14
_LONG_TASK = 0.2  # seconds; what Ctrl-C waits for, and a lost worker loses
_SHORT_TASK = 5e-4  # less does not repay a hand-over to a thread
_SHORT_REMOTE_TASK = 0.01

_Work: TypeAlias = tuple[Ints, Ints, tuple[int, int, int, int]]  # what `cut` takes pieces from


def _take(work: _Work, size: int) -> tuple[Ints, int]:
    """Return the next pieces, of about `size` replications, and how many they hold."""
    pieces = np.empty((min(size, _MOST_PIECES), 4), np.int64)
    made, total = cut(*work, size, pieces)
    return pieces[:made].copy(), total  # a view would keep the whole buffer


class Replicator(Runner[Job]):
    """A runner that sizes tasks by how long replications take. Sizes never change a result."""

    def __init__(self, job: Job, **options: Any) -> None:
        self._seconds = _LONG_TASK
        super().__init__(job, unit="replications", **options)
        self.failed: dict[int, Failure] = {}  # by design, if the job is tolerant
        self._shortest = _SHORT_TASK if self.executor is None else _SHORT_REMOTE_TASK

    def share(self, shared: Job) -> None:
        """Take up a job. A model that must be timed is taken to be as fast as the last."""
        shared.model._refresh()
        super().share(shared)
        self._paired = shared.paired or bool(shared.streams.shared)
        self._grain = shared.model._grain(bool(shared.streams.shared))
        self._measured = shared.model._seconds() is None
        self._seconds = shared.model._seconds() or self._seconds

    def replicate(
        self, done: Ints, target: Ints, designs: Ints = OWN_NUMBERS, first_run: int = 0
    ) -> Iterator[tuple[Ints, Floats]]:
        """Yield pieces with their outcomes until each count in `done` would reach its target.

        Both arrays have shape (runs, columns), and `designs` names each column's design. A
        design's pieces from its first failure on are left out.
        """
        queue = np.empty((3, done.size + 1), np.int64)
        left = enqueue(done.ravel(), target.ravel(), queue)
        work = queue, designs, (done.shape[1], first_run, self._grain, int(self._paired))
        even = -(-left // self.workers)
        if not self._is_inline(left):
            yield from self._handed_over(work, left, even)
            return
        while left:  # as `map` would, but its bookkeeping is much of a small round
            pieces, total = _take(work, self._task_size(left, even))
            left -= total
            yield self._accepted(pieces, total, run_pieces(self.shared, pieces))

    def _handed_over(self, work: _Work, left: int, even: int) -> Iterator[tuple[Ints, Floats]]:
        sent: deque[tuple[Ints, int]] = deque()

        def tasks(left: int) -> Iterator[Ints]:
            while left:
                sent.append(task := _take(work, self._task_size(left, even)))
                left -= task[1]
                yield task[0]

        for result in self.map(run_pieces, tasks(left)):
            yield self._accepted(*sent.popleft(), result)

    def _accepted(self, pieces: Ints, total: int, result: Result) -> tuple[Ints, Floats]:
        outcome, seconds, failures = result
        if self._measured:
            # Quick to rise and slow to fall, since the next designs may be the slow ones.
            self._seconds = max(seconds / total, self._seconds / 4)
        if failures or self.failed:
            for design, failure in failures.items():
                self.failed.setdefault(design, failure)
            sound = before_failure(pieces, self.failed)
            pieces, outcome = pieces[sound], outcome[sound]
            total = replications_in(pieces)
        self.progress.advance(total)
        return pieces, writeable(outcome)

    @property
    def filled_by(self) -> int:
        """The replications that give each of an executor's workers a task, or 0 if none matter."""
        lanes = self.shared.model._lanes
        is_brief = lanes > 1 and lanes * self._seconds < _SHORT_REMOTE_TASK
        return 0 if self.executor is None or is_brief else self.workers * lanes

    def _task_size(self, left: int, even: int) -> int:
        """Return a size that gives every worker as many tasks, none too long or too short."""
        if left * self._seconds <= self._shortest and left <= _MOST_IN_A_TASK:
            return left
        longest = min(_MOST_IN_A_TASK, _LONG_TASK / self._seconds)
        size = max(even / math.ceil(even / longest), min(longest, self._shortest / self._seconds))
        if self.workers > 1:  # the last tasks shrink, so that a slow worker holds nobody up
            share = left / self.workers / (1 if self.executor else 2)
            size = min(size, max(share, self._shortest * 4 / self._seconds))
        return math.ceil(size / self.shared.model._lanes) * self.shared.model._lanes

    def _is_inline(self, total: int) -> bool:
        if self.shared.model._may_never_end or self.executor is not None:
            return False
        if self._measured and self.workers == 1:
            return True  # Ctrl-C reaches Python code by itself
        seconds = max(total, self.shared.model._lanes) * self._seconds
        interruptible = self._grain * self._seconds < _LONG_TASK
        return seconds < 2 * _SHORT_TASK or (self.workers == 1 and interruptible)
