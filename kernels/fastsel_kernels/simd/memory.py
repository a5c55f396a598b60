"""Moving `Lanes` values to and from C-ordered arrays, for compiled code only.

Nothing here checks bounds. An `index` is an integer or a tuple of them and names the first of
WIDTH consecutive elements; trailing axes that it leaves out are 0, so ``load(table, row)`` reads
one row of a ``(rows, WIDTH)`` array. With an array from `half` or `half_lane_array`, HALF takes the
place of WIDTH.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .lane_type import HALF, WIDTH, HalfArray, lanes_like
from .lanes import emit_convert

_CACHE_LINE = 64


def _is_plain(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C"


def _integers(context: Any, builder: Any, value: Any, given: Any) -> list[Any]:
    if isinstance(given, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, value), given, strict=True))
    else:
        parts = [(value, given)]
    return [context.cast(builder, part, kind, types.intp) for part, kind in parts]


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type = signature.args[0]
    array = context.make_array(array_type)(context, builder, values[0])
    index = _integers(context, builder, values[1], signature.args[1])
    index += [cgutils.intp_t(0)] * (array_type.ndim - len(index))
    return cgutils.get_item_pointer(context, builder, array_type, array, index)


def _vector_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = context.get_value_type(lanes_like(signature.args[0]))
    return builder.bitcast(_pointer(context, builder, signature, values), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read WIDTH consecutive elements."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_vector_pointer(context, builder, signature, values), align=1)

    return (lanes_like(array)(array, index), emit) if _is_plain(array) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write lanes, or copies of a scalar, converted to the array's type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = emit_convert(context, builder, values[2], value, lanes_like(array))
        builder.store(lanes, _vector_pointer(context, builder, signature, values), align=1)

    return (types.void(array, index, value), emit) if _is_plain(array) else None


@intrinsic
def gather(_: Any, array: Any, index: Any, offsets: Any) -> Any:
    """Read, for each lane, the element that lies its offset past `index`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Scalar loads: hardware gathers are microcoded, and no faster, on most processors.
        start = _pointer(context, builder, signature, values)
        steps = emit_convert(context, builder, values[2], offsets, lanes_like(offsets, types.intp))
        lanes = context.get_value_type(signature.return_type)(ir.Undefined)
        for lane in map(ir.IntType(32), range(offsets.width)):
            element = builder.load(builder.gep(start, [builder.extract_element(steps, lane)]))
            lanes = builder.insert_element(lanes, element, lane)
        return lanes

    return (
        (lanes_like(offsets, array.dtype)(array, index, offsets), emit)
        if _is_plain(array)
        else None
    )


def _allocation(shape: Any, dtype: Any, width: int) -> Any:
    element = getattr(dtype, "instance_type", None) or dtype.dtype
    axes = len(shape) if isinstance(shape, types.BaseTuple) else 1
    array_type = (
        HalfArray(element, axes + 1) if width == HALF else types.Array(element, axes + 1, "C")
    )

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        from numba.np.arrayobj import populate_array  # slow, and not needed once code is cached

        lengths = [*_integers(context, builder, values[0], shape), cgutils.intp_t(width)]
        strides = [cgutils.intp_t(element.bitwidth // 8)]
        for length in reversed(lengths):
            strides.insert(0, builder.mul(strides[0], length))
        size = strides.pop(0)
        owner = context.nrt.meminfo_alloc_aligned(builder, size, _CACHE_LINE)
        start = context.nrt.meminfo_data(builder, owner)
        cgutils.memset(builder, start, size, 0)
        array = context.make_array(array_type)(context, builder)
        data = builder.bitcast(start, array.data.type)
        populate_array(array, data, lengths, strides, strides[-1], owner)
        return array._getvalue()

    return array_type(shape, dtype), emit


@intrinsic
def lane_array(_: Any, shape: Any, dtype: Any) -> Any:
    """Allocate zeros of shape ``(*shape, WIDTH)`` on a cache line. Kernels only, not helpers."""
    return _allocation(shape, dtype, WIDTH)


@intrinsic
def half_lane_array(_: Any, shape: Any, dtype: Any) -> Any:
    """Do as `lane_array`, with HALF lanes."""
    return _allocation(shape, dtype, HALF)


@intrinsic
def half(_: Any, array: Any, which: Any) -> Any:
    """Return a view of the first (0) or the second (1) HALF lanes of a lane array. Helpers only."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.data = builder.gep(view.data, [builder.mul(values[1], values[1].type(HALF))])
        return view._getvalue()

    return HalfArray(array.dtype, array.ndim)(array, types.intp), emit


@intrinsic
def halted(_: Any, flag: Any) -> Any:
    """Return whether another thread has set ``flag[0]``; a plain read could be hoisted."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(flag)(context, builder, values[0]).data
        value = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(flag), emit
