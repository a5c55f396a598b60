"""What the two (r,q) kernels share. Both see the same demands, so they agree to rounding.

From a position of r + q, the lots ordered by time t are floor(D(t) / q), D being the demand so far.
Time counts in ticks. A demand's gap comes from one word, and its size from the next word but one.
"""

from typing import TypeAlias

import numpy as np

from ..runtime.jit import Array, helper
from ..simd.lane_type import Lanes
from ..simd.lanes import convert, floor
from ..simd.memory import load
from .ledger import enter

# The end of the warm-up, the end of the run and the lead time, all in ticks.
Timing: TypeAlias = tuple[float, float, int]

TICKS_A_GAP = 2**20  # between demands, on average
TILE = 46  # even, and so many of the longest gaps are within 2**30 ticks
LEVEL, LOT, UNORDERED = range(3)  # a block's state; the first two are the rows of `designs`


@helper
def enter_orders(state: Array, ledger: Array, blocks: int, early: Lanes, counted: Lanes) -> None:
    """Enter the orders of a whole run, from its demand during the warm-up and after it."""
    nothing = convert(0, np.float64)
    for block in range(blocks):
        lot = convert(load(state, (block, LOT)), np.float64)
        lots = floor((early + counted) / lot) - floor(early / lot)
        enter(ledger, block, (lots, lots * lot, nothing, nothing, nothing, nothing, counted))
