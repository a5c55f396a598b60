"""Compound (s,S) inventory with several orders outstanding, which may cross.

An event is a demand, a review or an arrival. Times count from the last review, and slot j holds the
order of j reviews before it.
"""

from typing import TypeAlias

import numpy as np

from ..random.streams import Batch, blocks_in_step, next_lanes, stream_at
from ..random.tables import Table, draw
from ..random.variates import partner, uniform
from ..random.xoshiro import Stream, fill_words
from ..runtime.jit import Array, helper, kernel
from ..simd.lane_type import Lanes
from ..simd.lanes import any_lane, convert, minimum, multiply_add, positive_part, where
from ..simd.memory import halted, lane_array, load, store
from .compound_common import LEVEL, TILE, TOP, TRIGGER, Timing, counted_at, gap_at
from .ledger import ENTRIES, Accounting, clear, enter, report, start

# The stream, the period, the time within it, and the time and kind of the next scheduled event.
Clock: TypeAlias = tuple[Stream, Lanes, Lanes, Lanes, Lanes]

_ON_ORDER = LEVEL + 1
_DURATION, _SIZE, _KIND, _COUNTED = range(4)
_A_DEMAND, _A_REVIEW = -2, -1  # any other kind is the slot whose order arrives


@helper
def _draw_events(clock: Clock, timing: Timing, due: Array, words: Array, tile: Array) -> Clock:
    """Write each event's kind, the counted time before it, and whether it is counted itself."""
    stream, period, now, scheduled, upcoming = clock
    opens, closes = convert(timing[0] - period, tile), convert(timing[1] - period, tile)
    stream = fill_words(stream, words, TILE)
    gap, reviews = gap_at(words, 0, timing), convert(0, tile)
    counted = counted_at(reviews, opens, closes)
    for step in range(TILE):
        word, demand = partner(load(words, step)), now + convert(gap, tile)
        gap = gap_at(words, step + 1, timing)
        store(words, step, word)
        kind, then = where(demand >= scheduled, upcoming, _A_DEMAND), minimum(demand, scheduled)
        store(tile, (_DURATION, step), (then - now) * counted)
        store(tile, (_KIND, step), kind)
        reviewing = kind == _A_REVIEW
        now, reviews = where(reviewing, 0, then), where(reviewing, reviews + 1, reviews)
        counted = counted_at(reviews, opens, closes)
        store(tile, (_COUNTED, step), counted)
        moving = uniform(word, timing[3], timing[4], tile)
        scheduled, upcoming = convert(1, tile), convert(_A_REVIEW, tile)
        for slot in range(len(due)):
            time = where(kind == slot, np.inf, load(due, slot))
            time, moving = where(reviewing, moving, time), time - 1
            upcoming = where(time <= scheduled, slot, upcoming)
            scheduled = minimum(time, scheduled)
            store(due, slot, time)
    return stream, period + convert(reviews, np.float64), now, scheduled, upcoming


@helper
def _advance(work: tuple[Array, Array, Array, Array], block: int, detailed: bool) -> None:
    tile, state, slots, ledger = work
    trigger, top = load(state, (block, TRIGGER)), load(state, (block, TOP))
    level = load(state, (block, LEVEL))
    position = level + load(state, (block, _ON_ORDER))
    orders = ordered = held = net = empty = unmet = demanded = convert(0, tile)
    for step in range(TILE):
        duration, kind = load(tile, (_DURATION, step)), load(tile, (_KIND, step))
        size = where(kind == _A_DEMAND, load(tile, (_SIZE, step)), 0)
        counted, reviewing = load(tile, (_COUNTED, step)), kind == _A_REVIEW
        held = multiply_add(positive_part(level), duration, held)
        net = multiply_add(level, duration, net)
        if detailed:
            empty += where(level > 0, 0, duration)
            demanded += size * counted
            unmet += positive_part(size - positive_part(level)) * counted
        ordering = reviewing & (position <= trigger)
        moving = where(ordering, top - position, 0)
        orders = where(ordering, orders + counted, orders)
        ordered = multiply_add(moving, counted, ordered)
        position, level = where(ordering, top, position - size), level - size
        for slot in range(slots.shape[1]):
            quantity = load(slots, (block, slot))
            level = where(kind == slot, level + quantity, level)
            store(slots, (block, slot), where(reviewing, moving, quantity))
            moving = quantity
    store(state, (block, LEVEL), level)
    store(state, (block, _ON_ORDER), position - level)
    enter(ledger, block, (orders, ordered, held, held - net, empty, unmet, demanded))


@kernel
def simulate_long_lead(
    batch: Batch,
    designs: Array,
    sizes: Table,
    timing: Timing,
    accounting: Accounting,
    room: tuple[int, int],
    out: Array,
) -> None:
    """Simulate each address.

    `room` is the most blocks that advance together and the most orders that can be outstanding.
    """
    words, tile = lane_array(TILE, np.uint32), lane_array((4, TILE), sizes[2])
    state, ledger = lane_array((room[0], 4), tile), lane_array((room[0], ENTRIES), np.float64)
    due, slots = lane_array(room[1], tile), lane_array(room, tile)
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, room[0])
        start(batch, at, blocks, designs, state, ledger)
        clear(slots, blocks)
        for slot in range(room[1]):
            store(due, slot, np.inf)
        # The end of period -1, so that the first event is the review at time 0.
        period, now = convert(-1, np.float64), convert(1, tile)
        clock = stream_at(batch, at, 0), period, now, now, convert(_A_REVIEW, tile)
        while any_lane(clock[1] < timing[1]) and not halted(batch[3]):
            clock = _draw_events(clock, timing, due, words, tile)
            draw(sizes, words, TILE, tile[_SIZE])
            for block in range(blocks):
                _advance((tile, state, slots, ledger), block, len(out) > 1)
        report(ledger, blocks, accounting, out, at)
        at = next_lanes(at, blocks)
