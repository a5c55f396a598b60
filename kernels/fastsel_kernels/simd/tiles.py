"""Turning a problem a row into a problem a lane, and back, for a `half_lane_array`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..runtime.jit import Array, helper
from .lane_type import HALF, HalfArray
from .lanes import call_llvm

_TILE = 8


def _tile_rows(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> list[Any]:
    view = context.make_array(kind)(context, builder, array)
    first, *others = cgutils.unpack_tuple(builder, index)
    vector = ir.VectorType(context.get_value_type(kind.dtype), _TILE)
    rows = ([builder.add(first, first.type(row)), *others] for row in range(_TILE))
    pointers = (cgutils.get_item_pointer(context, builder, kind, view, row) for row in rows)
    return [builder.bitcast(pointer, vector.as_pointer()) for pointer in pointers]


@intrinsic
def _transpose_tile(_: Any, source: Any, start: Any, target: Any, place: Any) -> Any:
    """Copy a square that spans the first and last axes, by shuffles: scatters are far slower."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [
            builder.load(at, align=1) for at in _tile_rows(context, builder, source, *values[:2])
        ]
        pattern = ir.VectorType(ir.IntType(32), _TILE)
        for bit in (1, 2, 4):  # swap this bit of the row number with that of the column number
            low = [c + _TILE - bit if c & bit else c for c in range(_TILE)]
            picks = pattern(low), pattern([c + bit for c in low])
            rows = [
                builder.shuffle_vector(rows[r & ~bit], rows[r | bit], picks[bool(r & bit)])
                for r in range(_TILE)
            ]
        for row, at in zip(rows, _tile_rows(context, builder, target, *values[2:]), strict=True):
            builder.store(row, at, align=1)

    if not (isinstance(source, HalfArray) or isinstance(target, HalfArray)):
        return None  # a wider table would be left half filled
    start, place = (types.UniTuple(types.intp, len(index)) for index in (start, place))
    return types.void(source, start, target, place), emit


@helper
def rows_to_lanes(rows: Array, first: int, table: Array, column: int) -> None:
    """Set ``table[t, column, lane]`` to ``rows[first + lane, t]``; spare lanes repeat the last."""
    count, periods = rows.shape
    if first + HALF > count or periods < _TILE:
        for t in range(periods):
            for lane in range(HALF):
                table[t, column, lane] = rows[min(first + lane, count - 1), t]
        return
    for lane in range(0, HALF, _TILE):
        for step in range(0, periods, _TILE):
            t = min(step, periods - _TILE)
            _transpose_tile(rows, (first + lane, t), table, (t, column, lane))


@helper
def lanes_to_rows(table: Array, column: int, rows: Array, first: int) -> None:
    """Do the reverse of `rows_to_lanes`."""
    count, periods = rows.shape
    if first + HALF > count or periods < _TILE:
        for t in range(periods):
            for lane in range(min(HALF, count - first)):
                rows[first + lane, t] = table[t, column, lane]
        return
    for lane in range(0, HALF, _TILE):
        for step in range(0, periods, _TILE):
            t = min(step, periods - _TILE)
            _transpose_tile(table, (t, column, lane), rows, (first + lane, t))


@intrinsic
def prefetch(_: Any, rows: Any, element: Any) -> Any:
    """Start to fetch HALF float64s, counted through the rows. Past the end, nothing happens."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(rows)(context, builder, values[0]).data
        for line in range(0, HALF, _TILE):
            address = builder.gep(data, [builder.add(values[1], values[1].type(line))])
            read_into_cache = [cgutils.int32_t(option) for option in (0, 2, 1)]
            operands = [builder.bitcast(address, cgutils.voidptr_t), *read_into_cache]
            call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), operands)

    return types.void(rows, types.intp), emit
