"""Bounds that hold though the constraint is sampled too. docs/rq.md gives the argument.

Four statements share the risk equally: the policy is feasible; its cost is at most `upper`; the
true optimum passes the relaxed test of feasibility; and its cost is at least its lower limit.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastsel_kernels.policies.rq_search import READY_TOLERANCE

from ...core.checks import Floats
from ...demand.laws import ItemError
from .batches import Batches, Mean, candidate_rows
from .problem import Problem

_ROUND_OFF = 1e-12


def least_passing(passes: Callable[[Floats], Any], guess: Floats) -> Floats:
    """Return for each entry the least whole number that passes a monotone test."""
    low, high = np.full(guess.shape, -np.inf), np.full(guess.shape, np.inf)
    probe, step = guess, 1.0
    while (high - low > 1).any():
        passed = passes(probe)
        low, high = np.where(passed, low, probe), np.where(passed, probe, high)
        outward = np.where(passed, probe - step, probe + step)
        probe = np.where(high - low < np.inf, np.floor(low / 2 + high / 2), outward)
        step *= 2
    return high


class _Limits(NamedTuple):
    """One-sided confidence limits from one set of batches; `side` is 1 above and -1 below."""

    problem: Problem
    batches: Batches
    risk: float
    constant: bool

    @property
    def unseen(self) -> float:
        """The probability that an outcome can have and, at this risk, be in no batch."""
        return 0 if self.constant else -math.log(self.risk) / self.batches.draws

    def of(self, values: Floats, side: int, swing: Any) -> Floats:
        """Return the limit of a mean that one draw can move by `swing`.

        A Student margin alone is zero when the batches happen to agree, as they often do for rare
        shortages or stratified samples.
        """
        return Mean.of(values).limit(side, self.risk) + side * self.unseen * swing

    def of_cost(self, values: Floats, side: int) -> Floats:
        spread = self.batches.greatest - self.batches.least + 1
        swing = max(self.problem.holding, self.problem.backlog) * spread
        return self.of(values, side, swing) * (1 + side * _ROUND_OFF)

    def least_ready(self, q: Floats, side: int) -> Floats:
        """Return the least r whose ready rate's limit meets the target."""

        def passes(r: Floats) -> Any:
            limit = self.of(self.batches.service(r, q)[0], side, 1)
            return (limit >= self.problem.target - READY_TOLERANCE) & (r > -q)

        guess = self.batches.best_points(self.problem._replace(backlog=0.0), q)
        return least_passing(passes, np.round(guess.mean(axis=0)))

    def cheapest(self, cost: Callable[[Floats], Floats], least: Floats) -> Floats:
        """Return the r, from `least` up, that minimises a convex cost."""
        if not self.problem.backlog:
            return least
        return least_passing(lambda r: (r >= least) & (cost(r + 1) >= cost(r)), least)


def _certified(limits: _Limits, q: Floats) -> tuple[Floats, int]:
    """Return for each q the cheapest r that is shown to be feasible, and the best of them."""
    problem, batches = limits.problem, limits.batches
    if limits.unseen >= 1 - problem.target:
        needed = batches.draws * limits.unseen / (1 - problem.target)
        raise ItemError(
            f"{batches.draws:,} draws are too few to show a ready rate of {problem.target}; "
            f"raise batches * batch_size well past {needed:,.0f}"
        )

    def cost(r: Floats) -> Floats:
        return batches.measure(problem, r, q)[0].mean(axis=0)

    r = limits.cheapest(cost, limits.least_ready(q, -1))
    return r, int(np.argmin(cost(r)))


def _relaxed(limits: _Limits, q: Floats) -> Floats:
    """Return by batch, for each q, the cost of the cheapest policy that may be feasible.

    Where `q` skips values, an entry stands for all of those up to the next: each part of the cost,
    and the ready rate, is taken at the end that favours it.
    """
    problem, batches = limits.problem, limits.batches
    last = np.append(q[1:] - 1, q[-1])

    def costs(r: Floats) -> Floats:
        on_hand, owed = batches.service(r, q)[1], batches.service(r, last)[2]
        return problem.cost(batches.rate, last, on_hand, owed)

    return costs(
        limits.cheapest(lambda r: limits.of_cost(costs(r), -1), limits.least_ready(last, 1))
    )


def _beyond(limits: _Limits, q: Floats) -> float:
    """Return a lower limit on the cost of any feasible policy whose q is outside the range."""
    problem, rate = limits.problem, limits.batches.rate
    if np.ndim(rate):
        rate = max(limits.of(rate, -1, 0).item(), 0)
    turn = problem.economic_quantity(rate)
    outside = [x for x in (q[0] - 1, q[-1] + 1, turn - 1, turn, turn + 1) if not q[0] <= x <= q[-1]]
    return min(problem.least_cost(rate, x) for x in outside if x >= 1)


def _gap_variance(high: Floats, low: Floats, common: bool) -> Floats:
    """Return the variance of the difference of two means, whose batches may be `common`."""
    return (
        Mean.of(high - low).variance if common else Mean.of(high).variance + Mean.of(low).variance
    )


def valid_bounds(
    problem: Problem,
    q: Floats,
    choosing: Batches,
    above: Batches,
    below: Batches,
    risk: float,
    constant: bool,
) -> tuple[Any, Any]:
    """Return the chosen policy with bounds on the optimum, and a row for each q.

    `choosing` must be independent of the other batches, and `q` of all three.
    """
    share = risk / 4
    r, best = _certified(_Limits(problem, choosing, share / q.size, constant), q)
    cost, ready = above.measure(problem, r, q)
    upper = _Limits(problem, above, share, constant).of_cost(cost, 1)
    limits = _Limits(problem, below, share, constant)
    relaxed = _relaxed(limits, q)
    lower = np.clip(limits.of_cost(relaxed, -1), 0, upper)
    common = above is below
    rows = candidate_rows(
        q=q,
        r=r,
        cost=cost.mean(axis=0),
        ready_rate=ready.mean(axis=0),
        lower=lower,
        upper=upper,
        gap=upper - lower,
        gap_variance=_gap_variance(cost, relaxed, common),
    )
    chosen = rows[[best]][0]
    chosen["lower"] = min(lower.min(), _beyond(limits, q))
    chosen["gap"] = chosen["upper"] - chosen["lower"]
    chosen["gap_variance"] = _gap_variance(
        cost[:, [best]], relaxed[:, [lower.argmin()]], common
    ).item()
    return chosen, rows
