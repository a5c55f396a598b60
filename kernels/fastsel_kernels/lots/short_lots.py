"""Lot sizing over a short horizon, a problem a lane. See common.py for the recursion.

Each minimum is a scan that stops once a lower bound rules out, in every lane, all that lies beyond.
Periods are held as float64 too, so that one mask serves every select.
"""

import numpy as np

from ..runtime.jit import Array, helper, kernel
from ..simd.lane_type import HALF, Lanes
from ..simd.lanes import any_lane, convert, minimum, where
from ..simd.memory import half_lane_array, load, store
from ..simd.tiles import lanes_to_rows, prefetch, rows_to_lanes
from .common import BACKLOG, HOLDING, SETUP, TIE, UNIT, Rates, entry

# The columns of the working table, which has a row a period. The rates come first.
_NEED = 4
_REST = 5
_ORDERING = 6
_AFTER = 7  # ordering, less the setup and the period's own units
_CHEAPEST = 8  # the least that a unit owed in this period can come to cost
_UNTIL = 9  # the end of a lot bought in this period
_SOURCE = 10  # when the next lot is bought, if this period starts empty
_END = 11  # the end of that lot
_COLUMNS = 13  # one spare: an odd stride spreads a column over the sets of the cache


@helper
def _best_lot(table: Array, start: int, periods: int) -> tuple[Lanes, Lanes]:
    """Return ordering(start) and the end of its lot."""
    price = load(table, (start, UNIT))
    own = price * load(table, (start, _NEED))
    carried = own
    best = carried + load(table, (start + 1, _REST))
    to_beat = best * (1 - TIE)
    until = convert(start + 1, table)
    for t in range(start + 1, periods):
        price += load(table, (t - 1, HOLDING))
        carried += price * load(table, (t, _NEED))
        # Once units cost no less than fresh ones, no longer lot beats a free order in t.
        hopeful = carried + load(table, (t, _AFTER)) < to_beat
        if not any_lane(hopeful | (price < load(table, (t, UNIT)))):
            break
        cost = carried + load(table, (t + 1, _REST))
        better = cost < to_beat
        best = where(better, cost, best)
        until = where(better, t + 1, until)
        to_beat = best * (1 - TIE)
    store(table, (start, _AFTER), best - own)
    return best + load(table, (start, SETUP)), until


@helper
def _best_wait(table: Array, start: int, periods: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return rest(start), and the period and end of its first lot, in lanes that have demand."""
    best, end = load(table, (start, _ORDERING)), load(table, (start, _UNTIL))
    source = convert(start, table)
    owed = load(table, (start, _NEED))
    to_match = where(owed > 0, best * (1 + TIE), -1)
    waited = convert(0, table)
    for t in range(start + 1, periods):
        waited += owed * load(table, (t - 1, BACKLOG))
        least = waited + owed * load(table, (t, _CHEAPEST)) + load(table, (t, _REST))
        if not any_lane(least <= to_match):
            break
        cost = waited + owed * load(table, (t, UNIT)) + load(table, (t, _ORDERING))
        better = cost <= to_match
        best = where(better, cost, best)
        to_match = where(better, cost * (1 + TIE), to_match)
        source = where(better, t, source)
        end = where(better, load(table, (t, _UNTIL)), end)
        owed += load(table, (t, _NEED))
    return best, source, end


@helper
def _recurse(table: Array, may_backlog: bool, need: Array, orders: Array, first: int) -> None:
    periods = len(table) - 1
    rest = convert(0, table)
    source = end = convert(periods, table)
    for t in range(periods - 1, -1, -1):
        # Memory would otherwise idle here, and then stall the copies between two blocks.
        prefetch(need, (first + 2 * HALF) * periods - (t + 1) * HALF)
        prefetch(orders, (first + HALF) * periods - (t + 1) * HALF)
        best, until = _best_lot(table, t, periods)
        store(table, (t, _ORDERING), best)
        store(table, (t, _UNTIL), until)
        when = convert(t, table)
        passed = (load(table, (t, _NEED)) == 0) & (rest <= best * (1 + TIE))
        if may_backlog:
            best, when, until = _best_wait(table, t, periods)
        rest = where(passed, rest, best)
        source = where(passed, source, when)
        end = where(passed, end, until)
        store(table, (t, _REST), rest)
        store(table, (t, _SOURCE), source)
        store(table, (t, _END), end)


@helper
def _trace_orders(table: Array, periods: int) -> None:
    """Turn the need into orders: sum each lot going forward, and place it coming back."""
    source = end = lot = convert(0, table)
    cost = load(table, (0, _REST))
    for t in range(periods):
        fresh = end == t
        source = where(fresh, load(table, (t, _SOURCE)), source)
        end = where(fresh, load(table, (t, _END)), end)
        need = load(table, (t, _NEED))
        lot = where(fresh, 0, lot) + need
        store(table, (t, _SOURCE), source)
        cost = where((need >= 0) & (lot < np.inf), cost, np.nan)
        store(table, (t, _NEED), lot)
    store(table, (0, _REST), cost)
    source = convert(-1, table)
    for t in range(periods - 1, -1, -1):
        later, source = source, load(table, (t, _SOURCE))
        lot = where(source == later, lot, load(table, (t, _NEED)))
        store(table, (t, _NEED), where(source == t, lot, 0))


@helper
def _fill_rates(table: Array, rates: Rates, first: int, last: int, paths: int, new: bool) -> None:
    """Copy in the rates of rows `first` to `last`: all if `new`, else those that go by item."""
    periods = len(table) - 1
    for column in range(4):
        rate = rates[column]
        if len(rate) > 1 and paths == 1 and rate.shape[1] == periods:
            rows_to_lanes(rate, first, table, column)
        elif len(rate) > 1 and first // paths != last // paths:
            for t in range(rate.shape[1]):
                for lane in range(HALF):
                    table[t, column, lane] = rate[min(first + lane, last) // paths, t]
            for t in range(rate.shape[1], periods):
                store(table, (t, column), load(table, (0, column)))
        elif len(rate) > 1 or new:
            for t in range(periods):
                store(table, (t, column), entry(rate, first // paths, t))
    if new or len(rates[BACKLOG]) > 1 or len(rates[UNIT]) > 1:
        cheapest = convert(np.inf, table)
        for t in range(periods - 1, -1, -1):
            cheapest = minimum(cheapest + load(table, (t, BACKLOG)), load(table, (t, UNIT)))
            store(table, (t, _CHEAPEST), cheapest)


@kernel
def solve_short(
    need: Array,
    rates: Rates,
    may_backlog: bool,
    first_row: int,
    paths: int,
    orders: Array,
    cost: Array,
) -> None:
    """Fill `orders`, which may be `need` itself, and add each plan's cost to `cost`.

    The cost is NaN where a need is negative or no finite number.
    """
    rows, periods = need.shape
    table = half_lane_array((periods + 1, _COLUMNS), np.float64)
    for first in range(0, rows, HALF):
        used = min(HALF, rows - first)
        _fill_rates(table, rates, first_row + first, first_row + first + used - 1, paths, not first)
        rows_to_lanes(need, first, table, _NEED)
        _recurse(table, may_backlog, need, orders, first)
        _trace_orders(table, periods)
        for lane in range(used):
            cost[first + lane] += table[0, _REST, lane]
        lanes_to_rows(table, _NEED, orders, first)
