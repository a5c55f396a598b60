"""A digest of an object that is the same in every process, to tell one problem from another."""

import functools
import hashlib
import numbers
import os
import re
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

_DEEPEST = 8
_MEMORY_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def fingerprint(value: Any, *, sharp: bool) -> str:
    """Return a hex digest of what `value` holds.

    Checkpoints store these, so neither kind may change. The blunt one is that of fastsel 0.1: it
    misses what an object keeps outside its own attributes, as a path or an enumeration may.
    """
    digest = hashlib.sha256()
    for part in _parts(value, sharp, _DEEPEST, ()):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()[:32]


def _parts(value: Any, sharp: bool, depth: int, within: tuple[int, ...]) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bytes | range | numbers.Number):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype.str}{value.shape}".encode()
        yield np.ascontiguousarray(value).tobytes()
    elif isinstance(value, set | frozenset):
        yield "".join(sorted(fingerprint(member, sharp=sharp) for member in value)).encode()
    elif depth and id(value) not in within:
        yield b"("
        for member in _members(value, sharp):
            yield from _parts(member, sharp, depth - 1, (*within, id(value)))
        yield b")"


def _members(value: Any, sharp: bool) -> Any:
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda item: fingerprint(item[0], sharp=sharp))
    if isinstance(value, np.ndarray):
        return np.atleast_1d(value).tolist()
    if isinstance(value, np.random.RandomState | np.random.Generator):
        return ()  # frozen distributions hold NumPy's global one
    if isinstance(value, type | types.ModuleType):
        return (value.__name__,)
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, types.MethodType):
        return value.__func__, value.__self__
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    if isinstance(function := getattr(value, "py_func", value), types.FunctionType):
        return _function_members(function)
    if sharp and isinstance(value, os.PathLike):
        return (os.fspath(value),)
    if hasattr(value, "isoformat") and (sharp or hasattr(value, "to_numpy")):
        return (value.isoformat(),)
    if hasattr(value, "to_numpy"):
        return np.asarray(value), [list(axis) for axis in getattr(value, "axes", ())]
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        listed = [getattr(value.dist, name, None) for name in ("xk", "pk")] if sharp else []
        return value.dist.name, value.args, value.kwds, *listed
    if sharp:
        return _state(value)
    if hasattr(value, "__dict__"):
        attributes = dict(vars(value))
        binary = attributes.pop("_in_binary", {})  # see Costs
        return type(value), attributes | binary
    if hasattr(value, "__slots__"):
        return type(value), [getattr(value, name, None) for name in value.__slots__]
    return (_MEMORY_ADDRESS.sub("", repr(value)),)


def _state(value: Any) -> Any:
    """Return an object's attributes, inherited slots included, or else how it prints."""
    attributes = dict(getattr(value, "__dict__", {}))
    for kind in type(value).__mro__:
        slots = (n for n, x in vars(kind).items() if isinstance(x, types.MemberDescriptorType))
        attributes |= {name: getattr(value, name, None) for name in slots}
    # SciPy's new distributions fill caches as they are used, and print all that defines them.
    if not attributes or hasattr(value, "icdf"):
        return (_MEMORY_ADDRESS.sub("", repr(value)),)
    return type(value), attributes


def _function_members(function: types.FunctionType) -> Any:
    """Return a function's code and the settings that it reads; other globals are left out."""
    enclosed = [
        cell.cell_contents for cell in function.__closure__ or () if cell != types.CellType()
    ]
    plain = str | numbers.Number | tuple | list | dict | np.ndarray
    read = (function.__globals__.get(name) for name in function.__code__.co_names)
    constants = [value for value in read if isinstance(value, plain)]
    return function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, constants
