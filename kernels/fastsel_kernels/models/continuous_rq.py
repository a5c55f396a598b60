"""(r,q) inventory under continuous review, compound Poisson demand and a constant lead time L.

From a position of r + q, the level at time t is r + q - D(t) + q * floor(D(t - L) / q), where D is
the demand so far. So no orders are queued, however many are outstanding: one stream is read twice,
by a cursor at t and by one that lags at t - L, and an event is the next demand of either.
"""

from typing import TypeAlias

import numpy as np

from ..jit import Array, helper, kernel
from ..lane_type import WIDTH, Lanes
from ..lanes import any_lane, convert, floor, maximum, minimum, where
from ..memory import gather, halted, lane_array, load, store
from ..random.streams import Batch, blocks_in_step, stream_at
from ..random.tables import Table, draw
from ..random.variates import exponential
from ..random.xoshiro import Stream, next_word
from .ledger import (
    DEMAND,
    ENTRIES,
    HELD,
    ORDERED,
    ORDERS,
    OWED,
    READY,
    UNMET,
    Accounting,
    clear,
    enter,
    report,
)

# The end of the warm-up, the end of the run and the lead time, all in mean gaps between demands.
Timing: TypeAlias = tuple[float, float, float]
# The stream, the time of its next demand, and the gap after that one: drawn a turn early, so that
# choosing the next event does not wait for a logarithm.
Cursor: TypeAlias = tuple[Stream, Lanes, Lanes]

TILE = 32
_LEVEL, _LOT, _UNORDERED = range(3)  # the first two are the rows of `designs`
_DURATION, _SIZE, _KIND = range(3)
_PAST_THE_END, _LAGGING, _WARMING_UP, _COUNTED = range(4)


@helper
def _either(mask: Lanes, chosen: Stream, other: Stream) -> Stream:
    return (
        where(mask, chosen[0], other[0]),
        where(mask, chosen[1], other[1]),
        where(mask, chosen[2], other[2]),
        where(mask, chosen[3], other[3]),
    )


@helper
def _draw_events(
    cursors: tuple[Cursor, Cursor, Lanes], timing: Timing, sized: bool, words: Array, tile: Array
) -> tuple[Cursor, Cursor, Lanes]:
    """Write each event's kind and the counted time before it; return the cursors and the time."""
    (lead, lead_time, lead_gap), (lag, lag_time, lag_gap), now = cursors
    warmup, end, delay = timing
    for step in range(TILE):
        leading = lead_time <= lag_time + delay
        time = minimum(lead_time, lag_time + delay)
        until = minimum(maximum(time, warmup), end)
        store(tile, (_DURATION, step), until - now)
        now = until
        kind = where(time < warmup, _WARMING_UP, convert(_COUNTED, tile))
        store(tile, (_KIND, step), where(time < end, where(leading, kind, _LAGGING), _PAST_THE_END))
        passed = convert(where(leading, lead_gap, lag_gap), np.float64)
        lead_time = where(leading, lead_time + passed, lead_time)
        lag_time = where(leading, lag_time, lag_time + passed)
        word, stream = next_word(_either(leading, lead, lag))
        gap = exponential(word)
        if sized:
            word, stream = next_word(stream)
            store(words, step, word)
        lead, lag = _either(leading, stream, lead), _either(leading, lag, stream)
        lead_gap, lag_gap = where(leading, gap, lead_gap), where(leading, lag_gap, gap)
    return (lead, lead_time, lead_gap), (lag, lag_time, lag_gap), now


@helper
def _advance(work: tuple[Array, Array, Array], block: int, gap: float, detailed: bool) -> None:
    tile, state, ledger = work
    level, lot = load(state, (block, _LEVEL)), load(state, (block, _LOT))
    unordered = load(state, (block, _UNORDERED))
    received = held = owed = ready = unmet = convert(0, tile)
    for step in range(TILE):
        duration = load(tile, (_DURATION, step))
        size, kind = load(tile, (_SIZE, step)), load(tile, (_KIND, step))
        area = (level + received) * duration
        held += maximum(area, 0)
        owed -= minimum(area, 0)
        if detailed:
            on_hand = maximum(level + received, 0)
            ready += where(on_hand > 0, duration, 0)
            unmet += where(kind == _COUNTED, maximum(size - on_hand, 0), 0)
        level = where(kind > _LAGGING, level - size, level)
        unordered = where(kind == _LAGGING, unordered + size, unordered)
        received = floor(unordered / lot) * lot
    store(state, (block, _LEVEL), level + received)
    store(state, (block, _UNORDERED), unordered - received)
    enter(ledger, block, HELD, convert(held, np.float64) * gap)
    enter(ledger, block, OWED, convert(owed, np.float64) * gap)
    if detailed:
        enter(ledger, block, READY, convert(ready, np.float64) * gap)
        enter(ledger, block, UNMET, unmet)


@helper
def _demand_of(tile: Array, kind: int) -> Lanes:
    total = convert(0, tile)
    for step in range(TILE):
        total += where(load(tile, (_KIND, step)) == kind, load(tile, (_SIZE, step)), 0)
    return convert(total, np.float64)


@kernel
def simulate_rq(
    batch: Batch,
    designs: Array,
    demand: tuple[Table, float],
    timing: Timing,
    accounting: Accounting,
    most_blocks: int,
    out: Array,
) -> None:
    """Simulate each address. `demand` is the table of sizes and the mean gap in periods."""
    sizes, gap = demand
    words, tile = lane_array(TILE, np.uint32), lane_array((3, TILE), sizes[2])
    state = lane_array((most_blocks, 3), sizes[2])
    ledger = lane_array((most_blocks, ENTRIES), np.float64)
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, most_blocks)
        clear(state, blocks)
        clear(ledger, blocks)
        for block in range(blocks):
            design = load(batch[2], (0, at + block * WIDTH))
            for row in range(_UNORDERED):
                store(state, (block, row), gather(designs, row, design))
        first, stream = next_word(stream_at(batch, at, 0))
        second, stream = next_word(stream)
        cursor = stream, convert(exponential(first), np.float64), exponential(second)
        cursors = cursor, cursor, convert(timing[0], np.float64)
        early = counted = convert(0, np.float64)
        while any_lane(cursors[2] < timing[1]) and not halted(batch[3]):
            cursors = _draw_events(cursors, timing, len(sizes[2]) > 1, words, tile)
            draw(sizes, words, TILE, tile[_SIZE])
            early += _demand_of(tile, _WARMING_UP)
            counted += _demand_of(tile, _COUNTED)
            for block in range(blocks):
                _advance((tile, state, ledger), block, gap, len(out) > 1)
        for block in range(blocks):
            lot = convert(load(state, (block, _LOT)), np.float64)
            lots = floor((early + counted) / lot) - floor(early / lot)
            enter(ledger, block, ORDERS, lots)
            enter(ledger, block, ORDERED, lots * lot)
            enter(ledger, block, DEMAND, counted)
        report(ledger, blocks, accounting, out, at)
        at += blocks * WIDTH
