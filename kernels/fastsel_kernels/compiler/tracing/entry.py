"""Tracing a whole kernel: lanes take addresses, run the function, and write its outputs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..ir import KEY, SHARED, CompileError, Kind, Loop
from ..library.generator import generator_at
from ..readings import Readings
from .calls import Tracer
from .recorder import DeadEndError, Facts, RetraceError
from .values import OUTSIDE, Listed, described, kind_of, with_members

DESIGN, REPLICATION, FIRST_INPUT = range(3)  # the rows of a kernel's inputs
_MOST_TRACES = 300


@dataclass(frozen=True)
class Input:
    """A number of the design: the next row of the kernel's inputs."""

    kind: Kind


class Row(NamedTuple):
    """A NumPy array or a list of numbers in the design."""

    inputs: tuple[Any, ...]
    is_list: bool


class Trace(NamedTuple):
    """A function's instructions, with the names of its outputs and what it rests on."""

    replications: Loop
    outputs: tuple[str, ...]
    tables: tuple[Any, ...]
    readings: Readings
    could_refill: Any


def _design(t: Tracer, form: Any, position: Any, rows: Iterator[int]) -> Any:
    if isinstance(form, Input):
        stored = Kind.FLOAT if form.kind in (Kind.FLOAT, Kind.MIXED) else Kind.INT
        number = t.emit("input", stored, position, detail=next(rows))
        if form.kind is Kind.BOOL:
            return t.compare("!=", number, 0)
        return t.convert(number, t.common_kind([form.kind], True))
    if not isinstance(form, Row):
        return with_members(form, lambda member: _design(t, member, position, rows))
    members = _design(t, form.inputs, position, rows)
    if form.is_list and (len(members) <= 8 or len(set(form.inputs)) > 1 or not t.shape_of(members)):
        listed = Listed(members)
        listed.site = OUTSIDE
        return listed
    return replace(t.copied(members, is_list=form.is_list), site=OUTSIDE)


def _replicate(t: Tracer, function: Any, form: Any, position: Any) -> tuple[str, ...]:
    design, replication = (
        t.emit("input", Kind.U64, position, detail=row) for row in (DESIGN, REPLICATION)
    )
    key, shared = (t.emit("setting", Kind.U64, detail=place) for place in (KEY, SHARED))
    rng = t.call(generator_at, key, replication, t.arithmetic("|", design, shared), None)
    t.state["position", 0] = position
    result = t.call(function, _design(t, form, position, iter(range(FIRST_INPUT, 2**31))), rng)
    t.place = t.last_return
    result = t.settled(result, "TypeError: the function ended without returning a number")
    outputs = result if isinstance(result, dict) and result else {"value": result}
    for row, (name, number) in enumerate(outputs.items()):
        if not (kind_of(number) and isinstance(name, str)):
            raise CompileError(
                f"the function returns {described(number)}; return a number, or a dict of them"
            )
        t.emit(
            "output",
            None,
            t.state["position", 0],
            t.convert(number, Kind.FLOAT),
            t.flag(t.mask),
            detail=row,
        )
    return tuple(outputs)


def _kernel(t: Tracer, function: Any, form: Any) -> tuple[str, ...]:
    with t.recording(True) as t.root:
        running: Any = False
        if t.main_loop is not None:
            running = t.running = t.emit("recall", Kind.BOOL, detail=0, varying=True)
        idle = t.negation(running)
        t.emit("exit", None, t.either(t.emit("waiting", Kind.BOOL), t.in_any_lane(running)))
        position = t.emit("take", Kind.I32, t.flag(idle), varying=True)
        if t.main_loop is not None:
            t.mask = t.both(idle, t.compare(">=", position, 0))
        try:
            return _replicate(t, function, form, position)
        except DeadEndError:  # every replication fails, which running will tell
            return ("value",)
        except CompileError as error:
            error.place = error.place or t.last_return
            raise


def trace(function: Any, form: Any, facts: Facts, main_loop: Any = None) -> Trace:
    """Trace a function of a design of this form until all its assumptions hold."""
    for _ in range(_MOST_TRACES):
        tracer = Tracer(facts)
        tracer.main_loop, facts.loops = main_loop, {}
        try:
            outputs = _kernel(tracer, function, form)
        except RetraceError:
            continue
        # A draw must not depend on whether its parameters were known, so all share the tables.
        if (
            tables := tuple(dict.fromkeys(tracer.tables_used))
        ) == facts.tables or not tracer.wants_tables:
            return Trace(Loop(tracer.root), outputs, tables, tracer.readings, tracer.could_refill)
        facts.tables = tables
    raise CompileError("the function has too many lists that change; use NumPy arrays")
