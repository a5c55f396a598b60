"""The lane functions that light kernels use, on NumPy arrays, with the same bits.

NumPy casts a Python number to the lanes' type as a kernel does, but widens the lanes to suit one of
its own. So a light kernel passes a scalar through `float` before it meets float32 lanes.
"""

from typing import Any

import numpy as np

from ..runtime.jit import Array
from ..runtime.processor import FUSES
from .lane_type import WIDTH


def _from(array: Array, index: Any) -> Array:
    start = np.dot(index, array.strides[: np.size(index)]).item() // array.itemsize
    return array.reshape(-1)[start : start + WIDTH]


def _multiply_add(left: Array, right: Any, addend: Any) -> Array:
    """Do so for float32. The product is exact in float64, and a sum rounded to odd loses no tie."""
    right, addend = np.float32(right), np.float32(addend)
    if not FUSES:
        return left * right + addend
    product = left.astype(np.float64) * right
    total = product + addend
    error = (product - (total - (moved := total - product))) + (addend - moved)
    is_even = (error != 0) & (total.view(np.int64) & 1 == 0)
    return np.where(is_even, np.nextafter(total, error * np.inf), total).astype(np.float32)


INTRINSICS: dict[str, Any] = {
    "absolute": np.abs,
    "convert": lambda lanes, dtype: lanes.astype(dtype),
    "lane_array": lambda shape, dtype: np.zeros((*np.atleast_1d(shape), WIDTH), dtype),
    "load": lambda array, index: _from(array, index).copy(),
    "minimum": lambda left, right: np.where(left < right, left, right),
    "multiply_add": _multiply_add,
    "reinterpret": lambda lanes, dtype: lanes.view(dtype),
    "sqrt": np.sqrt,
    "store": lambda array, index, value: np.copyto(_from(array, index), value),
    "where": np.where,
}
