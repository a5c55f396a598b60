"""Functions on `Lanes` values, for compiled code only.

Where a function takes a `dtype`, give ``np.float32``, ``array.dtype`` or lanes of that type.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..runtime.jit import helper
from .lane_type import WIDTH, Lanes, LanesType, as_lanes, common_type, lanes_like


def _element(dtype: Any) -> Any:
    return getattr(dtype, "instance_type", None) or dtype.dtype


def call_llvm(builder: Any, name: str, result: Any, operands: list[Any]) -> Any:
    """Emit a call of an LLVM intrinsic."""
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _call_lanewise(builder: Any, name: str, *operands: Any) -> Any:
    vector = operands[0].type
    suffix = f"v{vector.count}{vector.element.intrinsic_name}"
    return call_llvm(builder, f"llvm.{name}.{suffix}", vector, list(operands))


def emit_convert(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    """Emit code that converts lanes, or a scalar, to lanes of another type."""
    if not isinstance(given, LanesType) or given == wanted:
        return as_lanes(context, builder, value, given, wanted)
    source, target = given.dtype, wanted.dtype
    signed = getattr(source, "signed", False)
    growth = target.bitwidth - getattr(source, "bitwidth", 1)
    if isinstance(source, types.Float) and isinstance(target, types.Float):
        method = "fpext" if growth > 0 else "fptrunc"
    elif isinstance(source, types.Float):
        method = "fptosi" if target.signed else "fptoui"
    elif isinstance(target, types.Float):
        method = "sitofp" if signed else "uitofp"
    elif growth == 0:
        return value
    else:
        method = "trunc" if growth < 0 else "sext" if signed else "zext"
    return getattr(builder, method)(value, context.get_value_type(wanted))


@intrinsic
def convert(_: Any, value: Any, dtype: Any) -> Any:
    """Return lanes of `dtype` from other lanes, or from a scalar copied to each."""
    wanted = lanes_like(value if isinstance(value, LanesType) else dtype, _element(dtype))
    return wanted(value, dtype), lambda context, builder, signature, values: emit_convert(
        context, builder, values[0], value, wanted
    )


@intrinsic
def reinterpret(_: Any, value: Any, dtype: Any) -> Any:
    """Return the same bits as lanes of another type of the same size."""
    wanted = lanes_like(value, _element(dtype))
    return wanted(value, dtype), lambda context, builder, signature, values: builder.bitcast(
        values[0], context.get_value_type(wanted)
    )


@intrinsic
def lane_numbers(_: Any) -> Any:
    """Return 0, 1, ..., WIDTH - 1 as int32 lanes."""
    numbers = ir.VectorType(ir.IntType(32), WIDTH)(list(range(WIDTH)))
    return LanesType(types.int32)(), lambda *_: numbers


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """Return `chosen` in the lanes where `mask` holds and `other` elsewhere."""
    lanes = common_type(chosen, other)
    if lanes is None or mask != lanes.mask:
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = as_lanes(context, builder, values[1], chosen, lanes)
        return builder.select(values[0], first, as_lanes(context, builder, values[2], other, lanes))

    return lanes(mask, chosen, other), emit


def _extreme(symbol: str) -> Callable[..., Any]:
    def pick(_: Any, left: Any, right: Any) -> Any:
        lanes = common_type(left, right)
        if lanes is None:
            return None

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            a = as_lanes(context, builder, values[0], left, lanes)
            b = as_lanes(context, builder, values[1], right, lanes)
            if isinstance(lanes.dtype, types.Float):
                return builder.select(builder.fcmp_ordered(symbol, a, b), a, b)
            compare = builder.icmp_signed if lanes.dtype.signed else builder.icmp_unsigned
            return builder.select(compare(symbol, a, b), a, b)

        return lanes(left, right), emit

    return intrinsic(pick)


def _exact_function(name: str) -> Callable[..., Any]:
    def apply(_: Any, value: Any) -> Any:
        return value(value), lambda context, builder, signature, values: _call_lanewise(
            builder, name, values[0]
        )

    return intrinsic(apply)


minimum = _extreme("<")
maximum = _extreme(">")
absolute = _exact_function("fabs")
floor = _exact_function("floor")
sqrt = _exact_function("sqrt")


@helper
def positive_part(value: Lanes) -> Lanes:
    """Return `maximum(value, 0)` in one instruction. For a zero without a sign, LLVM takes two."""
    return maximum(value, -0.0)


@intrinsic
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """Return left * right + addend, rounded once if the processor has the instruction."""
    lanes = common_type(left, right, addend)
    if lanes is None:
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(values, signature.args, strict=True)
        operands = (as_lanes(context, builder, *each, lanes) for each in given)
        return _call_lanewise(builder, "fmuladd", *operands)

    return lanes(left, right, addend), emit


@intrinsic
def plus(_: Any, total: Any, amount: Any) -> Any:
    """Return total + amount from the multipliers, for a loop that keeps the adders busy.

    AMD's cores have two of each, and their adders also compare. The sum is the same to the bit.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one = as_lanes(context, builder, cgutils.intp_t(1), types.intp, total)
        hidden = _call_lanewise(builder, "arithmetic.fence", one)  # or LLVM makes it an addition
        return _call_lanewise(builder, "fmuladd", values[1], hidden, values[0])

    return total(total, total), emit


@intrinsic
def rotate_left(_: Any, value: Any, bits: Any) -> Any:
    """Rotate the bits of each integer lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        amount = as_lanes(context, builder, values[1], bits, value)
        return _call_lanewise(builder, "fshl", values[0], values[0], amount)

    return value(value, bits), emit


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    """Return whether the mask holds in some lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        packed = builder.bitcast(values[0], ir.IntType(mask.width))
        return builder.icmp_unsigned("!=", packed, packed.type(0))

    return types.boolean(mask), emit
