"""What tracing records: typed instructions, each assigned once, in guards and loops."""

import enum
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np


class Kind(enum.Enum):
    """What a value is to Python, and with which NumPy type it is held."""

    BOOL = "bool", np.bool_
    INT = "int", np.int64
    WHOLE = "whole", np.float64  # an int in a float: AVX2 can do little with 64-bit integers
    MIXED = "mixed", np.float64  # an int in some replications, and a float in others
    FLOAT = "float", np.float64
    # Only the library has these. They wrap around, and a Python number takes their type.
    F32 = "f32", np.float32
    I32 = "i32", np.int32
    U32 = "u32", np.uint32
    U64 = "u64", np.uint64

    def __init__(self, _: str, dtype: type) -> None:
        self.dtype: np.dtype[Any] = np.dtype(dtype)

    __hash__ = object.__hash__  # far quicker than an enumeration's own

    def __repr__(self) -> str:
        return self.name


RAW = (Kind.F32, Kind.I32, Kind.U32, Kind.U64)
INTEGERS = (Kind.BOOL, Kind.INT, Kind.WHOLE)
LARGEST_WHOLE = 2**52  # half of what a float holds exactly, so that counting on needs no check
# A kernel's settings: these, then each scratch buffer's first byte and its capacity in turn.
KEY, SHARED, COUNT, FIRST_BUFFER = range(4)


@dataclass(eq=False, slots=True)
class Value:
    """An instruction and its result. One with no `kind` is there for its effect.

    A `varying` value has a number in each lane; any other is one scalar for all of them. It is
    right only in the lanes whose replications came this way, and garbage in the rest.
    """

    op: str
    args: tuple["Value", ...] = ()
    kind: Any = None
    varying: bool = False
    detail: Any = None


@dataclass(eq=False)
class Guard:
    """Instructions that are skipped unless a scalar holds; their values are then zero."""

    condition: Value
    body: "Block"


@dataclass(eq=False)
class Loop:
    """Instructions that repeat until their "exit". A carried value is (itself, first, next)."""

    body: "Block"
    carried: list[tuple[Value, Value, Value]] = field(default_factory=list)
    mask: Any = None  # the lanes that make a pass
    pauses: bool = False  # whether lanes wait in it while finished ones are refilled


Block: TypeAlias = list[Value | Guard | Loop]


@dataclass(eq=False)
class Buffer:
    """The memory of a local array, with a column a lane, or a pool of constants for all lanes."""

    kind: Any
    size: int | None  # None if only the running kernel knows
    site: Any = None
    born: int = 0  # when, on the tracer's clock
    constants: list[np.ndarray] | None = None

    @property
    def stored_as(self) -> Kind:
        """The kind in memory."""
        return Kind.WHOLE if self.kind in (Kind.BOOL, None) else self.kind


class Fault(NamedTuple):
    """Where a replication can fail, and why. A "{}" in the message is for the value at fault."""

    file: str
    line: int
    text: str
    message: str

    def __str__(self) -> str:
        where = f'\n  File "{self.file}", line {self.line}\n    {self.text}'
        return self.message + (where if self.file else "")


class CompileError(ValueError):
    """Code that cannot be compiled. The message says what to write in its place."""

    place: tuple[str, int, str] | None = None  # the user's file, line number and line
