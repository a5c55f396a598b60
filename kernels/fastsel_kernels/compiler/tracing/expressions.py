"""Evaluating expressions."""

import ast
import contextlib
import functools
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..ir import CompileError, Kind
from ..library.sequences import where_true
from .operators import Operators
from .scopes import Frame
from .values import Array, Message, described, kind_of

SYMBOLS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%"},
    **{ast.Pow: "**", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^", ast.MatMult: "@"},
    **{ast.LShift: "<<", ast.RShift: ">>", ast.USub: "-", ast.UAdd: "+", ast.Invert: "~"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="},
    **{ast.Is: "is", ast.IsNot: "is not", ast.In: "in", ast.NotIn: "not in"},
}
_CONVERSIONS = {ord("r"): repr, ord("s"): str, ord("a"): ascii}
_RETURNED_NONE = "TypeError: a function ended without returning a value"


@dataclass(frozen=True, eq=False)
class Nested:
    """A function, lambda or comprehension inside the one that is traced."""

    node: Any
    frame: Frame
    values: Any  # a function's defaults, or what a comprehension goes through first
    traced: bool = True


class _Visit:
    """A context within a node. It is a class, and not a generator, since it is entered so often."""

    def __init__(self, tracer: "Expressions", node: Any) -> None:
        self._tracer, self._outer = tracer, (tracer.place, tracer.path)
        tracer.path, source = hash((tracer.path, id(node))), tracer.frame.source
        if not tracer.frame.in_library:
            tracer.place = source.file, node.lineno, source.lines[node.lineno - 1].strip()

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: object, __: object) -> None:
        if isinstance(error, CompileError) and not error.place:
            error.place = self._tracer.place
        self._tracer.place, self._tracer.path = self._outer


