"""Designs as the numbers that a compiled function reads, and the form in which it sees them."""

import copy
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Self

import numpy as np

from fastsel_kernels.compiler.ir import Kind
from fastsel_kernels.compiler.tracing.entry import Input, Row
from fastsel_kernels.compiler.tracing.values import Spoilt

from ..core.checks import Ints
from ..core.containers import library_of
from ..core.memory import fits_in_memory

_NOT_NUMBERS = Spoilt(
    "this part of the design is not a number, or not of one length, in every design; code a choice "
    "as 0, 1, 2, and give the designs one form"
)
_KINDS = {"b": Kind.BOOL, "i": Kind.INT, "u": Kind.INT, "f": Kind.FLOAT}


def _numbers(column: Any, rows: list[Ints]) -> Any:
    """Add a column of numbers to the rows, each as its 64 bits."""
    if isinstance(column, np.ndarray):
        kinds = {column.dtype.kind}
    else:
        kinds = {"f" if kind is Decimal else np.dtype(kind).kind for kind in set(map(type, column))}
    if not kinds <= _KINDS.keys():
        return _NOT_NUMBERS
    if "f" in kinds:
        rows.append(np.array(column, np.float64).view(np.int64))
        return Input(Kind.FLOAT if len(kinds) == 1 else Kind.MIXED)
    if int(np.max(column)) >= 2**63 or int(np.min(column)) < -(2**63):
        return Spoilt("a whole number of the design passes 2**63; use floats")
    rows.append(np.array(column, np.int64))
    return Input(Kind.BOOL if kinds == {"b"} else Kind.INT)


def _form(column: Any, rows: list[Ints]) -> Any:
    """Return the form that some designs, or the same part of each, share."""
    first = column[0]
    if isinstance(column, np.ndarray) and not column.dtype.hasobject:
        if column.ndim > 1:
            return Row(tuple(_form(part, rows) for part in np.moveaxis(column, 1, 0)), False)
        if names := column.dtype.names:
            return {name: _form(column[name], rows) for name in names}
        return _numbers(column, rows)
    if isinstance(first, Mapping) or (library_of(first) == "pandas" and hasattr(first, "keys")):
        if not all(hasattr(each, "keys") for each in column):
            return _NOT_NUMBERS
        entries = [dict(each.items()) for each in column]
        return {name: _form([each.get(name) for each in entries], rows) for name in entries[0]}
    if not isinstance(first, list | tuple | np.ndarray):
        return _numbers(column, rows)
    if not all(isinstance(each, type(first)) and len(each) == len(first) for each in column):
        return _NOT_NUMBERS
    members = tuple(_form(part, rows) for part in zip(*column, strict=True))
    if isinstance(first, tuple):
        return tuple.__new__(type(first), members)
    return Row(members, isinstance(first, list))


class DesignTable:
    """The numbers of the designs, a row for each `Input` of `form`."""

    def __init__(self, designs: Any) -> None:
        self._range = designs if isinstance(designs, range) else None
        rows: list[Ints] = []
        if self._range is not None:  # never expanded
            self.form = _form([designs[0], designs[-1]], rows)
        else:
            fits_in_memory("the designs", 64 * len(designs))
            self.form = _form(designs if isinstance(designs, np.ndarray) else list(designs), rows)
        self.rows = len(rows)
        self._table = np.array(rows, np.int64)

    def fill(self, designs: Ints, out: Ints) -> None:
        """Write the numbers of some designs, a column each."""
        if self._range is not None:
            out[:] = self._range.start + self._range.step * designs if self.rows else 0
        elif self.rows:
            np.take(self._table, designs, axis=1, out=out, mode="clip")

    def part(self, chosen: Ints) -> Self:
        """Return the table of some designs. It keeps the form, so that nothing is compiled anew."""
        part = copy.copy(self)
        part._range, part._table = None, np.empty((self.rows, len(chosen)), np.int64)
        self.fill(chosen, part._table)
        return part
