"""The gap estimator of Ünlü and Rossetti, section 3.1, with 1/sqrt(M') restored to equation 17.

Batches have shape (..., batches, members); the members of an antithetic pair are averaged.
"""

from typing import Any

import numpy as np

from ...core.checks import Floats
from .batches import Batches, Mean, candidate_rows
from .problem import Problem


def batch_costs(
    problem: Problem, q: Floats, choosing: Batches, above: Batches, below: Batches
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each q's candidate r, its cost and ready rate by batch, and each batch's optimum."""
    r = choosing.best_points(problem, q)[..., 0, 0, :]
    cost, ready = above.measure(problem, r, q)
    optimum = below.measure(problem, below.best_points(problem, q), q)[0]
    return r, cost.mean(axis=-2), ready.mean(axis=-2), optimum.mean(axis=-2)


def estimates(cost: Floats, optimum: Floats, risk: float, common: bool) -> dict[str, Floats]:
    """Return equations 14 to 21. With `common` numbers the gap is estimated directly."""
    high = Mean.of(cost)
    upper = high.limit(1, risk)
    if common:
        excess = Mean.of(cost - optimum)
        gap, spread = excess.limit(1, risk), excess.variance
    else:
        low = Mean.of(optimum)
        gap, spread = upper - low.limit(-1, risk), high.variance + low.variance
    return {"lower": upper - gap, "upper": upper, "gap": gap, "gap_variance": spread}


def paper_bounds(
    problem: Problem, q: Floats, choosing: Batches, above: Batches, below: Batches, risk: float
) -> tuple[Any, Any]:
    """Return the cheapest candidate, set against each batch's optimum over all q, and all rows."""
    r, cost, ready, optimum = batch_costs(problem, q, choosing, above, below)
    common = above is below
    means = {"q": q, "r": r, "cost": cost.mean(axis=0), "ready_rate": ready.mean(axis=0)}
    best = [np.argmin(means["cost"])]
    overall = estimates(cost[:, best], optimum.min(axis=1, keepdims=True), risk, common)
    chosen = candidate_rows(**{name: column[best] for name, column in means.items()}, **overall)
    return chosen[0], candidate_rows(**means, **estimates(cost, optimum, risk, common))
