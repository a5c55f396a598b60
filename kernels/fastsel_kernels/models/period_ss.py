"""(s,S) inventory in whole periods: order, receive, meet demand, pay on the closing level."""

from typing import Any, TypeAlias

import numpy as np
from numba import types

from ..random.streams import Batch, blocks_in_step, next_lanes, stream_at
from ..random.tables import Table, draw
from ..random.xoshiro import fill_words
from ..runtime.jit import Array, by_type, helper, kernel
from ..simd.lane_type import WIDTH, Lanes
from ..simd.lanes import convert, minimum, plus, positive_part, where
from ..simd.memory import gather, halted, lane_array, load, store
from .ledger import ENTRIES, Accounting, clear, enter, report, start

# Warm-up periods, all periods, the shortest and longest lead time, and whether sales are lost.
Timing: TypeAlias = tuple[int, int, int, int, bool]

Sums: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]  # the ledger's entries from ORDERS to OWED

TILE = 64
_TRIGGER, _TOP, _POSITION, _ON_ORDER = range(4)  # the first three are the rows of `designs`
_DEMAND, _LEAD_TIME, _LEVEL, _ORDER = range(4)


@helper
def _without_lead_time(tile: Array, state: Array, steps: int, lost_sales: bool) -> Sums:
    """Do as `_with_lead_time`, but leave only the levels in the tile."""
    trigger, top, position = load(state, _TRIGGER), load(state, _TOP), load(state, _POSITION)
    orders = convert(0, np.int32)
    ordered = held = owed = convert(0, tile)
    for step in range(steps):
        ordering = position <= trigger
        raised = where(ordering, top, position)
        orders, ordered = orders + convert(ordering, np.int32), plus(ordered, raised - position)
        level = raised - load(tile, (_DEMAND, step))
        on_hand = positive_part(level)
        held, owed = plus(held, on_hand), plus(owed, on_hand - level)
        position = on_hand if lost_sales else level
        store(tile, (_LEVEL, step), level)
    store(state, _POSITION, position)
    return convert(orders, tile), ordered, held, owed


@helper
def _with_lead_time(
    tile: Array, state: Array, due: Array, now: int, steps: int, timing: Timing, varies: bool
) -> Sums:
    """Run some lanes through a tile, and leave there their orders and their levels.

    If the lead time `varies`, the tile holds its draws.
    """
    longest, most_lost = timing[3], np.inf if timing[4] else 0.0
    trigger, top = load(state, _TRIGGER), load(state, _TOP)
    position, on_order = load(state, _POSITION), load(state, _ON_ORDER)
    orders, ring = convert(0, np.int32), np.uint64(len(due) - 1)
    ordered = held = owed = convert(0, tile)
    for step in range(steps):
        ordering = position <= trigger
        raised = where(ordering, top, position)
        order, today = raised - position, np.uint64(now + step)
        orders, ordered = orders + convert(ordering, np.int32), plus(ordered, order)
        store(tile, (_ORDER, step), order)
        if varies:
            for lane in range(WIDTH):
                slot = (today + np.uint64(np.int32(tile[_LEAD_TIME, step, lane]))) & ring
                due[slot, lane] += tile[_ORDER, step, lane]
        else:
            store(due, (today + np.uint64(longest)) & ring, order)
        on_order += order - load(due, today & ring)
        store(due, today & ring, 0)
        demand = load(tile, (_DEMAND, step))
        level = raised - on_order - demand
        on_hand = positive_part(level)
        held, owed = plus(held, on_hand), plus(owed, on_hand - level)
        position = raised - demand + minimum(on_hand - level, most_lost)
        store(tile, (_LEVEL, step), level)
    store(state, _POSITION, position)
    store(state, _ON_ORDER, on_order)
    return convert(orders, tile), ordered, held, owed


def _at_once(lagged: None, tile: Array, state: Array, due: Array, clock: Any, varies: bool) -> Sums:
    _, steps, timing = clock
    if timing[4]:  # constants keep the choice out of the loop
        return _without_lead_time(tile, state, steps, True)
    return _without_lead_time(tile, state, steps, False)


def _later(lagged: bool, tile: Array, state: Array, due: Array, clock: Any, varies: bool) -> Sums:
    return _with_lead_time(tile, state, due, clock[0], clock[1], clock[2], varies)


@by_type
def _advance(lagged: Any, *_: Any) -> Any:
    """Run some lanes through a tile. A first run waits only for the loop that it needs."""
    return _at_once if lagged == types.none else _later


@helper
def _service(tile: Array, steps: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return the periods that end empty, the demand that is not met, and all demand."""
    empty = convert(0, np.int32)
    unmet = demanded = convert(0, tile)
    for step in range(steps):
        level, demand = load(tile, (_LEVEL, step)), load(tile, (_DEMAND, step))
        empty += convert(level <= 0, np.int32)
        unmet = plus(unmet, minimum(positive_part(level) - level, demand))
        demanded = plus(demanded, demand)
    return convert(empty, tile), unmet, demanded


@helper
def _tile_length(now: int, timing: Timing) -> int:
    """Return the periods in the next tile; none straddles the end of the warm-up."""
    return min(TILE, (timing[0] if now < timing[0] else timing[1]) - now)


@kernel
def simulate_period_ss(
    batch: Batch,
    designs: Array,
    tables: tuple[Table, ...],
    lagged: bool | None,
    timing: Timing,
    accounting: Accounting,
    room: tuple[int, int],
    out: Array,
) -> None:
    """Simulate each address. `tables` draw demands, and lead times if they vary.

    `lagged` is None without a lead time. `room` is the most blocks that advance together and the
    length of the ring of orders due, a power of two above the longest lead time.
    """
    real = tables[0][2].dtype
    words, tile = lane_array(TILE, np.uint32), lane_array((4, TILE), real)
    state, due = lane_array((room[0], 4), real), lane_array(room, real)
    ledger = lane_array((room[0], ENTRIES), np.float64)
    varies = len(tables) > 1  # known to the compiler, which drops what is not needed
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, room[0])
        clear(due, blocks)
        start(batch, at, blocks, designs, state, ledger)
        stream = other = stream_at(batch, at, _DEMAND)
        if varies:
            other = stream_at(batch, at, _LEAD_TIME)
        now = 0
        while now < timing[1] and not halted(batch[3]):
            steps = _tile_length(now, timing)
            for source in range(len(tables)):
                stream = fill_words(stream, words, steps)
                draw(tables[source], words, steps, tile[source])
                if varies:
                    stream, other = other, stream
            for block in range(blocks):
                clock = now, steps, timing
                sums = _advance(lagged, tile, state[block], due[block], clock, varies)
                if now >= timing[0]:
                    enter(ledger, block, sums + _service(tile, steps if len(out) > 1 else 0))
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
    (measures, traces), lowest = out, 0.0 if timing[4] else -np.inf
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
            sums = _with_lead_time(tile, state[0], due[0], now, steps, timing, True)
            if now >= timing[0]:
                enter(ledger, 0, sums + _service(tile, steps))
            for lane in range(min(WIDTH, traces.shape[1] - at)):
                for step in range(steps):
                    traces[0, at + lane, now + step] = max(tile[_LEVEL, step, lane], lowest)
                    traces[1, at + lane, now + step] = tile[_ORDER, step, lane]
            now += steps
        report(ledger, 1, accounting, measures, at)
