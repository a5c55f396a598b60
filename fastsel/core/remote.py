"""Sending work to an executor's processes without sending its large part every time.

A task names the shared object by a token. A worker that has not seen the token says so, and the
task is sent again with the object. Nothing is scattered beforehand, so a worker may join or die
at any time.
"""

import functools
import importlib
import itertools
import pickle
import sys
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


def _run(function: Callable[[Any, Any], Any], token: str, payload: bytes | None, task: Any) -> Any:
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


class _Doorway:
    """Makes a pickled call on a worker that has this version of fastsel, and on no other.

    It travels by value and names nothing of fastsel, since another version may lack any name.
    """

    __name__ = "fastsel"  # what Dask calls the tasks

    def __init__(self, version: str) -> None:
        def enter(call: bytes, token: str, payload: bytes | None, serial: int) -> Any:
            # `serial` is unused: it keeps Dask from taking two equal calls for one task.
            try:
                found = "fastsel " + importlib.import_module("fastsel").__version__
            except ModuleNotFoundError:
                found = "no fastsel"
            if found != f"fastsel {version}":
                raise RuntimeError(
                    f"a worker has {found}, but this program runs fastsel {version}; "
                    "install the same version on every worker"
                )
            run, function, task = pickle.loads(call)
            return run(function, token, payload, task)

        self._enter, self._pickled = enter, cloudpickle.dumps(enter)

    def __call__(self, *arguments: Any) -> Any:
        return self._enter(*arguments)

    def __reduce__(self) -> Any:
        return pickle.loads, (self._pickled,)


class Courier:
    """Submits the tasks of one shared object to one executor."""

    def __init__(self, executor: Executor, shared: object) -> None:
        self._executor, self._owed = executor, 0
        self._token, self._serials = uuid.uuid4().hex, itertools.count()
        self._doorway = _Doorway(sys.modules["fastsel"].__version__)
        try:
            self._payload: bytes = cloudpickle.dumps(shared)
        except (TypeError, pickle.PicklingError) as error:
            raise TypeError(
                f"the model or function cannot be pickled for the executor's workers: {error}"
            ) from error

    def submit(self, function: Callable[[Any, Any], Any], task: Any, again: bool) -> Future[Any]:
        """Start a task; `again` says that a worker asked for the shared object."""
        # A repeat may go to another worker while the one that asked stays idle, so a new task
        # carries the object too. Otherwise that worker could ask for ever.
        is_sent = again or self._owed > 0 or len(self._payload) < _ALWAYS_SENT
        self._owed = self._owed + 1 if again else max(self._owed - 1, 0)
        payload = self._payload if is_sent else None
        call = functools.partial(self._doorway, cloudpickle.dumps((_run, function, task)))
        return self._executor.submit(call, self._token, payload, next(self._serials))


def executor_capacity(executor: Executor) -> int | None:
    """Return how many tasks the executor runs at once, where it tells."""
    client = getattr(executor, "_client", None)
    if hasattr(client, "nthreads"):
        return sum(client.nthreads().values()) or None  # type: ignore[union-attr]
    return getattr(executor, "_max_workers", None)
