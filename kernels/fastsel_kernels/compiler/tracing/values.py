"""What a variable can hold while a function is traced.

Whatever is known at compile time is simply itself: a number, a string, a function, a tuple. A
number that only the kernel will know is a `Value`. The tracer's other stand-ins, such as for a
range or a lambda, have the attribute `traced`, and are never handed to Python as constants.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..ir import INTEGERS, RAW, Buffer, Kind, Value

_KINDS = {bool: Kind.BOOL, int: Kind.INT, float: Kind.FLOAT} | {k.dtype.type: k for k in RAW}
OUTSIDE = "outside"  # the site of a list or array that the function did not make
LONGEST_LISTED = 64  # members that are traced one by one; more are left to a loop


def kind_of(value: Any) -> Any:
    """Return the kind of a number, or None for anything else."""
    return value.kind if isinstance(value, Value) else _KINDS.get(type(value))


def is_integer(value: Any) -> bool:
    """Return whether Python would see an int or a bool."""
    return kind_of(value) in INTEGERS


def varies(*values: Any) -> bool:
    """Return whether some of these numbers differ by lane."""
    return True in [value.varying for value in values if type(value) is Value]


def is_known(*values: Any) -> bool:
    """Return whether all these numbers are known at compile time."""
    return Value not in map(type, values)


def same(first: Any, second: Any) -> bool:
    """Return whether two numbers are sure to be equal, in type and sign too."""
    return first is second or (is_known(first, second) and repr(first) == repr(second))


def alike(first: Any, second: Any, depth: int = 8) -> bool:
    """Return whether two numbers are the same, or were computed in the same way from the same."""
    if same(first, second) or not (depth and type(first) is type(second) is Value):
        return same(first, second)
    return (
        first.op not in ("carried", "load", "recall")
        and (first.op, first.kind, first.detail) == (second.op, second.kind, second.detail)
        and all(alike(*pair, depth - 1) for pair in zip(first.args, second.args, strict=True))
    )


class Listed(tuple[Any, ...]):
    """A list that nothing has written to, which needs no memory. `site` is where it was made."""

    site: Any = None


class Message(str):
    """Text that lacks a number which only the kernel will know, so it is fit only to be shown."""

    traced = True


@dataclass(frozen=True, eq=False)
class Array:
    """A view of a buffer. `site` is set on an array that was taken to be constant."""

    buffer: Buffer
    offset: Any
    shape: tuple[Any, ...]
    strides: tuple[Any, ...]
    is_list: bool = False
    site: Any = None


@dataclass(frozen=True, eq=False)
class Maybe:
    """A variable that only some ways through the function have set."""

    value: Any
    is_set: Any


@dataclass(frozen=True)
class Spoilt:
    """A variable that cannot be compiled, which matters only if it is read."""

    reason: str


UNSET = Maybe(None, False)


def _taken_apart(value: Any, numbers: list[Any]) -> Any:
    if kind_of(value):
        numbers.append(value)
        return None
    if isinstance(value, Array):
        numbers += [value.offset, *value.shape, *value.strides]
        return Array, value.buffer, len(value.shape), value.is_list
    if isinstance(value, Maybe):
        return Maybe, _taken_apart((value.is_set, value.value), numbers)
    if isinstance(value, tuple):
        return type(value), *(_taken_apart(each, numbers) for each in value)
    if isinstance(value, dict):
        return dict, tuple(value), _taken_apart(tuple(value.values()), numbers)
    return value if isinstance(value, str) else id(value)


def flatten(value: Any) -> tuple[Any, list[Any]]:
    """Return a value's form, which is comparable, and the numbers in it."""
    numbers: list[Any] = []
    return _taken_apart(value, numbers), numbers


def rebuilt(value: Any, numbers: Iterator[Any]) -> Any:
    """Return a value of the same form that holds other numbers."""
    if kind_of(value):
        return next(numbers)
    if isinstance(value, Array):
        offset, shape, strides = rebuilt((0, value.shape, value.strides), numbers)
        return Array(value.buffer, offset, shape, strides, value.is_list)
    if isinstance(value, Maybe):
        return Maybe(*reversed(rebuilt((value.is_set, value.value), numbers)))
    return with_members(value, lambda member: rebuilt(member, numbers))


def with_members(value: Any, change: Callable[[Any], Any]) -> Any:
    """Return a tuple or a dict with each member changed, and anything else as it is."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [change(member) for member in value])
    if isinstance(value, dict):
        return {key: change(member) for key, member in value.items()}
    return value


def parts(value: Any) -> Iterator[Any]:
    """Yield a value and all that it holds."""
    yield value
    if isinstance(value, Maybe):
        yield from parts(value.value)
    elif isinstance(value, tuple | dict):
        for member in value.values() if isinstance(value, dict) else value:
            yield from parts(member)


def uses(value: Any, buffer: Buffer) -> bool:
    """Return whether a value holds a view of the buffer."""
    return any(isinstance(part, Array) and part.buffer is buffer for part in parts(value))


def moved(value: Any, source: Buffer, target: Buffer) -> Any:
    """Return a value whose views of one buffer look at another."""
    if not uses(value, source):
        return value
    if isinstance(value, Array):
        return replace(value, buffer=target)
    if isinstance(value, Maybe):
        return Maybe(moved(value.value, source, target), value.is_set)
    return with_members(value, lambda member: moved(member, source, target))


def described(value: Any) -> str:
    """Return what a value is, for a message."""
    if kind_of(value):
        return "a number"
    if isinstance(value, Array | Listed):
        return "a list" if getattr(value, "is_list", True) else "an array"
    return "None" if value is None else f"a {type(value).__name__}"


def plain_number(value: Any) -> Any:
    """Return a NumPy number, or one of a subclass, as Python's own; anything else as it is."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    return float(value) if isinstance(value, float | np.floating) else value
