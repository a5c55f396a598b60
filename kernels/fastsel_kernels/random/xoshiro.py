"""xoshiro128++ (Blackman and Vigna 2021): one stream in each lane, a word in eight instructions."""

from typing import TypeAlias

from ..runtime.jit import Array, helper
from ..simd.lane_type import Lanes
from ..simd.lanes import rotate_left
from ..simd.memory import store

Stream: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]


@helper
def next_word(stream: Stream) -> tuple[Lanes, Stream]:
    """Return 32 random bits, and the stream after them."""
    a, b, c, d = stream
    word = rotate_left(a + d, 7) + a
    return word, (a ^ (d ^ b), b ^ c ^ a, (b << 9) ^ a ^ c, rotate_left(d ^ b, 11))


@helper
def fill_words(stream: Stream, words: Array, rows: int) -> Stream:
    """Write the next words to the first rows of a tile, and return the stream after them."""
    for row in range(rows):
        word, stream = next_word(stream)
        store(words, row, word)
    return stream
