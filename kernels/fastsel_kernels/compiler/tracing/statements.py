"""Running statements.

`break`, `continue` and `return` only set flags, as variables. What follows one is then a branch
on them, so they need no machinery of their own.
"""

import ast
import functools
import importlib
from typing import Any

from ..ir import CompileError
from .expressions import SYMBOLS
from .iteration import Iteration
from .values import UNSET, Array, Listed, Maybe, parts, varies

_SKIPPING, _BROKE, _RETURNED, _VALUE = "<skipping>", "<broke>", "<returned>", "<value>"
_EXITS = ast.Return | ast.Break | ast.Continue
_ADVICE = {
    ast.Try: "try cannot be compiled; test for the trouble with if",
    ast.With: "with cannot be compiled; do such work outside the function",
    ast.Delete: "del cannot be compiled; keep an array of fixed length, and a count",
    ast.ClassDef: "a class cannot be compiled; keep the state in numbers and arrays",
    ast.Match: "match cannot be compiled; write if and elif",
}


class Statements(Iteration):
    """The effect of each kind of statement."""

    main_loop: ast.stmt | None = None  # the one in which lanes are refilled, if there is any
    could_refill: ast.stmt | None = None
    last_return = "", 0, ""

    def _flag(self, name: str) -> tuple[int, str]:
        return self.frame.depth, name

    def _set_flags(self, value: Any, *names: str) -> None:
        self.state |= {self._flag(name): value for name in names}

    def body(self, tree: ast.FunctionDef | ast.Lambda) -> Any:
        """Run a function's body, and return its result."""
        self.last_return = self.place
        if isinstance(tree, ast.Lambda):
            return self.value(tree.body)
        self._set_flags(False, _SKIPPING, _BROKE, _RETURNED)
        self.run(tree.body)
        result = self.state.get(self._flag(_VALUE), UNSET)
        if isinstance(result, Maybe) and (result is UNSET or result.value is None):
            return None
        # Every way through a library function returns, though the tracer may not see that.
        return result.value if isinstance(result, Maybe) and self.frame.in_library else result

    def run(self, statements: list[ast.stmt]) -> None:
        """Run statements in the lanes that have not left them."""
        for at, node in enumerate(statements):
            if (skipping := self.state[self._flag(_SKIPPING)]) is not False:
                return self.branch(
                    skipping, lambda: None, functools.partial(self._go_on, statements[at:])
                )
            if isinstance(node, ast.If) and (rest := statements[at + 1 :]):
                # What follows an early exit is the other way, where all that is known stays known.
                ways = node.body, node.orelse
                if any(exits := [bool(way) and isinstance(way[-1], _EXITS) for way in ways]):
                    joined = (
                        way if leaves else way + rest
                        for way, leaves in zip(ways, exits, strict=True)
                    )
                    return self._if(node, *joined)
            with self.at(node):
                self._execute(node)

    def _go_on(self, statements: list[ast.stmt]) -> None:
        self._set_flags(False, _SKIPPING, _BROKE, _RETURNED)
        self.run(statements)

    def _if(self, node: ast.If, yes: list[ast.stmt], no: list[ast.stmt]) -> None:
        self.branch(self.test(node.test), lambda: self.run(yes), lambda: self.run(no))

    def _execute(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign():
                value = self.value(node.value)
                self._assign_all([(target, value) for target in node.targets])
            case ast.AnnAssign():
                if node.value:
                    self.assign(node.target, self.value(node.value))
            case ast.AugAssign():
                self._update(node)
            case ast.Expr():
                with self.at(node.value):
                    self.evaluated(node.value)
            case ast.If():
                self._if(node, node.body, node.orelse)
            case ast.For() | ast.While():
                self._loop(node)
            case ast.Return():
                if (value := node.value and self.value(node.value)) is not None:
                    self.state[self._flag(_VALUE)] = value
                self._set_flags(True, _SKIPPING, _BROKE, _RETURNED)
                self.last_return = self.place
            case ast.Break():
                self._set_flags(True, _SKIPPING, _BROKE)
            case ast.Continue():
                self._set_flags(True, _SKIPPING)
            case ast.Assert():
                said = f": {node.msg.value!s}" if isinstance(node.msg, ast.Constant) else ""
                message = f"AssertionError{said}".replace("{", "{{").replace("}", "}}")
                self.check(self.negation(self.test(node.test)), message)
            case ast.Raise(exc=ast.Call(func=kind, args=args)):
                said = self.value(args[0]) if args else ""
                self.fail(
                    ast.unparse(kind) + (f": {said}" if said and isinstance(said, str) else "")
                )
            case ast.Raise():
                self.fail(ast.unparse(node.exc) if node.exc else "RuntimeError")
            case ast.FunctionDef(decorator_list=[]):
                self.state[self.variable(node.name)] = self.nested(node)
            case ast.Import() | ast.ImportFrom(level=0):
                self._import(node)
            case ast.Pass() | ast.Nonlocal() | ast.Global():
                pass
            case _:
                advice = "this statement cannot be compiled; move it outside the function"
                raise CompileError(_ADVICE.get(type(node), advice))

    def _import(self, node: ast.Import | ast.ImportFrom) -> None:
        for alias in node.names:
            if isinstance(node, ast.ImportFrom):
                value = self.attribute(importlib.import_module(node.module or ""), alias.name)
            else:
                value = (
                    importlib.import_module(alias.name) if alias.asname else __import__(alias.name)
                )
            self.state[self.variable(alias.asname or alias.name.partition(".")[0])] = value

    def _loop(self, node: ast.For | ast.While) -> None:
        broke, going = self._flag(_BROKE), self._flag(f"<going {node.lineno}>")
        refill, is_main = node is self.main_loop and self.running is not None, self.depth == 1

        def one_pass(member: Any = None) -> None:
            if isinstance(node, ast.For):
                self.assign(node.target, member)
            self.run(node.body)
            self._set_flags(False, _SKIPPING)
            if isinstance(node, ast.While):
                self.state[going] = self.branch(
                    self.state[broke], bool, lambda: self.test(node.test)
                )

        if isinstance(node, ast.For):
            self.each(self.value(node.iter), one_pass, lambda: self.state[broke], refill=refill)
        else:
            self.state[going] = self.test(node.test)
            self.loop(going, one_pass, refill)
        if is_main and self.block is self.root and varies(self.state[broke], self.state.get(going)):
            self.could_refill = node
        self.state.pop(going, None)
        finished = self.negation(self.state[broke])
        self._set_flags(self.state[self._flag(_RETURNED)], _SKIPPING, _BROKE)
        if node.orelse:
            self.branch(finished, lambda: self._go_on(node.orelse), lambda: None)

    def _assign_all(self, pairs: list[tuple[ast.expr, Any]]) -> None:
        # What waits its turn is a variable, so that no array in it loses its memory meanwhile.
        key = "waiting", self.path, len(self.state)
        self.state[key] = tuple(self._set_aside(*pair) if pairs[1:] else pair[1] for pair in pairs)
        for target, _ in pairs:
            value, self.state[key] = self.state[key][0], self.state[key][1:]
            self.assign(target, value)
        del self.state[key]

    def _set_aside(self, target: ast.expr, value: Any) -> Any:
        """Copy a row of a list of lists, which in a swap would be overwritten before its turn."""
        is_row = isinstance(value, Array) and value.is_list and not self._is_whole_buffer(value)
        if is_row and isinstance(target, ast.Subscript):
            return self.copied(value, is_list=True)
        return value

    def assign(self, target: ast.expr, value: Any) -> None:
        """Bind a value to a name, an element or a tuple of those."""
        match target:
            case ast.Name() if key := self.variable(target.id):
                self.bind(key, value)
            case ast.Tuple() | ast.List():
                self._unpack(target.elts, self.sequence(value))
            case ast.Subscript():
                self._set_item(target, self.value(target.value), self.value(target.slice), value)
            case _:
                raise CompileError(
                    "only the function's own variables can be set, since replications run side by "
                    "side; use a local variable, and return it"
                )

    def _unpack(self, targets: list[ast.expr], sequence: Any) -> None:
        stars = [at for at, target in enumerate(targets) if isinstance(target, ast.Starred)]
        length, message = (
            self.length(sequence),
            f"ValueError: {len(targets)} values are expected here",
        )
        self.check(self.compare("<" if stars else "!=", length, len(targets) - len(stars)), message)
        members = (
            self.members(sequence)
            if stars
            else [self.member(sequence, i) for i in range(len(targets))]
        )
        for at in stars:
            rest = slice(at, at + len(members) - len(targets) + 1)
            members[rest] = [self.new_list(members[rest])]
        self._assign_all(
            [
                (x.value if isinstance(x, ast.Starred) else x, member)
                for x, member in zip(targets, members, strict=True)
            ]
        )

    def _set_item(self, target: ast.Subscript, sequence: Any, key: Any, value: Any) -> None:
        if not isinstance(sequence, dict):
            return self.set_subscript(sequence, key, value)
        name = isinstance(target.value, ast.Name) and self.variable(target.value.id)
        holders = sum(part is sequence for held in self.state.values() for part in parts(held))
        if (
            not name
            or holders != 1
            or any(sequence is x for _, x in self._imported.values())
            or self.known(key) is NotImplemented
        ):
            raise CompileError(
                "a dict can be changed only by the function that made it, under one name and with "
                "a constant key; use variables or an array"
            )
        self.state[name] = sequence | {key: value}

    def _update(self, node: ast.AugAssign) -> None:
        target = node.target
        if isinstance(target, ast.Subscript):
            sequence, key = self.value(target.value), self.value(target.slice)
            old = self.subscript(sequence, key)
        else:
            old = self.value(target)
        if isinstance(old, Listed) or (isinstance(old, Array) and old.is_list):
            raise CompileError("a list cannot grow; keep an array of fixed length, and a count")
        new = self.binary(SYMBOLS[type(node.op)], old, self.value(node.value))
        if isinstance(old, Array):
            self.fill(old, new)
        elif isinstance(target, ast.Subscript):
            self._set_item(target, sequence, key, new)
        else:
            self.assign(target, new)
