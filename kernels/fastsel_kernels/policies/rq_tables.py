"""Tables of lead-time demand Y, from which any (r,q) policy is measured in two look-ups.

A table has a row, a knot, for each whole number x at which the distribution function steps:

    x,   F(x) = P(Y <= x),   I(x) = E(x - Y)+,   J(x) = the sum of I(j) over j <= x

Between knots I is linear and J quadratic. The inventory position is uniform on r + 1, ..., r + q,
so the ready rate is (I(r + q) - I(r)) / q and the stock on hand (J(r + q) - J(r)) / q. These equal
the usual forms in the loss functions G1 and G2, but a far outlier of Y cannot swamp them.

Several tables lie end to end in `knots`; table b is `knots[starts[b] : starts[b + 1]]`.
"""

import numpy as np

from ..runtime.jit import Array, helper, kernel


@helper
def _append(knots: Array, first: int, end: int, x: float, below: float) -> int:
    """Add the knot at x to the table `knots[first:end]`, or replace it; return the new end."""
    if end > first and knots[end - 1, 0] == x:
        knots[end - 1, 1] = below
        return end
    stock, summed = _past(knots, end - 1, x) if end > first else (0.0, 0.0)
    knots[end, 0], knots[end, 1], knots[end, 2], knots[end, 3] = x, below, stock, summed
    return end + 1


@helper
def _past(knots: Array, knot: int, x: float) -> tuple[float, float]:
    steps = x - knots[knot, 0]
    rise = steps * knots[knot, 1]
    return knots[knot, 2] + rise, knots[knot, 3] + steps * knots[knot, 2] + rise * (steps + 1) / 2


@helper
def _look_up(table: Array, x: float) -> tuple[float, float]:
    """Return I(x) and J(x)."""
    if x < table[0, 0]:
        return 0.0, 0.0
    # Knots are at least 1 apart, which brackets the place from both ends: exactly, if no gaps.
    top = len(table) - 1
    high = int(min(x - table[0, 0], top))
    low = high if table[high, 0] <= x else int(max(top - (table[top, 0] - x), 0))
    while high - low > 1:
        middle = (low + high) >> 1
        reached = table[middle, 0] <= x
        low, high = middle if reached else low, high if reached else middle
    return _past(table, low, x)


@helper
def ready_levels(table: Array, r: float, q: float) -> float:
    """Return q times the ready rate, for an r below the table's last knot."""
    return _look_up(table, r + q)[0] - _look_up(table, r)[0]


@helper
def service(table: Array, r: float, q: float) -> tuple[float, float, float]:
    """Return a policy's ready rate, mean stock on hand and mean backlog."""
    top = len(table) - 1
    net = r - table[top, 0] + table[top, 2] + (q + 1) / 2
    if r >= table[top, 0]:
        return 1.0, net, 0.0
    low, high = _look_up(table, r), _look_up(table, r + q)
    on_hand = (high[1] - low[1]) / q
    return min((high[0] - low[0]) / q, 1.0), on_hand, max(on_hand - net, 0.0)


@kernel
def tabulate_mass(start: float, mass: Array) -> Array:
    """Return the table of the law that gives `mass[i]` to `start + i`."""
    knots = np.empty((mass.size, 4))
    end, below = 0, 0.0
    for i in range(mass.size):
        below += mass[i]
        end = _append(knots, 0, end, start + i, below)
    knots[end - 1, 1] = 1.0
    return knots


@kernel
def tabulate_samples(samples: Array, knots: Array, starts: Array) -> None:
    """Table each sorted row of `samples` in one pass.

    A fractional value is shared between the whole numbers on either side, which leaves I exact.
    """
    size = samples.shape[1]
    end = 0
    for batch in range(samples.shape[0]):
        first = starts[batch] = end
        sample = samples[batch]
        taken = 0
        while taken < size:
            x, fractions = np.floor(sample[taken]), 0.0
            while taken < size and sample[taken] < x + 1:
                fractions += sample[taken] - x
                taken += 1
            end = _append(knots, first, end, x, (taken - fractions) / size)
            if fractions > 0:
                end = _append(knots, first, end, x + 1, taken / size)
    starts[samples.shape[0]] = end


@kernel
def measure_policies(knots: Array, starts: Array, r: Array, q: Array) -> Array:
    """Return the `service` of each policy (r[b, j], q[j]) on table b, as (3, tables, policies).

    `r` may have fewer rows than there are tables: then equal runs of tables share a row.
    """
    tables = starts.size - 1
    out = np.empty((3, tables, q.size))
    for b in range(tables):
        table, row = knots[starts[b] : starts[b + 1]], b * r.shape[0] // tables
        for j in range(q.size):
            out[0, b, j], out[1, b, j], out[2, b, j] = service(table, r[row, j], q[j])
    return out
