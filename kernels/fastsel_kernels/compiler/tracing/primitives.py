"""How the functions of library/primitives.py, and NumPy's narrow types, are traced."""

from collections.abc import Callable
from typing import Any

from ..ir import RAW, CompileError, Kind
from ..library import primitives
from ..library.tables import table_for
from .statements import Statements
from .subscripts import Walk
from .values import is_known, kind_of

Handler = Callable[..., Any]  # takes the tracer, then the call's arguments


def shape_from(t: Statements, size: Any) -> tuple[Any, ...]:
    """Return a number or a sequence of them as a shape."""
    return tuple(t.counting(x, "a length") for x in ([size] if kind_of(size) else t.members(size)))


def _cast(kind: Kind) -> Handler:
    return lambda t, x: kind.dtype.type(x) if is_known(x) else t.convert(x, kind)


def _same_bits(t: Statements, number: Any, dtype: type) -> Any:
    if is_known(number):
        return primitives.same_bits(number, dtype)
    return t.emit("bitcast", next((k for k in RAW if k.dtype == dtype), Kind.FLOAT), number)


def _tables(t: Statements, tables: Any, law: str, *parameters: Any) -> Any:
    """Return the table for known parameters; for others, every table that they might match."""
    if is_known(*parameters):
        found = [(law, *parameters)] if table_for(law, *parameters) is not None else []
        t.tables_used += found
    else:
        t.wants_tables = True
        found = [key for key in t.facts.tables if key[0] == law]
    return tuple((key[1:], t.imported(table_for(*key), raw=True)) for key in found)


def _each_draw(t: Statements, draw: Any, rng: Any, size: Any, *parameters: Any) -> Any:
    shape = None if size is None else shape_from(t, size)
    return t.elementwise(
        lambda *own: t.settled(t.call(draw, rng, *own), ""), *parameters, shape=shape
    )


def _fused(t: Statements, *args: Any) -> Any:
    if is_known(*args):
        return primitives.fused(*args)
    return t.apply(
        "llvm", Kind.F32 if Kind.F32 in map(kind_of, args) else Kind.FLOAT, *args, detail="fma"
    )


def _rarely(t: Statements, truth: Any) -> Any:
    t.rare.add(truth)
    return truth


def _refuse(t: Statements, message: str) -> None:
    raise CompileError(message)


def _listing(t: Statements, count: Any, make: Any, *source: Any) -> Any:
    walk = Walk(count, source, lambda held, at: t.call(make, *held, at))
    return tuple(t.members(walk)) if is_known(count) and count <= 4 else walk


HANDLERS: dict[Any, Handler] = {
    **{kind.dtype.type: _cast(kind) for kind in RAW},
    primitives.same_bits: _same_bits,
    primitives.tables_matching: _tables,
    primitives.each_draw: _each_draw,
    primitives.is_constant: lambda t, value: t.known(value) is not NotImplemented,
    primitives.is_number: lambda t, value: bool(kind_of(value)),
    primitives.is_int: lambda t, value: kind_of(value) in (Kind.BOOL, Kind.INT, Kind.WHOLE),
    primitives.root: lambda t, x: (
        primitives.root(x) if is_known(x) else t.apply("llvm", x.kind, x, detail="sqrt")
    ),
    primitives.to_int: lambda t, x: (
        int(x) if is_known(x) else t.emit("convert", t.integer_kind(x.varying), x)
    ),
    primitives.quotient: lambda t, a, b: (
        primitives.quotient(a, b) if is_known(a, b) else t.apply("/", Kind.FLOAT, a, b)
    ),
    primitives.dimensions: lambda t, value: len(t.shape_of(value) or ()),
    primitives.wrapping: lambda t, function, *args: t.call(function, *args),
    primitives.refuse: _refuse,
    primitives.listing: _listing,
    primitives.pick: lambda t, table, at: t.load(table, (at,)),
    primitives.fused: _fused,
    primitives.rarely: _rarely,
    primitives.c_function: lambda t, name, *args: t.apply("libm", Kind.FLOAT, *args, detail=name),
}
