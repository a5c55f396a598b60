"""Making the tables that tables.py describes. This is plain NumPy."""

import numpy as np

from ..runtime.jit import Array
from .tables import KNOTS, KNOTS_AN_OCTAVE

WORDS = 2**32  # so every probability is rounded to a multiple of 2**-32

_OCTAVE, _STEP = np.divmod(np.arange(KNOTS), KNOTS_AN_OCTAVE)
KNOT_TAILS = np.ldexp(1 + _STEP / KNOTS_AN_OCTAVE, _OCTAVE - 33)  # the chance beyond each knot


def in_words(weights: Array) -> Array:
    """Return whole numbers in proportion to the weights, which sum to WORDS."""
    cumulative = np.cumsum(weights)
    words = np.rint(cumulative / cumulative[-1] * WORDS).astype(np.int64)
    words[1:] -= words[:-1]
    return words


def alias_cells(weights: Array) -> Array:
    """Return Walker's table in whole words: large weights fill up small ones, in one sweep."""
    bits = max(1, (len(weights) - 1).bit_length())
    full, own = WORDS >> bits, np.zeros(2**bits, np.int64)
    own[: len(weights)] = weights
    alias = np.arange(len(own))
    small, large = np.flatnonzero(own < full), np.flatnonzero(own > full)
    if small.size:
        lacking, spare = np.cumsum(full - own[small]), np.cumsum(own[large] - full)
        alias[small] = large[np.searchsorted(spare, lacking - (full - own[small]), side="right")]
        # A large weight that gives more than it can spare is made whole by the next.
        own[large] = full - (lacking[np.searchsorted(lacking, spare)] - spare)
        alias[large[:-1]] = large[1:]
    alias = np.where(own == full, np.arange(len(own)), alias)
    return ((own % full) << bits | alias).astype(np.uint32)
