"""A SIMD vector as a Numba type, with its operators.

A `Lanes` value holds WIDTH numbers, or WIDTH truth values. It maps to an LLVM vector, which LLVM
splits to fit any processor, so nothing rests on the auto-vectoriser. Operators work lane by lane
and never widen; a scalar operand is cast to the lanes' type.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from ..runtime.processor import FEATURES

# Two registers of float32: enough work to hide an instruction's latency, and few enough that a
# loop's variables stay in registers. No result depends on it.
WIDTH = 32 if "avx512f" in FEATURES else 16
HALF = WIDTH // 2  # for a loop that has too many variables for that

Lanes: TypeAlias = Any


class LanesType(types.Type):
    """WIDTH values of one scalar type, or HALF as many."""

    def __init__(self, dtype: Any, width: int = WIDTH) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(name=f"Lanes({dtype}, {width})")

    @property
    def mask(self) -> "LanesType":
        """The type of a comparison's result."""
        return LanesType(types.boolean, self.width)


class HalfArray(types.Array):
    """A C-ordered array whose loads and stores move HALF elements."""

    width = HALF

    def __init__(self, dtype: Any, ndim: int) -> None:
        super().__init__(dtype, ndim, "C", name=f"HalfArray({dtype}, {ndim})")


register_model(HalfArray)(models.ArrayModel)


def lanes_like(example: Any, dtype: Any = None) -> LanesType:
    """Return lanes as wide as those of an array, or as some lanes, and by default of their type."""
    return LanesType(dtype or example.dtype, getattr(example, "width", WIDTH))


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


def common_type(*operands: Any) -> LanesType | None:
    """Return the one lane type among operands that are otherwise scalars."""
    lanes = {operand for operand in operands if isinstance(operand, LanesType)}
    if len(lanes) == 1 and all(
        isinstance(operand, LanesType | types.Number | types.Boolean) for operand in operands
    ):
        return lanes.pop()
    return None


def as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    """Emit code that copies a scalar to every lane; lanes pass through."""
    if isinstance(given, LanesType):
        return value
    vector = context.get_value_type(wanted)
    scalar = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(vector(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), wanted.width)(None))


def _kind(dtype: Any) -> int:
    """Return 0 for floats, 1 for signed integers and 2 for unsigned ones and truth values."""
    return 0 if isinstance(dtype, types.Float) else 1 if getattr(dtype, "signed", False) else 2


def _define(function: Any, emitters: tuple[Callable[..., Any] | None, ...], compares: bool) -> None:
    @type_callable(function)
    def _(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            lanes = common_type(left, right)
            if lanes is None or emitters[_kind(lanes.dtype)] is None:
                return None
            return lanes.mask if compares else lanes

        return typer

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes: Any = common_type(*signature.args)
        emit: Any = emitters[_kind(lanes.dtype)]
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(as_lanes(context, builder, *each, lanes) for each in operands))

    lower_builtin(function, LanesType, LanesType)(lower)
    for scalar in (types.Number, types.Boolean):
        lower_builtin(function, LanesType, scalar)(lower)
        lower_builtin(function, scalar, LanesType)(lower)


def _comparison(method: str, symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: getattr(builder, method)(symbol, left, right)


_ARITHMETIC = {
    "add": ("fadd", "add", "add"),
    "sub": ("fsub", "sub", "sub"),
    "mul": ("fmul", "mul", "mul"),
    "truediv": ("fdiv", None, None),
    "and": (None, "and_", "and_"),
    "or": (None, "or_", "or_"),
    "xor": (None, "xor", "xor"),
    "lshift": (None, "shl", "shl"),
    "rshift": (None, "ashr", "lshr"),
}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}

for _name, _methods in _ARITHMETIC.items():
    _emitters = tuple(getattr(ir.IRBuilder, method) if method else None for method in _methods)
    _define(getattr(operator, f"__{_name}__"), _emitters, compares=False)
    _define(getattr(operator, f"__i{_name}__"), _emitters, compares=False)

for _name, _symbol in _COMPARISONS.items():
    _compare = ("fcmp_ordered", "icmp_signed", "icmp_unsigned")
    _define(getattr(operator, _name), tuple(_comparison(m, _symbol) for m in _compare), True)


@type_callable(operator.invert)
def _type_invert(context: Any) -> Any:
    return lambda mask: mask if isinstance(mask, LanesType) and mask == mask.mask else None


@lower_builtin(operator.invert, LanesType)
def _lower_invert(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.not_(values[0])
