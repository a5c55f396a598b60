"""The one way that work is run: inline, on threads, or on a user's executor."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.runtime.light import begin_work

from .checks import shown, whole
from .progress import Progress
from .remote import Courier, NotReceived, executor_capacity

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

MOST_WORKERS = 4096
_QUEUED_PER_WORKER = 3


class _ThreadState(threading.local):
    halt = np.zeros(1, np.uint8)  # never raised; a task on a worker has its runner's instead


_this_thread = _ThreadState()


def usable_cores() -> int:
    """Return the number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def halt_flag() -> NDArray[np.uint8]:
    """Return the flag that is raised when the caller stops waiting for the current task.

    Ctrl-C cannot interrupt a kernel, so one that may run for long polls this and returns early.
    """
    return _this_thread.halt


@dataclass
class _InFlight:
    task: Any
    future: Future[Any]


class Runner(Generic[Shared]):
    """Runs ``function(shared, task)`` over tasks, for the length of one public call.

    Use it as a context manager. Its threads end with it, so none is carried across a fork. On an
    executor, `workers` says how many tasks run at once, and each task uses one thread.
    """

    def __init__(
        self,
        shared: Shared,
        *,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = False,
        total: float | None = None,
        unit: str = "tasks",
        done: int = 0,
    ) -> None:
        if executor is not None and not isinstance(executor, Executor):
            hint = "; pass client.get_executor()" if hasattr(executor, "get_executor") else ""
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, got {shown(executor)}{hint}"
            )
        if workers is None:
            workers = (executor and executor_capacity(executor)) or usable_cores()
        self.workers = whole("workers", workers, 1, MOST_WORKERS)
        self.progress = Progress(progress, total, unit, done)
        self.executor = executor
        self._pool: ThreadPoolExecutor | None = None
        self._halt = np.zeros(1, np.uint8)
        self._in_flight: deque[_InFlight] = deque()
        # Remote tasks are dear, so few are sent until outcomes show the caller how to size them.
        self._window = self.workers * (1 if executor else _QUEUED_PER_WORKER)
        self._courier: Courier | None = None
        self.share(shared)

    def share(self, shared: Shared) -> None:
        """Set what the tasks from here on share."""
        self.shared = shared
        if self.executor is not None and not isinstance(self.executor, ThreadPoolExecutor):
            self._courier = Courier(self.executor, shared)

    def __enter__(self) -> Self:
        begin_work()
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self._halt[0] = 1
        for entry in self._in_flight:
            entry.future.cancel()
        if self._pool is not None:
            self._pool.shutdown(wait=error_type is None)
        self.progress.close()

    def map(
        self,
        function: Callable[[Shared, Task], Outcome],
        tasks: Iterable[Task],
        *,
        inline: bool = False,
    ) -> Iterator[Outcome]:
        """Yield each task's outcome in task order, with a bounded number in flight.

        `function` must be importable. `inline` asks for the calling thread, which suits work too
        short to repay a hand-over; an executor overrides it.
        """
        if inline and self.executor is None:
            for task in tasks:
                yield function(self.shared, task)
            return
        for task in tasks:
            self._in_flight.append(_InFlight(task, self._submit(function, task)))
            if len(self._in_flight) >= self._window:
                self._window = min(self._window + 1, _QUEUED_PER_WORKER * self.workers)
                yield self._oldest_outcome(function)
        while self._in_flight:
            yield self._oldest_outcome(function)

    def _submit(self, function: Callable[..., Any], task: Any, again: bool = False) -> Future[Any]:
        if self._courier is not None:
            return self._courier.submit(function, task, again)
        if self.executor is not None:
            return self.executor.submit(self._run_haltable, function, task)
        if self._pool is None:
            self._pool = ThreadPoolExecutor(self.workers, thread_name_prefix="fastsel")
        return self._pool.submit(self._run_haltable, function, task)

    def _run_haltable(self, function: Callable[..., Any], task: Any) -> Any:
        _this_thread.halt = self._halt
        try:
            return function(self.shared, task)
        finally:
            del _this_thread.halt

    def _oldest_outcome(self, function: Callable[..., Any]) -> Any:
        oldest = self._in_flight[0]
        while True:
            watched = self._in_flight if self._courier else [oldest]
            running = []
            for entry in watched:
                finished = entry.future.done()
                if finished and _lacks_shared(entry.future):
                    entry.future, finished = self._submit(function, entry.task, True), False
                if not finished:
                    running.append(entry.future)
            if oldest.future not in running:
                return self._in_flight.popleft().future.result()
            # The timeout lets Ctrl-C through on platforms where a bare wait blocks it.
            wait(running, timeout=0.2, return_when=FIRST_COMPLETED)


def _lacks_shared(future: Future[Any]) -> bool:
    return future.exception() is None and isinstance(future.result(), NotReceived)
