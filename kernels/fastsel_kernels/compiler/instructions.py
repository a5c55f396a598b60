"""LLVM code for the steps that only compute."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from ..simd.lanes import call_llvm
from .ir import Kind
from .pruning import Step

I8, I32, I64, F64 = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()

# For floats, signed integers and unsigned ones.
_OPERATORS = {
    "+": ("fadd", "add", "add"),
    "-": ("fsub", "sub", "sub"),
    "*": ("fmul", "mul", "mul"),
    "/": ("fdiv", "sdiv", ""),
    "%": ("", "srem", ""),
    "&": ("", "and_", "and_"),
    "|": ("", "or_", "or_"),
    "^": ("", "xor", "xor"),
    "<<": ("", "shl", "shl"),
    ">>": ("", "ashr", "lshr"),
}
_WITH_OVERFLOW = {"+": "sadd", "-": "ssub", "*": "smul"}


def _family(kind: Kind) -> int:
    return "fiub".index(kind.dtype.kind) if kind is not Kind.BOOL else 2


def element_type(kind: Kind) -> Any:
    """Return the LLVM type of one number."""
    if kind.dtype.kind == "f":
        return F64 if kind.dtype.itemsize == 8 else ir.FloatType()
    return ir.IntType(1 if kind is Kind.BOOL else 8 * kind.dtype.itemsize)


def _suffix(llvm_type: Any) -> str:
    if isinstance(llvm_type, ir.VectorType):
        return f"v{llvm_type.count}{llvm_type.element.intrinsic_name}"
    return llvm_type.intrinsic_name


class Instructions:
    """Emits arithmetic on scalars and on vectors of `width` lanes."""

    def __init__(self, builder: Any, width: int) -> None:
        self.builder, self.width = builder, width

    def type_of(self, kind: Kind, varying: bool) -> Any:
        """Return the LLVM type of a value."""
        return ir.VectorType(element_type(kind), self.width) if varying else element_type(kind)

    def spread(self, value: Any) -> Any:
        """Return a scalar in every lane; a vector passes through."""
        if isinstance(value.type, ir.VectorType):
            return value
        vector = ir.VectorType(value.type, self.width)
        if isinstance(value, ir.Constant):
            return vector([value] * self.width)
        first = self.builder.insert_element(vector(ir.Undefined), value, I32(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(I32, self.width)(None))

    def lane(self, value: Any, lane: Any) -> Any:
        """Return one lane of a vector; a scalar passes through."""
        is_vector = isinstance(value.type, ir.VectorType)
        return self.builder.extract_element(value, lane) if is_vector else value

    def by_lane(self, make: Callable[..., Any], *operands: Any) -> Any:
        """Return the vector of `make(lane, *scalars)`."""
        vector = None
        for lane in range(self.width):
            scalar = make(lane, *(self.lane(operand, I32(lane)) for operand in operands))
            vector = vector or ir.VectorType(scalar.type, self.width)(ir.Undefined)
            vector = self.builder.insert_element(vector, scalar, I32(lane))
        return vector

    def intrinsic(self, name: str, *operands: Any) -> Any:
        """Call one of LLVM's own functions, whose result has its first operand's type."""
        kind = operands[0].type
        return call_llvm(self.builder, f"llvm.{name}.{_suffix(kind)}", kind, list(operands))

    def bits(self, mask: Any) -> Any:
        """Return a mask as an integer with a bit a lane."""
        return self.builder.bitcast(self.spread(mask), ir.IntType(self.width))

    def any(self, mask: Any) -> Any:
        """Return whether a mask holds in some lane."""
        if not isinstance(mask.type, ir.VectorType):
            return mask
        return self.builder.icmp_unsigned("!=", self.bits(mask), ir.IntType(self.width)(0))

    def converted(self, value: Any, source: Kind, target: Kind) -> Any:
        """Return a value as another kind."""
        wanted = self.type_of(target, isinstance(value.type, ir.VectorType))
        if wanted == value.type:
            return value
        if source is Kind.BOOL:
            one, zero = element_type(target)(1), element_type(target)(0)
            lanes = isinstance(wanted, ir.VectorType)
            return self.builder.select(
                value, *(self.spread(x) if lanes else x for x in (one, zero))
            )
        grows = target.dtype.itemsize > source.dtype.itemsize
        method = {
            (0, 0): "fpext" if grows else "fptrunc",
            (0, 1): "fptosi",
            (0, 2): "fptoui",
            (1, 0): "sitofp",
            (2, 0): "uitofp",
        }.get(
            (_family(source), _family(target)),
            ("", "sext", "zext")[_family(source)] if grows else "trunc",
        )
        return getattr(self.builder, method)(value, wanted)

    def computed(self, step: Step, operands: list[Any], kinds: list[Kind]) -> Any:
        """Return the result of a step from its operands, of these kinds."""
        builder = self.builder
        if step.varying:  # a scalar condition stays one
            operands = [
                x if (step.op, at) == ("select", 0) else self.spread(x)
                for at, x in enumerate(operands)
            ]
        match step.op:
            case "select":
                return builder.select(*operands)
            case "not":
                return builder.not_(operands[0])
            case "negate":
                return builder.fneg(operands[0])
            case "any":
                return self.any(operands[0])
            case "convert":
                return self.converted(operands[0], kinds[0], step.kind)
            case "bitcast":
                return builder.bitcast(operands[0], self.type_of(step.kind, step.varying))
            case "llvm":
                return self.intrinsic(step.detail, *operands)
            case "libm":

                def call(_: int, *scalars: Any) -> Any:
                    return call_llvm(builder, step.detail, F64, list(scalars))

                return self.by_lane(call, *operands) if step.varying else call(0, *operands)
            case "compare":
                floats = builder.fcmp_unordered if step.detail == "!=" else builder.fcmp_ordered
                compare = (floats, builder.icmp_signed, builder.icmp_unsigned)[_family(kinds[0])]
                return compare(step.detail, *operands)
            case "overflows":
                name = (
                    f"llvm.{_WITH_OVERFLOW[step.detail]}.with.overflow.{_suffix(operands[0].type)}"
                )
                pair = ir.LiteralStructType(
                    [operands[0].type, self.type_of(Kind.BOOL, step.varying)]
                )
                return builder.extract_value(call_llvm(builder, name, pair, operands), 1)
        return getattr(builder, _OPERATORS[step.op][_family(step.kind)])(*operands)
