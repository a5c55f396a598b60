"""Widening float32 quantities to the decimals that they stand for."""

import numpy as np

from ..runtime.jit import Array, kernel

# For each exponent of a float32, the power of ten that leaves it five or six digits.
_SCALES = 10.0 ** np.maximum(5 - np.floor((np.arange(256) - 126) * np.log10(2)), 0)


@kernel
def shortest_decimals(narrow: Array, bits: Array, wide: Array) -> None:
    """Fill `wide` with the shortest decimal that rounds to each float32, given with its bits."""
    for i in range(len(narrow)):
        value, scale = np.float64(narrow[i]), _SCALES[bits[i] >> 23 & 255]
        wide[i] = value
        for finer in (1e4, 1e3, 1e2, 1e1, 1.0):
            decimal = np.rint(value * (scale * finer)) / (scale * finer)
            wide[i] = decimal if np.float32(decimal) == narrow[i] else wide[i]
