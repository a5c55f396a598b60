"""From a replication's address to its streams.

A batch is ``(key, shared, addresses, halt)``. `addresses` is int64 of shape (2, n), n a multiple of
WIDTH: the design, then ``run << RUN_SHIFT | replication``. With the source of randomness they form
the Philox counter, so no two addresses share a stream. `shared` is 0, or EVERY_DESIGN to put one
mark in place of each design, which gives common random numbers.
"""

from typing import TypeAlias

import numpy as np

from ..runtime.jit import Array, helper
from ..simd.lane_type import WIDTH
from ..simd.lanes import any_lane, convert
from ..simd.memory import load
from .philox import philox
from .xoshiro import Stream

Batch: TypeAlias = tuple[int, int, Array, Array]

RUN_SHIFT = 40
_SOURCE_SHIFT = 56
EVERY_DESIGN = (1 << _SOURCE_SHIFT) - 1


@helper
def stream_at(batch: Batch, at: int, source: int) -> Stream:
    """Return one source's streams for the block of addresses that starts at `at`."""
    key, shared, addresses, _ = batch
    design = load(addresses, (0, at)) | (shared | source << _SOURCE_SHIFT)
    return philox(convert(load(addresses, (1, at)), np.uint64), convert(design, np.uint64), key)


@helper
def blocks_in_step(batch: Batch, at: int, most: int) -> int:
    """Return how many blocks in a row, up to `most`, have the streams of the one at `at`."""
    _, shared, addresses, _ = batch
    end, limit = at + WIDTH, min(at + most * WIDTH, addresses.shape[1]) if shared else at
    while end < limit and not any_lane(load(addresses, (1, end)) != load(addresses, (1, at))):
        end += WIDTH
    return (end - at) // WIDTH
