"""Whole lists and arrays: making, copying and combining them, and giving one name to two."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..ir import INTEGERS, CompileError, Kind, Value
from .memory import Memory
from .values import (
    LONGEST_LISTED,
    OUTSIDE,
    Array,
    Listed,
    alike,
    described,
    flatten,
    kind_of,
    moved,
    parts,
    same,
    uses,
)

_SHAPES_DIFFER = "ValueError: the arrays have different shapes"


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Array | tuple)


class Arrays(Memory):
    """Operations on sequences of numbers, be they tuples, lists or arrays."""

    def shape_of(self, value: Any) -> tuple[Any, ...] | None:
        """Return the shape of a number or of a table of numbers, and None for anything else."""
        if isinstance(value, Array):
            return value.shape
        if not isinstance(value, tuple):
            return () if kind_of(value) else None
        first, *others = [self.shape_of(member) for member in value] or [()]
        is_table = first is not None and all(
            shape is not None and len(shape) == len(first) and all(map(alike, shape, first))
            for shape in others
        )
        return (len(value), *first) if is_table else None  # type: ignore[misc]

    def table(self, value: Any) -> Any:
        """Return a number as it is, and a sequence as an array that is not to be written to."""
        if kind_of(value) or isinstance(value, Array):
            return value
        if self.shape_of(value) is None:
            raise CompileError(
                f"numbers, in rows of one length, are needed here, not {described(value)}"
            )
        if (known := self.known(value)) is not NotImplemented:
            types = {type(number) for number in flatten(value)[1]}
            return self.constant(np.array(known, object if {int, float} <= types else None))
        return self.copied(value, is_list=True)

    def known(self, value: Any) -> Any:
        """Return a value as Python's own, or NotImplemented if part of it is not known yet."""
        if type(value) is Value or hasattr(value, "traced"):
            return NotImplemented
        if isinstance(value, Array):
            contents = self.contents(value)
            return (
                NotImplemented
                if contents is None
                else contents.tolist()
                if value.is_list
                else contents
            )
        if isinstance(value, tuple | dict):
            members = [
                self.known(x) for x in (value.values() if isinstance(value, dict) else value)
            ]
            if any(member is NotImplemented for member in members):
                return NotImplemented
            if isinstance(value, dict):
                return dict(zip(value, members, strict=True))
            return members if isinstance(value, Listed) else tuple.__new__(type(value), members)
        return value

    def copied(self, source: Any, kind: Kind | None = None, is_list: bool = False) -> Array:
        """Return a new array with the elements of a sequence."""
        if (shape := self.shape_of(source)) is None or not _is_sequence(source):
            raise CompileError(
                f"an array is made from numbers in rows of one length, not {described(source)}"
            )
        if kind is None:
            kind = self.common_kind(self._kinds(source) or [Kind.FLOAT], True)
            kind = Kind.FLOAT if kind is Kind.MIXED and not is_list else kind
        array = self.allocate(shape, kind, is_list)
        self.fill(array, source)
        return array

    def _kinds(self, source: Any) -> list[Kind]:
        if isinstance(source, tuple):
            return [kind for member in source for kind in self._kinds(member)]
        return [source.buffer.kind if isinstance(source, Array) else kind_of(source)]

    def new_list(self, items: Any) -> Any:
        """Return a list, which is in memory only if an earlier trace saw it written to."""
        listed = Listed(items)
        listed.site = self.path
        if self.facts.written.isdisjoint([None, self.path]) or self.shape_of(listed) is None:
            return listed
        # Rows that have another name stay what they are, since a copy would part from that.
        rows = [row for row in listed if not kind_of(row)]
        named = [part for held in self.state.values() for part in parts(held)] if rows else []
        if len(set(map(id, rows))) < len(rows) or any(
            row is part or (isinstance(row, Array) and uses(part, row.buffer))
            for row in rows
            for part in named
        ):
            return listed
        return self.copied(listed, is_list=True)

    def new_array(self, data: np.ndarray) -> Array:
        """Return an array of known numbers, in memory only if it is ever written to."""
        array = self.constant(data, self.path)
        return array if self.facts.written.isdisjoint([None, self.path]) else self.copied(array)

    def row(self, array: Array, index: Any) -> Any:
        """Return what an index along the first axis gives, without a check."""
        if len(array.shape) == 1:
            return self.load(array, (index,))
        offset = self.position(array.offset, (index,), array.strides)
        return replace(array, offset=offset, shape=array.shape[1:], strides=array.strides[1:])

    def _element(self, operand: Any, index: tuple[Any, ...]) -> Any:
        if not isinstance(operand, Array):
            return operand
        own = zip(index[len(index) - len(operand.shape) :], operand.shape, strict=True)
        return self.load(operand, tuple(0 if same(length, 1) else at for at, length in own))

    def broadcast(self, *shapes: tuple[Any, ...]) -> tuple[Any, ...]:
        """Return the shape that NumPy gives to a combination of arrays."""
        full: list[Any] = []
        for axis in range(-max(map(len, shapes)), 0):
            lengths = [s[axis] for s in shapes if len(s) >= -axis and not same(s[axis], 1)] or [1]
            for length in lengths[1:]:
                self.check(
                    length is not lengths[0] and self.compare("!=", length, lengths[0]),
                    _SHAPES_DIFFER,
                )
            full.append(lengths[0])
        return tuple(full)

    def elementwise(self, function: Callable[..., Any], *operands: Any, shape: Any = None) -> Any:
        """Return `function` of numbers, or an array of it over sequences and the given shape."""
        if shape is None and not any(map(_is_sequence, operands)):
            return function(*operands)
        tables = [None if operand is None else self.table(operand) for operand in operands]
        shapes = [table.shape for table in tables if isinstance(table, Array)]
        shape = self.broadcast(*shapes, shape or ())
        return self.build(shape, lambda at: function(*(self._element(x, at) for x in tables)))

    def fill(self, target: Array, source: Any) -> None:
        """Set all of an array's elements."""
        self.make_writable(target)
        fits = isinstance(source, tuple) and same(target.shape[0], len(source))
        if (
            fits
            and len(self.shape_of(source) or ()) == len(target.shape)
            and (len(source) <= LONGEST_LISTED or self.known(source) is NotImplemented)
        ):
            for at, member in enumerate(source):
                if len(target.shape) == 1:
                    self.store(target, (at,), member)
                else:
                    self.fill(self.row(target, at), member)
            return
        if isinstance(source := self.table(source), Array):
            if len(source.shape) > len(target.shape):
                self.fail(_SHAPES_DIFFER)
            for length, wanted in zip(source.shape[::-1], target.shape[::-1], strict=False):
                if length is not wanted and (target.is_list or not same(length, 1)):
                    self.check(self.compare("!=", length, wanted), _SHAPES_DIFFER)
            if source.buffer is target.buffer:  # the two may overlap
                source = self.copied(source, is_list=source.is_list)
        self.each_index(target.shape, lambda at: self.store(target, at, self._element(source, at)))

    def _is_whole_buffer(self, array: Any) -> bool:
        if not isinstance(array, Array) or array.buffer.constants is not None or array.site:
            return False
        if not same(array.offset, 0):
            return False
        dense = (self.size(array.shape[axis + 1 :]) for axis in range(len(array.shape)))
        return all(map(alike, array.strides, dense)) and (
            array.buffer.size is None or same(self.size(array.shape), array.buffer.size)
        )

    def take_over(self, old: Any, new: Any) -> bool:
        """Copy one array into the memory of another, if it can be, and move its views there."""
        if not (self._is_whole_buffer(old) and self._is_whole_buffer(new)):
            return False
        if (
            old.buffer is new.buffer
            or old.is_list != new.is_list
            or len(old.shape) != len(new.shape)
        ):
            return False
        if old.buffer.size is not None and not all(map(same, old.shape, new.shape)):
            return False
        if old.is_list or old.buffer.kind in INTEGERS:
            self.widen(old.buffer, new.buffer.kind)
        self.reserve(old.buffer, self.size(new.shape))
        self.fill(replace(new, buffer=old.buffer), new)
        return True

    def bind(self, name: Any, value: Any) -> None:
        """Set a variable. A new array takes the memory of the old, so that a loop can carry it."""
        old = self.state.get(name)
        self.state[name] = value
        if not isinstance(old, Array) or any(uses(x, old.buffer) for x in self.state.values()):
            return
        if self.take_over(old, value):
            self.state |= {n: moved(x, value.buffer, old.buffer) for n, x in self.state.items()}

    def reconciled(self, truth: Any, chosen: Any, other: Any) -> Any:
        """Return one array for two that the ways of a branch have each made."""
        pair = chosen, other
        if not all(isinstance(x, Array | Listed) and self.shape_of(x) is not None for x in pair):
            return None
        for unsure in pair:
            made_here = unsure.site != OUTSIDE and None not in self.facts.written
            if made_here and (isinstance(unsure, Listed) or unsure.buffer.constants is not None):
                self.make_writable(unsure)
        if not self.meeting or not all(map(self._is_whole_buffer, pair)):
            return None
        began, ends = self.meeting
        for array, end in zip(pair, ends, strict=False):
            if array.buffer.born < began or sum(uses(x, array.buffer) for x in end.values()) != 1:
                return None
        mask, self.mask = self.mask, self.both(self.mask, self.negation(truth))
        taken, self.mask = self.take_over(chosen, other), mask
        self.meeting = began, ends
        return self.merged(truth, chosen, replace(other, buffer=chosen.buffer)) if taken else None
