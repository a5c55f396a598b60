"""Allocation rules: each says how to share the next round's replications among the designs."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastsel_kernels.selection.levelling import level
from fastsel_kernels.selection.narrowing import narrow
from fastsel_kernels.selection.ocba import ocba_m, squared_ratios
from fastsel_kernels.selection.shares import most_spent, round_off, top_up

from ..core.checks import Floats, Ints, one_of, real_array, shown
from .estimates import Estimates, by_run


class Round(NamedTuple):
    """The round that a rule is to share out."""

    counts: Ints  # the true ones before it; with pairing, the estimates' may be lower
    increment: int
    number: int = 0
    budget: int | None = None  # at which the selection is made, if that is known


Rule: TypeAlias = Callable[[Estimates, Round], Floats]  # returns weights for the new replications
UserRule: TypeAlias = Callable[[Floats, Floats, Ints, int, int], Any]

_UNPAIRED = np.zeros(0, np.int64)
_GOLDEN_RATIO = (1 + 5**0.5) / 2
# See `level`. On eight trial problems, 2 to 4 and 5 to 12 did about equally well.
_EXPLORATION, _LENT_FREEDOM = 3.0, 6.0
# At the start, the nearest 0.4 k + 10 m designs may each have an equal share of the budget. Fewer
# do better where many designs tie, and more where outputs are rare events.
_SHARE_ALLOWED, _ALLOWED_A_PLACE = 0.4, 10


def _equal(estimates: Estimates, coming: Round) -> Floats:
    count, increment = coming[:2]
    return np.maximum((count.sum(axis=1, keepdims=True) + increment) / count.shape[1] - count, 0)


def _ocba_m(estimates: Estimates, coming: Round) -> Floats:
    wishes = np.empty(coming.counts.shape)
    arrays = estimates.mean, estimates.variance, estimates.count
    ocba_m(arrays, estimates.boundary, coming.counts, coming.increment, wishes)
    return wishes


def _ocba(estimates: Estimates, coming: Round) -> Floats:
    spread, leading = np.sqrt(estimates.variance), estimates.selected
    distance = estimates.mean - by_run(estimates.mean, estimates.best)
    closeness = squared_ratios(1.0 - leading, distance)
    spread = (spread + 1e-150) / (spread.max(axis=1, keepdims=True) + 1e-150)
    for_best = np.sqrt(((spread * closeness) ** 2).sum(axis=1, keepdims=True))
    weights = spread * np.where(leading, for_best, spread * closeness)
    weights, wishes = weights / weights.max(axis=1, keepdims=True) + 1e-100, np.empty(spread.shape)
    top_up(weights, coming.counts, coming.increment, wishes)
    return wishes


def _levelling(estimates: Estimates, coming: Round) -> Floats:
    wishes = np.empty(coming.counts.shape)
    arrays = estimates.mean, estimates.variance, coming.counts
    level(arrays, estimates.boundary, coming.increment, (_EXPLORATION, _LENT_FREEDOM), wishes)
    return wishes


def _narrowing(estimates: Estimates, coming: Round) -> Floats:
    count, increment, _, budget = coming
    k, m, allowance = count.shape[1], estimates.m, np.inf
    if budget is not None:
        left = budget - most_spent(count) - increment / 2
        allowance = (_SHARE_ALLOWED * k + _ALLOWED_A_PLACE * m) * left / np.sqrt(budget * k)
    wishes = np.empty(count.shape)
    arrays = estimates.mean, estimates.variance, count, estimates.m3
    narrow(arrays, estimates.boundary, increment, (2 * m, allowance), wishes)
    return wishes


_RULES: dict[str, Rule] = {
    "narrowing": _narrowing,
    "levelling": _levelling,
    "ocba_m": _ocba_m,
    "ocba": _ocba,
    "equal": _equal,
}


def checked_rule(rule: str | UserRule | None, m: int) -> tuple[str, Rule]:
    """Return a rule's name and its function."""
    if callable(rule):
        return "custom", _adapted(rule)
    name = "narrowing" if rule is None else one_of("rule", rule, _RULES)
    if name == "ocba" and m != 1:
        raise ValueError(f"rule 'ocba' selects one design, got m={m}; use 'ocba_m' or the default")
    return name, _RULES[name]


def _adapted(rule: UserRule) -> Rule:
    def adapted(estimates: Estimates, coming: Round) -> Floats:
        count, increment = coming[:2]
        copies = estimates.mean.copy(), estimates.variance.copy(), count.copy()
        returned = rule(*copies, estimates.m, increment)
        weights = real_array("the rule's weights", returned, low=0)
        if weights.shape not in (count.shape, count.shape[1:]):
            raise ValueError(
                f"the rule must return weights of shape {count.shape}, a row a run, "
                f"got {shown(returned)} of shape {weights.shape}"
            )
        largest = weights.max(axis=-1, keepdims=True)
        if not largest.all():
            raise ValueError("the rule's weights are all zero; some design must be simulated")
        return np.broadcast_to(weights / largest, count.shape).copy()

    return adapted


def counts_after(rule: Rule, estimates: Estimates, coming: Round) -> Ints:
    """Return the counts after a round of exactly `increment` replications in each run."""
    count, increment, number, _ = coming
    if estimates.m == count.shape[1] and not estimates.centred:
        rule = _equal  # nothing is to be decided
    anchors = _UNPAIRED if estimates.anchor is None else estimates.anchor
    # The offset moves from round to round, or a wish for a fraction might never be granted.
    offset = 0.005 + 0.99 * (number * _GOLDEN_RATIO % 1)
    target = np.empty_like(count)
    round_off(rule(estimates, coming), count, anchors, increment, offset, target)
    return target
