"""The third stage: dropping what no output or check needs, and numbering the rest."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .ir import Block, Buffer, Fault, Guard, Kind, Loop, Value

_MOST_ON_STACK, _STACK = 64, 1024  # elements of one array, and of all


class Step(NamedTuple):
    """An instruction, as plain data. Its arguments are the numbers of earlier steps.

    A "guard" or a "loop" lasts until its "end". A "carried" step has its first value as its
    argument, and the loop's "end" has each one and its next value in turn.
    """

    op: str
    args: tuple[int, ...] = ()
    kind: Any = None
    varying: bool = False
    detail: Any = None


class Place(NamedTuple):
    """Where a buffer is: on the "stack", in the "scratch" memory, or among the "constants"."""

    region: str
    number: int  # among the region's buffers, or for constants their first byte
    kind: Kind
    size: int


@dataclass(frozen=True)
class Program:
    """All that running a function takes. Programs are equal if their machine code is."""

    digest: str
    steps: tuple[Step, ...] = field(compare=False)
    constants: np.ndarray = field(compare=False)
    scratch: tuple[int, ...] = field(compare=False)  # the elements that each buffer starts with
    faults: tuple[Fault | int, ...] = field(compare=False)  # or the buffer that is too small


def _all_in(block: Block) -> Iterator[Any]:
    for item in block:
        yield item
        if not isinstance(item, Value):
            yield from _all_in(item.body)


def _unmask(block: Block, read_later: set[Buffer], paused: list[Loop]) -> None:
    """Let lanes that have left a loop write on to a buffer that they will never read again.

    A stream then advances without waiting to learn who is still in the loop, so passes overlap.
    """
    for item in reversed(block):
        if isinstance(item, Guard):
            _unmask(item.body, read_later, paused)
            continue
        inside = [each for each in _all_in([item]) if isinstance(each, Value)]
        if item in paused:
            paused.clear()
        for value in inside if isinstance(item, Loop) and not paused else ():
            if (
                value.op == "store"
                and value.args[2] is item.mask  # type: ignore[union-attr]
                and value.detail not in read_later
            ):
                value.args = *value.args[:2], Value("const", (), Kind.BOOL, False, True)
        read_later |= {value.detail for value in inside if value.op == "load"}


def _needed(block: Block) -> set[Any]:
    """Return the values that have an effect, or feed one."""
    needs: dict[Any, list[Any]] = {}
    waiting: list[Any] = []
    for item in _all_in(block):
        if isinstance(item, Loop):
            needs |= {value: [first, following] for value, first, following in item.carried}
        elif isinstance(item, Value) and (item.kind is None or item.op == "take"):
            # A write matters only if something reads its buffer.
            (needs.setdefault(item.detail, []) if item.op == "store" else waiting).append(item)
    for guard in (item for item in _all_in(block) if isinstance(item, Guard)):
        for item in _all_in(guard.body):
            needs.setdefault(item, []).append(guard.condition)
    needed = set()
    while waiting:
        if (item := waiting.pop()) not in needed:
            needed.add(item)
            waiting += [*getattr(item, "args", ()), *needs.get(item, ())]
            waiting += [item.detail] if getattr(item, "op", "") == "load" else []
    return needed


class _Numbering:
    def __init__(self, needed: set[Any]) -> None:
        self._needed = needed
        self._numbers: dict[Any, int] = {}
        self._places: dict[Buffer, Place] = {}
        self._stacked = 0
        self.steps: list[Step] = []
        self.constants = bytearray()
        self.scratch: list[int] = []
        self.faults: list[Fault | int] = []

    def _place(self, buffer: Buffer) -> Place:
        if buffer in self._places:
            return self._places[buffer]
        kind, size = buffer.stored_as, buffer.size or 0
        if buffer.constants is not None:
            data = np.concatenate([*buffer.constants, np.zeros(2, kind.dtype)])
            place = Place("constants", len(self.constants), kind, len(data) - 1)
            self.constants += data.tobytes() + bytes(-data.nbytes % 64)
        elif 0 < size <= _MOST_ON_STACK and self._stacked + size <= _STACK:
            place, self._stacked = Place("stack", self._stacked, kind, size), self._stacked + size
        else:
            place = Place("scratch", len(self.scratch), kind, 0)
            self.scratch.append(max(size, 1))
        return self._places.setdefault(buffer, place)

    def _add(self, op: str, args: Any = (), value: Any = None) -> None:
        numbers = tuple(map(self._number, args))
        detail: Any = getattr(value, "detail", None)
        if op == "check":
            self.faults.append(detail if isinstance(detail, Fault) else self._place(detail).number)
            detail = len(self.faults) - 1
        detail = self._place(detail) if isinstance(detail, Buffer) else detail
        self._numbers[value] = len(self.steps)
        self.steps.append(
            Step(op, numbers, *((value.kind, value.varying, detail) if value else ()))
        )

    def _number(self, value: Value) -> int:
        if value not in self._numbers:
            assert value.op == "const"
            self._add("const", value=value)
        return self._numbers[value]

    def add_block(self, block: Block) -> None:
        for item in block:
            if isinstance(item, Value):
                if item in self._needed:
                    self._add(item.op, item.args, item)
            elif isinstance(item, Loop):
                carried = [each for each in item.carried if each[0] in self._needed]
                self._add("loop")
                for value, first, _ in carried:
                    self._add("carried", [first], value)
                self.add_block(item.body)
                self._add("end", [each for value, _, last in carried for each in (value, last)])
            elif any(inner in self._needed for inner in _all_in(item.body)):
                self._add("guard", [item.condition])
                self.add_block(item.body)
                self._add("end")


def pruned(replications: Loop) -> Program:
    """Return a trace as a program."""
    # Lanes that are paused in a loop still need their memory during all that follows it.
    paused = [each for each in _all_in(replications.body) if getattr(each, "pauses", False)]
    _unmask(replications.body, set(), paused)
    block: Block = [replications]
    numbering = _Numbering(_needed(block))
    numbering.add_block(block)
    constants = np.frombuffer(bytes(numbering.constants), np.uint8).copy()
    digest = hashlib.sha256(repr(numbering.steps).encode()).hexdigest()[:24]
    return Program(
        digest, tuple(numbering.steps), constants, tuple(numbering.scratch), tuple(numbering.faults)
    )
