"""Indexing, slicing and going through sequences, with every index checked."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..ir import CompileError, Kind
from .arrays import Arrays
from .values import (
    LONGEST_LISTED,
    OUTSIDE,
    Array,
    Listed,
    Spoilt,
    described,
    is_known,
    kind_of,
    same,
)


class Walk(NamedTuple):
    """A sequence that is not stored, such as a range: `item(source, i)` for i below `length`."""

    length: Any
    source: Any
    item: Callable[[Any, Any], Any]
    traced: bool = True


class Subscripts(Arrays):
    """Access to the members of any sequence."""

    def length(self, sequence: Any) -> Any:
        """Return what `len` does."""
        if isinstance(sequence, Walk | Array):
            return sequence.length if isinstance(sequence, Walk) else sequence.shape[0]
        if not isinstance(sequence, tuple | dict | str):
            raise CompileError(
                f"a range, tuple, list or array is needed here, not {described(sequence)}"
            )
        return len(sequence)

    def member(self, sequence: Any, index: Any) -> Any:
        """Return the member at an index that is known to be within the sequence."""
        if isinstance(sequence, Walk):
            return sequence.item(sequence.source, index)
        if isinstance(sequence, Array):
            return self.row(sequence, index)
        members = sequence if isinstance(sequence, tuple) else tuple(sequence)
        if is_known(index):
            return members[index]
        if not members:
            self.fail("IndexError: the sequence is empty")
        if self.shape_of(members) and self.known(members) is not NotImplemented:
            row = self.row(self.table(members), index)
            if isinstance(row, Array):
                return replace(
                    row,
                    is_list=isinstance(members[0], tuple),
                    site=getattr(members[0], "site", row.site),
                )
            return row
        chosen, self.meeting = members[0], None
        for at, other in enumerate(members[1:], 1):
            chosen = self.merged(self.compare("==", index, at), other, chosen)
        if isinstance(chosen, Spoilt):
            is_own = isinstance(sequence, Listed) and sequence.site not in {
                OUTSIDE,
                *self.facts.written,
            }
            if is_own and self.shape_of(sequence) and None not in self.facts.written:
                self.make_writable(sequence)  # its rows are then in one array
            raise CompileError(
                "the members of this sequence differ in form, so its index must be a constant; "
                "use a 2-D array, or if and elif"
            )
        return chosen

    def members(self, sequence: Any) -> list[Any]:
        """Return all members of a sequence whose length is known."""
        if not is_known(length := self.length(sequence)):
            raise CompileError("this sequence's length must be a constant; index it in a loop")
        return [self.member(sequence, at) for at in range(length)]

    def _within(self, index: Any, length: Any) -> Any:
        """Return an index counted from the start, and stop the lanes in which it is outside."""
        if not kind_of(index):
            raise CompileError(
                f"an index must be an int or a slice, not {described(index)}; use a loop"
            )
        index = self.counting(index, "an index")
        if is_known(index):
            at = index if index >= 0 else self.arithmetic("+", index, length)
        else:
            kind = self.result_kind(index, length)
            at = self.select(
                self.compare("<", index, 0), self.apply("+", kind, index, length), index
            )
        outside = self.either(self.compare("<", at, 0), self.compare(">=", at, length))
        culprit = self.convert(index, Kind.FLOAT)
        self.check(outside, "IndexError: index {} is out of range", culprit)
        return at

    def _span(self, cut: slice, length: Any) -> tuple[Any, Any, int]:
        """Return the start, the count and the step of a slice."""
        step = 1 if cut.step is None else self.counting(cut.step, "a slice's step")
        if not is_known(step) or not step:
            raise CompileError("a slice's step must be a constant other than 0; use a range")
        low, high = (0, length) if step > 0 else (-1, self.arithmetic("-", length, 1))
        ends = []
        for end, default in zip(
            (cut.start, cut.stop), (low, high)[:: 1 if step > 0 else -1], strict=True
        ):
            if end is not None:
                end = self.counting(end, "a slice's end")
                end = self.select(self.compare("<", end, 0), self.arithmetic("+", end, length), end)
                end = self.select(self.compare("<", end, low), low, end)
                end = self.select(self.compare(">", end, high), high, end)
            ends.append(default if end is None else end)
        return ends[0], self.steps(ends[0], ends[1], step), step

    def steps(self, start: Any, stop: Any, step: Any) -> Any:
        """Return the length of a range."""
        count = stop if same(start, 0) else self.arithmetic("-", stop, start)
        if not same(step, 1):
            count = self.arithmetic(
                "-", 0, self.arithmetic("//", self.arithmetic("-", 0, count), step)
            )
        return self.select(self.compare("<", count, 0), 0, count)

    def view(self, array: Array, key: Any) -> Array:
        """Return the part of an array that ints and slices pick; a single element has shape ()."""
        keys = key if type(key) is tuple else (key,)
        if len(keys) > (1 if array.is_list else len(array.shape)):
            raise CompileError("there are too many indices here; a list of lists takes a[i][j]")
        starts, shape, strides = [], [], []
        for each, length, stride in zip(keys, array.shape, array.strides, strict=False):
            if isinstance(each, slice):
                start, count, step = self._span(each, length)
                shape.append(count)
                strides.append(stride if step == 1 else self.arithmetic("*", stride, step))
            starts.append(start if isinstance(each, slice) else self._within(each, length))
        return replace(
            array,
            offset=self.position(array.offset, tuple(starts), array.strides),
            shape=(*shape, *array.shape[len(keys) :]),
            strides=(*strides, *array.strides[len(keys) :]),
        )

    def list_of(self, sequence: Any) -> Any:
        """Return a new list with the members of a sequence."""
        length = self.length(sequence)
        rows = isinstance(sequence, Array) and len(sequence.shape) > 1
        if (
            rows
            or (isinstance(sequence, tuple | dict) and not isinstance(sequence, Walk))
            or (is_known(length) and length <= LONGEST_LISTED)
        ):
            return self.new_list(self.members(sequence))
        return self.build((length,), lambda at: self.member(sequence, at[0]), is_list=True)

    def subscript(self, sequence: Any, key: Any) -> Any:
        """Return ``sequence[key]``."""
        if isinstance(sequence, Array):
            part = self.view(sequence, key)
            if not part.shape:
                return self.load(part, ())
            return self.list_of(part) if sequence.is_list and isinstance(key, slice) else part
        if isinstance(sequence, dict):
            if (known := self.known(key)) is not NotImplemented:
                return self.folded(sequence.__getitem__, known)
            index: Any = -1
            for at, candidate in enumerate(sequence):
                index = self.select(self.compare("==", key, candidate), at, index)
            self.check(self.compare("<", index, 0), "KeyError: {}", key)
            return self.member(tuple(sequence.values()), index)
        if not isinstance(key, slice):
            return self.member(sequence, self._within(key, self.length(sequence)))
        start, count, step = self._span(key, self.length(sequence))

        def item(source: Any, at: Any) -> Any:
            return self.member(
                source[0], self.arithmetic("+", source[1], self.arithmetic("*", at, step))
            )

        walk = Walk(count, (sequence, start), item)
        if is_known(count) and not isinstance(sequence, Walk):
            members = self.members(walk)
            return self.new_list(members) if isinstance(sequence, Listed) else tuple(members)
        return walk if isinstance(sequence, Walk) else self.list_of(walk)

    def set_subscript(self, sequence: Any, key: Any, value: Any) -> None:
        """Do ``sequence[key] = value``."""
        self.make_writable(sequence)
        if (part := self.view(sequence, key)).shape:
            self.fill(part, self.list_of(value) if isinstance(value, Walk) else value)
        else:
            self.store(part, (), value)
