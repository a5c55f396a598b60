"""Compound (s,S) inventory whose orders arrive by the next review.

A review changes no level, so it takes no step: the level is noted until the review is past, and the
order is worked out when it arrives. Times count from the review whose order arrives next.
"""

from typing import TypeAlias

import numpy as np

from ..random.streams import Batch, blocks_in_step, next_lanes, stream_at
from ..random.tables import Table, draw
from ..random.variates import partner, uniform
from ..random.xoshiro import Stream, fill_words, next_word
from ..runtime.jit import Array, helper, kernel
from ..simd.lane_type import Lanes
from ..simd.lanes import any_lane, convert, minimum, multiply_add, positive_part, where
from ..simd.memory import halted, lane_array, load, store
from .compound_common import LEVEL, TILE, TOP, TRIGGER, Timing, counted_at, gap_at
from .ledger import ENTRIES, Accounting, enter, report, start

# The stream, the period of the review, the time since then, and the time of the arrival.
Clock: TypeAlias = tuple[Stream, Lanes, Lanes, Lanes]

_REVIEWED = LEVEL + 1
_START, _DURATION, _ARRIVAL, _SIZE, _COUNTED = range(5)


@helper
def _draw_events(clock: Clock, timing: Timing, words: Array, tile: Array) -> Clock:
    """Write when the wait for each event starts, its length, and whether an order then arrives."""
    stream, period, now, due = clock
    stream = fill_words(stream, words, TILE)
    gap, arrivals = gap_at(words, 0, timing), convert(0, tile)
    for step in range(TILE):
        word, demand = partner(load(words, step)), now + convert(gap, tile)
        gap = gap_at(words, step + 1, timing)
        store(words, step, word)
        arriving, then = demand >= due, minimum(demand, due)
        arrival = where(arriving, convert(1, tile), 0)
        store(tile, (_START, step), now)
        store(tile, (_DURATION, step), then - now)
        store(tile, (_ARRIVAL, step), arrival)
        now, arrivals = then - arrival, arrivals + arrival
        due = where(arriving, uniform(word, timing[3], timing[4], tile), due)
    return stream, period + convert(arrivals, np.float64), now, due


@helper
def _mark_counted(period: Lanes, timing: Timing, tile: Array) -> None:
    """Write whether each event is counted, and cut the durations to the counted span."""
    opens, closes = convert(timing[0] - period, tile), convert(timing[1] - period, tile)
    for step in range(TILE):
        now, duration = load(tile, (_START, step)), load(tile, (_DURATION, step))
        arrival = load(tile, (_ARRIVAL, step))
        time = where(arrival > 0, 0, now + duration)  # an order is paid for at its review
        store(tile, (_COUNTED, step), counted_at(time, opens, closes))
        within = minimum(duration, closes - now) - positive_part(opens - now)
        store(tile, (_DURATION, step), positive_part(within))
        opens, closes = opens - arrival, closes - arrival


@helper
def _advance(tile: Array, state: Array, ledger: Array, block: int, detailed: bool) -> None:
    trigger, top = load(state, (block, TRIGGER)), load(state, (block, TOP))
    level, reviewed = load(state, (block, LEVEL)), load(state, (block, _REVIEWED))
    orders = ordered = held = net = empty = unmet = demanded = convert(0, tile)
    for step in range(TILE):
        duration, size = load(tile, (_DURATION, step)), load(tile, (_SIZE, step))
        arriving, counted = load(tile, (_ARRIVAL, step)) > 0, load(tile, (_COUNTED, step))
        held = multiply_add(positive_part(level), duration, held)
        net = multiply_add(level, duration, net)
        if detailed:
            empty += where(level > 0, 0, duration)
            demanded += where(arriving, 0, size * counted)
            unmet += where(arriving, 0, positive_part(size - positive_part(level)) * counted)
        reviewed = where(load(tile, (_START, step)) <= 0, level, reviewed)
        ordering = arriving & (reviewed <= trigger)
        quantity = where(ordering, top - reviewed, 0)
        orders = where(ordering, orders + counted, orders)
        ordered = multiply_add(quantity, counted, ordered)
        level = where(arriving, level + quantity, level - size)
    store(state, (block, LEVEL), level)
    store(state, (block, _REVIEWED), reviewed)
    enter(ledger, block, (orders, ordered, held, held - net, empty, unmet, demanded))


@kernel
def simulate_short_lead(
    batch: Batch,
    designs: Array,
    sizes: Table,
    timing: Timing,
    accounting: Accounting,
    room: tuple[int, int],
    out: Array,
) -> None:
    """Simulate each address. `room` starts with the most blocks that advance together."""
    words, tile = lane_array(TILE, np.uint32), lane_array((5, TILE), sizes[2])
    state, ledger = lane_array((room[0], 4), tile), lane_array((room[0], ENTRIES), np.float64)
    warm = timing[0] + min(timing[0], 1)  # from this review on, no time is in the warm-up
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, room[0])
        start(batch, at, blocks, designs, state, ledger)
        word, stream = next_word(stream_at(batch, at, 0))
        due = uniform(word, timing[3], timing[4], tile)
        clock, was_partial = (stream, convert(0, np.float64), convert(0, tile), due), True
        while any_lane(convert(clock[2], np.float64) < timing[1] - clock[1]):
            if halted(batch[3]):
                return
            period = clock[1]
            clock = _draw_events(clock, timing, words, tile)
            partial = any_lane((period < warm) | (clock[1] >= timing[1] - 1))
            if partial or was_partial:  # otherwise the last marks, all ones, still hold
                _mark_counted(period, timing, tile)
            was_partial = partial
            draw(sizes, words, TILE, tile[_SIZE])
            for block in range(blocks):
                if len(out) == 1:  # a constant lets the compiler drop the other measures
                    _advance(tile, state, ledger, block, False)
                else:
                    _advance(tile, state, ledger, block, True)
        report(ledger, blocks, accounting, out, at)
        at = next_lanes(at, blocks)
