"""Names: the function's own variables, and what it reads from outside itself."""

import ast
import builtins
import enum
import functools
import types
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..ir import CompileError
from ..readings import Readings
from ..source import Source, local_names
from .recorder import Facts
from .subscripts import Subscripts, Walk
from .values import OUTSIDE, UNSET, Listed, Maybe, Spoilt, plain_number, with_members

_LIBRARY = f"{__package__.rpartition('.')[0]}.library"


@dataclass(eq=False)
class Frame:
    """A call or a comprehension. Its variables are in `state` under (depth, name)."""

    scope: ast.AST
    source: Source
    function: Any  # whose globals and closure it sees
    parent: "Frame | None"
    depth: int
    is_over: bool = False

    @functools.cached_property
    def in_library(self) -> bool:
        """Whether the code is the compiler's own."""
        return str(self.function.__module__).startswith(_LIBRARY)


class Scopes(Subscripts):
    """Reading and binding names."""

    frame: Frame

    def __init__(self, facts: Facts) -> None:
        super().__init__(facts)
        self.readings = Readings()
        self._imported: dict[int, tuple[Any, Any]] = {}

    def variable(self, name: str) -> tuple[int, str] | None:
        """Return the key in `state` of a name, or None if it is not the function's own."""
        frame: Frame | None = self.frame
        while frame and name not in local_names(frame.scope):
            frame = frame.parent
        if frame and frame.is_over:
            raise CompileError(
                f"{name} belongs to a call that has returned; pass it as an argument"
            )
        return frame and (frame.depth, name)  # type: ignore[return-value]

    def settled(self, value: Any, complaint: str) -> Any:
        """Return what a variable holds, and stop the lanes in which it holds nothing."""
        if isinstance(value, Maybe):
            self.check(self.negation(value.is_set), complaint)
            value = value.value
        if isinstance(value, Spoilt):
            raise CompileError(value.reason)
        return value

    def read(self, name: str) -> Any:
        """Return what a name stands for."""
        if key := self.variable(name):
            complaint = f"UnboundLocalError: {name} is read before it is set"
            return self.settled(self.state.get(key, UNSET), complaint)
        function = self.frame.function

        def look_up() -> Any:
            if name in (enclosed := function.__code__.co_freevars):
                return function.__closure__[enclosed.index(name)].cell_contents
            return (
                function.__globals__[name]
                if name in function.__globals__
                else getattr(builtins, name)
            )

        return self.from_outside((function, name), look_up, f"{name} is not defined")

    def from_outside(self, key: tuple[Any, Any], look_up: Callable[[], Any], missing: str) -> Any:
        """Return something that is taken as a constant, and note how to see if it has changed."""
        try:
            value = look_up()
        except (AttributeError, LookupError, ValueError):
            raise CompileError(f"{missing}; define it before the model is made") from None
        if hasattr(self, "frame") and self.frame.in_library:
            return self.imported(value, raw=True)
        self.readings.note((id(key[0]), key[1]), look_up, value)
        return self.imported(value)

    def imported(self, value: Any, raw: bool = False, site: Any = OUTSIDE) -> Any:
        """Return a Python object in the tracer's terms. With another site it is a new one."""
        if not isinstance(value, np.ndarray | list | tuple | Mapping | range | set | frozenset):
            is_plain = raw or (isinstance(value, enum.Enum) and not isinstance(value, int))
            return value if is_plain else plain_number(value)
        if site != OUTSIDE:
            return self._collection(value, raw, site)
        if id(value) not in self._imported:
            self._imported[id(value)] = value, Spoilt("a list that holds itself cannot be compiled")
            self._imported[id(value)] = value, self._collection(value, raw, site)
        return self._imported[id(value)][1]

    def _collection(self, value: Any, raw: bool, site: Any) -> Any:
        if isinstance(value, range):
            return self.range(value.start, value.stop, value.step)
        if isinstance(value, np.ndarray) and (value.dtype.kind not in "biuf" or not value.ndim):
            return self.imported(value.tolist(), raw, site)
        if isinstance(value, np.ndarray):
            if np.ma.is_masked(value) or (
                value.dtype.kind == "u" and value.max(initial=0) >= 2**63
            ):
                return Spoilt("this array has masked entries, or ones past 2**63; use floats")
            if not raw and value.dtype.kind != "b":
                value = np.asarray(value, np.float64 if value.dtype.kind == "f" else np.int64)
            return self.constant(value) if site == OUTSIDE else self.new_array(value)
        whole = (
            dict(value)
            if isinstance(value, Mapping)
            else value
            if isinstance(value, tuple)
            else tuple(value)
        )
        members = with_members(whole, lambda member: self.imported(member, raw, site))
        if not isinstance(value, list):
            return members
        if site != OUTSIDE:
            return self.new_list(members)
        listed = Listed(members)
        listed.site = OUTSIDE
        return listed

    def range(self, *bounds: Any) -> Walk:
        """Return what `range` does."""
        if not 1 <= len(bounds) <= 3:
            raise CompileError("range takes one, two or three numbers")
        ints = [self.counting(bound, "a range's bound") for bound in bounds]
        start, stop, step = (*([0, *ints] if len(ints) == 1 else ints), 1)[:3]
        self.check(self.compare("==", step, 0), "ValueError: a range's step is 0")

        def item(source: Any, at: Any) -> Any:
            first, stride = source
            along = at if stride == 1 else self.arithmetic("*", at, stride)
            return along if first == 0 else self.arithmetic("+", first, along)

        return Walk(self.steps(start, stop, step), (start, step), item)

    def attribute_outside(self, owner: Any, name: str) -> Any:
        """Return an attribute of a module, or of another object of the user's."""
        where = owner.__name__ if isinstance(owner, types.ModuleType) else type(owner).__name__
        return self.from_outside(
            (owner, name), lambda: getattr(owner, name), f"{where} has no {name}"
        )
