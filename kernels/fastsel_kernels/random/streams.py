"""From a replication's address to its streams.

A batch is ``(key, shared, addresses, halt)``. `addresses` is int64 of shape (2, n), n a multiple of
BLOCK: the design, then ``run << RUN_SHIFT | replication``. With the source of randomness they form
the Philox counter, so no two addresses share a stream. `shared` is 0, or EVERY_DESIGN to put one
mark in place of each design, which gives common random numbers.
"""

from typing import TypeAlias

import numpy as np

from ..runtime.jit import Array, helper
from ..simd.lane_type import WIDTH
from ..simd.lanes import convert
from ..simd.memory import load
from .philox import philox
from .xoshiro import Stream

Batch: TypeAlias = tuple[int, int, Array, Array]

# Drivers deal out addresses in blocks of this many, whatever the processor. WIDTH divides it.
BLOCK = 32
RUN_SHIFT = 40
_SOURCE_SHIFT = 56
EVERY_DESIGN = (1 << _SOURCE_SHIFT) - 1


@helper
def stream_at(batch: Batch, at: int, source: int) -> Stream:
    """Return one source's streams for the WIDTH addresses from `at`."""
    key, shared, addresses, _ = batch
    design = load(addresses, (0, at)) | (shared | source << _SOURCE_SHIFT)
    return philox(convert(load(addresses, (1, at)), np.uint64), convert(design, np.uint64), key)


@helper
def blocks_in_step(batch: Batch, at: int, most: int) -> int:
    """Return how many blocks in a row, up to `most`, share the streams of the one with `at`."""
    _, shared, addresses, _ = batch
    first = at - at % BLOCK
    end, limit = first + BLOCK, min(first + most * BLOCK, addresses.shape[1])
    while shared and end < limit and addresses[1, end] == addresses[1, end - BLOCK]:
        end += 1
    return (end - first) // BLOCK


@helper
def next_lanes(at: int, blocks: int) -> int:
    """Return where to go on, once the WIDTH lanes from `at` are done in each of so many blocks."""
    return at + WIDTH + (0 if (at + WIDTH) % BLOCK else (blocks - 1) * BLOCK)
