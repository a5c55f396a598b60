"""(s,S) inventory in whole periods: order, receive, meet demand, pay on the closing level."""

from typing import TypeAlias

import numpy as np

from ..random.streams import Batch, blocks_in_step, next_lanes, stream_at
from ..random.tables import Table, draw
from ..random.xoshiro import fill_words
from ..runtime.jit import Array, helper, kernel
from ..simd.lane_type import WIDTH
from ..simd.lanes import convert, maximum, minimum, where
from ..simd.memory import gather, halted, lane_array, load, store
from .ledger import ENTRIES, Accounting, clear, enter, report, start

# Warm-up periods, all periods, the shortest and longest lead time, and whether sales are lost.
Timing: TypeAlias = tuple[int, int, int, int, bool]

TILE = 64
_TRIGGER, _TOP, _POSITION, _ON_ORDER = range(4)  # the first three are the rows of `designs`
_DEMAND, _LEAD_TIME, _LEVEL, _ORDER = range(4)


@helper
def _advance(
    work: tuple[Array, Array, Array, Array],
    block: int,
    now: int,
    steps: int,
    timing: Timing,
    detailed: bool,
) -> None:
    """Run one block through a tile. With `detailed`, leave its levels and orders in the tile."""
    tile, state, due, ledger = work
    _, _, shortest, longest, lost_sales = timing
    trigger, top = load(state, (block, _TRIGGER)), load(state, (block, _TOP))
    position, on_order = load(state, (block, _POSITION)), load(state, (block, _ON_ORDER))
    orders = ordered = held = owed = empty = unmet = demanded = convert(0, tile)
    ring = due.shape[1] - 1
    for step in range(steps):
        ordering = position <= trigger
        order = where(ordering, top - position, 0)
        orders = where(ordering, orders + 1, orders)
        ordered += order
        level = position = where(ordering, top, position)
        if longest:
            if shortest == longest:
                store(due, (block, (now + step + longest) & ring), order)
            else:
                store(tile, (_ORDER, step), order)
                for lane in range(WIDTH):
                    slot = (now + step + int(tile[_LEAD_TIME, step, lane])) & ring
                    due[block, slot, lane] += tile[_ORDER, step, lane]
            on_order += order - load(due, (block, (now + step) & ring))
            store(due, (block, (now + step) & ring), 0)
            level = position - on_order
        demand = load(tile, (_DEMAND, step))
        position -= demand
        level -= demand
        on_hand = maximum(level, 0)
        short = on_hand - level
        held += on_hand
        owed += short
        if lost_sales:
            position += short
            level = on_hand
        if detailed:
            empty = where(level > 0, empty, empty + 1)
            unmet += minimum(short, demand)
            demanded += demand
            store(tile, (_LEVEL, step), level)
            store(tile, (_ORDER, step), order)
    store(state, (block, _POSITION), position)
    store(state, (block, _ON_ORDER), on_order)
    if now >= timing[0]:
        enter(ledger, block, (orders, ordered, held, owed, empty, unmet, demanded))


@helper
def _tile_length(now: int, timing: Timing) -> int:
    """Return the periods in the next tile; none straddles the end of the warm-up."""
    return min(TILE, (timing[0] if now < timing[0] else timing[1]) - now)


@kernel
def simulate_period_ss(
    batch: Batch,
    designs: Array,
    tables: tuple[Table, Table],
    timing: Timing,
    accounting: Accounting,
    room: tuple[int, int],
    out: Array,
) -> None:
    """Simulate each address. `tables` draw demands and lead times.

    `room` is the most blocks that advance together and the length of the ring of orders due, a
    power of two above the longest lead time.
    """
    real = tables[0][2].dtype
    words, tile = lane_array(TILE, np.uint32), lane_array((4, TILE), real)
    state, due = lane_array((room[0], 4), real), lane_array(room, real)
    ledger = lane_array((room[0], ENTRIES), np.float64)
    sources = 1 if timing[2] == timing[3] else 2
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, room[0])
        clear(due, blocks)
        start(batch, at, blocks, designs, state, ledger)
        stream = other = stream_at(batch, at, _DEMAND)
        if sources > 1:
            other = stream_at(batch, at, _LEAD_TIME)
        now = 0
        while now < timing[1] and not halted(batch[3]):
            steps = _tile_length(now, timing)
            for source in range(sources):
                stream = fill_words(stream, words, steps)
                draw(tables[source], words, steps, tile[source])
                if sources > 1:
                    stream, other = other, stream
            for block in range(blocks):
                _advance((tile, state, due, ledger), block, now, steps, timing, len(out) > 1)
            now += steps
        report(ledger, blocks, accounting, out, at)
        at = next_lanes(at, blocks)


@kernel
def replay_period_ss(
    batch: Batch,
    designs: Array,
    given: tuple[Array, Table, int],
    timing: Timing,
    accounting: Accounting,
    out: tuple[Array, Array],
) -> None:
    """Run each address's design on the path that its replication number names.

    `given` is the paths, the lead times' table and the ring's length. `out` is the measures, and
    the levels and orders of shape (2, addresses, periods).
    """
    paths, lead_times, ring = given
    measures, traces = out
    words, tile = lane_array(TILE, np.uint32), lane_array((4, TILE), np.float64)
    state, due = lane_array((1, 4), np.float64), lane_array((1, ring), np.float64)
    ledger = lane_array((1, ENTRIES), np.float64)
    for at in range(0, measures.shape[1], WIDTH):
        clear(due, 1)
        start(batch, at, 1, designs, state, ledger)
        path_start = load(batch[2], (1, at)) * paths.shape[1]
        stream, now = stream_at(batch, at, _LEAD_TIME), 0
        while now < timing[1] and not halted(batch[3]):
            steps = _tile_length(now, timing)
            for step in range(steps):
                store(tile, (_DEMAND, step), gather(paths, (0, now + step), path_start))
            stream = fill_words(stream, words, steps)
            draw(lead_times, words, steps, tile[_LEAD_TIME])
            _advance((tile, state, due, ledger), 0, now, steps, timing, True)
            for lane in range(min(WIDTH, traces.shape[1] - at)):
                for step in range(steps):
                    traces[0, at + lane, now + step] = tile[_LEVEL, step, lane]
                    traces[1, at + lane, now + step] = tile[_ORDER, step, lane]
            now += steps
        report(ledger, 1, accounting, measures, at)
