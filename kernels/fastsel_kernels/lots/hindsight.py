"""The mean hindsight-optimal cost of every first order at once.

Let the first order lift the level to y, and let that stock run out in period k of a path, short by
r. The path's best cost is then the holding on that stock, plus the least over the periods l that
might buy the shortfall of

    setup(l) + price(l, k) * r + later(l, k + 1)

where later(l, k) is the best cost of the demand from k on once l's setup is paid. One backward pass
gives it for all l and k. The cost is concave in y between a path's cumulative demands, so the best
y is one of those; each linear piece is added to the range of such candidates that it covers.
"""

import numpy as np

from ..runtime.jit import Array, helper, kernel
from ..simd.lanes import convert, minimum, where
from ..simd.memory import half_lane_array, halted, load, store
from ..simd.tiles import rows_to_lanes
from .common import BACKLOG, HOLDING, SETUP, UNIT, Rates, entry, first_demand, remainder

_PATHS = 8  # in a block on every processor, since the blocks fix the order of the sums
# Columns of the table of one block of paths. Its sums run over the periods before the row's.
_DEMAND, _TOTAL, _HELD, _LATER = range(4)
# Rows of the array that describes each period as a source of the current period's units.
_SETUP, _PRICE, _FIXED = range(3)
_TIE = 1e-12


@helper
def _first_reaching(levels: Array, count: int, level: float) -> int:
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if levels[middle] < level else (low, middle)
    return low


@helper
def _add_line(tree: Array, first: int, stop: int, intercept: float, slope: float) -> None:
    """Add a line over a range of leaves. Unlike differences, a tree lets no huge cost leak out."""
    first, stop = first + len(tree) // 2, stop + len(tree) // 2
    while first < stop:
        for node, inside in ((first, first & 1), (stop - 1, stop & 1)):
            if inside:
                tree[node, 0] += intercept
                tree[node, 1] += slope
        first, stop = (first + 1) // 2, stop // 2


@helper
def _price_sources(sources: Array, rates: Rates, item: int, period: int, last: int) -> None:
    carry = 0.0
    for source in range(period, 0, -1):
        sources[_PRICE, source] = entry(rates[UNIT], item, source) + carry
        carry += entry(rates[HOLDING], item, source - 1)
    carry = 0.0
    for source in range(period + 1, last + 1):
        carry += entry(rates[BACKLOG], item, source - 1)
        sources[_PRICE, source] = entry(rates[UNIT], item, source) + carry


@helper
def _add_shortfall(
    tree: Array, levels: Array, first: int, stop: int, total: float, sources: Array, last: int
) -> None:
    """Add the least cost of buying ``total - level`` and all later demand, piece by piece."""
    while first < stop:
        short, least, fixed, price = total - levels[first], np.inf, np.inf, 0.0
        for source in range(1, last + 1):
            cost = sources[_FIXED, source] + sources[_PRICE, source] * short
            if cost < least:
                least, fixed, price = cost, sources[_FIXED, source], sources[_PRICE, source]
        break_even = 0.0
        for source in range(1, last + 1):
            saved, dearer = fixed - sources[_FIXED, source], sources[_PRICE, source] - price
            if dearer > 0 and saved > break_even * dearer:
                break_even = saved / dearer
        end = max(_first_reaching(levels, stop, total - break_even), first + 1)
        _add_line(tree, first, end, fixed + price * total, -price)
        first = end


@helper
def _fill_table(table: Array, paths: Array, first: int, holding: Array, item: int) -> None:
    total = held = convert(0, table)
    rows_to_lanes(paths, first, table, _DEMAND)
    for t in range(paths.shape[1]):
        total += load(table, (t, _DEMAND))
        held += total * entry(holding, item, t)
        store(table, (t + 1, _TOTAL), total)
        store(table, (t + 1, _HELD), held)
        store(table, (t, _LATER), 0)


