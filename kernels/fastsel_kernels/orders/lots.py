"""Today's lot where orders pay a setup: dynamic programming over a grid of inventory positions.

A stage is a review. Its cost comes from the paths' demand until the end of each period that its
order serves, so it has their spread over the lead time. Stages are taken as independent.
"""

import math

import numpy as np

from ..runtime.jit import Array, helper, kernel
from .arrival import HOLDING, LEAD_TIME, MINIMUM, REVIEW, ROUNDING, SETUP, Policy, Served, mean_of

_CELLS = 512
_LONGEST_LOT = 3  # economic order quantities


@helper
def _bin(masses: Array, later: Array, earlier: Array, origin: float, step: float) -> None:
    """Share each difference between its two nearest cells, which keeps its mean."""
    masses[:] = 0
    top, weight, scale = len(masses) - 1.000001, 1 / len(later), 1 / step
    for path in range(len(later)):
        place = min(max((later[path] - earlier[path] - origin) * scale, 0.0), top)
        cell = np.uint32(place)
        masses[cell] += (cell + 1 - place) * weight
        masses[cell + np.uint32(1)] += (place - cell) * weight


@helper
def _add_losses(costs: Array, masses: Array, over: float, under: float) -> None:
    """Add the mean cost of each cell's distance above and below the masses."""
    below = held = above = owed = 0.0
    for cell in range(len(costs)):
        held, below = held + below, below + masses[cell]
        costs[cell] += over * held
    for cell in range(len(costs) - 1, -1, -1):
        owed, above = owed + above, above + masses[cell]
        costs[cell] += under * owed


@kernel
def _span(totals: Array, terms: Array, penalty: float) -> tuple[float, float]:
    """Return a position at which an order is sure, and one that no order passes."""
    window, review = int(terms[LEAD_TIME] + terms[REVIEW]), int(terms[REVIEW])
    least, most, busiest = np.inf, 0.0, 0.0
    for t in range(0, len(totals) - window, review):
        start, first, last, total = (
            totals[t],
            totals[t + window - review + 1],
            totals[t + window],
            0.0,
        )
        for path in range(len(start)):
            least = min(least, first[path] - start[path])
            most, total = max(most, last[path] - start[path]), total + last[path] - start[path]
        busiest = max(busiest, total / len(start) / window)
    lot = math.sqrt(2 * terms[SETUP] * busiest / terms[HOLDING])
    dearest = min(terms[SETUP], terms[HOLDING] * (2 * lot + most - least))
    return least - dearest / penalty, max(min(most + _LONGEST_LOT * lot, totals[-1].max()), most)


@helper
def _best_lot(costs: Array, start: float, step: float, terms: Array, pack: float) -> float:
    """Return the cheapest order in whole packs from the cell `start`, or none."""
    best, least = 0.0, costs[int(start)] - terms[SETUP] if start >= 0 else np.inf
    smallest = max(np.ceil(terms[MINIMUM] / pack - ROUNDING), 1.0)
    for cell in range(int(max(start, 0.0)), len(costs)):
        order = pack * max(np.rint((cell - start) * step / pack), smallest)
        place = min(max(start + order / step, 0.0), len(costs) - 1.000001)
        cost = costs[int(place)] + place % 1 * (costs[int(place) + 1] - costs[int(place)])
        if cost < least - ROUNDING * (abs(cost) + terms[SETUP]):
            best, least = order, cost
    return best


@kernel
def lot_order(
    totals: Array,
    served: Served,
    terms: Array,
    aim: tuple[float, bool, float],
    sizes: tuple[float, float],
) -> Policy:
    """Return the best order, given the paths' running totals from 0, of shape (periods + 1, paths).

    `aim` is the cost of a unit short, whether that is paid once or in every period, and the level
    below which stock counts as short. `sizes` are the pack, and the unit if demand is whole.
    """
    (penalty, once, floor), (pack, unit), (needs, demands) = aim, sizes, served
    lead_time, review = int(terms[LEAD_TIME]), int(terms[REVIEW])
    position = totals[lead_time + 1].mean() - mean_of(needs[:1])  # sales lost on the way left out
    low, high = _span(totals, terms, penalty)
    low, high = min(0.0, position) if once else low, high + floor + pack + terms[MINIMUM]
    step = (high - low) / _CELLS
    if unit:
        step, position = np.ceil(step), np.rint(position)
    start = np.ceil((position - low) / step)  # today's cell, which may be off the grid
    low, cells = position - start * step, int((high - low) / step) + 3
    costs, values, masses = np.zeros(cells), np.zeros(cells), np.zeros(cells)
    holding = terms[HOLDING] * step
    for now in range((len(totals) - 1 - lead_time - review) // review * review, -1, -review):
        _bin(masses, totals[now + review], totals[now], 0.0, step)
        costs[:] = 0
        for fall in range(cells):
            mass = masses[fall]
            if mass > 0:
                floored, moved = costs[:fall], costs[fall:]
                for cell in range(fall):
                    floored[cell] += mass * values[0]
                for cell in range(cells - fall):
                    moved[cell] += mass * values[cell]
        for t in range(review):
            end = now + lead_time + t + 1
            if now:
                _bin(masses, totals[end], totals[now], low - floor, step)
            else:  # today's periods have the needs, which know of open orders and lost sales
                _bin(masses, needs[t], totals[0], low - position - floor, step)
            _add_losses(costs, masses, holding, penalty * step)
            if once:  # what was short before this period has been paid for
                if now:
                    _bin(masses, totals[end - 1], totals[now], low, step)
                else:
                    _bin(masses, needs[t], demands[t], low - position, step)
                _add_losses(costs, masses, 0.0, -penalty * step)
        cheapest = np.inf
        for cell in range(cells - 1, -1, -1):
            cheapest = min(cheapest, costs[cell])
            values[cell] = min(costs[cell], cheapest + terms[SETUP])
    top = costs.argmin()
    sure = top - 1
    while sure >= 0 and costs[sure] <= (costs[top] + terms[SETUP]) * (1 + ROUNDING):
        sure -= 1
    order = _best_lot(costs, start, step, terms, pack) if position < high else 0.0
    return order, (sure - start) * step, (top - start) * step
