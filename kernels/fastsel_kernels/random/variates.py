"""Uniform, exponential and normal variates from random words."""

import math

import numpy as np

from ..elementary import log32, log64, sin64
from ..jit import helper
from ..lane_type import Lanes
from ..lanes import convert, sqrt
from .xoshiro import Stream


@helper
def uniform(word: Lanes) -> Lanes:
    """Return float64 from 2**-33 to 1 - 2**-33."""
    return (convert(word, np.float64) + 0.5) * 2.0**-32


@helper
def exponential(word: Lanes) -> Lanes:
    """Return float32 of mean 1, from 0 to 21.5."""
    # 31 bits, because only AVX-512 converts unsigned words in one instruction.
    return 0.0 - log32(convert(convert(word >> 1 | 1, np.int32), np.float32), -31)


@helper
def _fine_uniform(high: Lanes, low: Lanes) -> Lanes:
    """Return float64 from 2**-53 to 1 - 2**-53."""
    return convert(high, np.float64) * 2.0**-32 + (convert(low >> 12, np.float64) + 0.5) * 2.0**-52


@helper
def normal(words: Stream) -> Lanes:
    """Return standard normal float64, within 8.58 of zero, from four words (Box-Muller)."""
    radius = sqrt(log64(_fine_uniform(words[0], words[1])) * -2.0)
    return radius * sin64((_fine_uniform(words[2], words[3]) - 0.5) * math.pi)
