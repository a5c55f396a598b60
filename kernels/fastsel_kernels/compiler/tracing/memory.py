"""Making arrays, and reading and writing their elements."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..ir import INTEGERS, LARGEST_WHOLE, RAW, Buffer, CompileError, Kind, Value
from .counting import Counting
from .recorder import DeadEndError, Facts, RetraceError
from .values import OUTSIDE, Array, flatten, is_known, kind_of, plain_number, varies

MOST_ELEMENTS = 2**20
_IN_REGISTERS = 8  # elements that are picked by comparisons, which beats going through memory


class Memory(Counting):
    """Arrays and their elements. Nothing here checks an index."""

    def __init__(self, facts: Facts) -> None:
        super().__init__(facts)
        self._pools: dict[Kind, Buffer] = {}
        self._pooled: dict[Any, int] = {}

    def each_index(self, shape: tuple[Any, ...], visit: Callable[[tuple[Any, ...]], None]) -> None:
        """Trace `visit(index)` for every element of a shape, in C order."""
        if not shape:
            return visit(())
        self.repeat(shape[0], lambda i: self.each_index(shape[1:], lambda rest: visit((i, *rest))))

    def size(self, shape: tuple[Any, ...]) -> Any:
        """Return the number of elements of a shape."""
        total = 1
        for length in shape:
            total = (
                length if total == 1 and is_known(total) else self.arithmetic("*", total, length)
            )
        return total

    def _view(self, buffer: Buffer, offset: int, shape: tuple[Any, ...], **more: Any) -> Array:
        strides = tuple(self.size(shape[axis + 1 :]) for axis in range(len(shape)))
        return Array(buffer, offset, shape, strides, **more)

    def allocate(self, shape: tuple[Any, ...], kind: Kind | None, is_list: bool = False) -> Array:
        """Return a new array whose elements are yet to be set. With no kind, the first sets it."""
        for length in shape:
            self.check(self.compare("<", length, 0), "ValueError: an array's length is negative")
        size, site = self.size(shape), (self.path, kind)
        if is_known(size) and size > MOST_ELEMENTS:
            raise CompileError(f"an array may have {MOST_ELEMENTS:,} elements, not {size:,}")
        kind = self.facts.kinds.get(site, kind)
        buffer = Buffer(kind, size if is_known(size) else None, site, next(self.clock))
        self.reserve(buffer, size)
        return self._view(buffer, 0, shape, is_list=is_list)

    def reserve(self, buffer: Buffer, size: Any) -> None:
        """Stop the kernel, to be run again with more memory, if a buffer is too small."""
        if buffer.size is None:
            message = f"MemoryError: an array may have {MOST_ELEMENTS:,} elements, not {{}}"
            size = self.convert(size, self.result_kind(size))
            self.check(self.compare(">", size, MOST_ELEMENTS), message, size)
            room = self.emit("capacity", Kind.INT, detail=buffer)
            self.check(self.compare(">", size, room), buffer, size)

    def constant(self, data: np.ndarray, site: Any = OUTSIDE, is_list: bool = False) -> Array:
        """Return an array of known numbers, which all lanes share."""
        raw = [kind for kind in RAW if kind.dtype == data.dtype]
        if data.dtype.kind in "iu" and not raw and np.abs(data).max(initial=0) > LARGEST_WHOLE:
            self.convert(LARGEST_WHOLE + 1, self.integer_kind(True))
        usual = {"b": Kind.BOOL, "i": self.integer_kind(True), "f": Kind.FLOAT, "O": Kind.MIXED}
        kind = raw[0] if raw else usual[data.dtype.kind]
        pool = self._pools.setdefault(kind, Buffer(kind, None, constants=[]))
        assert pool.constants is not None
        flat = data.astype(pool.stored_as.dtype).ravel()
        if (key := (kind, flat.tobytes())) not in self._pooled:
            self._pooled[key] = sum(map(len, pool.constants))
            pool.constants.append(flat)
        return self._view(pool, self._pooled[key], data.shape, is_list=is_list, site=site)

    def contents(self, array: Array) -> np.ndarray | None:
        """Return an array's elements, if they are known."""
        if array.buffer.constants is None or not is_known(*flatten(array)[1]):
            return None
        start, kind = array.offset, array.buffer.kind
        if 0 in array.shape:
            return np.zeros(array.shape)
        for chunk in array.buffer.constants:
            if start < len(chunk):
                break
            start -= len(chunk)
        strides = [stride * chunk.itemsize for stride in array.strides]
        view = np.ndarray(array.shape, chunk.dtype, chunk, start * chunk.itemsize, strides)
        return view.astype(np.int64 if kind is Kind.WHOLE else kind.dtype)

    def position(self, start: Any, index: tuple[Any, ...], strides: tuple[Any, ...]) -> Any:
        """Return where an element lies in its buffer."""
        for step in zip(index, strides, strict=False):
            terms = (
                each if is_known(each) else self.convert(each, Kind.I32) for each in (start, *step)
            )
            start, along, stride = terms
            start = self.arithmetic("+", start, self.arithmetic("*", along, stride))
        return start

    def load(self, array: Array, index: tuple[Any, ...]) -> Any:
        """Return an element."""
        buffer, at = array.buffer, self.position(array.offset, index, array.strides)
        if (known := self.contents(Array(buffer, at, (), ()))) is not None:
            return known[()] if buffer.kind in RAW else plain_number(known[()])
        if varies(at) and buffer.size and buffer.size <= _IN_REGISTERS:
            number = self._read(buffer, 0)
            for place in range(1, buffer.size):
                number = self.select(
                    self.compare("==", at, place), self._read(buffer, place), number
                )
        else:
            number = self._read(buffer, at)
        return self.compare("!=", number, 0) if buffer.kind is Kind.BOOL else number

    def _read(self, buffer: Buffer, at: Any) -> Value:
        varying = varies(at) or buffer.constants is None
        return self.emit(
            "load", buffer.stored_as, self.convert(at, Kind.I32), detail=buffer, varying=varying
        )

    def make_writable(self, sequence: Any) -> None:
        """Make sure that a list or an array is in memory of its own, or else start again."""
        if isinstance(sequence, Array) and sequence.buffer.constants is None and not sequence.site:
            return
        site = getattr(sequence, "site", OUTSIDE)
        if site == OUTSIDE or None in self.facts.written:
            raise CompileError(
                "only a list or array of numbers that the function has made can be changed; make "
                "one with list(...), np.array(...) or .copy()"
            )
        self.facts.written.add(None if site in self.facts.written else site)
        raise RetraceError

    def widen(self, buffer: Buffer, kind: Kind) -> None:
        """Make a buffer hold numbers of this kind too, or else start again with one that does."""
        wider = self.common_kind([kind, buffer.kind or kind], True)
        if buffer.kind not in (None, wider):
            self.facts.kinds[buffer.site] = wider
            raise RetraceError
        buffer.kind = wider

    def store(
        self, array: Array, index: tuple[Any, ...], number: Any, widening: bool = False
    ) -> None:
        """Set an element in the active lanes. An array casts a number, and a list takes it."""
        self.make_writable(array)
        buffer, at = array.buffer, self.position(array.offset, index, array.strides)
        if array.is_list or widening:
            self.widen(buffer, kind_of(self.number(number)))
        elif buffer.kind in INTEGERS:
            number = (
                self.compare("!=", number, 0) if buffer.kind is Kind.BOOL else self.whole(number)
            )
        value, places = self.convert(number, buffer.stored_as), [(at, self.mask)]
        if varies(at) and buffer.size and buffer.size <= _IN_REGISTERS:
            places = [
                (i, self.both(self.mask, self.compare("==", at, i))) for i in range(buffer.size)
            ]
        for place, lanes in places:
            self.emit(
                "store", None, self.convert(place, Kind.I32), value, self.flag(lanes), detail=buffer
            )

    def build(
        self,
        shape: tuple[Any, ...],
        element: Callable[[tuple[Any, ...]], Any],
        kind: Kind | None = None,
        is_list: bool = False,
    ) -> Array:
        """Return a new array of `element(index)`, by default of the kind that those have."""
        casts = kind is not None and not is_list
        array = self.allocate(shape, kind or self._probed(shape, element, is_list), is_list)
        numbers = array.buffer.kind not in INTEGERS
        self.each_index(
            shape, lambda at: self.store(array, at, element(at), not (casts or numbers))
        )
        return array

    def _probed(self, shape: tuple[Any, ...], element: Any, is_list: bool) -> Kind:
        """Return the kind of the first element, and leave no trace of asking."""
        snapshot = self.snapshot()
        try:
            kind = self.common_kind([kind_of(self.number(element((0,) * len(shape))))], True)
        except DeadEndError:
            kind = Kind.FLOAT
        self.restore(snapshot)
        return Kind.FLOAT if kind is Kind.MIXED and not is_list else kind
