"""What the two kernels of (s,S) inventory under compound Poisson demand share.

In one step, each lane moves to its own next event. The moment at which a review's order would
arrive is an event whether or not one was placed, so the events do not depend on the policy. A
Poisson process has no memory, so a demand that another event pre-empts is drawn again, and the
word that would have given its size gives a lead time.
"""

from typing import TypeAlias

from ..random.variates import exponential
from ..runtime.jit import Array, helper
from ..simd.lane_type import Lanes
from ..simd.lanes import convert, where
from ..simd.memory import load

# Warm-up periods, all periods, the mean gap between demands, the shortest and longest lead time.
Timing: TypeAlias = tuple[int, int, float, float, float]

TILE = 48
TRIGGER, TOP, LEVEL = range(3)  # a block's state, as in the rows of `designs`


@helper
def gap_at(words: Array, step: int, timing: Timing) -> Lanes:
    """Return the wait for a demand. Ask a step early, so that no event waits for a logarithm."""
    return exponential(load(words, min(step, TILE - 1)), timing[2])


@helper
def counted_at(time: Lanes, opens: Lanes, closes: Lanes) -> Lanes:
    """Return 1 where the time is within the counted span, and 0 elsewhere."""
    return where(time >= opens, convert(time < closes, time), 0)
