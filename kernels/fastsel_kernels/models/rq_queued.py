"""(r,q) inventory with few orders outstanding, in one step a demand.

Slot j holds the j-th latest order: when it is due, and the supply without it and the later ones.
The level is a supply less the demand so far, and the due times cut the wait for the next demand
into stretches of constant level. A block takes another slot just before it would drop an order that
is still due. A spare slot only adds zeros, so no lane's result depends on its neighbours.
"""

from typing import TypeAlias

import numpy as np

from ..random.streams import BLOCK, Batch, blocks_in_step, next_lanes, stream_at
from ..random.tables import Table, draw
from ..random.variates import exponential, partner
from ..random.xoshiro import Stream, fill_words
from ..runtime.jit import Array, helper, kernel
from ..simd.lane_type import Lanes
from ..simd.lanes import (
    any_lane,
    convert,
    floor,
    maximum,
    minimum,
    multiply_add,
    positive_part,
    where,
)
from ..simd.memory import halted, lane_array, load, store
from .ledger import ENTRIES, Accounting, enter, report, start
from .rq_common import LEVEL, LOT, TICKS_A_GAP, TILE, UNORDERED, Timing, enter_orders

# The stream, and the gaps before the next two demands.
Source: TypeAlias = tuple[Stream, Lanes, Lanes]

MOST_ORDERS = 5  # outstanding on average; with more, the lagged kernel is faster
_SLOTS = 64  # at that average, more are outstanding with a probability below 1e-40
# A demand's time within the tile, that time kept within the counted span, and the demand up to it.
_TIME, _UNTIL, _DEMAND = range(3)
_DUE, _SUPPLY = range(2)


@helper
def _draw_times(source: Source, steps: int, words: Array, tile: Array) -> Source:
    """Write the times of the next demands, and the words for their sizes."""
    stream, gap, following = source
    stream, now = fill_words(stream, words, steps), convert(0, tile)
    for step in range(steps):
        word = load(words, step)
        store(words, step, partner(word))
        now += convert(gap, tile)
        store(tile, (_TIME, step), now)
        gap, following = following, exponential(word, TICKS_A_GAP)
    return stream, gap, following


@helper
def _sum_demands(tile: Array, opens: Lanes, closes: Lanes) -> tuple[Lanes, Lanes]:
    """Turn sizes into running sums; return the demand during the warm-up and after it."""
    total = early = whole = convert(0, tile)
    for step in range(TILE):
        now = load(tile, (_TIME, step))
        total += load(tile, (_DEMAND, step))
        store(tile, (_DEMAND, step), total)
        store(tile, (_UNTIL, step), minimum(maximum(now, opens), closes))
        early, whole = where(now < opens, total, early), where(now < closes, total, whole)
    return convert(early, np.float64), convert(whole - early, np.float64)


@helper
def _advance(
    work: tuple[Array, Array, Array, Array],
    block: int,
    slots: int,
    span: tuple[Lanes, Lanes, int, float],
    detailed: bool,
) -> int:
    """Run one block through a tile, and return the slots that it now uses."""
    tile, state, queue, ledger = work
    opens, closes, lead_time, tick = span
    top, lot = load(state, (block, LEVEL)), load(state, (block, LOT))
    demand = carried = load(state, (block, UNORDERED))
    supply, since = top, minimum(maximum(opens, 0), closes)
    nothing = held = net = empty = unmet = convert(0, tile)
    for step in range(TILE):
        now, until = load(tile, (_TIME, step)), load(tile, (_UNTIL, step))
        before, demand = demand, carried + load(tile, (_DEMAND, step))
        earlier, supply = supply, multiply_add(floor(demand / lot), lot, top)
        ordering, due, end, received = supply > earlier, now + lead_time, until, earlier
        # Two copies take turns: in place, the compiler picks masked stores, which are slow on AVX2.
        old, new = 2 * (step % 2), 2 - 2 * (step % 2)
        for slot in range(slots):
            time = load(queue, (block, slot, old + _DUE))
            without = load(queue, (block, slot, old + _SUPPLY))
            store(queue, (block, slot, new + _DUE), where(ordering, due, time))
            store(queue, (block, slot, new + _SUPPLY), where(ordering, earlier, without))
            level, begin = earlier - before, minimum(maximum(time, since), until)
            held = multiply_add(positive_part(level), end - begin, held)
            net = multiply_add(level, end - begin, net)
            if detailed:
                empty += where(level > 0, 0, end - begin)
                received = where(time > now, without, received)
            due, earlier, end = time, without, begin
        level = earlier - before
        held = multiply_add(positive_part(level), end - since, held)
        net = multiply_add(level, end - since, net)
        if detailed:
            empty += where(level > 0, 0, end - since)
            short = maximum(demand - maximum(received, before), 0)
            unmet += where((now >= opens) & (now < closes), short, 0)
        since = until
        if any_lane(ordering & (due > now)) and slots < _SLOTS:
            store(queue, (block, slots, new + _DUE), where(ordering, due, -np.inf))
            store(queue, (block, slots, new + _SUPPLY), earlier)
            slots += 1
    # Times and supplies count from the start of a tile, so that they stay small.
    ordered, length = supply - top, load(tile, (_TIME, TILE - 1))
    store(state, (block, UNORDERED), demand - ordered)
    for slot in range(slots):
        store(queue, (block, slot, _DUE), load(queue, (block, slot, _DUE)) - length)
        store(queue, (block, slot, _SUPPLY), load(queue, (block, slot, _SUPPLY)) - ordered)
    held, owed, empty = held * tick, (held - net) * tick, empty * tick
    enter(ledger, block, (nothing, nothing, held, owed, empty, unmet, nothing))
    return slots


@kernel
def simulate_queued_rq(
    batch: Batch,
    designs: Array,
    demand: tuple[Table, float],
    timing: Timing,
    accounting: Accounting,
    most_blocks: int,
    out: Array,
) -> None:
    """Simulate each address. `demand` is the table of sizes and a tick's length in periods."""
    sizes, tick = demand
    words, tile = lane_array(TILE, np.uint32), lane_array((3, TILE), sizes[2])
    most = min(most_blocks, out.shape[1] // BLOCK) if batch[1] else 1
    state, ledger = lane_array((most, 3), tile), lane_array((most, ENTRIES), np.float64)
    queue, slots = lane_array((most, _SLOTS, 4), tile), lane_array(most, np.int8)
    work = tile, state, queue, ledger
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, most)
        start(batch, at, blocks, designs, state, ledger)
        for block in range(blocks):
            slots[block, 0] = 0
        time = early = counted = convert(0, np.float64)
        gap = convert(0, np.float32)
        source = _draw_times((stream_at(batch, at, 0), gap, gap), 2, words, tile)
        while any_lane(time < timing[1]) and not halted(batch[3]):
            source = _draw_times(source, TILE, words, tile)
            draw(sizes, words, TILE, tile[_DEMAND])
            opens, closes = convert(timing[0] - time, tile), convert(timing[1] - time, tile)
            more = _sum_demands(tile, opens, closes)
            early, counted = early + more[0], counted + more[1]
            span = opens, closes, timing[2], tick
            for block in range(blocks):
                if len(out) == 1:  # a constant lets the compiler drop the other measures
                    slots[block, 0] = _advance(work, block, slots[block, 0], span, False)
                else:
                    slots[block, 0] = _advance(work, block, slots[block, 0], span, True)
            time += convert(load(tile, (_TIME, TILE - 1)), np.float64)
        enter_orders(state, ledger, blocks, early, counted)
        report(ledger, blocks, accounting, out, at)
        at = next_lanes(at, blocks)
