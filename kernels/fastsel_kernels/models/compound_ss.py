"""(s,S) inventory reviewed each period, under compound Poisson demand in continuous time.

Time is cut into slices of about EVENTS_A_SLICE demands or fewer, a whole number of them a period.
All lanes are in the same slice, and times within it run from 0 to 1, which float32 holds at any
rate and horizon. A Poisson process has no memory, so each slice starts afresh.
"""

from typing import TypeAlias

import numpy as np

from ..jit import Array, helper, kernel
from ..lane_type import WIDTH, Lanes
from ..lanes import any_lane, convert, maximum, minimum, where
from ..memory import gather, halted, lane_array, load, store
from ..random.streams import Batch, blocks_in_step, stream_at
from ..random.tables import Table, draw
from ..random.variates import exponential, uniform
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

# Warm-up periods, all periods and slices a period; then, in slices, the mean gap between demands
# and the shortest and longest lead time.
Timing: TypeAlias = tuple[int, int, int, float, float, float]

EVENTS_A_SLICE = 32
MOST_EVENTS = 192  # a slice has more with probability below 1e-80
_TRIGGER, _TOP, _POSITION, _LEVEL = range(4)  # the first three are the rows of `designs`
_TIME, _SIZE, _TAKEN = range(3)


@helper
def _draw_slice(
    stream: Stream, gap: float, sizes: Table, words: Array, tile: Array
) -> tuple[Stream, int, Lanes]:
    """Write each event's time and the demand before it; return the events and the whole demand."""
    # A stream for this slice alone, since how far it is read depends on the other lanes.
    a, stream = next_word(stream)
    b, stream = next_word(stream)
    c, stream = next_word(stream)
    d, stream = next_word(stream)
    own, clock, events = (a, b, c, d), convert(0, np.float32), 0
    while any_lane(clock < 1) and events < MOST_EVENTS:
        word, own = next_word(own)
        clock += exponential(word) * gap
        word, own = next_word(own)
        store(tile, (_TIME, events), clock)
        store(words, events, word)
        events += 1
    draw(sizes, words, events, tile[_SIZE])
    taken = convert(0, tile)
    for event in range(events):
        store(tile, (_TAKEN, event), taken)
        taken = where(load(tile, (_TIME, event)) < 1, taken + load(tile, (_SIZE, event)), taken)
    return stream, events, taken


@helper
def _stock_and_backlog(tile: Array, events: int, span: tuple[Lanes, Lanes, Lanes]) -> Lanes:
    """Integrate the level between two times; `span` is those and the level before any demand."""
    start, end, opening = span
    held = owed = convert(0, tile)
    for event in range(events):
        until = minimum(maximum(load(tile, (_TIME, event)), start), end)
        area = (opening - load(tile, (_TAKEN, event))) * (until - start)
        held += maximum(area, 0)
        owed -= minimum(area, 0)
        start = until
    return held, owed


@helper
def _service(tile: Array, events: int, span: tuple[Lanes, Lanes, Lanes]) -> Lanes:
    """Return the time with stock on hand and the demand not met from it, over the same span."""
    start, end, opening = span
    ready = unmet = convert(0, tile)
    since = start
    for event in range(events):
        time, size = load(tile, (_TIME, event)), load(tile, (_SIZE, event))
        until = minimum(maximum(time, start), end)
        on_hand = maximum(opening - load(tile, (_TAKEN, event)), 0)
        ready += where(on_hand > 0, until - since, 0)
        unmet += where((time >= start) & (time < end), maximum(size - on_hand, 0), 0)
        since = until
    return ready, unmet


@helper
def _review(work: tuple[Array, Array, Array, Array], block: int, slot: int, arrival: Lanes) -> None:
    state, due, quantities, ledger = work
    position, top = load(state, (block, _POSITION)), load(state, (block, _TOP))
    ordering = position <= load(state, (block, _TRIGGER))
    order = where(ordering, top - position, 0)
    store(state, (block, _POSITION), where(ordering, top, position))
    store(due, (block, slot), where(ordering, arrival, np.inf))
    store(quantities, (block, slot), order)
    enter(ledger, block, ORDERS, ordering)
    enter(ledger, block, ORDERED, order)


@helper
def _advance(
    work: tuple[Array, Array, Array, Array],
    block: int,
    drawn: tuple[Array, int, Lanes],
    now: int,
    length: float,
    detailed: bool,
) -> None:
    """Run one block through a slice of `length` periods, from each delivery to the next."""
    state, due, quantities, ledger = work
    tile, events, taken = drawn
    level, start = load(state, (block, _LEVEL)), convert(0, tile)
    while True:
        first = convert(now + 1, np.float64)
        for slot in range(due.shape[1]):
            first = minimum(first, load(due, (block, slot)))
        span = start, convert(first - now, tile), convert(level, tile)
        held, owed = _stock_and_backlog(tile, events, span)
        enter(ledger, block, HELD, convert(held, np.float64) * length)
        enter(ledger, block, OWED, convert(owed, np.float64) * length)
        if detailed:
            ready, unmet = _service(tile, events, span)
            enter(ledger, block, READY, convert(ready, np.float64) * length)
            enter(ledger, block, UNMET, unmet)
        arriving = first < now + 1
        if not any_lane(arriving):
            break
        for slot in range(due.shape[1]):
            here = arriving & (load(due, (block, slot)) == first)
            level += where(here, load(quantities, (block, slot)), 0)
            store(due, (block, slot), where(here, np.inf, load(due, (block, slot))))
        start = span[1]
    demand = convert(taken, np.float64)
    enter(ledger, block, DEMAND, demand)
    store(state, (block, _LEVEL), level - demand)
    store(state, (block, _POSITION), load(state, (block, _POSITION)) - demand)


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
    warmup, periods, slices, gap, shortest, longest = timing
    words, tile = lane_array(MOST_EVENTS, np.uint32), lane_array((3, MOST_EVENTS), sizes[2])
    state, ledger = lane_array((room[0], 4), np.float64), lane_array((room[0], ENTRIES), np.float64)
    due = lane_array(room, np.float64)
    work = state, due, lane_array(room, np.float64), ledger
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, room[0])
        for block in range(blocks):
            design = load(batch[2], (0, at + block * WIDTH))
            for row in range(_LEVEL + 1):
                store(state, (block, row), gather(designs, min(row, _POSITION), design))
            for slot in range(room[1]):
                store(due, (block, slot), np.inf)
        demands, lead_times = stream_at(batch, at, 0), stream_at(batch, at, 1)
        for period in range(periods):
            if period == warmup:
                clear(ledger, blocks)
            word, lead_times = next_word(lead_times)
            arrival = uniform(word) * (longest - shortest) + shortest + period * slices
            for block in range(blocks):
                _review(work, block, period % room[1], arrival)
            for now in range(period * slices, (period + 1) * slices):
                if halted(batch[3]):
                    return
                demands, events, taken = _draw_slice(demands, gap, sizes, words, tile)
                for block in range(blocks):
                    _advance(work, block, (tile, events, taken), now, 1 / slices, len(out) > 1)
        report(ledger, blocks, accounting, out, at)
        at += blocks * WIDTH
