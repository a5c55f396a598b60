"""The few functions that the tracer does not read, but knows. These bodies serve a replay."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np


def same_bits(number: Any, dtype: type) -> Any:
    """Return the number of another type that has the same bits."""
    other: Any = np.asarray(number).view(dtype)[()]
    return float(other) if dtype is float else other


def root(x: Any) -> Any:
    """Return the square root in the type of x, which is not negative."""
    return np.sqrt(x) if isinstance(x, np.float32) else math.sqrt(x)


def quotient(a: float, b: float) -> float:
    """Return a / b, with no check: where b is 0 it is infinite or NaN."""
    return float(np.divide(a, b))


def to_int(x: Any) -> int:
    """Return, with no check, a number that is whole and at most 2**52 in size as an int."""
    return int(x)


def pick(table: np.ndarray, at: Any) -> Any:
    """Return an element, with no check of the index."""
    return float(table[at]) if table.dtype == float else table[at]


def is_constant(value: Any) -> bool:
    """Return whether the compiler knows a value. Nothing but speed may depend on that."""
    return False


def is_number(value: Any) -> bool:
    """Return whether a value is a number, and not a sequence."""
    return np.isscalar(value)


def tables_matching(tables: dict[Any, Any], law: str, *parameters: float) -> Any:
    """Return pairs of parameters and table, among them any that is for these parameters."""
    key = law, *parameters
    return [(parameters, tables[key])] if key in tables else []


def each_draw(draw: Callable[..., Any], rng: Any, size: Any, *parameters: Any) -> Any:
    """Return ``draw(rng, *parameters)``, or an array of such draws, as NumPy broadcasts them."""
    with np.errstate(all="ignore"):  # the streams' integers wrap around
        if size is None and all(map(np.isscalar, parameters)):
            return draw(rng, *(np.asarray(each).item() for each in parameters))
        *columns, shaped = np.broadcast_arrays(*parameters, np.empty(() if size is None else size))
        rows = ([column[at].item() for column in columns] for at in np.ndindex(shaped.shape))
        return np.array([draw(rng, *row) for row in rows]).reshape(shaped.shape)


def wrapping(function: Callable[..., Any], *args: Any) -> Any:
    """Call a function whose integers wrap around."""
    with np.errstate(over="ignore"):
        return function(*args)


def listing(count: int, make: Callable[..., Any], *source: Any) -> list[Any]:
    """Return ``make(*source, i)`` for each i. The tracer makes a member only when it is used."""
    return [make(*source, at) for at in range(count)]


def refuse(message: str) -> None:
    """Refuse to compile the call that leads here."""
    raise ValueError(message)


def dimensions(value: Any) -> int:
    """Return the axes of a table of numbers. The tracer gives 0 for any other sequence."""
    return np.ndim(value)


def is_int(value: Any) -> bool:
    """Return whether a number is sure to be an int."""
    return isinstance(value, int)


def rarely(truth: Any) -> Any:
    """Return a condition that is worth a jump, since most often it holds in no lane."""
    return truth


def fused(a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c, rounded once; as a float32 if one of them is."""
    if np.float32 not in (type(a), type(b), type(c)):
        exact = math.isfinite(a * b + c)
        return float(Fraction(a) * Fraction(b) + Fraction(c)) if exact else a * b + c
    product, addend = float(np.float32(a)) * float(np.float32(b)), float(np.float32(c))
    total = product + addend
    lost = math.fsum((product, addend, -total))
    # Rounding to an odd float64 first makes the second rounding the right one.
    if lost and not total / math.ulp(total) % 2:
        total = math.nextafter(total, math.copysign(math.inf, lost))
    return np.float32(total)


def c_function(name: str, *args: float) -> float:
    """Return what the C library's function gives."""
    return getattr(math, name)(*args)
