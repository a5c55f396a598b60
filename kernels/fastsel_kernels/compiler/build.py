"""A user's function taken through the stages: kept up to date, run, and replayed in Python."""

import contextlib
import functools
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..runtime.jit import Array
from . import machine
from .ir import CompileError, Fault
from .library.generator import generator_at
from .library.tables import table_for
from .pruning import Program, pruned
from .readings import Readings, likeness
from .source import NoSourceError
from .tracing.entry import Trace, trace
from .tracing.recorder import Facts

_tracing = threading.RLock()
_recent: deque["Build"] = deque(maxlen=4)  # a search makes a model of one function again and again


def _scattered(program: Program) -> int:
    """Return how many steps reach into memory lane by lane."""
    steps = program.steps
    return sum(step.op in ("load", "store") and steps[step.args[0]].varying for step in steps)


def _program(function: Any, form: Any, wide: bool) -> tuple[Trace, Program]:
    """Trace a function, with finished lanes refilled if that has no drawback.

    Refilled lanes are at different passes of the main loop, so its counters are scalars no longer.
    """
    facts = Facts(wide)
    plain = pruned((traced := trace(function, form, facts)).replications)
    if traced.could_refill is not None and not plain.scratch:
        with contextlib.suppress(CompileError):
            refilled = pruned(
                (again := trace(function, form, facts, traced.could_refill)).replications
            )
            refills = any(step.op == "save" for step in refilled.steps)
            if (
                refills
                and again.tables == traced.tables
                and _scattered(refilled) <= _scattered(plain)
            ):
                return traced, refilled
    return traced, plain


def _explained(error: CompileError) -> CompileError:
    fault = Fault(*error.place or ("", 0, ""), str(error))
    return type(error)(f"{fault}\nfastsel.FunctionModel runs any function, at Python's speed.")


@functools.cache
def _uncompiled(kind: type) -> type:
    return type(kind.__name__, (kind,), {"__call__": lambda self, *a, **k: self.py_func(*a, **k)})


@contextlib.contextmanager
def _in_python(dispatchers: list[Any]) -> Iterator[None]:
    """Make Numba functions run their Python for a while, wherever they are called from."""
    kinds: dict[Any, Any] = {dispatcher: type(dispatcher) for dispatcher in dispatchers}
    try:
        for dispatcher, kind in kinds.items():
            dispatcher.__class__ = _uncompiled(kind)
        yield
    finally:
        for dispatcher, kind in kinds.items():
            dispatcher.__class__ = kind


class Build:
    """The programs of ``function(design, rng)``, for designs of one form.

    The first holds whole numbers in floats. The second, with 64-bit integers, gives the same
    results, and is made only when a number outgrows the first or the build is sent to a worker.
    """

    def __init__(self, function: Any, form: Any) -> None:
        self.function, self._form = function, form
        traced, program = self._traced(wide=False)
        self.outputs, self._tables = traced.outputs, traced.tables
        self._readings: Readings | None = traced.readings
        self._programs, self._wide = {False: program}, False
        self._capacities: dict[bool, list[int]] = {}

    @staticmethod
    def of(function: Any, form: Any) -> "Build":
        """Return a recent build that still serves, or a new one."""
        for build in list(_recent):
            is_alike = type(build._form) is type(form) and repr(build._form) == repr(form)
            if is_alike and build._serves(function):
                return build
        _recent.appendleft(build := Build(function, form))
        return build

    def _serves(self, function: Any) -> bool:
        is_alike = function is self.function or likeness(function) == likeness(self.function)
        return is_alike and self._readings is not None and not self._readings.have_changed()

    def _traced(self, wide: bool) -> tuple[Trace, Program]:
        try:
            return _program(self.function, self._form, wide)
        except RecursionError:
            raise _explained(
                CompileError("the function is nested too deeply; flatten it")
            ) from None
        except CompileError as error:
            raise _explained(error) from None

    def _program(self, wide: bool) -> Program:
        with _tracing:
            if wide not in self._programs:
                self._programs[wide] = self._traced(wide)[1]
        return self._programs[wide]

    def __getstate__(self) -> dict[str, Any]:
        self._program(wide=True)  # a worker may be unable to read the source
        return vars(self) | {"_readings": None, "_capacities": {}}

    def current(self, function: Any) -> "Build":
        """Return this build, or a new one if the function or what it reads has changed."""
        if self._serves(function):
            return self
        try:
            return Build.of(function, self._form)
        except NoSourceError:
            if self._readings or function is not self.function:
                raise
            return self  # it came by pickle, with copies of all that it reads

    def run(
        self, streams: Any, inputs: Array, out: Array, halt: Array, allow: Callable[[int], None]
    ) -> machine.Failure | None:
        """Run the function on each column of the inputs; see `machine.run`."""
        while True:
            program = self._program(wide := self._wide)
            capacities = self._capacities.setdefault(wide, list(program.scratch))
            try:
                return machine.run(program, streams, inputs, out, halt, capacities, allow)
            except machine.NeedsIntegersError:
                assert not wide
                self._wide = True

    def replay(self, design: Any, address: tuple[Any, int, int]) -> Any:
        """Call the function in Python with the draws of a key, a replication and a design."""
        key, replication, mark = map(np.uint64, address)
        tables = {law: table_for(*law) for law in self._tables}
        with _in_python(self._readings.dispatchers if self._readings else []):
            return self.function(design, generator_at(key, replication, mark, tables))
