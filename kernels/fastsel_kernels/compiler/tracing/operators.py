"""Python's operators on anything: numbers, lists, arrays and constants."""

import functools
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..ir import CompileError, Kind
from ..library import arithmetic, sequences
from .numbers import OPERATORS
from .scopes import Scopes
from .subscripts import Walk
from .values import (
    LONGEST_LISTED,
    Array,
    Listed,
    Message,
    described,
    is_integer,
    is_known,
    kind_of,
    same,
)


def _is_numpy(value: Any) -> bool:
    return isinstance(value, Array) and not value.is_list


class Operators(Scopes, ABC):
    """Truth, arithmetic and comparison."""

    @abstractmethod
    def call(self, function: Any, /, *args: Any, **options: Any) -> Any:
        """Trace a call and return its result."""

    def truth(self, value: Any) -> Any:
        """Return what `bool` does."""
        if kind_of(value):
            return value if kind_of(value) is Kind.BOOL else self.compare("!=", value, 0)
        if _is_numpy(value):
            raise CompileError("an array is neither true nor false; write .any() or .all()")
        if isinstance(value, Array | Walk):
            return self.compare(">", self.length(value), 0)
        return bool(value)

    def binary(self, symbol: str, left: Any, right: Any) -> Any:
        """Return the result of an operator that takes two operands."""
        if kind_of(left) and kind_of(right) and symbol != "@":
            return self._on_numbers(symbol, left, right)
        if symbol == "@":
            return self.call(np.dot, left, right)
        if _is_numpy(left) or _is_numpy(right):
            return self.elementwise(functools.partial(self.on_elements, symbol), left, right)
        if isinstance(left, str):
            if (known := self.known((left, right))) is NotImplemented:
                return Message(f"{left}...")
            return self.folded(OPERATORS[symbol], *known)
        listed = [x for x in (left, right) if isinstance(x, tuple | Array)]
        if symbol == "+" and len(listed) == 2:
            return self._joined_lists(left, right)
        if symbol == "*" and len(listed) == 1:
            return self._repeated(listed[0], right if listed[0] is left else left)
        raise CompileError(f"{symbol} cannot combine {described(left)} and {described(right)}")

    def on_elements(self, symbol: str, left: Any, right: Any) -> Any:
        """Return an operator's result in NumPy, where a sum or product of bools is a bool."""
        if kind_of(left) is kind_of(right) is Kind.BOOL:
            symbol = {"+": "|", "*": "&"}.get(symbol, symbol)
        return self._on_numbers(symbol, left, right)

    def _on_numbers(self, symbol: str, left: Any, right: Any) -> Any:
        whole = is_integer(left) and is_integer(right)
        if is_known(left, right) or symbol not in ("//", "%", "**") or (whole and symbol != "**"):
            return self.arithmetic(symbol, left, right)
        if symbol == "**" and is_known(right) and (right == 2 or (whole and 0 <= right <= 64)):
            product = functools.reduce(
                lambda x, _: self.arithmetic("*", x, left), range(int(right)), 1
            )
            return product if is_integer(right) else self.convert(product, Kind.FLOAT)
        if symbol == "**" and whole:
            return self.call(arithmetic.whole_power, left, right)
        kind = self.result_kind(left, right)
        if symbol == "**":
            result = self.call(arithmetic.power, left, right)
        else:
            self.refuse_zero(right)
            result = self.call(arithmetic.floor_division, left, right)[symbol == "%"]
        return self.convert(result, kind)

    def _joined_lists(self, left: Any, right: Any) -> Any:
        lengths = self.length(left), self.length(right)
        if is_known(*lengths):
            members = [*self.members(left), *self.members(right)]
            return tuple(members) if type(left) is tuple else self.new_list(members)

        def element(at: tuple[Any]) -> Any:
            return self.branch(
                self.compare("<", at[0], lengths[0]),
                lambda: self.member(left, at[0]),
                lambda: self.member(right, self.arithmetic("-", at[0], lengths[0])),
            )

        return self.build((self.arithmetic("+", *lengths),), element, is_list=True)

    def _repeated(self, sequence: Any, times: Any) -> Any:
        times, length = (
            self.steps(0, self.counting(times, "a list's count"), 1),
            self.length(sequence),
        )
        if is_known(times, length) and times * length <= LONGEST_LISTED:
            members = self.members(sequence) * times
            return (
                self.new_list(members) if isinstance(sequence, Listed | Array) else tuple(members)
            )

        def element(at: tuple[Any]) -> Any:
            return self.member(
                sequence, 0 if same(length, 1) else self.arithmetic("%", at[0], length)
            )

        return self.build((self.size((length, times)),), element, is_list=True)

    def unary(self, symbol: str, operand: Any) -> Any:
        """Return the result of -, + or ~."""
        if _is_numpy(operand):
            if symbol == "~" and operand.buffer.kind is Kind.BOOL:
                return self.elementwise(self.negation, operand)
            return self.elementwise(functools.partial(self.unary, symbol), operand)
        if symbol == "~":
            return self.arithmetic("-", -1, self.counting(operand, "the operand of ~"))
        if is_known(self.number(operand)):
            return -operand if symbol == "-" else +operand
        if symbol == "-" and not is_integer(operand):
            return self.emit("negate", operand.kind, operand)
        return self.arithmetic(symbol, 0, operand) if is_integer(operand) else operand

    def comparison(self, symbol: str, left: Any, right: Any) -> Any:
        """Return the result of a comparison, `is` and `in` included."""
        if isinstance(left, Message) or isinstance(right, Message):
            raise CompileError("text that holds a variable cannot be compared; compare the numbers")
        if symbol in ("is not", "not in"):
            return self.negation(self.comparison(symbol.replace("not", "").strip(), left, right))
        if symbol == "in":
            return (
                left in right
                if isinstance(right, str)
                else self.call(sequences.contains, right, left)
            )
        if kind_of(left) and kind_of(right):
            if symbol == "is" and not kind_of(left) is kind_of(right) is Kind.BOOL:
                raise CompileError("compare numbers with ==, not with is")
            return self.compare("==" if symbol == "is" else symbol, left, right)
        if symbol == "is":
            return left is right
        if _is_numpy(left) or _is_numpy(right):
            return self.elementwise(functools.partial(self.compare, symbol), left, right)
        if isinstance(left, tuple | Array) and isinstance(right, tuple | Array):
            if (type(left) is tuple) == (type(right) is tuple):
                return self.compare(symbol, *self.call(sequences.first_difference, left, right))
        elif self.known((left, right)) is not NotImplemented:
            return bool(self.folded(OPERATORS[symbol], left, right))
        if symbol not in ("==", "!="):
            raise CompileError(f"{symbol} cannot compare {described(left)} and {described(right)}")
        return symbol == "!="
