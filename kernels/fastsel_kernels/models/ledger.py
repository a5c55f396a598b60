"""The float64 totals that every inventory kernel keeps, and the measures made from them."""

from typing import TypeAlias

import numpy as np

from ..random.streams import BLOCK, Batch
from ..runtime.jit import Array, helper
from ..simd.lane_type import Lanes
from ..simd.lanes import convert, maximum, where
from ..simd.memory import gather, load, store

# Setup, unit, holding and backlog cost, the size of a kernel's unit of stock, and the periods.
Accounting: TypeAlias = tuple[float, float, float, float, float, float]

ORDERS, ORDERED, HELD, OWED, EMPTY, UNMET, DEMAND = range(7)
ENTRIES = 7
MEASURES = ("cost", "ordering", "holding", "backlog", "ready_rate", "fill_rate", "demand")


@helper
def enter(ledger: Array, block: int, amounts: tuple[Lanes, ...]) -> None:
    """Add to each of a block's ENTRIES, from ORDERS to DEMAND."""
    for entry in range(ENTRIES):
        total = load(ledger, (block, entry)) + convert(amounts[entry], np.float64)
        store(ledger, (block, entry), total)


@helper
def clear(array: Array, blocks: int) -> None:
    """Zero the first blocks of a (blocks, rows, WIDTH) array."""
    for block in range(blocks):
        for row in range(array.shape[1]):
            store(array, (block, row), 0)


@helper
def start(batch: Batch, at: int, blocks: int, designs: Array, state: Array, ledger: Array) -> None:
    """Zero the blocks' ledgers and states, and copy the rows of `designs` to a state's first."""
    clear(state, blocks)
    clear(ledger, blocks)
    for block in range(blocks):
        design = load(batch[2], (0, at + block * BLOCK))
        for row in range(len(designs)):
            store(state, (block, row), gather(designs, row, design))


@helper
def report(ledger: Array, blocks: int, accounting: Accounting, out: Array, at: int) -> None:
    """Write the cost a period, and the other MEASURES if `out` has rows for them."""
    setup, unit, holding, backlog, size, periods = accounting
    for block in range(blocks):
        column = at + block * BLOCK
        ordering = load(ledger, (block, ORDERS)) * setup
        ordering += load(ledger, (block, ORDERED)) * (unit * size)
        held = load(ledger, (block, HELD)) * (holding * size)
        owed = load(ledger, (block, OWED)) * (backlog * size)
        store(out, (0, column), (ordering + held + owed) / periods)
        if len(out) > 1:
            demand, unmet = load(ledger, (block, DEMAND)), load(ledger, (block, UNMET))
            store(out, (1, column), ordering / periods)
            store(out, (2, column), held / periods)
            store(out, (3, column), owed / periods)
            # Rounding can carry a share a hair below zero.
            store(out, (4, column), maximum(1.0 - load(ledger, (block, EMPTY)) / periods, 0))
            store(out, (5, column), where(demand > 0, maximum(1.0 - unmet / demand, 0), 1))
            store(out, (6, column), demand * size / periods)
