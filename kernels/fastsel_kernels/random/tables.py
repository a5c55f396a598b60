"""Turning a tile of random words into draws from a tabulated distribution, a word a draw.

A table is ``(kind, cells, values)``, with uint32 cells and values of the tile's float type.

CHAIN
    For a few values: ``values[j + 1]`` is drawn by the words from ``cells[j]`` up.
ALIAS, ALIAS_RANGE
    Walker's method on 2**b cells. A cell holds its threshold above its alias's b bits. With
    ALIAS_RANGE the values run up from ``values[0]`` in steps of 1, which saves a lookup.
QUANTILES, WHOLE_QUANTILES
    Linear interpolation between quantiles: KNOTS from the lower tail inwards, then KNOTS from the
    upper. They are spaced like floats, so a tail is resolved as finely as the middle.
"""

from typing import Any, TypeAlias

import numpy as np

from ..runtime.jit import Array, by_type, helper
from ..simd.lanes import convert, floor, reinterpret, where
from ..simd.memory import gather, load, store

Table: TypeAlias = tuple[int, Array, Array]

CHAIN, ALIAS, ALIAS_RANGE, QUANTILES, WHOLE_QUANTILES = range(5)
KNOTS_AN_OCTAVE = 128
KNOTS = 32 * KNOTS_AN_OCTAVE + 1  # tail probabilities from 2**-33 to 1/2
_BETWEEN_KNOTS = 52 - 7  # the bits of a float64 below those that number its knot


@helper
def _below(cells: Array, link: int) -> Any:
    """Return the last word below a link, less 2**31: AVX2 compares only signed numbers."""
    return np.int32(cells[link] - (1 << 31) - 1)


@helper
def _chain(cells: Array, values: Array, words: Array, rows: int, draws: Array) -> None:
    # Three links a pass stay in registers; past the end, the last link repeats harmlessly.
    last, least = len(cells) - 1, convert(values[0], draws)
    if last < 0:
        for row in range(rows):
            store(draws, row, least)
    for i in range(0, len(cells), 3):
        j, k = min(i + 1, last), min(i + 2, last)
        a, b, c = _below(cells, i), _below(cells, j), _below(cells, k)
        past_a, past_b, past_c = values[i + 1], values[j + 1], values[k + 1]
        for row in range(rows):
            word = reinterpret(load(words, row) ^ 1 << 31, np.int32)
            value = where(word > a, past_a, load(draws, row) if i else least)
            store(draws, row, where(word > c, past_c, where(word > b, past_b, value)))


@helper
def _alias(table: Table, words: Array, rows: int, draws: Array) -> None:
    kind, cells, values = table
    bits, alias_bits = 1, len(cells) - 1
    while alias_bits >> bits:
        bits += 1
    for row in range(rows):
        word = load(words, row)
        index = word >> (32 - bits)
        cell = gather(cells, 0, index)
        pick = where((word << bits | alias_bits) < (cell | alias_bits), index, cell & alias_bits)
        if kind == ALIAS_RANGE:
            store(draws, row, convert(convert(pick, np.int32), draws) + values[0])
        else:
            store(draws, row, gather(values, 0, pick))


@helper
def _quantiles(table: Table, words: Array, rows: int, draws: Array) -> None:
    kind, _, values = table
    for row in range(rows):
        word = load(words, row)
        upper = word >= 1 << 31
        odd = where(upper, word ^ 0xFFFFFFFF, word) << 1 | 1  # tail probability times 2**33
        bits = reinterpret(convert(odd, np.float64), np.int64) - (1023 << 52)
        knot = convert(bits >> _BETWEEN_KNOTS, np.int32) + convert(upper, np.int32) * KNOTS
        share = convert(convert(bits >> (_BETWEEN_KNOTS - 24) & 0xFFFFFF, np.int32), draws)
        near = gather(values, 0, knot)
        value = near + (gather(values, 1, knot) - near) * share * 2.0**-24
        store(draws, row, floor(value + 0.5) if kind == WHOLE_QUANTILES else value)


@helper
def _listed(table: Table, words: Array, rows: int, draws: Array) -> None:
    kind, cells, values = table
    if kind == CHAIN:
        _chain(cells, values, words, rows, draws)
    else:
        _alias(table, words, rows, draws)


def _any_kind(table: Table, words: Array, rows: int, draws: Array) -> None:
    if table[0] < QUANTILES:
        _listed(table, words, rows, draws)
    else:
        _quantiles(table, words, rows, draws)


@by_type
def draw(table: Any, words: Any, rows: Any, draws: Any) -> Any:
    """Fill the first rows of `draws` from those of `words`. Only float64 holds quantiles."""
    return _any_kind if draws.dtype.bitwidth == 64 else _listed
