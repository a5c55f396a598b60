"""Calls, which are all written out in place, and attributes. This class is the whole tracer."""

import ast
import functools
import inspect
import sysconfig
import types
from dataclasses import dataclass
from typing import Any

from ..ir import CompileError
from ..library.generator import Generator
from ..source import source_of
from . import functions
from .expressions import Nested
from .statements import Statements
from .subscripts import Walk
from .values import Array, described, kind_of

_DEEPEST = 30
_FOREIGN = ("numpy", "scipy", "pandas", "simpy", "numba")
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_GROWS = "a list cannot change its length; keep an array of fixed length, and a count"
_DRAWS = "take every draw from rng, as in rng.normal(0, 1)"
_ADVICE = {
    "random": _DRAWS,
    "numpy.random": _DRAWS,
    "scipy.stats": f"compute it outside the function, or {_DRAWS}",
    "heapq": "keep the times in an array, and find the next with np.argmin",
    "collections": _GROWS,
}


@dataclass(frozen=True, eq=False)
class Method:
    """A function with its first argument."""

    function: Any
    owner: Any
    traced: bool = True


def _is_users(function: Any) -> bool:
    if not isinstance(function, types.FunctionType):
        return False
    file = function.__code__.co_filename
    is_standard = file.startswith((_STANDARD_LIBRARY, "<frozen")) and "site-packages" not in file
    return not is_standard and str(function.__module__).partition(".")[0] not in _FOREIGN


def _signature(
    arguments: ast.arguments, defaults: tuple[Any, ...], by_name: Any
) -> inspect.Signature:
    make = inspect.Parameter
    listed = [make(arg.arg, make.POSITIONAL_ONLY) for arg in arguments.posonlyargs]
    listed += [make(arg.arg, make.POSITIONAL_OR_KEYWORD) for arg in arguments.args]
    for at, default in enumerate(defaults, len(listed) - len(defaults)):
        listed[at] = listed[at].replace(default=default)
    listed += [make(arg.arg, make.VAR_POSITIONAL) for arg in [arguments.vararg] if arg]
    listed += [
        make(arg.arg, make.KEYWORD_ONLY, default=by_name.get(arg.arg, make.empty))
        for arg in arguments.kwonlyargs
    ]
    return inspect.Signature(
        listed + [make(arg.arg, make.VAR_KEYWORD) for arg in [arguments.kwarg] if arg]
    )


class Tracer(Statements):
    """Traces a call of anything that can be compiled."""

    def call(self, function: Any, /, *args: Any, **options: Any) -> Any:
        """Trace a call and return its result."""
        if isinstance(function, Method):
            return self.call(function.function, function.owner, *args, **options)
        if isinstance(function, Nested):
            owner = function.frame
            return self._inline(
                function.node, owner.source, owner.function, owner, function.values, args, options
            )
        if isinstance(function, types.MethodType) and _is_users(function.__func__):
            return self.call(function.__func__, self.imported(function.__self__), *args, **options)
        if isinstance(function, functools.partial):
            first, named = self.imported(function.args), self.imported(function.keywords)
            return self.call(function.func, *first, *args, **named | options)
        if (result := functions.built_in(self, function, args, options)) is not NotImplemented:
            return result
        if hasattr(function, "py_func"):
            self.readings.dispatchers.append(function)
            return self.call(function.py_func, *args, **options)
        if _is_users(function):
            source = source_of(function)
            _, *defaults = self.from_outside(
                (function, "<code>"),
                lambda: (
                    function.__code__,
                    function.__defaults__ or (),
                    function.__kwdefaults__ or {},
                ),
                "",
            )
            return self._inline(source.tree, source, function, None, defaults, args, options)
        if isinstance(function, type) and hasattr(function, "_fields"):
            return self.folded(function, *args, **options)
        if hasattr(function, "cache_info") or _is_users(
            inspect.getattr_static(type(function), "__call__", None)
        ):
            return self.call(
                getattr(function, "__wrapped__", None) or function.__call__, *args, **options
            )
        raise CompileError(self._refusal(function))

    def _refusal(self, function: Any) -> str:
        owner = getattr(function, "__self__", None)
        home = getattr(function, "__module__", None) or type(owner).__module__
        advice = next(
            (
                text
                for name, text in _ADVICE.items()
                if f"{home.lstrip('_')}.".startswith(f"{name}.")
            ),
            "write it out with numbers, loops and arrays, or compute it outside the function",
        )
        return f"{getattr(function, '__name__', described(function))} cannot be compiled; {advice}"

    def _inline(
        self,
        tree: Any,
        source: Any,
        function: Any,
        parent: Any,
        defaults: Any,
        args: Any,
        options: Any,
    ) -> Any:
        if self.depth >= _DEEPEST:
            raise CompileError("a function that calls itself cannot be compiled; write a loop")
        try:
            bound = _signature(tree.args, *defaults).bind(*args, **options)
        except TypeError as error:
            raise CompileError(
                f"the call does not fit {getattr(tree, 'name', 'the lambda')}: {error}"
            ) from None
        bound.apply_defaults()
        with (
            self.new_frame(tree, source, function, parent) as frame,
            self.entered(frame),
            self.at(tree),
        ):
            self.state |= {(frame.depth, name): value for name, value in bound.arguments.items()}
            return self.body(tree)

    def attribute(self, owner: Any, name: str) -> Any:
        """Return ``owner.name``."""
        if isinstance(owner, tuple) and hasattr(owner, "_fields") and not isinstance(owner, Walk):
            if name in owner._fields:
                return getattr(owner, name)
            if isinstance(member := getattr(type(owner), name, None), property):
                return self.call(member.fget, owner)
            if _is_users(member):
                return Method(member, owner)
            if isinstance(owner, Generator):
                raise CompileError(
                    f"rng.{name} cannot be compiled; build it from rng.random(), or another draw"
                )
        if (
            isinstance(owner, Array)
            and not owner.is_list
            and name in ("shape", "size", "ndim", "T")
        ):
            if name == "T":
                return Array(
                    owner.buffer,
                    owner.offset,
                    owner.shape[::-1],
                    owner.strides[::-1],
                    site=owner.site,
                )
            return (
                owner.shape
                if name == "shape"
                else self.size(owner.shape)
                if name == "size"
                else len(owner.shape)
            )
        if isinstance(owner, dict):
            if name in ("keys", "values", "items", "get", "copy"):
                return Method(functions.DICT_METHODS[name], owner)
            if name in owner:  # as for a row of a DataFrame
                return owner[name]
        if name == "bit_length" and isinstance(owner, int):
            return Method(functions.BIT_LENGTH, owner)
        if isinstance(owner, Array | tuple | dict) or kind_of(owner):
            if name in functions.METHODS and not isinstance(owner, dict):
                return Method(functions.METHODS[name], owner)
            grows = name in ("append", "pop", "insert", "extend", "remove", "clear")
            raise CompileError(
                _GROWS
                if grows
                else f"{name} of {described(owner)} cannot be compiled; write it out with a loop"
            )
        return self.attribute_outside(owner, name)
