"""Numbering the distinct values of a column, or of several together."""

from typing import Any

import numpy as np

from ..core.checks import Ints


def distinct(values: Any) -> tuple[Ints, Ints]:
    """Return where each distinct value first appears, in order, and which one each value is.

    The values are whole and not negative.
    """
    count = len(values)
    if (largest := values.max(initial=0)) > 8 * count:
        values, largest = np.unique(values, return_inverse=True)[1], count
    number = np.full(largest + 1, count)
    np.minimum.at(number, values, np.arange(count))
    first = np.sort(number[number < count])
    number[values[first]] = np.arange(len(first))
    return first, number[values]


def combined(*columns: Ints) -> tuple[Ints, Ints]:
    """Do as `distinct` for the rows of several columns of small whole numbers."""
    which = columns[0]
    for column in columns[1:]:
        if which.max() > len(which):  # so that no product overflows
            which = distinct(which)[1]
        which = which * (column.max() + 1) + column
    return distinct(which)


def extremes(groups: Ints, values: Ints, count: int) -> tuple[Ints, Ints]:
    """Return the least and the greatest value of each of `count` groups."""
    least, greatest = np.full(count, values.max() + 1), np.full(count, values.min() - 1)
    np.minimum.at(least, groups, values)
    np.maximum.at(greatest, groups, values)
    return least, greatest
