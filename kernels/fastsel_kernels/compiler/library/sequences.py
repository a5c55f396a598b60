"""Functions of whole sequences, as loops."""

import math
from typing import Any

import numpy as np

from .primitives import dimensions, is_number, rarely, refuse


def total(iterable: Any, start: Any = 0) -> Any:
    for member in iterable:
        start = start + member
    return start


def product(iterable: Any, *, start: Any = 1) -> Any:
    for member in iterable:
        start = start * member
    return start


def any_of(iterable: Any) -> bool:
    for member in iterable:  # noqa: SIM110
        if member:
            return True
    return False


def all_of(iterable: Any) -> bool:
    return not any_of(not member for member in iterable)


def extreme(iterable: Any, greatest: bool, key: Any, *default: Any) -> Any:
    """Return what min or max does."""
    if dimensions(iterable) == 1 and key is None and not default:
        if not len(iterable):
            raise ValueError("an empty sequence has no least or greatest member")
        best = iterable[0]
        for member in iterable:
            best = max(best, member) if greatest else min(best, member)
        return best
    found = False
    for member in iterable:
        rank = member if key is None else key(member)
        if not found or (rank > best_rank if greatest else rank < best_rank):  # type: ignore[has-type]  # noqa: F821
            best, best_rank = member, rank  # noqa: F841
        found = True
    if not (found or default):
        raise ValueError("an empty sequence has no least or greatest member")
    return best if found or not default else default[0]


def _position(array: Any, greatest: bool) -> tuple[int, Any]:
    """Return where NumPy finds the extreme of a 1-D array, and that; a NaN beats all else."""
    if not len(array):
        raise ValueError("an empty array has no least or greatest element")
    place, best, unordered = 0, array[0], False
    for at, element in enumerate(array):
        place = at if (element > best if greatest else element < best) else place
        best = max(best, element) if greatest else min(best, element)
        unordered |= element != element
    if rarely(unordered):
        for at, element in enumerate(array):
            if element != element:
                return at, element
    return place, best


def contains(sequence: Any, wanted: Any) -> bool:
    found = False
    for member in sequence:
        found |= member == wanted
    return found


def index(sequence: Any, wanted: Any) -> int:
    place = -1
    for at in range(len(sequence) - 1, -1, -1):
        place = at if sequence[at] == wanted else place
    if place < 0:
        raise ValueError("the value is not in the list")
    return place


def count(sequence: Any, wanted: Any) -> int:
    return total(member == wanted for member in sequence)


def first_difference(left: Any, right: Any) -> tuple[Any, Any]:
    """Return the two numbers by which two sequences compare."""
    for a, b in zip(left, right, strict=False):
        if a != b:
            return (a, b) if is_number(a) else first_difference(a, b)
    return len(left), len(right)


def sort(array: Any, *, reverse: bool = False) -> None:
    """Sort by insertion, which is stable, and in which all lanes read the same places."""
    for last in range(1, len(array)):
        carried = array[last]
        for at in range(last, 0, -1):
            before = array[at - 1]
            swap = before < carried if reverse else before > carried
            array[at], carried = before if swap else carried, carried if swap else before
        array[0] = carried


def _sorted(iterable: Any, *, reverse: bool = False) -> Any:
    members = list(iterable)
    sort(members, reverse=reverse)
    return members


def _row(a: Any) -> Any:
    if dimensions(a) > 1:
        refuse("only a 1-D array can be compiled here; loop over the rows")
    return a


def _sorted_array(a: Any) -> Any:
    array = np.array(_row(a))
    sort(array)
    return array


def _cumsum(a: Any) -> Any:
    sums = np.array(_row(a)) + 0
    for at in range(1, len(sums)):
        sums[at] += sums[at - 1]
    return sums


def _roll(a: Any, shift: int) -> Any:
    rolled = np.array(_row(a))
    length = len(rolled)
    for at in range(length):
        rolled[(at + shift) % length] = a[at]
    return rolled


def _searchsorted(a: Any, v: float, side: str = "left") -> int:
    return total(member <= v if side == "right" else member < v for member in a)


def _argsort(a: Any) -> Any:
    order = np.zeros(len(_row(a)), dtype=int)
    for at, own in enumerate(a):
        order[total(x < own or (x == own and i < at) for i, x in enumerate(a))] = at
    return order


def _concatenate(arrays: Any) -> Any:
    joined = list(arrays[0])
    for array in arrays[1:]:
        joined = joined + list(array)
    return np.array(joined)


def _dot(a: Any, b: Any) -> Any:
    if dimensions(a) > 2 or dimensions(b) > 2:
        refuse("dot takes arrays of at most two dimensions; use a loop")
    if dimensions(a) == 2:
        return np.array([_dot(row, b) for row in a])
    return total(x * y for x, y in zip(a, np.asarray(b) if dimensions(b) == 2 else b, strict=True))


def where_true(array: Any, mask: Any) -> Any:
    """Return the elements of a 1-D array that a mask picks."""
    return np.array([element for element, keep in zip(array, _row(mask), strict=True) if keep])


FUNCTIONS: dict[Any, Any] = {
    np.argsort: _argsort,
    np.concatenate: _concatenate,
    np.append: lambda arr, values: _concatenate(
        (_row(arr), [values] if is_number(values) else _row(values))
    ),
    np.flatnonzero: lambda a: where_true(range(len(a)), a),
    sum: total,
    any: any_of,
    all: all_of,
    sorted: _sorted,
    math.prod: product,
    np.sort: _sorted_array,
    np.cumsum: _cumsum,
    np.roll: _roll,
    np.searchsorted: _searchsorted,
    np.dot: _dot,
}
REDUCTIONS: dict[Any, Any] = {
    np.sum: total,
    np.prod: product,
    np.mean: lambda array: total(array) / len(array),
    np.any: lambda array: total(element != 0 for element in array) > 0,
    np.all: lambda array: total(element == 0 for element in array) == 0,
    np.count_nonzero: lambda array: total(element != 0 for element in array),
    np.min: lambda array: _position(array, False)[1],
    np.max: lambda array: _position(array, True)[1],
    np.argmin: lambda array: _position(array, False)[0],
    np.argmax: lambda array: _position(array, True)[0],
}
