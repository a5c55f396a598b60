"""Argument checks. An error names the argument, the value and what is allowed."""

import contextlib
import math
import numbers
import reprlib
import sys
import warnings
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .containers import as_array, columns_of
from .memory import fits_in_memory

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

LARGEST_WHOLE = 2**53  # float64 holds every whole number up to here


def shown(value: object) -> str:
    """Return a short form of `value` for an error message."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def _scalar(name: str, value: Any, kind: str) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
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


def quantity(name: str, value: Any) -> float:
    """Return a finite amount of stock, in which a float32 stands for what it prints as."""
    number(name, value)
    return float(float_array(name, value, decimals=True))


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


def float_array(name: str, value: Any, *, decimals: bool = False) -> Floats:
    """Return `value` as a C-ordered float64 array, whatever numbers it holds.

    `decimals` is for quantities and prices, in which a float32 stands for what it prints as.
    """
    if isinstance(value, range | np.ndarray):
        fits_in_memory(name, 8 * (len(value) if isinstance(value, range) else value.size))
    try:
        raw = as_array(value, decimals)
        if raw.dtype.kind not in "biufO":
            raise TypeError(f"it holds {raw.dtype.name}")
        return np.asarray(raw, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(
            f"{name} must be an array of numbers, got {shown(value)}: {error}"
        ) from None


def real_array(
    name: str,
    value: Any,
    *,
    ndim: int | tuple[int, ...] | None = None,
    low: float = -math.inf,
    missing: bool = False,
    decimals: bool = False,
) -> Floats:
    """Return `value` as a C-ordered float64 array of finite numbers, none below `low`.

    With `missing`, NaN is let through. The result may be the caller's own array: copy it before
    keeping or changing it.
    """
    array = float_array(name, value, decimals=decimals)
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


def warn_user(message: str) -> None:
    """Warn at the user's line, however deep in the package the caller is."""
    depth, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("fastsel."):
        depth, frame = depth + 1, frame.f_back
    warnings.warn(message, stacklevel=depth)


def report_failures(reasons: NDArray[np.object_], batch: tuple[int, ...], verb: str) -> None:
    """Raise for a lone item that has a reason. In a catalogue, warn once for all that have one."""
    if (failed := np.flatnonzero(reasons != "")).size:
        if not batch:
            raise ValueError(reasons[0])
        warn_user(
            f"{len(failed):,} of {len(reasons):,} items were not {verb} and are NaN; see .reason "
            f"(item {failed[0]}: {reasons[failed[0]]})"
        )


@contextlib.contextmanager
def unwarned() -> Iterator[None]:
    """Silence the warning of `report_failures`, for a caller that shows the reasons itself."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* items were not .* and are NaN")
        yield


def rows_by_design(name: str, table: Any, designs: str | None) -> Floats:
    """Return a table of outputs with a row a design; `designs` says which way it lies."""
    outputs = real_array(name, table, ndim=2)
    if designs is None and columns_of(table) is not None:
        warn_user(
            f"the {len(outputs):,} rows of {name} are taken for the designs; pass "
            "designs='columns' if it has a column a design, or designs='rows' to say so"
        )
    across = designs is not None and one_of("designs", designs, ("rows", "columns")) == "columns"
    return np.ascontiguousarray(outputs.T) if across else outputs