class Expressions(Operators):
    """The value of each kind of expression."""

    depth = 0  # of frames

    @abstractmethod
    def assign(self, target: ast.expr, value: Any) -> None:
        """Bind a value to a name, an element or a tuple of those."""

    @abstractmethod
    def sequence(self, iterable: Any) -> Any:
        """Return something that can be indexed, with the members of an iterable."""

    @abstractmethod
    def attribute(self, owner: Any, name: str) -> Any:
        """Return ``owner.name``."""

    def at(self, node: Any) -> "_Visit":
        """Note the node that is traced, for messages and for what is remembered of it."""
        return _Visit(self, node)

    @contextlib.contextmanager
    def entered(self, frame: Frame) -> Iterator[None]:
        """Look names up in a frame."""
        outer, self.frame = getattr(self, "frame", frame), frame
        try:
            yield
        finally:
            self.frame = outer

    @contextlib.contextmanager
    def new_frame(self, scope: ast.AST, source: Any, function: Any, parent: Any) -> Iterator[Frame]:
        """Yield a frame, whose variables are dropped afterwards."""
        self.depth += 1
        frame = Frame(scope, source, function, parent, self.depth)
        try:
            yield frame
        finally:
            self.depth, frame.is_over = self.depth - 1, True
            self.state = {key: x for key, x in self.state.items() if key[0] != frame.depth}

    def value(self, node: ast.expr) -> Any:
        """Return what an expression gives."""
        if isinstance(node, ast.Constant):
            return node.value
        with self.at(node):
            return self.settled(self.evaluated(node), _RETURNED_NONE)

    def values(self, nodes: list[ast.expr]) -> list[Any]:
        """Return the values of expressions, some of which may be starred."""
        found: list[Any] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                found += self.members(self.sequence(self.value(node.value)))
            else:
                found.append(self.value(node))
        return found

    def test(self, node: ast.expr) -> Any:
        """Return whether an expression is true."""
        if isinstance(node, ast.BoolOp):
            return self._short_circuit(node, node.values, self.test)
        with self.at(node):
            return self.truth(self.value(node))

    def evaluated(self, node: ast.expr) -> Any:
        """Return what an expression gives, which after a call may be nothing in some lanes."""
        match node:
            case ast.Constant():
                return node.value
            case ast.Name():
                return self.read(node.id)
            case ast.BinOp():
                return self.binary(
                    SYMBOLS[type(node.op)], self.value(node.left), self.value(node.right)
                )
            case ast.UnaryOp(op=ast.Not()):
                return self.negation(self.test(node.operand))
            case ast.UnaryOp():
                return self.unary(SYMBOLS[type(node.op)], self.value(node.operand))
            case ast.BoolOp():
                return self._short_circuit(node, node.values, self.value)
            case ast.Compare():
                return self._chain(self.value(node.left), node.ops, node.comparators)
            case ast.IfExp():
                ways = (functools.partial(self.value, way) for way in (node.body, node.orelse))
                return self.branch(self.test(node.test), *ways)
            case ast.Subscript():
                return self.item(self.value(node.value), self.value(node.slice))
            case ast.Slice():
                return slice(*(x and self.value(x) for x in (node.lower, node.upper, node.step)))
            case ast.Attribute():
                return self.attribute(self.value(node.value), node.attr)
            case ast.Call():
                function, args = self.value(node.func), self.values(node.args)
                return self.call(
                    function, *args, **self._entries((k.arg, k.value) for k in node.keywords)
                )
            case ast.Tuple() | ast.Set():
                return (
                    tuple(self.values(node.elts))
                    if isinstance(node, ast.Tuple)
                    else self._set(node)
                )
            case ast.List():
                return self.new_list(self.values(node.elts))
            case ast.Dict():
                return self._entries(zip(node.keys, node.values, strict=True))
            case ast.NamedExpr():
                self.assign(node.target, self.value(node.value))
                return self.read(node.target.id)
            case ast.Lambda():
                return self.nested(node)
            case ast.GeneratorExp() | ast.ListComp():
                lazy = Nested(node, self.frame, self.sequence(self.value(node.generators[0].iter)))
                return lazy if isinstance(node, ast.GeneratorExp) else self.sequence(lazy)
            case ast.JoinedStr():
                pieces = [self._text(piece) for piece in node.values]
                return (Message if Message in map(type, pieces) else str)("".join(pieces))
        raise CompileError(
            f"{type(node).__name__} expressions cannot be compiled; use numbers, lists and arrays"
        )

    def item(self, sequence: Any, key: Any) -> Any:
        """Return ``sequence[key]``, where the sequence may be an object of the user's."""
        if isinstance(key, Array) and key.buffer.kind is Kind.BOOL:
            return self.call(where_true, sequence, key)
        if isinstance(sequence, Array | tuple | dict | str) or kind_of(sequence):
            return self.subscript(sequence, key)
        if (known := self.known(key)) is NotImplemented or not hasattr(sequence, "__getitem__"):
            raise CompileError(
                f"{described(sequence)} takes only a constant index here; make it a NumPy array "
                "outside the function"
            )
        return self.from_outside(
            (sequence, repr(known)), lambda: sequence[known], f"there is no entry {known!r}"
        )

    def nested(self, node: ast.FunctionDef | ast.Lambda) -> Nested:
        """Return a function that is defined here."""
        named = zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
        by_name = {arg.arg: self.value(default) for arg, default in named if default}
        return Nested(node, self.frame, (tuple(self.values(node.args.defaults)), by_name))

    def _set(self, node: ast.Set) -> Any:
        if (known := self.known(tuple(self.values(node.elts)))) is NotImplemented:
            raise CompileError("a set must hold constants; use a tuple, or an array of flags")
        return tuple(set(known))

    def _text(self, piece: Any) -> str:
        if isinstance(piece, ast.Constant):
            return str(piece.value)
        if (known := self.known(self.value(piece.value))) is NotImplemented:
            return Message(f"{{{ast.unparse(piece.value)}}}")
        known = _CONVERSIONS.get(piece.conversion, lambda x: x)(known)
        return self.folded(
            format, known, self.value(piece.format_spec) if piece.format_spec else ""
        )

    def _entries(self, pairs: Any) -> dict[Any, Any]:
        entries: dict[Any, Any] = {}
        for key, node in pairs:
            name = self.known(self.value(key)) if isinstance(key, ast.expr) else key
            if name is NotImplemented:
                raise CompileError("a dict's keys must be constants; use an array")
            entries |= self.value(node) if key is None else {name: self.value(node)}
        return entries

    def _short_circuit(self, node: ast.BoolOp, operands: list[ast.expr], evaluate: Any) -> Any:
        first = evaluate(operands[0])
        if len(operands) == 1:
            return first
        is_and = isinstance(node.op, ast.And)
        decided = (not is_and) if kind_of(first) is Kind.BOOL else first
        ways = [lambda: self._short_circuit(node, operands[1:], evaluate), lambda: decided]
        return self.branch(self.truth(first), *(ways if is_and else ways[::-1]))

    def _chain(self, left: Any, ops: list[ast.cmpop], rights: list[ast.expr]) -> Any:
        right = self.value(rights[0])
        holds = self.comparison(SYMBOLS[type(ops[0])], left, right)
        if len(ops) == 1:
            return holds
        return self.branch(self.truth(holds), lambda: self._chain(right, ops[1:], rights[1:]), bool)
