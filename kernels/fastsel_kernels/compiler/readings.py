"""What a function read from outside itself when it was compiled, to tell when that has changed."""

import functools
import types
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

_DEEPEST = 12


class _Identity:
    """Equal to another that holds the very same object."""

    def __init__(self, held: Any) -> None:
        self._held = held

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other._held is self._held


def _frozen(value: Any, depth: int = _DEEPEST) -> Any:
    """Return a comparable copy of all that the tracer takes from a value in one reading."""
    if isinstance(value, int | float | str | range | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.dtype.str, value.shape, value.tobytes()
    members: Any = None
    if isinstance(value, Mapping):
        members = value.items()
    elif isinstance(value, list | tuple | set | frozenset | np.ndarray):
        members = value
    elif isinstance(value, types.MethodType):  # made anew at each reading
        members = value.__func__, value.__self__
    elif isinstance(value, functools.partial):
        members = value.func, value.args, value.keywords
    elif isinstance(value, types.BuiltinMethodType):
        return value
    if members is None or not depth:
        return _Identity(value)
    return type(value), [_frozen(member, depth - 1) for member in members]


def likeness(function: Any) -> Any:
    """Return a value that is equal for functions made by one `def` or `lambda` from equal parts."""
    if not isinstance(function, types.FunctionType):
        return _frozen(function)
    try:
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:  # a variable that is not set yet
        return _Identity(function)
    parts = cells, function.__defaults__, function.__kwdefaults__, vars(function)
    return _Identity(function.__code__), _Identity(function.__globals__), _frozen(parts)


class Readings:
    """Globals, closures, defaults and attributes, each with the way to read it again."""

    def __init__(self) -> None:
        self._seen: dict[Any, tuple[Callable[[], Any], Any]] = {}
        self.dispatchers: list[Any] = []  # the Numba functions among them

    def note(self, key: Any, look_up: Callable[[], Any], value: Any) -> None:
        """Remember what `look_up` gave."""
        if key not in self._seen:
            self._seen[key] = look_up, _frozen(value)

    def have_changed(self) -> bool:
        """Return whether any would read otherwise now."""
        try:
            return any(_frozen(look_up()) != value for look_up, value in self._seen.values())
        except (AttributeError, LookupError, ValueError):
            return True
