"""Lot sizing over a long horizon in O(N log N). See common.py for the recursion.

With sums taken from each period to the end, both minima are lower envelopes of lines (Federgruen
and Tzur 1993). The sums dwarf the costs of one lot, so they are kept to twice float64's digits.
"""

import numpy as np

from ..runtime.jit import Array, helper, kernel
from ..simd.memory import halted
from .common import BACKLOG, HOLDING, SETUP, TIE, UNIT, Rates, entry
from .double_double import NOISE, plus, times
from .envelope import Envelope, add, clear, lowest

_SOURCE, _UNTIL = 0, 1
_ACCURACY = 1e-9


@helper
def _least(envelope: Envelope, x: complex, offset: complex) -> tuple[int, float]:
    """Return the lowest line at `x`, and its height plus `offset`."""
    line = lowest(envelope, x)
    height = plus(times(envelope[0][line].slope, x), envelope[0][line].intercept)
    return line, max(plus(height, offset).real, 0.0)


@helper
def _recurse(
    need: Array,
    rates: Rates,
    item: int,
    may_backlog: bool,
    ends: Envelope,
    sources: Envelope,
    choices: Array,
    halt: Array,
) -> float:
    """Fill `choices` and return the size of the rounding error. Line k is k-th from the end."""
    periods = len(need)
    demand = holding = backlog = demand_holding = demand_backlog = 0j
    rest, noise, source = 0.0, 0.0, periods
    clear(ends)
    clear(sources)
    for t in range(periods - 1, -1, -1):
        add(
            ends,
            periods - t,
            -demand,
            plus(demand_holding, complex(rest)),
            TIE * rest + noise,
            True,
        )
        unit, units = complex(entry(rates[UNIT], item, t)), complex(need[t])
        demand = plus(demand, units)
        holding = plus(holding, complex(entry(rates[HOLDING], item, t)))
        backlog = plus(backlog, complex(entry(rates[BACKLOG], item, t)))
        demand_holding = plus(demand_holding, times(units, holding))
        demand_backlog = plus(demand_backlog, times(units, backlog))
        scale = (unit.real + holding.real + backlog.real) * demand.real
        noise = max(noise, NOISE * scale)
        if not max(scale, demand.real, unit.real + holding.real + backlog.real) < 1e280:
            return np.inf
        if halted(halt):
            return np.inf

        price = plus(unit, holding)
        line, ordering = _least(ends, price, plus(times(price, demand), -demand_holding))
        ordering += entry(rates[SETUP], item, t)
        choices[t, _UNTIL] = periods + 1 - line
        margin = TIE * ordering + noise
        if may_backlog:
            slope = plus(unit, -backlog)
            intercept = plus(complex(ordering), -plus(demand_backlog, times(slope, demand)))
            add(sources, periods - t, slope, intercept, margin, False)
        if may_backlog and need[t] > 0:
            line, rest = _least(sources, demand, demand_backlog)
            source = periods - line
        elif need[t] > 0 or ordering + margin < rest:
            rest, source = ordering, t
        choices[t, _SOURCE] = source
    return noise


@helper
def _trace_orders(need: Array, rates: Rates, item: int, choices: Array, orders: Array) -> float:
    """Fill `orders` and return their cost, summed lot by lot."""
    start, total = 0, 0j
    while start < len(need):
        source = choices[start, _SOURCE]
        if source == len(need):
            break
        end, lot, cost, carry = choices[source, _UNTIL], 0.0, 0.0, 0.0
        for t in range(start, end):
            lot += need[t]
            if t < source:
                cost += lot * entry(rates[BACKLOG], item, t)
            else:
                cost += need[t] * carry
                carry += entry(rates[HOLDING], item, t)
            orders[t] = 0.0
        orders[source] = lot
        cost += entry(rates[SETUP], item, source) + lot * entry(rates[UNIT], item, source)
        start, total = end, plus(total, complex(cost))
    for t in range(start, len(need)):
        orders[t] = 0.0
    return total.real


@kernel
def solve_long(
    need: Array,
    rates: Rates,
    may_backlog: bool,
    first_row: int,
    paths: int,
    orders: Array,
    cost: Array,
    ends: Envelope,
    sources: Envelope,
    halt: Array,
) -> None:
    """Do as `solve_short` does. The cost is NaN where the rates span too many digits to trust."""
    choices = np.empty((need.shape[1], 2), np.int32)
    for row in range(len(need)):
        item = (first_row + row) // paths
        noise = _recurse(need[row], rates, item, may_backlog, ends, sources, choices, halt)
        total = np.nan
        if noise < np.inf:
            total = _trace_orders(need[row], rates, item, choices, orders[row])
        cost[row] += total if total == 0 or noise <= _ACCURACY * total else np.nan
