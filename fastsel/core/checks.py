"""Argument checks. An error names the argument, the value and what is allowed."""

import functools
import math
import numbers
import os
import reprlib
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

LARGEST_WHOLE = 2**53  # float64 holds every whole number up to here


class TooLargeError(MemoryError, ValueError):
    """A request past a size limit, refused before any memory is taken.

    Examples
    --------
    >>> import fastsel
    >>> issubclass(fastsel.TooLargeError, MemoryError)
    True
    """


def shown(value: object) -> str:
    """Return a short form of `value` for an error message."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def _scalar(name: str, value: Any, kind: str) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {kind}, got {shown(value)}")
    return value


def _bounds(low: float, high: float, exclusive: bool) -> str:
    words = ("above", "below") if exclusive else ("at least", "at most")
    limits = [f"{w} {x:,}" for w, x in zip(words, (low, high), strict=True) if math.isfinite(x)]
    return " and ".join(limits)


def number(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    exclusive: bool = False,
) -> float:
    """Return `value` as a finite float within the bounds."""
    x = float(_scalar(name, value, "a number"))
    if not math.isfinite(x):
        raise ValueError(f"{name} must be finite, got {x}")
    if not (low < x < high if exclusive else low <= x <= high):
        raise ValueError(f"{name} must be {_bounds(low, high, exclusive)}, got {shown(value)}")
    return x


def probability(name: str, value: Any) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    return number(name, value, 0, 1, exclusive=True)


def whole(name: str, value: Any, low: int = 0, high: int = LARGEST_WHOLE) -> int:
    """Return `value` as an int within the bounds. A float such as 1e6 counts as whole."""
    x = _scalar(name, value, "a whole number")
    if not isinstance(x, numbers.Integral) and not float(x).is_integer():
        raise ValueError(f"{name} must be a whole number, got {shown(value)}")
    if x < low:
        raise ValueError(f"{name} must be at least {low:,}, got {shown(value)}")
    if x > high:
        raise ValueError(f"{name} must be at most {high:,}, got {shown(value)}")
    return int(x)


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool, refusing text such as "False" that would read as true."""
    if not isinstance(value, bool | np.bool_ | numbers.Integral) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, got {shown(value)}")
    return bool(value)


def one_of(name: str, value: Any, allowed: Collection[str]) -> str:
    """Return `value` if it is one of the allowed names."""
    if not isinstance(value, str) or value not in allowed:
        names = ", ".join(map(repr, allowed))
        raise ValueError(f"{name} must be one of {names}, got {shown(value)}")
    return value


def refuse_where(bad: NDArray[np.bool_], name: str, values: NDArray[Any], allowed: str) -> None:
    """Raise for the first marked entry of `values`, giving its position."""
    if bad.any():
        at = np.unravel_index(np.argmax(bad), bad.shape)
        where = f"{name}[{', '.join(map(str, at))}]" if at else name
        raise ValueError(f"{where} must be {allowed}, got {shown(values[at])}")


def float_array(name: str, value: Any) -> Floats:
    """Return `value` as a C-ordered float64 array, whatever numbers it holds."""
    if isinstance(value, range | np.ndarray):
        fits_in_memory(name, 8 * (len(value) if isinstance(value, range) else value.size))
    try:
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(np.float64), np.nan)
        elif hasattr(value, "to_numpy") and np.asarray(value).dtype == object:
            value = value.to_numpy(dtype=object, na_value=np.nan)
        raw = np.asarray(value)
        if raw.dtype.kind not in "biufO":
            raise TypeError(f"it holds {raw.dtype.name}")
        array = np.asarray(raw, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(
            f"{name} must be an array of numbers, got {shown(value)}: {error}"
        ) from None
    return array


def real_array(
    name: str,
    value: Any,
    *,
    ndim: int | tuple[int, ...] | None = None,
    low: float = -math.inf,
    missing: bool = False,
) -> Floats:
    """Return `value` as a C-ordered float64 array of finite numbers, none below `low`.

    With `missing`, NaN is let through. The result may be the caller's own array: copy it before
    keeping or changing it.
    """
    array = float_array(name, value)
    allowed = (ndim,) if isinstance(ndim, int) else ndim
    if allowed is not None and array.ndim not in allowed:
        wanted = " or ".join(f"{n}-D" for n in allowed)
        raise ValueError(f"{name} must be {wanted}, got shape {array.shape}")
    # Two reductions clear the usual case without building a mask; NaN fails both comparisons.
    if array.size and not (array.min() >= max(low, -sys.float_info.max) and array.max() < np.inf):
        refuse_where(np.isinf(array) if missing else ~np.isfinite(array), name, array, "finite")
        refuse_where(array < low, name, array, f"at least {low:g}")
    return array


def whole_array(
    name: str, value: Any, *, ndim: int | tuple[int, ...] | None = None, low: float = -math.inf
) -> Ints:
    """Return `value` as a new int64 array, refusing fractions."""
    array = real_array(name, value, ndim=ndim, low=low)
    refuse_where(array != np.floor(array), name, array, "a whole number")
    refuse_where(np.abs(array) > LARGEST_WHOLE, name, array, "at most 2**53 in size")
    return array.astype(np.int64)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Return a read-only copy, so that a caller's later edits cannot undo a check."""
    copy = np.array(array, order="C")
    copy.flags.writeable = False
    return copy


@functools.cache
def _machine_memory() -> int:
    limits = [2**40]
    if hasattr(os, "sysconf"):
        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for container_limit in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            limits.append(int(Path("/sys/fs/cgroup", container_limit).read_text()))
        except (OSError, ValueError):
            continue
    return min(limits)


def memory_limit() -> int:
    """Return the bytes that one request may take: half of what this process can have."""
    limit = _machine_memory()
    if sys.platform != "win32":
        import resource

        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            cap = resource.getrlimit(kind)[0]
            if cap != resource.RLIM_INFINITY:
                limit = min(limit, cap)
    return limit // 2


def fits_in_memory(what: str, size: float, advice: str = "") -> None:
    """Raise `TooLargeError` if `what`, which takes `size` bytes, is past the memory limit."""
    if size > 2**24 and size > (limit := memory_limit()):
        raise TooLargeError(
            f"{what} would take {size / 2**30:,.1f} GiB of memory, too large for the limit of "
            f"{limit / 2**30:,.1f} GiB (half of what this process can have)"
            + (f"; {advice}" if advice else "")
        )
