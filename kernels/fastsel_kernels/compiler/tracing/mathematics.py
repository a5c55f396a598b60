"""The functions of one or two numbers, from math and NumPy."""

import functools
import math
from typing import Any

import numpy as np

from ..ir import CompileError, Kind
from ..library import arithmetic, elementary
from .primitives import Handler
from .statements import Statements
from .values import Array, is_known, kind_of, varies

_LIBM = (
    "sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh "
    "exp2 expm1 log2 log10 log1p cbrt hypot erf erfc fmod"
)
_OF_TWO = ("atan2", "copysign", "fmod", "hypot", "pow")


def _float(t: Statements, x: Any = 0.0) -> Any:
    return (
        t.folded(float, x) if is_known(x) and not isinstance(x, Array) else t.convert(x, Kind.FLOAT)
    )


def _operands(name: str, args: tuple[Any, ...]) -> tuple[Any, ...]:
    """Refuse further arguments, which machine code would pass over in silence."""
    if len(args) != (count := 2 if name in _OF_TWO else 1):
        raise CompileError(f"{name} cannot be compiled with {len(args)} arguments; give it {count}")
    return args


def _exact(name: str) -> Handler:
    """Return the handler of a function that the processor has."""

    def exact(t: Statements, *args: Any) -> Any:
        kind = Kind.F32 if Kind.F32 in map(kind_of, args[:1]) else Kind.FLOAT
        return t.apply("llvm", kind, *_operands(name, args), detail=name)

    return exact


def _libm(name: str) -> Handler:
    return lambda t, *args: t.apply("libm", Kind.FLOAT, *_operands(name, args), detail=name)


def _on_lanes(name: str, own: Any) -> Handler:
    """Return a handler that leaves a scalar to the C library, whose result Python's is."""
    return lambda t, *args: (
        t.call(own, _float(t, *_operands(name, args))) if varies(*args) else _libm(name)(t, *args)
    )


def _checked(name: str, handler: Handler, strict: bool) -> Handler:
    """Return a handler that stops a lane where math would raise, or NumPy would give NaN."""

    def checked(t: Statements, *args: Any) -> Any:
        result = handler(t, *args)
        bad = t.negation(t.is_finite(result)) if strict else t.compare("!=", result, result)
        for argument in args:
            new_nan = t.both(t.compare("==", argument, argument), t.compare("!=", result, result))
            bad = t.both(bad, t.either(t.is_finite(argument), new_nan))
        t.check(
            bad, f"ValueError: {name} has no finite value at {{}}", t.convert(args[0], Kind.FLOAT)
        )
        return result

    return checked


def _everywhere(handler: Any) -> Handler:
    """Return a handler that takes arrays too, as a NumPy function does."""
    return lambda t, *args: t.elementwise(functools.partial(handler, t), *args)


def from_library(function: Any) -> Handler:
    """Return the handler of a function that the library has in Python."""
    return lambda t, *args, **options: t.call(function, *args, **options)


def _rounding(name: str) -> Handler:
    return lambda t, x: t.whole(x, name)


_REAL: dict[str, Handler] = {name: _libm(name) for name in _LIBM.split()} | {
    "sqrt": _exact("sqrt"),
    "exp": _on_lanes("exp", elementary.exp),
    "log": _on_lanes("log", elementary.log),
    "gamma": _libm("tgamma"),
    "lgamma": _libm("lgamma"),
    "pow": _libm("pow"),
}
_MATH = {name: _checked(name, handler, strict=True) for name, handler in _REAL.items()}
_IN_NUMPY = {name: getattr(np, name) for name in _REAL if hasattr(np, name) and name != "pow"}
_OPERATORS = {
    np.add: "+",
    np.subtract: "-",
    np.multiply: "*",
    np.divide: "/",
    np.power: "**",
    np.mod: "%",
    np.floor_divide: "//",
}

HANDLERS: dict[Any, Handler] = {
    abs: _everywhere(lambda t, x: t.absolute(x)),
    float: _float,
    np.float64: _float,
    np.int64: lambda t, x: t.whole(x),
    **{getattr(math, name): handler for name, handler in _MATH.items()},
    math.log: lambda t, x, *base: functools.reduce(
        functools.partial(t.arithmetic, "/"),
        (t.folded(math.log, y) if is_known(y) else _MATH["log"](t, y) for y in (x, *base)),
    ),
    **{getattr(math, name): _rounding(name) for name in ("floor", "ceil", "trunc")},
    math.fabs: _exact("fabs"),
    math.copysign: _exact("copysign"),
    math.isfinite: lambda t, x: t.is_finite(x),
    **{
        function: _everywhere(_checked(name, _REAL[name], strict=False))
        for name, function in _IN_NUMPY.items()
    },
    **{
        getattr(np, name): _everywhere(_exact(name))
        for name in ("floor", "ceil", "trunc", "rint", "fabs", "copysign")
    },
    **{
        function: _everywhere(
            functools.partial(lambda symbol, t, a, b: t.on_elements(symbol, a, b), symbol)
        )
        for function, symbol in _OPERATORS.items()
    },
    np.abs: _everywhere(lambda t, x: t.absolute(x)),
    np.isfinite: _everywhere(lambda t, x: t.is_finite(x)),
    **{function: _everywhere(from_library(own)) for function, own in arithmetic.IN_NUMPY.items()},
}
