"""Uniform, exponential and normal variates from random words."""

import math
from typing import Any

import numpy as np

from ..runtime.jit import helper
from ..simd.elementary import log32, log64, sin64
from ..simd.lane_type import Lanes
from ..simd.lanes import convert, multiply_add, sqrt
from .xoshiro import Stream


@helper
def partner(word: Lanes) -> Lanes:
    """Return a second word for a multiplication's price, to be used in place of an independent one.

    The pairs form a golden-ratio lattice: each word alone is exactly uniform, and any rectangle of
    pairs has its right probability to within about 1e-8.
    """
    return word * 0x9E3779B9


@helper
def uniform(word: Lanes, low: float, high: float, dtype: Any) -> Lanes:
    """Return floats from `low` to `high`, in 2**24 steps; rounding never passes `high`."""
    steps = convert(convert(word >> 8, np.int32), dtype)
    return multiply_add(steps, (low - high) * 2.0**-24, high)


@helper
def exponential(word: Lanes, mean: float) -> Lanes:
    """Return float32 from 0 to 21.5 times the mean."""
    # 31 bits, because only AVX-512 converts unsigned words in one instruction.
    return log32(convert(convert(word & 0x7FFFFFFF | 1, np.int32), np.float32), 31, -mean)


@helper
def _fine_uniform(high: Lanes, low: Lanes) -> Lanes:
    """Return float64 from 2**-53 to 1 - 2**-53."""
    return convert(high, np.float64) * 2.0**-32 + (convert(low >> 12, np.float64) + 0.5) * 2.0**-52


@helper
def normal(words: Stream) -> Lanes:
    """Return standard normal float64, within 8.58 of zero, from four words (Box-Muller)."""
    radius = sqrt(log64(_fine_uniform(words[0], words[1])) * -2.0)
    return radius * sin64((_fine_uniform(words[2], words[3]) - 0.5) * math.pi)
