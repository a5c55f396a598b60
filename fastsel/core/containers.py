"""Reading numbers out of lists, NumPy, pandas, polars and pyarrow, importing only NumPy."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.lots.decimals import shortest_decimals

_SCALARS = {int, float, bool, np.float64, np.int64}


@functools.lru_cache(maxsize=256)
def _library(kind: type) -> str:
    packages = (str(base.__module__).partition(".")[0] for base in kind.__mro__)
    return next((name for name in packages if name in ("pandas", "polars", "pyarrow")), "")


def library_of(value: Any) -> str:
    """Return "pandas", "polars" or "pyarrow" for their objects, subclasses included, or else ""."""
    return _library(value.__class__)


def columns_of(value: Any) -> dict[Any, Any] | None:
    """Return a data frame's columns by position and name, or None if `value` is no frame."""
    if not hasattr(value, "columns") or not (library := library_of(value)):
        return None
    if library == "pandas":
        return {(at, name): column for at, (name, column) in enumerate(value.items())}
    names = value.column_names if library == "pyarrow" else value.columns
    return {(at, name): value[name if library == "polars" else at] for at, name in enumerate(names)}


def _is_narrow(dtype: Any) -> bool:
    if isinstance(dtype, np.dtype):  # printing one is slow
        return dtype.kind == "f" and dtype.itemsize < 8
    return str(dtype).lower().partition("[")[0] in ("float32", "float16", "float", "halffloat")


def holds_narrow_floats(value: Any) -> bool:
    """Return whether `value` holds floats of fewer than 64 bits."""
    if isinstance(value, list | tuple):
        return not set(map(type, value)) <= _SCALARS and any(map(holds_narrow_floats, value))
    if hasattr(value, "columns") and library_of(value):
        return any(
            map(_is_narrow, value.dtypes if hasattr(value, "dtypes") else value.schema.types)
        )
    return _is_narrow(getattr(value, "dtype", getattr(value, "type", None)))


def as_decimals(array: NDArray[Any]) -> NDArray[Any]:
    """Return narrow floats as the float64 of what they print as: 0.7, and not 0.699999988."""
    if array.dtype.kind != "f" or array.dtype.itemsize >= 8:
        return array
    wide = array.astype(np.float64, order="C")
    if (fractional := np.rint(array) != array).any():
        if array.dtype.itemsize < 4:
            return np.where(fractional, array.astype(str).astype(np.float64), wide)
        narrow = np.array(array, np.float32, order="C").reshape(-1)
        shortest_decimals(narrow, narrow.view(np.uint32), wide.reshape(-1))
    return wide


def _holds_masks(entries: Any) -> bool:
    return np.ma.MaskedArray in set(map(type, entries))


def as_array(value: Any, decimals: bool = False) -> NDArray[Any]:
    """Return `value` as a NumPy array, with NaN or None for what is masked or missing.

    With `decimals`, narrow floats are widened by `as_decimals`, each column or entry by itself.
    """
    decimals = decimals and holds_narrow_floats(value)
    if np.ma.isMaskedArray(value):
        numbers = as_array(value.data, decimals).astype(np.float64)
        return np.where(np.ma.getmaskarray(value), np.nan, numbers)
    if isinstance(value, list | tuple) and (decimals or _holds_masks(value)):
        return np.asarray([as_array(entry, decimals) for entry in value])
    library = library_of(value)
    if (decimals or library != "pandas") and (columns := columns_of(value)):
        return np.stack([as_array(column, decimals) for column in columns.values()], axis=1)
    array = np.asarray(value)
    if array.dtype == object and library == "pandas":
        array = value.to_numpy(dtype=object, na_value=np.nan)
    elif array.dtype == object and library and array.size and np.ndim(array[0]):
        return np.asarray([as_array(row, decimals) for row in array])  # a column of lists
    return as_decimals(array) if decimals else array
