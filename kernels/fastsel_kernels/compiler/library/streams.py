"""A replication's stream, and the draws that take one word from it.

A stream is the xoshiro128++ of the other models, in an array of four words that its draws change.
"""

from typing import Any

import numpy as np

from ...random.tables import KNOTS
from .elementary import log32, polynomial
from .primitives import fused, pick, rarely, root, same_bits, to_int

_LOW = 0xFFFFFFFF
# Of a normal quantile over 2u - 1, in w = -log(4u(1 - u)) up to 6 and in its root beyond; to 4e-7.
_MIDDLE = (
    4.78436406e-7,
    -2.77678848e-6,
    -1.69310337e-5,
    2.77068378e-4,
    -1.1851278e-3,
    -8.11670398e-3,
    0.341718703,
    2.29603555,
)
_TAIL = (
    -2.66028769e-4,
    6.99304555e-4,
    -8.12712801e-4,
    1.19387164e-3,
    -2.62644407e-3,
    4.25009846e-3,
    1.42507708,
    4.7883309,
)


def start(words: Any, key: np.uint64, replication: np.uint64, design: np.uint64) -> None:
    """Set a stream to the Philox4x32-10 block of an address."""
    a, b, c, d = replication, replication >> 32, design, design >> 32
    first_key, second_key = key, key >> 32
    for _ in range(10):
        left, right = (a & _LOW) * 0xD2511F53, (c & _LOW) * 0xCD9E8D57
        a, b, c, d = (right >> 32) ^ b ^ first_key, right, (left >> 32) ^ d ^ second_key, left
        first_key, second_key = first_key + 0x9E3779B9, second_key + 0xBB67AE85
    words[0], words[1], words[2], words[3] = np.uint32(a), np.uint32(b), np.uint32(c), np.uint32(d)


def child_key(key: np.uint64, number: np.uint64) -> np.uint64:
    """Return the key of a stream's n-th child, by the mixing function of SplitMix64."""
    key = key + number * 0x9E3779B97F4A7C15
    key = (key ^ key >> 30) * 0xBF58476D1CE4E5B9
    key = (key ^ key >> 27) * 0x94D049BB133111EB
    return key ^ key >> 31


def word(rng: Any) -> np.uint32:
    """Return 32 random bits."""
    words = rng.words
    a, b, c, d = words[0], words[1], words[2], words[3]
    total, e, f = a + d, d ^ b, c ^ a
    words[0], words[1], words[2], words[3] = a ^ e, b ^ f, b << 9 ^ f, e << 11 | e >> 21
    return (total << 7 | total >> 25) + a


def unit(rng: Any) -> float:
    """Return one of 2**32 evenly spaced floats between 0 and 1."""
    return fused(float(same_bits(word(rng) ^ 1 << 31, np.int32)), 2.0**-32, 0.5 + 2.0**-33)


def fine_bits(rng: Any) -> float:
    """Return a whole number below 2**52, as a float."""
    high = float(same_bits(word(rng) >> 6, np.int32))
    return high * 2.0**26 + float(same_bits(word(rng) >> 6, np.int32))


def standard_exponential(rng: Any) -> float:
    """Return an exponential of mean 1, above 0 and up to 21.5, with the precision of a float32."""
    odd = np.float32(same_bits(word(rng) >> 1 | 1, np.int32))
    return float(2.0**-27 - log32(odd, 31))


def standard_normal(rng: Any) -> float:
    """Return a normal within 6.3 of zero, by inversion, with the precision of a float32."""
    signed = same_bits(np.float32(same_bits(word(rng) | 1, np.int32)), np.uint32)
    tails = same_bits(signed & 0x7FFFFFFF, np.float32) * 2.0**-31
    w = log32(tails * (2.0 - tails), 0)
    ratio = polynomial(-3.0 - w, _MIDDLE)
    if rarely(w < -6.0):
        ratio = polynomial(root(-w) - 3.55, _TAIL)
    return float(
        same_bits(same_bits(ratio * (tails - 1.0), np.uint32) ^ signed & 1 << 31, np.float32)
    )


def from_counts(rng: Any, table: Any) -> int:
    """Return a whole number by Walker's method. See random/tables.py for both kinds of table."""
    first, cells = table
    bits, low = len(cells).bit_length() - 1, len(cells) - 1
    drawn = word(rng)
    index = drawn >> 32 - bits
    cell = pick(cells, index)
    place = index if (drawn << bits | low) < (cell | low) else cell & low
    return (
        first + to_int(same_bits(place, np.int32)) if first else to_int(same_bits(place, np.int32))
    )


def from_quantiles(rng: Any, knots: Any) -> float:
    """Return a float by interpolation between quantiles."""
    drawn = word(rng)
    upper = same_bits(drawn, np.int32) >> 31
    tail = np.float32(same_bits(drawn, np.int32) ^ upper) + 0.5  # its chance times 2**32
    bits = same_bits(min(tail, 2.0**31 - 128), np.int32) - (126 << 23)
    knot = (bits >> 16) + (upper & KNOTS)
    near = pick(knots, knot)
    return near + (pick(knots, knot + 1) - near) * float(np.float32(bits & 0xFFFF) * 2.0**-16)
