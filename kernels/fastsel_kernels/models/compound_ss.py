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
from ..lanes import any_lane, convert, maximum, minimum, where
from ..memory import gather, halted, lane_array, load, store
from ..random.streams import Batch, blocks_in_step, stream_at
from ..random.tables import Table, draw
from ..random.variates import exponential, partner, uniform
from ..random.xoshiro import Stream, next_word
from .ledger import ENTRIES, Accounting, clear, enter, report

# Warm-up periods, all periods, the mean gap between demands, the shortest and longest lead time.
Timing: TypeAlias = tuple[int, int, float, float, float]
# The stream, the period, the time within it, and the time of the next arrival.
Clock: TypeAlias = tuple[Stream, Lanes, Lanes, Lanes]

TILE = 64
_TRIGGER, _TOP, _POSITION, _LEVEL = range(4)  # the first three are the rows of `designs`
_DURATION, _SIZE, _KIND, _COUNTED = range(4)
_A_DEMAND, _A_REVIEW = -2, -1  # any other kind is the slot whose order arrives


@helper
def _draw_events(clock: Clock, timing: Timing, due: Array, words: Array, tile: Array) -> Clock:
    """Write each event's kind, the counted time before it, and whether it is counted itself."""
    stream, period, now, first = clock
    warmup, periods, gap, shortest, longest = timing
    opens, closes = convert(warmup - period, tile), convert(periods - period, tile)
    reviews = convert(0, tile)
    counted = (reviews >= opens) & (reviews < closes)
    for step in range(TILE):
        word, stream = next_word(stream)
        demand, scheduled = now + convert(exponential(word, gap), tile), minimum(first, 1)
        store(tile, (_DURATION, step), where(counted, minimum(demand, scheduled) - now, 0))
        preempted = demand >= scheduled
        arriving, reviewing = preempted & (first <= 1), preempted & (first > 1)
        now = where(reviewing, 0, minimum(demand, scheduled))
        reviews = where(reviewing, reviews + 1, reviews)
        counted = (reviews >= opens) & (reviews < closes)
        # A demand needs a size and a review a lead time, so one word serves either.
        store(words, step, partner(word))
        lead_time = convert(uniform(partner(word)), tile) * (longest - shortest) + shortest
        moving = minimum(lead_time, longest)
        kind, earliest = where(reviewing, _A_REVIEW, convert(_A_DEMAND, tile)), first
        first = convert(np.inf, tile)
        for slot in range(len(due)):
            time = load(due, slot)
            here = arriving & (time == earliest)
            arriving &= ~here
            kind = where(here, slot, kind)
            kept = where(reviewing, moving, where(here, np.inf, time))
            store(due, slot, kept)
            first, moving = minimum(first, kept), time - 1
        store(tile, (_KIND, step), kind)
        store(tile, (_COUNTED, step), counted)
    return stream, period + convert(reviews, np.float64), now, first


@helper
def _advance(work: tuple[Array, Array, Array, Array], block: int, detailed: bool) -> None:
    tile, state, slots, ledger = work
    trigger, top = load(state, (block, _TRIGGER)), load(state, (block, _TOP))
    position, level = load(state, (block, _POSITION)), load(state, (block, _LEVEL))
    orders = ordered = held = net = empty = unmet = demanded = convert(0, tile)
    for step in range(TILE):
        duration, kind = load(tile, (_DURATION, step)), load(tile, (_KIND, step))
        size, counted = load(tile, (_SIZE, step)), load(tile, (_COUNTED, step))
        held += maximum(level * duration, 0)
        net += level * duration
        demanding, reviewing = kind == _A_DEMAND, kind == _A_REVIEW
        if detailed:
            empty += where(level > 0, 0, duration)
            demanded += where(demanding, size * counted, 0)
            unmet += where(demanding, maximum(size - maximum(level, 0), 0) * counted, 0)
        ordering = reviewing & (position <= trigger)
        moving = where(ordering, top - position, 0)
        orders = where(ordering, orders + counted, orders)
        ordered += moving * counted
        position = where(ordering, top, where(demanding, position - size, position))
        level = where(demanding, level - size, level)
        for slot in range(slots.shape[1]):
            quantity = load(slots, (block, slot))
            level = where(kind == slot, level + quantity, level)
            store(slots, (block, slot), where(reviewing, moving, quantity))
            moving = quantity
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
        period, now, first = convert(-1, np.float64), convert(1, tile), convert(np.inf, tile)
        clock = stream_at(batch, at, 0), period, now, first
        while any_lane(clock[1] < timing[1]) and not halted(batch[3]):
            clock = _draw_events(clock, timing, due, words, tile)
            draw(sizes, words, TILE, tile[_SIZE])
            for block in range(blocks):
                _advance(work, block, len(out) > 1)
        report(ledger, blocks, accounting, out, at)
        at += blocks * WIDTH
