"""Calls of built-in functions and methods: which are made at once, and who traces the rest."""

import functools
import inspect
from typing import Any

import numpy as np

from ..ir import CompileError, Kind
from ..library import arithmetic, sequences
from . import array_functions, mathematics, primitives
from .primitives import Handler
from .statements import Statements
from .subscripts import Walk
from .values import Array, Listed, kind_of

# The starts of the names of NumPy's functions that draw, use files or change an argument.
_HAS_EFFECTS = (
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


HANDLERS: dict[Any, Handler] = {
    bool: lambda t, x=False: t.truth(x),
    dict: lambda t, other=(), **entries: dict(other) | entries,
    divmod: lambda t, a, b: (t.binary("//", a, b), t.binary("%", a, b)),
    enumerate: _enumerate,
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
    **{
        function: mathematics.from_library(own)
        for function, own in (arithmetic.IN_PYTHON | sequences.FUNCTIONS).items()
    },
    **mathematics.HANDLERS,
    **array_functions.HANDLERS,
}


class _Own:
    """A handler that stands where a method's function would."""

    traced = True

    def __init__(self, handler: Handler) -> None:
        self.handler = handler


_ALSO_METHODS = "sum min max argmin argmax mean any all prod dot cumsum clip round"
METHODS: dict[str, Any] = {
    **{name: getattr(np, name) for name in _ALSO_METHODS.split()},
    "index": sequences.index,
    "count": sequences.count,
    "sort": sequences.sort,
    "copy": _Own(array_functions.copy_of),
    "fill": _Own(lambda t, array, value: t.fill(array, value)),
    "astype": _Own(array_functions.HANDLERS[np.array]),
    "tolist": _Own(array_functions.as_list),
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
    if function in array_functions.MAKERS or function in (np.float32, np.float16):
        return False
    in_numpy = home in ("numpy", "numpy.linalg") and not name.startswith(_HAS_EFFECTS)
    return (
        in_numpy
        or home == "math"
        or isinstance(function, np.ufunc)
        or function in (str, repr, format, round, sum, sorted, pow, set)
    )


def _only_reads(function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> bool:
    """Return whether a call neither writes to an argument nor calls one."""
    writes = "out" in options or len(args) > getattr(function, "nin", len(args))
    return not writes and not any(callable(options[name]) for name in options.keys() - {"dtype"})


def built_in(t: Statements, function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Trace a call of a built-in function; return NotImplemented if it is none."""
    if type(function).__hash__ is None:
        return NotImplemented
    raw = hasattr(t, "frame") and t.frame.in_library
    handler = (
        function.handler
        if isinstance(function, _Own)
        else (raw and primitives.HANDLERS.get(function)) or None
    )
    known = t.known((args, options)) if not handler and _is_pure(function) else NotImplemented
    if known is not NotImplemented and _only_reads(function, *known):
        array_functions.element_kind(t, options.get("dtype"))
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
