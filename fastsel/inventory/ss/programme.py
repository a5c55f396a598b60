"""The finite-horizon dynamic programme of one item, over every whole inventory level.

Values are tabled from a floor below zero to a top that no order passes. Under the floor they are
linear, as long as each period's choice at the floor is the one that it makes for any deeper debt.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ...core.checks import Floats, Ints
from ...core.running import halt_flag
from ...demand.laws import MOST_LEVELS, ItemError, Pmf

_TIE = 1e-12
_DIRECT_STEPS = 10**8  # larger convolutions go by FFT


class Solved(NamedTuple):
    """A schedule, its expected cost, and the least expected cost of any policy."""

    cost: float
    optimum: float
    s: Floats
    S: Floats


def _highest_useful(most: Floats, rates: Floats) -> float:
    """Return a level that no order passes, given the most demand that each period can have."""
    setup, holding, _, unit = rates
    demand, held = np.cumsum([0, *most]), np.cumsum([0, *holding])
    top = demand[-1] - demand[:-1]
    for ahead in 2 ** np.arange((len(most) - 1).bit_length()):
        # Stock that cannot be needed before some period is cheaper bought then, setup and all.
        saving = unit[:-ahead] + held[ahead:-1] - held[: -ahead - 1] - unit[ahead:]
        spare = np.divide(setup[ahead:], saving, out=np.full_like(saving, np.inf), where=saving > 0)
        top[:-ahead] = np.minimum(top[:-ahead], demand[ahead:-1] - demand[: -ahead - 1] + spare)
    return float(top.max()) + 1


def _expected(closing: Floats, slope: float, pmf: Pmf) -> Floats:
    """Return the mean of `closing` after demand; it rises by `slope` a unit under the floor."""
    depth = pmf.start + pmf.mass.size - 1 - np.arange(len(closing) + pmf.mass.size - 1)
    values = np.where(depth > 0, closing[0] + slope * depth, closing[np.maximum(-depth, 0)])
    if values.size * pmf.mass.size > _DIRECT_STEPS:
        return np.maximum(scipy.signal.oaconvolve(values, pmf.mass, "valid"), 0)
    return np.convolve(values, pmf.mass, "valid")


def _backward(pmfs: Sequence[Pmf], rates: Floats, levels: Ints, start: int) -> Solved | None:
    """Return the solution, or None if the floor is too high."""
    on_hand, owed = np.maximum(levels, 0), np.maximum(-levels, 0)
    s, S = np.full((2, len(pmfs)), -np.inf)
    best = followed = np.zeros(len(levels))  # of any policy, and of the (s,S) schedule
    slope = 0.0
    for t in reversed(range(len(pmfs))):
        setup, holding, backlog, unit = rates[:, t]
        closing, waiting = holding * on_hand + backlog * owed, backlog + slope
        staying = _expected(closing + best, waiting, pmfs[t])
        kept = staying if followed is best else _expected(closing + followed, waiting, pmfs[t])
        buying = staying + unit * levels
        moving = setup + np.minimum.accumulate(buying[::-1])[::-1] - unit * levels
        margin = _TIE * (staying + unit * np.abs(levels))
        orders = moving < staying - margin
        if not np.isfinite(margin.max()):
            raise ItemError("the cost is too large for float64; rescale the cost rates")
        if abs(waiting - unit) > _TIE * unit and orders[0] != (waiting > unit):
            return None
        best, slope = np.where(orders, moving, staying), min(waiting, unit)
        followed = kept
        if orders[0]:
            target = np.argmax(buying <= buying.min() + margin)
            trigger = np.flatnonzero(orders[: target + 1])[-1]
            s[t], S[t] = levels[trigger], levels[target]
            ordered = setup + unit * (S[t] - levels) + kept[target]
            followed = np.where(levels <= s[t], ordered, kept)
        if kept is staying and np.array_equal(orders, levels <= s[t]):
            followed = best
        if halt_flag()[0]:
            break
    at = min(max(start - levels[0], 0), len(levels) - 1)
    beyond = slope * max(levels[0] - start, 0) + rates[1].sum() * max(start - levels[-1], 0)
    return Solved(followed[at] + beyond, best[at] + beyond, s, S)


def solve_programme(pmfs: Sequence[Pmf], rates: Floats, start: int = 0) -> Solved:
    """Solve for these demands and `rates`: a row each of setup, holding, backlog and unit costs."""
    most = np.array([pmf.start + pmf.mass.size - 1.0 for pmf in pmfs])
    with np.errstate(over="ignore", invalid="ignore"):
        top, floor = max(_highest_useful(most, rates), min(start, most.sum())), -32
        while top - floor <= MOST_LEVELS:
            if solved := _backward(pmfs, rates, np.arange(floor, int(top) + 1), start):
                return solved
            floor *= 4
    raise ItemError(
        f"the levels to search run from {floor:,} to {top:,.0f}, too large: at most "
        f"{MOST_LEVELS:,} can be tabled; count demand in larger units"
    )
