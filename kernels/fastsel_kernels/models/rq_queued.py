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
from ..simd.memory import half, halted, lane_array, load, store
from .ledger import ENTRIES, Accounting, enter, report, start
from .rq_common import LEVEL, LOT, TICKS_A_GAP, TILE, UNORDERED, Timing, enter_orders

# The tile, and each block's state, queue and ledger.
Work: TypeAlias = tuple[Array, Array, Array, Array]
Times: TypeAlias = tuple[int, float]  # the lead time in ticks, and a tick in periods
# The next step, the slots in use, the supply, and the sums of stock, level, time empty and unmet.
Run: TypeAlias = tuple[int, int, Lanes, Lanes, Lanes, Lanes, Lanes]

MOST_ORDERS = 5  # outstanding on average; with more, the lagged kernel is faster
_SLOTS = 64  # at that average, more are outstanding with a probability below 1e-40
# A demand's time within the tile, that time kept within the counted span, and the demand up to it.
# Each has an entry for the tile's start, before those of its demands. Last comes the span itself.
_TIME, _UNTIL, _DEMAND, _SPAN = range(4)
_DUE, _SUPPLY = range(2)
_AHEAD = 2  # gaps that are drawn before the word that gives the first one's size


@helper
def _draw_gaps(stream: Stream, steps: int, words: Array, gaps: Array) -> Stream:
    """Write the next words, and to the end of `gaps` the waits that they give."""
    stream = fill_words(stream, words, steps)
    for step in range(steps):
        store(gaps, len(gaps) - steps + step, exponential(load(words, step), TICKS_A_GAP))
    return stream


@helper
def _sum_demands(tile: Array, gaps: Array, opens: Lanes, closes: Lanes) -> tuple[Lanes, Lanes]:
    """Turn gaps and sizes into running sums; return the demand during the warm-up and after it."""
    now = total = early = whole = convert(0, tile)
    store(tile, (_SPAN, 0), opens)
    store(tile, (_SPAN, 1), closes)
    store(tile, (_UNTIL, 0), minimum(maximum(opens, 0), closes))
    for step in range(1, TILE + 1):
        now += convert(load(gaps, step - 1), tile)
        total += load(tile, (_DEMAND, step))
        store(tile, (_TIME, step), now)
        store(tile, (_DEMAND, step), total)
        store(tile, (_UNTIL, step), minimum(maximum(now, opens), closes))
        early, whole = where(now < opens, total, early), where(now < closes, total, whole)
    return convert(early, np.float64), convert(whole - early, np.float64)


@helper
def _until_full(
    work: Work, block: int, lead_time: int, run: Run, slots: int, detailed: bool
) -> Run:
    """Go on through the tile, to its end or until the block has taken another slot."""
    tile, state, queue, _ = work
    opens, closes = load(tile, (_SPAN, 0)), load(tile, (_SPAN, 1))
    first, _, supply, held, net, empty, unmet = run
    top, lot = load(state, (block, LEVEL)), load(state, (block, LOT))
    carried = load(state, (block, UNORDERED))
    demand = carried + load(tile, (_DEMAND, first))
    for step in range(first + 1, TILE + 1):
        now, since = load(tile, (_TIME, step)), load(tile, (_UNTIL, step - 1))
        before, demand = demand, carried + load(tile, (_DEMAND, step))
        earlier, supply = supply, multiply_add(floor(demand / lot), lot, top)
        ordering, due, received = supply > earlier, now + lead_time, earlier
        end = until = load(tile, (_UNTIL, step))
        # Two copies take turns: in place, the compiler picks masked stores, which are slow on AVX2.
        old, new = 2 - 2 * (step & 1), 2 * (step & 1)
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
        if any_lane(ordering & (due > now)) and slots < _SLOTS:
            store(queue, (block, slots, new + _DUE), where(ordering, due, -np.inf))
            store(queue, (block, slots, new + _SUPPLY), earlier)
            return step, slots + 1, supply, held, net, empty, unmet
    return TILE, slots, supply, held, net, empty, unmet


@helper
def _advance(whole: Work, block: int, part: int, slots: int, times: Times, detailed: bool) -> int:
    """Run half of a block's lanes through a tile, and return the slots that they now use."""
    work = half(whole[0], part), half(whole[1], part), half(whole[2], part), half(whole[3], part)
    (tile, state, queue, ledger), (lead_time, tick) = work, times
    top, nothing = load(state, (block, LEVEL)), convert(0, tile)
    run = 0, int(slots), top, nothing, nothing, nothing, nothing
    while run[0] < TILE:  # constants let the compiler unroll the slots and drop the other measures
        if detailed:
            run = _until_full(work, block, lead_time, run, run[1], True)
        elif run[1] == 1:
            run = _until_full(work, block, lead_time, run, 1, False)
        elif run[1] == 2:
            run = _until_full(work, block, lead_time, run, 2, False)
        else:
            run = _until_full(work, block, lead_time, run, run[1], False)
    _, slots, supply, held, net, empty, unmet = run
    # Times and supplies count from the start of a tile, so that they stay small.
    ordered, length = supply - top, load(tile, (_TIME, TILE))
    demand = load(state, (block, UNORDERED)) + load(tile, (_DEMAND, TILE))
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
    words, tile = lane_array(TILE, np.uint32), lane_array((4, TILE + 1), sizes[2])
    gaps = lane_array(_AHEAD + TILE, np.float32)
    most = min(most_blocks, out.shape[1] // BLOCK) if batch[1] else 1
    state, ledger = lane_array((most, 3), tile), lane_array((most, ENTRIES), np.float64)
    queue, slots = lane_array((most, _SLOTS, 4), tile), lane_array(most, np.int8)
    work, times, detailed = (tile, state, queue, ledger), (timing[2], tick), len(out) > 1
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, most)
        start(batch, at, blocks, designs, state, ledger)
        for block in range(blocks):
            store(slots, block, 0)
        time = early = counted = convert(0, np.float64)
        stream = _draw_gaps(stream_at(batch, at, 0), _AHEAD, words, gaps)
        while any_lane(time < timing[1]) and not halted(batch[3]):
            for step in range(_AHEAD):
                store(gaps, step, load(gaps, TILE + step))
            stream = _draw_gaps(stream, TILE, words, gaps)
            for step in range(TILE if len(sizes[2]) > 1 else 0):  # one size needs no words
                store(words, step, partner(load(words, step)))
            draw(sizes, words, TILE, tile[_DEMAND, 1:])
            opens, closes = convert(timing[0] - time, tile), convert(timing[1] - time, tile)
            more = _sum_demands(tile, gaps, opens, closes)
            early, counted = early + more[0], counted + more[1]
            for block in range(blocks):
                for part in range(2):
                    used = slots[block, part]
                    slots[block, part] = _advance(work, block, part, used, times, detailed)
            time += convert(load(tile, (_TIME, TILE)), np.float64)
        enter_orders(state, ledger, blocks, early, counted)
        report(ledger, blocks, accounting, out, at)
        at = next_lanes(at, blocks)
