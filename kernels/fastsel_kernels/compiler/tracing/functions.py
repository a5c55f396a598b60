"""The functions of builtins, math and NumPy that can be compiled."""

import functools
import inspect
import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ..ir import RAW, CompileError, Kind
from ..library import arithmetic, elementary, sequences
from . import primitives
from .statements import Statements
from .subscripts import Walk
from .values import Array, Listed, is_known, kind_of, varies

Handler = Callable[..., Any]  # takes the tracer, then the call's arguments

_LIBM = "sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp2 expm1 log2 log10 log1p cbrt hypot erf erfc fmod"
_NOT_PURE = (
    "random",
    "load",
    "save",
    "from",
    "gen",
    "memmap",
    "set",
    "put",
    "copyto",
    "fill",
    "place",
)
_PURE = (str, repr, format, set, frozenset, dict, type, chr, ord)


def _dtype(t: Statements, dtype: Any) -> Kind | None:
    if dtype is None:
        return None
    given = t.folded(np.dtype, dtype)
    if t.frame.in_library and (raw := [kind for kind in RAW if kind.dtype == given]):
        return raw[0]
    if given not in (np.float64, np.int64, np.int32, np.bool_):
        raise CompileError(f"an array of {given} cannot be compiled; use float, int or bool")
    return {"f": Kind.FLOAT, "i": t.integer_kind(True), "b": Kind.BOOL}[given.kind]


def _full(t: Statements, shape: Any, fill_value: Any, dtype: Any = None) -> Array:
    lengths = primitives.shape_from(t, shape)
    return t.build(lengths, lambda _: fill_value, _dtype(t, dtype))


def _full_like(t: Statements, a: Any, fill_value: Any, dtype: Any = None) -> Array:
    like = t.copied(a) if isinstance(a, tuple) else t.table(a)
    return t.build(like.shape, lambda _: fill_value, _dtype(t, dtype) or like.buffer.kind)


def _array(t: Statements, source: Any, dtype: Any = None) -> Array:
    return t.copied(t.list_of(source) if isinstance(source, Walk) else source, _dtype(t, dtype))


def _as_array(t: Statements, source: Any, dtype: Any = None) -> Array:
    is_one = isinstance(source, Array) and not source.is_list
    return (
        source
        if is_one and _dtype(t, dtype) in (None, source.buffer.kind)
        else _array(t, source, dtype)
    )


def _copy(t: Statements, source: Any) -> Any:
    return (
        t.list_of(source)
        if getattr(source, "is_list", isinstance(source, Listed))
        else t.copied(source)
    )


def _zip(t: Statements, *iterables: Any, strict: bool = False) -> Walk:
    sources = tuple(map(t.sequence, iterables))
    length, *others = map(t.length, sources)
    for other in others:
        if strict:
            t.check(t.compare("!=", other, length), "ValueError: zip's arguments differ in length")
        length = t.select(t.compare("<", other, length), other, length)
    return Walk(length, sources, lambda source, at: tuple(t.member(each, at) for each in source))


def _enumerate(t: Statements, iterable: Any, start: Any = 0) -> Walk:
    source = t.sequence(iterable)
    return _zip(t, t.range(start, t.arithmetic("+", start, t.length(source))), source)


def _reversed(t: Statements, sequence: Any) -> Walk:
    source = sequence, t.arithmetic("-", t.length(sequence), 1)
    return Walk(
        t.length(sequence), source, lambda s, at: t.member(s[0], t.arithmetic("-", s[1], at))
    )


def _extreme(symbol: str) -> Handler:
    def extreme(t: Statements, *args: Any, key: Any = None, **default: Any) -> Any:
        if len(args) > 1 and key is None and all(map(kind_of, args)):
            return functools.reduce(lambda a, b: t.select(t.compare(symbol, b, a), b, a), args)
        return t.call(
            sequences.extreme,
            args if len(args) > 1 else args[0],
            symbol == ">",
            key,
            *default.values(),
        )

    return extreme


def _isinstance(t: Statements, value: Any, kinds: Any) -> bool:
    if kind_of(value) is Kind.MIXED:
        raise CompileError("this may be an int or a float; compare it with int(...) instead")
    examples = {Kind.BOOL: True, Kind.INT: 0, Kind.WHOLE: 0, Kind.FLOAT: 0.0}
    if isinstance(value, Array | Listed):
        value = [] if getattr(value, "is_list", True) else np.zeros(1)
    return isinstance(examples.get(kind_of(value), value), kinds)


