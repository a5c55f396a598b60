"""(s,S) inventory reviewed each period, under compound Poisson demand in continuous time.

In one step, each lane moves to its own next event: a demand, a review, or the moment at which a
review's order would arrive, whether or not one was placed. So the events do not depend on the
policy. A Poisson process has no memory, so a demand that another event pre-empts is drawn again.
Times count from the last review, and slot j holds the order of j reviews before it.
"""

from typing import TypeAlias

import numpy as np

from ..jit import Array, helper, kernel
from ..lane_type import WIDTH, Lanes
from ..lanes import any_lane, convert, maximum, minimum, multiply_add, where
from ..memory import gather, halted, lane_array, load, store
from ..random.streams import Batch, blocks_in_step, stream_at
from ..random.tables import Table, draw
from ..random.variates import exponential, partner, uniform
from ..random.xoshiro import Stream, fill_words
from .ledger import ENTRIES, Accounting, clear, enter, report

# Warm-up periods, all periods, the mean gap between demands, the shortest and longest lead time.
Timing: TypeAlias = tuple[int, int, float, float, float]
# The stream, the period, the time within it, and the time and kind of the next scheduled event.
Clock: TypeAlias = tuple[Stream, Lanes, Lanes, Lanes, Lanes]

TILE = 48
_TRIGGER, _TOP, _POSITION, _LEVEL = range(4)  # the first three are the rows of `designs`
_DURATION, _SIZE, _KIND, _COUNTED = range(4)
_A_DEMAND, _A_REVIEW = -2, -1  # any other kind is the slot whose order arrives


@helper
def _draw_events(
    clock: Clock, timing: Timing, work: tuple[Array, Array, Array], slots: int
) -> Clock:
    """Write each event's kind and the time before it."""
    stream, period, now, scheduled, upcoming = clock
    _, _, gap, shortest, longest = timing
    due, words, tile = work
    reviews = convert(0, tile)
    stream = fill_words(stream, words, TILE)
    ahead = exponential(load(words, 0), gap)  # drawn a step early, so that no event waits for it
    for step in range(TILE):
        word, demand = load(words, step), now + convert(ahead, tile)
        ahead = exponential(load(words, min(step + 1, TILE - 1)), gap)
        preempted, then = demand >= scheduled, minimum(demand, scheduled)
        kind = where(preempted, upcoming, _A_DEMAND)
        store(tile, (_DURATION, step), then - now)
        store(tile, (_KIND, step), kind)
        reviewing = kind == _A_REVIEW
        now, reviews = where(reviewing, 0, then), where(reviewing, reviews + 1, reviews)
        # A demand needs a size and a review a lead time, so one word serves either.
        store(words, step, partner(word))
        moving = uniform(partner(word), shortest, longest, tile)
        if slots == 1:  # reviews and arrivals take turns
            scheduled = where(reviewing, moving, where(preempted, 1, scheduled))
            upcoming = where(preempted, _A_REVIEW - upcoming, upcoming)
            continue
        scheduled, upcoming = convert(1, tile), convert(_A_REVIEW, tile)
        for slot in range(slots):
            time = where(kind == slot, np.inf, load(due, slot))
            time, moving = where(reviewing, moving, time), time - 1
            upcoming = where(time <= scheduled, slot, upcoming)
            scheduled = minimum(time, scheduled)
            store(due, slot, time)
    return stream, period + convert(reviews, np.float64), now, scheduled, upcoming


@helper
def _mark_counted(period: Lanes, timing: Timing, tile: Array) -> None:
    """Write whether each event is counted, and zero the durations that are not."""
    opens, closes = convert(timing[0] - period, tile), convert(timing[1] - period, tile)
    reviews = convert(0, tile)
    counted = where(reviews >= opens, convert(reviews < closes, tile), 0)
    for step in range(TILE):
        store(tile, (_DURATION, step), load(tile, (_DURATION, step)) * counted)
        reviews = where(load(tile, (_KIND, step)) == _A_REVIEW, reviews + 1, reviews)
        counted = where(reviews >= opens, convert(reviews < closes, tile), 0)
        store(tile, (_COUNTED, step), counted)


