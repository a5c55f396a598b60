"""The order that is best for the periods that it serves, where there is no setup to share."""

import math

import numpy as np

from ..runtime.jit import Array, helper, kernel
from .arrival import (
    FILL,
    HOLDING,
    LEAD_TIME,
    LOST,
    MINIMUM,
    READY,
    REVIEW,
    ROUNDING,
    Policy,
    Served,
    outcome,
    shortage_cost,
)

_NODES = 8
_MOST_PACKS = 2**60


@kernel
def _judged(served: Served, terms: Array, demand: float, order: float) -> tuple[float, bool]:
    """Return an order's cost a period, and whether it reaches the targets."""
    ready, held, owed, unmet = outcome(served, order)
    holding, short = terms[HOLDING], owed
    if terms[LOST]:
        # What is left over blurs the stock that later orders must guess at, while a stock-out
        # makes it certain. docs/replenishing.md has the measurements behind this factor.
        holding, short = holding * math.sqrt(1 + terms[LEAD_TIME] / terms[REVIEW] / 2), unmet
    is_enough = ready >= terms[READY] - ROUNDING and unmet <= (1 + ROUNDING - terms[FILL]) * demand
    return holding * held + shortage_cost(terms) * short, is_enough


@helper
def _suffices(served: Served, terms: Array, demand: float, order: float, pack: float) -> bool:
    cost, is_enough = _judged(served, terms, demand, order)
    if not is_enough or not shortage_cost(terms):
        return is_enough
    return _judged(served, terms, demand, order + pack)[0] >= cost * (1 - 1e-13)


@helper
def _at_least_minimum(
    served: Served, terms: Array, demand: float, packs: int, pack: float
) -> float:
    least = pack * max(np.ceil(terms[MINIMUM] / pack - ROUNDING), 1)
    if packs * pack >= least:
        return packs * pack
    lasts = terms[LOST] and least > max(demand * terms[REVIEW], 1)
    if not packs and not lasts:
        return 0.0
    waiting, may_wait = _judged(served, terms, demand, 0.0)
    ordering = _judged(served, terms, demand, least)[0]
    if lasts:  # waiting puts off all that follows, so it is set against the lot's whole life
        ordering = 0.0
        for node in range(_NODES):
            ordering += _judged(served, terms, demand, least * (node + 0.5) / _NODES)[0] / _NODES
    return 0.0 if may_wait and waiting <= ordering else least


@kernel
def one_period_order(
    served: Served, terms: Array, demand: float, sizes: tuple[float, float]
) -> Policy:
    """Return the cheapest order that reaches the targets.

    `demand` is the mean of a period, and `sizes` are the pack and the inventory position.
    """
    pack, position = sizes
    owed = 0.0 if terms[LOST] else -position / pack  # no plan leaves the position below zero
    low, step = (
        math.ceil(min(max(owed, -_MOST_PACKS), _MOST_PACKS) - ROUNDING) - 1,
        int(min(demand / pack, _MOST_PACKS)) + 1,
    )
    high = max(low + 1, 0)
    while step <= _MOST_PACKS and not _suffices(served, terms, demand, high * pack, pack):
        low, high, step = high, high + step, 2 * step
    while high - low > 1:
        middle = low + (high - low) // 2
        is_high = _suffices(served, terms, demand, middle * pack, pack)
        low, high = (low, middle) if is_high else (middle, high)
    return (
        _at_least_minimum(served, terms, demand, max(high, 0), pack),
        (high - 1) * pack,
        high * pack,
    )
