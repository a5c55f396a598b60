"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011): 128 random bits for each counter."""

import numpy as np

from ..runtime.jit import helper
from ..simd.lane_type import Lanes
from ..simd.lanes import convert

_LOW = 0xFFFFFFFF


@helper
def philox(low: Lanes, high: Lanes, key: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Return four uint32 words for the counters whose two halves are given as uint64 lanes."""
    keys = convert(key, low)
    a, b, c, d = low, low >> 32, high, high >> 32
    first_key, second_key = keys, keys >> 32
    # The words ride in 64-bit lanes; whatever gathers in the upper halves is masked before use.
    for _ in range(10):
        left, right = (a & _LOW) * 0xD2511F53, (c & _LOW) * 0xCD9E8D57
        a, b, c, d = (right >> 32) ^ b ^ first_key, right, (left >> 32) ^ d ^ second_key, left
        first_key += 0x9E3779B9
        second_key += 0xBB67AE85
    word = np.uint32
    return convert(a, word), convert(b, word), convert(c, word), convert(d, word)