@helper
def _advance(
    work: tuple[Array, Array, Array, Array], block: int, slots: int, detailed: bool
) -> None:
    tile, state, on_order, ledger = work
    trigger, top = load(state, (block, _TRIGGER)), load(state, (block, _TOP))
    position, level = load(state, (block, _POSITION)), load(state, (block, _LEVEL))
    newest = load(on_order, (block, 0))
    orders = ordered = held = net = empty = unmet = demanded = convert(0, tile)
    for step in range(TILE):
        duration, kind = load(tile, (_DURATION, step)), load(tile, (_KIND, step))
        size = where(kind == _A_DEMAND, load(tile, (_SIZE, step)), 0)
        counted, reviewing = load(tile, (_COUNTED, step)), kind == _A_REVIEW
        held = multiply_add(maximum(level, 0), duration, held)
        net = multiply_add(level, duration, net)
        if detailed:
            empty += where(level > 0, 0, duration)
            demanded += size * counted
            unmet += maximum(size - maximum(level, 0), 0) * counted
        if slots == 1:
            position = level  # it matters only at a review, by when the order has arrived
        ordering = reviewing & (position <= trigger)
        moving = where(ordering, top - position, 0)
        orders = where(ordering, orders + counted, orders)
        ordered = multiply_add(moving, counted, ordered)
        position, level = where(ordering, top, position - size), level - size
        for slot in range(slots):
            quantity = load(on_order, (block, slot)) if slot else newest
            level = where(kind == slot, level + quantity, level)
            quantity, moving = where(reviewing, moving, quantity), quantity
            if slot:
                store(on_order, (block, slot), quantity)
            else:
                newest = quantity
    store(on_order, (block, 0), newest)
    if slots > 1:
        store(state, (block, _POSITION), position)
    store(state, (block, _LEVEL), level)
    enter(ledger, block, (orders, ordered, held, held - net, empty, unmet, demanded))


@kernel
def simulate_compound_ss(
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
    real = sizes[2].dtype
    words, tile = lane_array(TILE, np.uint32), lane_array((4, TILE), real)
    state, ledger = lane_array((room[0], 4), real), lane_array((room[0], ENTRIES), np.float64)
    due, work = lane_array(room[1], real), (tile, state, lane_array(room, real), ledger)
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, room[0])
        clear(ledger, blocks)
        for block in range(blocks):
            design = load(batch[2], (0, at + block * WIDTH))
            for row in range(_LEVEL + 1):
                store(state, (block, row), gather(designs, min(row, _POSITION), design))
        for slot in range(room[1]):
            store(due, slot, np.inf)
        # The end of period -1, so that the first event is the review at time 0.
        period, now = convert(-1, np.float64), convert(1, tile)
        clock = stream_at(batch, at, 0), period, now, now, convert(_A_REVIEW, tile)
        was_partial = True
        while any_lane(clock[1] < timing[1]) and not halted(batch[3]):
            period = clock[1]
            # Constants in the usual case let the compiler keep everything in registers.
            if room[1] == 1:
                clock = _draw_events(clock, timing, (due, words, tile), 1)
            else:
                clock = _draw_events(clock, timing, (due, words, tile), room[1])
            partial = any_lane((maximum(period, 0) < timing[0]) | (clock[1] >= timing[1]))
            if partial or was_partial:  # otherwise the last marks, all ones, still hold
                _mark_counted(period, timing, tile)
            was_partial = partial
            draw(sizes, words, TILE, tile[_SIZE])
            for block in range(blocks):
                if room[1] == 1 and len(out) == 1:
                    _advance(work, block, 1, False)
                else:
                    _advance(work, block, room[1], len(out) > 1)
        report(ledger, blocks, accounting, out, at)
        at += blocks * WIDTH
