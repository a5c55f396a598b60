"""Python's arithmetic, on numbers that may differ by lane."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ..ir import INTEGERS, LARGEST_WHOLE, RAW, CompileError, Kind, Value
from .recorder import Recorder, RetraceError
from .values import described, is_integer, is_known, kind_of, same, varies

OPERATORS: dict[str, Any] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"//": operator.floordiv, "%": operator.mod, "**": operator.pow},
    **{"&": operator.and_, "|": operator.or_, "^": operator.xor},
    **{"<<": operator.lshift, ">>": operator.rshift, "==": operator.eq, "!=": operator.ne},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
TOO_LARGE = "OverflowError: a whole number passed 2**63; use floats, or reduce it with %"
_BY_ZERO = "ZeroDivisionError: division by zero"
_SMALL_STEP = 1024  # no run is long enough to count past 2**53 in such steps


class Numbers(Recorder):
    """Operations on numbers. Those on known numbers are done at once, by Python itself."""

    def integer_kind(self, varying: bool) -> Kind:
        """Return the kind that holds an int."""
        return Kind.WHOLE if varying and not self.facts.wide else Kind.INT

    def common_kind(self, kinds: Any, varying: bool) -> Kind:
        """Return the kind of a variable that may hold a number of any of these kinds."""
        kinds = set(kinds)
        if raw := kinds.intersection(RAW):
            return raw.pop()
        if kinds in ({Kind.BOOL}, {Kind.FLOAT}):
            return kinds.pop()
        return self.integer_kind(varying) if kinds.issubset(INTEGERS) else Kind.MIXED

    def result_kind(self, *numbers: Any) -> Kind:
        """Return the kind of a sum of these numbers."""
        kinds = {kind_of(self.number(number)) for number in numbers}
        if Kind.FLOAT in kinds and not kinds.intersection(RAW):
            return Kind.FLOAT
        return self.common_kind(kinds | {Kind.INT}, varies(*numbers))

    def number(self, value: Any) -> Any:
        """Return `value` if it is a number."""
        if not kind_of(value):
            raise CompileError(f"a number is needed here, not {described(value)}")
        return value

    def folded(self, function: Callable[..., Any], *args: Any, **options: Any) -> Any:
        """Return the result for known arguments. If that raises, so does a lane that comes here."""
        try:
            with np.errstate(all="ignore"):
                return function(*args, **options)
        except (ArithmeticError, LookupError, ValueError) as error:
            self.fail(f"{type(error).__name__}: {error}")
        except TypeError as error:
            raise CompileError(f"Python would raise TypeError: {error}") from None

    def convert(self, number: Any, kind: Kind) -> Value:
        """Return a number as a `Value` of this kind."""
        if is_known(self.number(number)):
            if kind is Kind.WHOLE and abs(number) > LARGEST_WHOLE:
                self.facts.wide = True
                raise RetraceError
            if kind is Kind.INT and not -(2**63) <= number < 2**63:
                raise CompileError(f"{number} passes 2**63; write it as a float")
            return Value("const", (), kind, False, self.folded(kind.dtype.type, number).item())
        if number.kind is kind:
            return number
        if (number.kind, kind) == (Kind.INT, Kind.MIXED) and self.facts.wide:
            outside = self.either(
                self.compare(">", number, 2**53), self.compare("<", number, -(2**53))
            )
            self.check(outside, "OverflowError: a variable that may be a float passed 2**53")
        watched = (
            number.kind is Kind.INT and kind in (Kind.WHOLE, Kind.MIXED) and not self.facts.wide
        )
        return self.emit("convert", kind, number, detail=watched)

    def apply(self, op: str, kind: Kind, *numbers: Any, detail: Any = None) -> Value:
        """Record an instruction on numbers that are converted to the kind of its result."""
        return self.emit(op, kind, *(self.convert(each, kind) for each in numbers), detail=detail)

    def select(self, truth: Any, chosen: Any, other: Any) -> Any:
        """Return `chosen` where `truth` holds and `other` elsewhere."""
        if is_known(truth) or same(chosen, other):
            return chosen if truth else other
        kind = self.common_kind(map(kind_of, (chosen, other)), varies(truth, chosen, other))
        if kind is Kind.BOOL and (is_known(chosen) or is_known(other)):
            if is_known(chosen):
                truth, chosen, other = self.negation(truth), other, chosen
            return self.either(self.negation(truth), chosen) if other else self.both(truth, chosen)
        return self.emit(
            "select", kind, truth, self.convert(chosen, kind), self.convert(other, kind)
        )

    def compare(self, symbol: str, left: Any, right: Any) -> Any:
        """Return whether a comparison holds."""
        kind = self.result_kind(left, right)
        if is_known(left, right):
            return bool(OPERATORS[symbol](left, right))
        operands = self.convert(left, kind), self.convert(right, kind)
        return self.emit("compare", Kind.BOOL, *operands, detail=symbol)

    def is_finite(self, number: Any) -> Any:
        """Return whether a number is neither infinite nor NaN."""
        return is_integer(number) or self.compare("<", self.absolute(number), np.inf)

    def absolute(self, number: Any) -> Any:
        """Return a number's size."""
        if is_known(self.number(number)):
            return abs(number)
        if (kind := self.result_kind(number)) is Kind.INT:
            return self.select(
                self.compare("<", number, 0), self.arithmetic("-", 0, number), number
            )
        return self.apply("llvm", kind, number, detail="fabs")

    def whole(self, number: Any, rounding: str = "trunc") -> Any:
        """Return a number as an int, rounded by "trunc", "floor", "ceil" or "rint"."""
        if is_known(self.number(number)):
            return self.folded(int, number if is_integer(number) else getattr(np, rounding)(number))
        kind = self.integer_kind(number.varying)
        if is_integer(number):
            return self.convert(number, kind)
        if number.kind in (Kind.I32, Kind.U32):
            return self.emit("convert", kind, number)
        rounded = self.apply("llvm", Kind.FLOAT, number, detail=rounding)
        fits = self.compare("<", self.absolute(rounded), 2.0**63)
        self.check(self.negation(fits), "ValueError: {} cannot be a whole number", rounded)
        return self.emit(
            "convert", kind, self.select(fits, rounded, 0.0), detail=kind is Kind.WHOLE
        )

    def counting(self, number: Any, what: str) -> Any:
        """Return a number that Python needs to be an int."""
        if kind_of(self.number(number)) is Kind.FLOAT:
            raise CompileError(f"{what} must be an int, and this is a float; write int(...)")
        if kind_of(number) is Kind.MIXED:
            fraction = self.compare(
                "!=", self.apply("llvm", Kind.FLOAT, number, detail="floor"), number
            )
            self.check(fraction, f"TypeError: {what} must be an int, not {{}}", number)
        return self.whole(number)

    def arithmetic(self, symbol: str, left: Any, right: Any) -> Any:
        """Return the result of an operator. The library has **, and // and % for floats."""
        kind = self.result_kind(left, right)
        if is_known(left, right):
            if symbol in ("**", "<<") and is_integer(left) and right > 10_000 and abs(left) > 1:
                self.fail(TOO_LARGE)
            if isinstance(result := self.folded(OPERATORS[symbol], left, right), complex):
                self.fail("ValueError: a negative number has no fractional power")
            return result
        if kind in RAW:
            return self.apply(symbol, kind, left, right)
        if symbol in ("+", "-", "*"):
            return self._exact(symbol, kind, left, right)
        if symbol not in ("/", "//", "%"):
            return self._on_bits(symbol, left, right)
        self.refuse_zero(right)
        if symbol == "/":
            return self.apply("/", Kind.FLOAT, left, right)
        return self._divided(kind, left, right)[symbol == "%"]

    def refuse_zero(self, divisor: Any) -> None:
        """Stop the lanes that would divide by zero."""
        self.check(self.compare("==", divisor, 0), _BY_ZERO)

    def _exact(self, symbol: str, kind: Kind, left: Any, right: Any) -> Value:
        counts = symbol != "*" and any(
            kind_of(each) is Kind.BOOL or (is_known(each) and abs(each) <= _SMALL_STEP)
            for each in (left, right)
        )
        # A watched result that passes LARGEST_WHOLE has the function compiled anew, with integers.
        result = self.apply(symbol, kind, left, right, detail=kind is Kind.WHOLE and not counts)
        if kind is Kind.INT:
            self.check(self.emit("overflows", Kind.BOOL, *result.args, detail=symbol), TOO_LARGE)
        return result

    def _divided(self, kind: Kind, left: Any, right: Any) -> tuple[Any, Any]:
        """Return the floor of a quotient of ints, and the remainder. No lane may divide by 0."""
        right = self.select(self.compare("==", right, 0), 1, right)
        if kind is Kind.WHOLE:
            quotient = self.apply("llvm", kind, self.apply("/", kind, left, right), detail="floor")
            return quotient, self.apply("-", kind, left, self.apply("*", kind, quotient, right))
        wraps = self.both(self.compare("==", right, -1), self.compare("==", left, -(2**63)))
        self.check(wraps, TOO_LARGE)
        right = self.select(wraps, 1, right)
        quotient, rest = self.apply("/", kind, left, right), self.apply("%", kind, left, right)
        opposed = self.compare("<", self.apply("^", kind, rest, right), 0)
        over = self.both(opposed, self.compare("!=", rest, 0))
        return self.apply("-", kind, quotient, over), self.apply(
            "+", kind, rest, self.select(over, right, 0)
        )

    def _on_bits(self, symbol: str, left: Any, right: Any) -> Any:
        if kind_of(left) is kind_of(right) is Kind.BOOL and symbol in "&|^":
            return self.apply(symbol, Kind.BOOL, left, right)
        left, right = (self.counting(each, f"an operand of {symbol}") for each in (left, right))
        if symbol in ("<<", ">>"):
            self.check(self.compare("<", right, 0), "ValueError: negative shift count")
            outside = self.either(self.compare("<", right, 0), self.compare(">", right, 63))
            right = self.select(outside, 63, right)
        result = self.apply(symbol, Kind.INT, left, right)
        if symbol == "<<":
            back = self.apply(">>", Kind.INT, result, right)
            lost = self.emit("compare", Kind.BOOL, back, result.args[0], detail="!=")
            self.check(
                self.either(lost, self.both(outside, self.compare("!=", left, 0))), TOO_LARGE
            )
        return self.convert(result, self.integer_kind(result.varying))