def _float(t: Statements, x: Any = 0.0) -> Any:
    return (
        t.folded(float, x) if is_known(x) and not isinstance(x, Array) else t.convert(x, Kind.FLOAT)
    )


def _exact(name: str) -> Handler:
    """Return the handler of a function that the processor has."""

    def exact(t: Statements, *args: Any) -> Any:
        return t.apply(
            "llvm", Kind.F32 if kind_of(args[0]) is Kind.F32 else Kind.FLOAT, *args, detail=name
        )

    return exact


def _libm(name: str) -> Handler:
    return lambda t, *args: t.apply("libm", Kind.FLOAT, *args, detail=name)


def _on_lanes(name: str, own: Any) -> Handler:
    """Return a handler that leaves a scalar to the C library, whose result Python's is."""
    return lambda t, x: t.call(own, _float(t, x)) if varies(x) else _libm(name)(t, x)


def _checked(name: str, handler: Handler, strict: bool) -> Handler:
    """Return a handler that stops a lane where math would raise, or NumPy would give NaN."""

    def checked(t: Statements, *args: Any) -> Any:
        result = handler(t, *args)
        bad = t.negation(t.is_finite(result)) if strict else t.compare("!=", result, result)
        for argument in args:
            bad = t.both(
                bad,
                t.either(
                    t.is_finite(argument),
                    t.both(t.compare("==", argument, argument), t.compare("!=", result, result)),
                ),
            )
        t.check(
            bad, f"ValueError: {name} has no finite value at {{}}", t.convert(args[0], Kind.FLOAT)
        )
        return result

    return checked


def _everywhere(handler: Any) -> Handler:
    """Return a handler that takes arrays too, as a NumPy function does."""
    return lambda t, *args: t.elementwise(functools.partial(handler, t), *args)


def _library(function: Any) -> Handler:
    return lambda t, *args, **options: t.call(function, *args, **options)


def _reduction(function: Any) -> Handler:
    """Return the handler of a NumPy function that makes one number of an array, or of each line."""

    def reduce(t: Statements, a: Any, axis: Any = None) -> Any:
        array = _as_array(t, t.sequence(a))
        if len(array.shape) == 1:
            return t.call(function, array)
        if axis is None:
            dense = t.copied(array)
            return t.call(function, Array(dense.buffer, 0, (t.size(dense.shape),), (1,)))
        if len(array.shape) > 2 or not is_known(axis):
            raise CompileError("axis must be a constant, for a 2-D array; use a loop")
        lines = array if axis % 2 else t.attribute(array, "T")
        return t.build(lines.shape[:1], lambda at: t.call(function, t.row(lines, at[0])))

    return reduce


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
    bool: lambda t, x=False: t.truth(x),
    dict: lambda t, other=(), **entries: dict(other) | entries,
    divmod: lambda t, a, b: (t.binary("//", a, b), t.binary("%", a, b)),
    enumerate: _enumerate,
    float: _float,
    int: lambda t, x=0: t.folded(int, x) if isinstance(x, str) else t.whole(x),
    isinstance: _isinstance,
    len: lambda t, sequence: t.length(sequence),
    list: lambda t, iterable=(): t.list_of(t.sequence(iterable)),
    max: _extreme(">"),
    min: _extreme("<"),
    pow: lambda t, a, b: t.binary("**", a, b),
    print: lambda t, *args, **options: None,
    breakpoint: lambda t: None,
    range: lambda t, *bounds: t.range(*bounds),
    reversed: _reversed,
    round: lambda t, x, ndigits=None: (
        t.whole(x, "rint") if ndigits is None else t.call(arithmetic.round_to, x, ndigits)
    ),
    tuple: lambda t, iterable=(): tuple(t.members(t.sequence(iterable))),
    zip: _zip,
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
            functools.partial(lambda symbol, t, a, b: t.binary(symbol, a, b), symbol)
        )
        for function, symbol in _OPERATORS.items()
    },
    np.abs: _everywhere(lambda t, x: t.absolute(x)),
    np.isfinite: _everywhere(lambda t, x: t.is_finite(x)),
    **{function: _everywhere(_library(own)) for function, own in arithmetic.IN_NUMPY.items()},
    **{
        function: _library(own)
        for function, own in (arithmetic.IN_PYTHON | sequences.FUNCTIONS).items()
    },
    **{function: _reduction(own) for function, own in sequences.REDUCTIONS.items()},
    np.float64: _float,
    np.int64: lambda t, x: t.whole(x),
    np.array: _array,
    np.asarray: _as_array,
    np.copy: _array,
    np.full: _full,
    np.full_like: _full_like,
    **{
        function: functools.partial(
            lambda fill, t, shape, dtype=float: _full(t, shape, fill, dtype), fill
        )
        for function, fill in {np.zeros: 0, np.empty: 0, np.ones: 1}.items()
    },
    **{
        function: functools.partial(
            lambda fill, t, a, dtype=None: _full_like(t, a, fill, dtype), fill
        )
        for function, fill in {np.zeros_like: 0, np.empty_like: 0, np.ones_like: 1}.items()
    },
}
_MAKERS = (
    np.zeros,
    np.empty,
    np.ones,
    np.full,
    np.zeros_like,
    np.empty_like,
    np.ones_like,
    np.full_like,
)


