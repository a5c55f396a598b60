"""Searches for the best reorder point and order quantity on the tables of rq_tables.py."""

import numpy as np

from ..runtime.jit import Array, helper, kernel
from .rq_tables import ready_levels, service

READY_TOLERANCE = 1e-12  # so that 19/20 meets a target of 0.95


@helper
def _least_ready(table: Array, q: float, target: float, guess: float) -> float:
    """Return the least r that meets the target: quickly if the guess is near."""
    # The answer lies in (low, high]. Steps double away from the guess, then halve the bracket.
    low, high = table[0, 0] - q, table[len(table) - 1, 0]
    r, step = guess, 0.5
    while high - low > 1:
        if not low < r < high:
            r = np.floor((low + high) / 2)
        if ready_levels(table, r, q) >= q * (target - READY_TOLERANCE):
            high, r = r, r - max(step, 1)
        else:
            low, r = r, r + max(step, 1)
        step *= 2
    return high


@helper
def _best_point(table: Array, q: float, target: float, critical: float, guess: float) -> float:
    """Return the cheapest r that meets the target; `critical` is backlog / (holding + backlog).

    Raising r by one adds (holding + backlog) * (ready rate at r + 1 - critical) to the cost.
    """
    r = _least_ready(table, q, max(target, critical), guess)
    if critical > target and ready_levels(table, r - 1, q) >= q * (target - READY_TOLERANCE):
        return r - 1
    return r


@helper
def _filling_point(cycle: tuple[Array, Array, float], q: float, least: float) -> float:
    """Return the first r from `least` on that meets so much demand between two tables."""
    before, after, wanted = cycle
    low, high, r, step = least - 1, max(after[len(after) - 1, 0], least), least, 1.0
    while high - low > 1:
        if service(before, r, q)[1] - service(after, r, q)[1] >= wanted * (1 - 1e-9):
            high = r
        else:
            low = r
        r, step = min(low + step, np.floor((low + high) / 2)), 2 * step
    return high


@kernel
def best_points(knots: Array, starts: Array, q: Array, targets: Array, critical: float) -> Array:
    """Return the best reorder point of each table for each q, as (tables, quantities)."""
    out = np.empty((starts.size - 1, q.size))
    for b in range(starts.size - 1):
        table = knots[starts[b] : starts[b + 1]]
        r = table[0, 0]
        for j in range(q.size):
            r = out[b, j] = _best_point(table, q[j], targets[b], critical, r - 1)
    return out


@kernel
def cheapest_policy(
    table: Array,
    first: int,
    last: int,
    ordering: float,
    holding: float,
    backlog: float,
    target: float,
    cycle: tuple[Array, Array, float] | None = None,
) -> tuple[float, float, float, float]:
    """Return r, q, cost and ready rate of the best policy with q from `first` to `last`.

    `ordering` is the setup cost times the demand rate. Of tied quantities the least is taken.
    `cycle` states a fill rate; see `_filling_point`.
    """
    critical = backlog / (holding + backlog)
    best = (0.0, 0.0, np.inf, 0.0)
    r = table[0, 0]
    for quantity in range(first, last + 1):
        q = float(quantity)
        r = _best_point(table, q, target, critical, r - 1)
        point = r
        if cycle is not None:
            point = _filling_point(cycle, q, r)
        ready, on_hand, owed = service(table, point, q)
        cost = ordering / q + holding * on_hand + backlog * owed
        if cost < best[2] * (1 - 1e-13):
            best = (point, q, cost, ready)
    return best
