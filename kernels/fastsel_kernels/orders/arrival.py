"""Each path's stock on the day that today's order arrives, and what an order then achieves.

A path's *need* in a period is the order that would leave it with no stock and no shortage.
"""

from typing import TypeAlias

import numpy as np

from ..runtime.jit import Array, helper, kernel

# The columns of an item's terms. A target is 0 where there is none.
TERMS = (
    *("setup", "holding", "backlog", "unit", "on_hand", "lead_time", "review", "lost_sales"),
    *("ready_rate", "fill_rate", "pack", "minimum"),
)
SETUP, HOLDING, BACKLOG, UNIT, ON_HAND, LEAD_TIME, REVIEW, LOST = range(8)
READY, FILL, PACK, MINIMUM = range(8, 12)

Policy: TypeAlias = tuple[float, float, float]  # the order, and s and S less the position
Served: TypeAlias = tuple[Array, Array]  # needs and demands of the periods served, (review, paths)
ROUNDING = 1e-9


@helper
def run_forward(paths: Array, terms: Array, due: Array, needs: Array, is_lost: bool) -> None:
    """Fill in the needs of the periods that today's order serves."""
    lead_time, short = int(terms[LEAD_TIME]), needs[0]
    short[:] = -terms[ON_HAND]
    for t in range(lead_time + len(needs)):
        before, short, demand = short, needs[max(t - lead_time, 0)], paths[t]
        arriving = due[t] if t < len(due) else 0.0
        most = 0.0 if is_lost and t < lead_time else np.inf
        for path in range(len(short)):
            short[path] = min(before[path] + (demand[path] - arriving), most)


@kernel
def outcome(served: Served, order: float) -> tuple[float, float, float, float]:
    """Return the ready rate, and the mean units held, owed and not met at once, a period."""
    needs, demands = served
    ready, held, owed, unmet, edge = 0, 0.0, 0.0, 0.0, ROUNDING * max(abs(order), 1e-3)
    for t in range(len(needs)):
        need, demand = needs[t], demands[t]
        for path in range(len(need)):
            level = order - need[path]
            ready += level > edge
            held += max(level, 0.0)
            owed += max(-level, 0.0)
            unmet += min(max(-level, 0.0), demand[path])
    return ready / needs.size, held / needs.size, owed / needs.size, unmet / needs.size


@helper
def mean_of(values: Array) -> float:
    """Return the mean of a table."""
    total = 0.0
    for t in range(len(values)):
        for value in values[t]:
            total += value
    return total / values.size


@helper
def position_of(terms: Array, due: Array) -> float:
    """Return the stock on hand with what is due until the last period served."""
    position = terms[ON_HAND]
    for t in range(min(len(due), int(terms[LEAD_TIME] + terms[REVIEW]))):
        position += due[t]
    return position


@helper
def shortage_cost(terms: Array) -> float:
    """Return what a unit short costs. One that is lost need not be bought."""
    return max(terms[BACKLOG] - terms[UNIT], 0.0) if terms[LOST] else terms[BACKLOG]