class _Own:
    """A handler that stands where a method's function would."""

    traced = True

    def __init__(self, handler: Handler) -> None:
        self.handler = handler


METHODS: dict[str, Any] = {
    **{
        name: getattr(np, name)
        for name in (
            "sum",
            "min",
            "max",
            "argmin",
            "argmax",
            "mean",
            "any",
            "all",
            "prod",
            "dot",
            "cumsum",
            "clip",
            "round",
        )
    },
    "index": sequences.index,
    "count": sequences.count,
    "sort": sequences.sort,
    "copy": _Own(_copy),
    "fill": _Own(lambda t, array, value: t.fill(array, value)),
    "astype": _Own(_array),
    "tolist": _Own(lambda t, array: t.list_of(array)),
    "item": _Own(lambda t, x: t.number(x)),
    "is_integer": arithmetic.is_whole,
}
BIT_LENGTH = _Own(lambda t, number: number.bit_length())
DICT_METHODS = {
    "keys": _Own(lambda t, entries: tuple(entries)),
    "values": _Own(lambda t, entries: tuple(entries.values())),
    "items": _Own(lambda t, entries: tuple(entries.items())),
    "copy": _Own(lambda t, entries: dict(entries)),
    "get": _Own(
        lambda t, entries, key, default=None: t.branch(
            t.comparison("in", key, entries), lambda: t.subscript(entries, key), lambda: default
        )
    ),
}


_signature = functools.cache(inspect.signature)


def _is_pure(function: Any) -> bool:
    """Return whether a call with known arguments may be made once, at compile time."""
    home, name = str(getattr(function, "__module__", "")), getattr(function, "__name__", "")
    if function in _MAKERS or function in (np.float32, np.float16):
        return False
    in_numpy = home in ("numpy", "numpy.linalg") and not name.startswith(_NOT_PURE)
    return (
        in_numpy
        or home == "math"
        or isinstance(function, np.ufunc)
        or function in (str, repr, format, round, sum, sorted, pow, set)
    )


def built_in(t: Statements, function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Trace a call of a built-in function; return NotImplemented if it is none."""
    if not isinstance(function, Hashable):
        return NotImplemented
    raw = hasattr(t, "frame") and t.frame.in_library
    handler = (
        function.handler
        if isinstance(function, _Own)
        else (raw and primitives.HANDLERS.get(function)) or None
    )
    if (
        not handler
        and _is_pure(function)
        and (known := t.known((args, options))) is not NotImplemented
    ):
        if not any(map(callable, known[1].values())) or "dtype" in options:
            _dtype(t, options.get("dtype"))
            return t.imported(t.folded(function, *known[0], **known[1]), site=t.path)
    if not (handler := handler or HANDLERS.get(function)):
        return NotImplemented
    try:
        _signature(handler).bind(t, *args, **options)
    except TypeError as error:
        name = getattr(function, "__name__", "this method")
        raise CompileError(
            f"{name} cannot be compiled with these arguments ({error}); give only its first"
        ) from None
    return handler(t, *args, **options)
