"""The instructions so far, the lanes that are active, and faults."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ..ir import Block, CompileError, Fault, Guard, Kind, Value
from .values import is_known, varies

_MOST_INSTRUCTIONS = 60_000


class DeadEndError(Exception):
    """No lane gets past this point, since every one that comes here fails."""


class RetraceError(Exception):
    """An assumption has proved wrong, and the `Facts` now say so."""


@dataclass
class Facts:
    """What earlier traces of a function found out. A trace assumes the best of all else."""

    wide: bool = False  # whether whole numbers need 64-bit integers
    written: set[Any] = field(default_factory=set)  # sites of lists; None stands for all
    kinds: dict[Any, Kind] = field(default_factory=dict)  # of buffers, by site
    loops: dict[Any, Any] = field(default_factory=dict)  # what each carries, to save passes
    tables: tuple[Any, ...] = ()  # the law and the parameters of each tabled draw


class Recorder:
    """Appends instructions. `state` maps each variable to what it holds at this point."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.block: Block = []
        self.state: dict[Any, Any] = {}
        self.mask: Any = True
        self.place = "", 0, ""  # the user's line that is being traced
        self.path = 1  # a hash of the calls and the node that are being traced
        self.tables_used: list[Any] = []
        self.wants_tables = False  # whether some draw that could be tabled has unknown parameters
        self.root: Block = []  # the kernel's outermost block
        self.rare: set[Any] = set()  # conditions that seldom hold in any lane
        self.clock = itertools.count(1)
        self.recorded = 0

    def emit(
        self, op: str, kind: Any, *args: Value, detail: Any = None, varying: Any = None
    ) -> Value:
        """Record an instruction. By default it varies if an argument does."""
        value = Value(op, args, kind, varies(*args) if varying is None else varying, detail)
        self.block.append(value)
        self.recorded += 1
        if self.recorded > _MOST_INSTRUCTIONS:
            raise CompileError(
                "the function is too long once its calls are written out; put repeated work in a "
                "loop over a range"
            )
        return value

    def snapshot(self) -> Any:
        """Return what `restore` needs to undo all that is recorded from here on."""
        counts = len(self.block), len(self.tables_used), self.recorded
        return self.block, dict(self.state), self.mask, counts

    def restore(self, snapshot: Any) -> None:
        """Go back to a snapshot."""
        self.block, state, self.mask, (length, tables, self.recorded) = snapshot
        self.state = dict(state)
        del self.block[length:], self.tables_used[tables:]

    @contextlib.contextmanager
    def recording(self, mask: Any) -> Iterator[Block]:
        """Record into a new block, for the lanes of `mask`."""
        outer, self.block, self.mask = (self.block, self.mask), [], mask
        try:
            yield self.block
        finally:
            self.block, self.mask = outer

    def flag(self, truth: Any) -> Value:
        """Return a truth value as a `Value`."""
        return truth if isinstance(truth, Value) else Value("const", (), Kind.BOOL, False, truth)

    def both(self, first: Any, second: Any) -> Any:
        """Return the conjunction of two truth values."""
        if is_known(first) or is_known(second):
            known, other = (first, second) if is_known(first) else (second, first)
            return other if known else False
        return self.emit("&", Kind.BOOL, first, second)

    def negation(self, truth: Any) -> Any:
        """Return the opposite of a truth value."""
        if is_known(truth):
            return not truth
        return truth.args[0] if truth.op == "not" else self.emit("not", Kind.BOOL, truth)

    def either(self, first: Any, second: Any) -> Any:
        """Return the disjunction of two truth values."""
        return self.negation(self.both(self.negation(first), self.negation(second)))

    def in_any_lane(self, truth: Any) -> Value:
        """Return a scalar that holds if `truth` does in some lane."""
        return (
            self.emit("any", Kind.BOOL, truth, varying=False) if varies(truth) else self.flag(truth)
        )

    def check(self, bad: Any, fault: Any, culprit: Value | None = None) -> None:
        """Stop the kernel if `bad` holds in an active lane. `fault` is usually a message."""
        if is_known(bad) and not bad:
            return
        if isinstance(fault, str):
            fault = Fault(*self.place, fault)
        # A scalar test goes first, so that the usual case costs no work on lanes.
        scalar = not varies(bad)
        with self.recording(self.mask) as block:
            lanes = self.flag(self.mask if scalar else self.both(self.mask, bad))
            self.emit("check", None, lanes, *([culprit] if culprit else []), detail=fault)
        self.block += [Guard(self.flag(bad), block)] if scalar else block
        if is_known(bad):
            raise DeadEndError

    def fail(self, message: str) -> NoReturn:
        """Stop the kernel if any lane comes here."""
        self.check(True, message.replace("{", "{{").replace("}", "}}"))
        raise AssertionError
