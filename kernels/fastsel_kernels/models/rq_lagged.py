"""(r,q) inventory with any number of orders outstanding, in two steps a demand.

With a lead time L, the level at time t is r + q - D(t) + q * floor(D(t - L) / q). So no orders are
queued: one stream is read twice, by a cursor at t and by one that lags at t - L, and an event is
the next demand of either. Gaps are whole ticks, so that the lag never drifts.
"""

from typing import TypeAlias

import numpy as np

from ..random.streams import Batch, blocks_in_step, next_lanes, stream_at
from ..random.tables import Table, draw
from ..random.variates import exponential, partner
from ..random.xoshiro import Stream, next_word
from ..runtime.jit import Array, helper, kernel
from ..simd.lane_type import Lanes
from ..simd.lanes import any_lane, convert, floor, maximum, minimum, positive_part, where
from ..simd.memory import halted, lane_array, load, store
from .ledger import ENTRIES, Accounting, enter, report, start
from .rq_common import LEVEL, LOT, TICKS_A_GAP, TILE, UNORDERED, Timing, enter_orders

# The stream, and the gap after its next demand: drawn a turn early, so that choosing the next
# event does not wait for a logarithm.
Cursor: TypeAlias = tuple[Stream, Lanes]
# The cursor whose event is next, the other, whether the first is the lagging one, the time, the
# wait for the first's event, and the further wait for the other's.
Clock: TypeAlias = tuple[Cursor, Cursor, Lanes, Lanes, Lanes, Lanes]

_FAR = 2**30  # ticks; no tile is longer
_DURATION, _SIZE, _KIND = range(3)
_PAST_THE_END, _LAGGING, _WARMING_UP, _COUNTED = range(4)


@helper
def _gap(word: Lanes) -> Lanes:
    """Return at least one tick, so that no two demands coincide."""
    return convert(exponential(word, TICKS_A_GAP - 0.5) + 1, np.int32)


@helper
def _either(mask: Lanes, chosen: Cursor, other: Cursor) -> Cursor:
    (a, b, c, d), (e, f, g, h) = chosen[0], other[0]
    stream = where(mask, a, e), where(mask, b, f), where(mask, c, g), where(mask, d, h)
    return stream, where(mask, chosen[1], other[1])


@helper
def _draw_events(clock: Clock, timing: Timing, words: Array, tile: Array) -> Clock:
    """Write each event's kind and the counted time before it."""
    cursor, other, lagging, time, wait, whole_lag = clock
    lag = convert(minimum(whole_lag, _FAR), np.int32)
    beyond = whole_lag - convert(lag, np.int64)
    since = convert(time, np.float64)
    opens, closes = convert(timing[0] - since, tile), convert(timing[1] - since, tile)
    ticks, before = convert(0, np.int32), minimum(maximum(opens, 0), closes)
    for step in range(TILE):
        ticks += wait
        now = convert(ticks, tile)
        until = minimum(maximum(now, opens), closes)
        store(tile, (_DURATION, step), until - before)
        before = until
        kind = where(
            lagging > 0, _LAGGING, where(now < opens, _WARMING_UP, convert(_COUNTED, tile))
        )
        store(tile, (_KIND, step), where(now < closes, kind, _PAST_THE_END))
        gap = cursor[1]
        word, stream = next_word(cursor[0])
        store(words, step, partner(word))
        cursor = stream, _gap(word)
        swap = gap + lagging > lag  # at a tie, a demand comes before its own order
        wait, lag = minimum(gap, lag), maximum(gap, lag) - minimum(gap, lag)
        cursor, other = _either(swap, other, cursor), _either(swap, cursor, other)
        lagging = where(swap, lagging ^ 1, lagging)
    time += convert(ticks, np.int64)
    return cursor, other, lagging, time, wait, beyond + convert(lag, np.int64)


@helper
def _advance(work: tuple[Array, Array, Array], block: int, tick: float, detailed: bool) -> None:
    tile, state, ledger = work
    level, lot = load(state, (block, LEVEL)), load(state, (block, LOT))
    unordered = load(state, (block, UNORDERED))
    received = nothing = held = net = empty = unmet = convert(0, tile)
    for step in range(TILE):
        duration = load(tile, (_DURATION, step))
        size, kind = load(tile, (_SIZE, step)), load(tile, (_KIND, step))
        area = (level + received) * duration
        held += positive_part(area)
        net += area
        if detailed:
            on_hand = positive_part(level + received)
            empty += where(on_hand > 0, 0, duration)
            unmet += where(kind == _COUNTED, maximum(size - on_hand, 0), 0)
        level = where(kind > _LAGGING, level - size, level)
        unordered = where(kind == _LAGGING, unordered + size, unordered)
        received = floor(unordered / lot) * lot
    store(state, (block, LEVEL), level + received)
    store(state, (block, UNORDERED), unordered - received)
    held, owed, empty = held * tick, (held - net) * tick, empty * tick
    enter(ledger, block, (nothing, nothing, held, owed, empty, unmet, nothing))


@helper
def _demands(tile: Array) -> tuple[Lanes, Lanes]:
    """Return the tile's demand during the warm-up and after it."""
    early = counted = convert(0, tile)
    for step in range(TILE):
        size, kind = load(tile, (_SIZE, step)), load(tile, (_KIND, step))
        early = where(kind == _WARMING_UP, early + size, early)
        counted = where(kind == _COUNTED, counted + size, counted)
    return convert(early, np.float64), convert(counted, np.float64)


@kernel
def simulate_lagged_rq(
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
    state = lane_array((most_blocks, 3), sizes[2])
    ledger = lane_array((most_blocks, ENTRIES), np.float64)
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, most_blocks)
        start(batch, at, blocks, designs, state, ledger)
        first, stream = next_word(stream_at(batch, at, 0))
        second, stream = next_word(stream)
        cursor, lag = (stream, _gap(second)), convert(timing[2], np.int64)
        clock = cursor, cursor, convert(0, np.int32), convert(0, np.int64), _gap(first), lag
        early = counted = convert(0, np.float64)
        while any_lane(convert(clock[3], np.float64) < timing[1]) and not halted(batch[3]):
            clock = _draw_events(clock, timing, words, tile)
            draw(sizes, words, TILE, tile[_SIZE])
            more = _demands(tile)
            early, counted = early + more[0], counted + more[1]
            for block in range(blocks):
                _advance((tile, state, ledger), block, tick, len(out) > 1)
        enter_orders(state, ledger, blocks, early, counted)
        report(ledger, blocks, accounting, out, at)
        at = next_lanes(at, blocks)
