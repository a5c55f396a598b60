"""Sending work to an executor's processes without sending its large part every time.

A task names the shared object by a token. A worker that has not seen the token says so, and the
task is sent again with the object. Nothing is scattered beforehand, so a worker may join or die
at any time.
"""

import pickle
import threading
import uuid
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

import cloudpickle

_ALWAYS_SENT = 16_384  # bytes; below this a second round trip costs more than the payload
_KEPT = 4

_received: OrderedDict[str, Any] = OrderedDict()
_lock = threading.Lock()


class NotReceived:
    """A worker's answer when it lacks the shared object."""


def _run(
    function: Callable[[Any, Any], Any], token: str, payload: bytes | None, task: Any, serial: int
) -> Any:
    # `serial` is unused: it keeps Dask from taking two equal calls for one task.
    with _lock:
        if token not in _received:
            if payload is None:
                return NotReceived()
            _received[token] = pickle.loads(payload)
            if len(_received) > _KEPT:
                _received.popitem(last=False)
        _received.move_to_end(token)
        shared = _received[token]
    return function(shared, task)


class Courier:
    """Submits the tasks of one shared object to one executor."""

    def __init__(self, executor: Executor, shared: object) -> None:
        self._executor = executor
        self._token = uuid.uuid4().hex
        self._serial = 0
        try:
            self._payload: bytes = cloudpickle.dumps(shared)
        except (TypeError, pickle.PicklingError) as error:
            raise TypeError(
                f"the model or function cannot be pickled for the executor's workers: {error}"
            ) from error

    def submit(self, function: Callable[[Any, Any], Any], task: Any, again: bool) -> Future[Any]:
        """Start a task; `again` says that a worker asked for the shared object."""
        self._serial += 1
        payload = self._payload if again or len(self._payload) < _ALWAYS_SENT else None
        return self._executor.submit(_run, function, self._token, payload, task, self._serial)


def executor_capacity(executor: Executor) -> int | None:
    """Return how many tasks the executor runs at once, where it tells."""
    client = getattr(executor, "_client", None)
    if hasattr(client, "nthreads"):
        return sum(client.nthreads().values()) or None  # type: ignore[union-attr]
    return getattr(executor, "_max_workers", None)