@kernel
def _sum_paths(
    paths: Array,
    rates: Rates,
    item: int,
    may_backlog: bool,
    levels: Array,
    slack: float,
    tree: Array,
    halt: Array,
) -> None:
    """Add to `tree` each path's cost at every level, but for the first order's own cost."""
    periods, count = int(paths.shape[1]), len(levels)
    table = half_lane_array((periods + 1, 4), np.float64)
    sources, holding = np.zeros((3, periods + 1)), np.zeros(periods + 1)
    for t in range(periods):
        sources[_SETUP, t] = entry(rates[SETUP], item, t)
        holding[t + 1] = holding[t] + entry(rates[HOLDING], item, t)
    for block in range(0, len(paths), _PATHS):
        _fill_table(table, paths, block, rates[HOLDING], item)
        used = min(_PATHS, len(paths) - block)
        for lane in range(used):
            first = _first_reaching(levels, count, table[periods, _TOTAL, lane] - slack)
            _add_line(tree, first, count, -table[periods, _HELD, lane], holding[periods])
        for t in range(periods - 1, -1, -1):
            last = periods - 1 if may_backlog else t
            _price_sources(sources, rates, item, t, last)
            if may_backlog and periods == 1:  # no later order can clear what is owed, so it stays
                last, sources[_PRICE, 1] = 1, entry(rates[BACKLOG], item, 0)
            for lane in range(used):
                before = table[t, _TOTAL, lane] - slack if t else -np.inf
                if before > levels[count - 1]:
                    continue
                total = table[t + 1, _TOTAL, lane]
                first = _first_reaching(levels, count, before)
                stop = _first_reaching(levels, count, total - slack)
                for source in range(1, last + 1 if first < stop else 0):
                    later = min(table[source, _LATER, lane], table[0, _LATER, lane])
                    sources[_FIXED, source] = sources[_SETUP, source] + later
                _add_line(tree, first, stop, -table[t, _HELD, lane], holding[t])
                _add_shortfall(tree, levels, first, stop, total, sources, last)
            # Row 0 is no source: it holds the best cost from here on with no setup paid.
            demand, rest = load(table, (t, _DEMAND)), load(table, (0, _LATER))
            best = where(demand > 0, np.inf, rest)
            for source in range(1, last + 1):
                cost = minimum(load(table, (source, _LATER)), rest)
                cost += demand * sources[_PRICE, source]
                store(table, (source, _LATER), cost)
                best = minimum(best, cost + sources[_SETUP, source])
            store(table, (0, _LATER), best)
            if halted(halt):
                return


@kernel
def best_first_orders(
    demand: Array,
    rates: Rates,
    may_backlog: bool,
    stock: Array,
    tolerance: float,
    candidates: Array,
    answers: Array,
    halt: Array,
) -> None:
    """Fill each item's row of `answers` with the least order of least mean cost, and that cost.

    `candidates` has a sorted row an item of the levels worth ordering up to, padded with infinity.
    """
    levels = np.empty(candidates.shape[1] + 1)
    for item in range(len(demand)):
        levels[0], count, first = entry(stock, item, 0), 1, first_demand(demand[item, 0])
        for level in candidates[item]:
            if levels[count - 1] + remainder(level, first, tolerance) < level < np.inf:
                levels[count], count = level, count + 1
        slack = remainder(max(abs(levels[0]), levels[count - 1]), first, tolerance)
        tree = np.zeros((2 * count, 2))
        _sum_paths(demand[item], rates, item, may_backlog, levels[:count], slack, tree, halt)
        for node in range(2, 2 * count):
            tree[node, 0] += tree[node // 2, 0]
            tree[node, 1] += tree[node // 2, 1]
        answers[item, 0], answers[item, 1] = 0.0, np.inf
        for at in range(count):
            order = levels[at] - levels[0]
            cost = (tree[count + at, 0] + tree[count + at, 1] * levels[at]) / demand.shape[1]
            if at:
                cost += entry(rates[SETUP], item, 0) + entry(rates[UNIT], item, 0) * order
            if cost < answers[item, 1] * (1 - _TIE):
                answers[item, 0], answers[item, 1] = order, max(cost, 0.0)
            if cost <= 0:
                break
