"""NumPy's functions that make an array, or make a number of one."""

from typing import Any

import numpy as np

from ..ir import RAW, CompileError, Kind
from ..library import sequences
from . import primitives
from .primitives import Handler
from .statements import Statements
from .subscripts import Walk
from .values import Array, Listed, is_known


def element_kind(t: Statements, dtype: Any) -> Kind | None:
    """Return the kind of number that a `dtype` argument asks for."""
    if dtype is None:
        return None
    given = t.folded(np.dtype, dtype)
    if t.frame.in_library and (raw := [kind for kind in RAW if kind.dtype == given]):
        return raw[0]
    if given not in (np.float64, np.int64, np.int32, np.bool_):
        raise CompileError(f"an array of {given} cannot be compiled; use float, int or bool")
    return {"f": Kind.FLOAT, "i": t.integer_kind(True), "b": Kind.BOOL}[given.kind]


def _full(t: Statements, shape: Any, fill_value: Any, dtype: Any = None) -> Array:
    lengths = primitives.shape_from(t, shape)
    return t.build(lengths, lambda _: fill_value, element_kind(t, dtype))


def _full_like(t: Statements, a: Any, fill_value: Any, dtype: Any = None) -> Array:
    like = t.copied(a) if isinstance(a, tuple) else t.table(a)
    return t.build(like.shape, lambda _: fill_value, element_kind(t, dtype) or like.buffer.kind)


def _array(t: Statements, source: Any, dtype: Any = None) -> Array:
    return t.copied(
        t.list_of(source) if isinstance(source, Walk) else source, element_kind(t, dtype)
    )


def _as_array(t: Statements, source: Any, dtype: Any = None) -> Array:
    is_one = isinstance(source, Array) and not source.is_list
    return (
        source
        if is_one and element_kind(t, dtype) in (None, source.buffer.kind)
        else _array(t, source, dtype)
    )


def copy_of(t: Statements, source: Any) -> Any:
    """Return a copy of a list as a list, and of an array as an array."""
    return (
        t.list_of(source)
        if getattr(source, "is_list", isinstance(source, Listed))
        else t.copied(source)
    )


def as_list(t: Statements, array: Any) -> Any:
    """Return what `tolist` does: rows that are lists too, and no longer views of the array."""
    return t.copied(array, is_list=True) if len(t.shape_of(array) or ()) > 1 else t.list_of(array)


def _reduction(function: Any) -> Handler:
    """Return the handler of a NumPy function that makes one number of an array, or of each line."""

    def reduce(t: Statements, a: Any, axis: Any = None) -> Any:
        array = _as_array(t, t.sequence(a))
        if axis is not None and not (
            is_known(axis) and -len(array.shape) <= axis < len(array.shape)
        ):
            raise CompileError("axis must be a constant, and one that the array has")
        if len(array.shape) == 1:
            return t.call(function, array)
        if axis is None:
            dense = t.copied(array)
            return t.call(function, Array(dense.buffer, 0, (t.size(dense.shape),), (1,)))
        if len(array.shape) > 2:
            raise CompileError("axis takes an array of at most two dimensions; use a loop")
        lines = array if axis % 2 else t.attribute(array, "T")
        return t.build(lines.shape[:1], lambda at: t.call(function, t.row(lines, at[0])))

    return reduce


def _filled(fill: int) -> Handler:
    return lambda t, shape, dtype=float: _full(t, shape, fill, dtype)


def _filled_like(fill: int) -> Handler:
    return lambda t, a, dtype=None: _full_like(t, a, fill, dtype)


MAKERS: dict[Any, Handler] = {
    np.full: _full,
    np.zeros: _filled(0),
    np.empty: _filled(0),
    np.ones: _filled(1),
    np.full_like: _full_like,
    np.zeros_like: _filled_like(0),
    np.empty_like: _filled_like(0),
    np.ones_like: _filled_like(1),
}
HANDLERS: dict[Any, Handler] = {
    **MAKERS,
    **{function: _reduction(own) for function, own in sequences.REDUCTIONS.items()},
    np.array: _array,
    np.asarray: _as_array,
    np.copy: _array,
}
