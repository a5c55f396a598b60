"""Sampled batches of lead-time demand, tabled once so that any policy is measured at once."""

from typing import Any, NamedTuple

import numpy as np
import scipy

from fastsel_kernels.policies.rq_search import best_points
from fastsel_kernels.policies.rq_tables import measure_policies, tabulate_samples

from ...core.checks import Floats
from ...demand.laws import check_span
from .problem import Problem

_WIDEST = 10**10  # past this, round-off in the tables would show in the ready rate

CANDIDATE = np.dtype(
    [("q", np.int64), ("r", np.int64)]
    + [(name, float) for name in ("cost", "ready_rate", "lower", "upper", "gap", "gap_variance")]
)


class Batches:
    """Tables of the rows of `totals`, (..., size), which it sorts in place.

    Measures come back as (..., quantities). `rate` broadcasts against them.
    """

    def __init__(self, totals: Floats, rate: Any) -> None:
        self.shape, self.rate, self.draws = totals.shape[:-1], rate, totals.size
        rows = np.ascontiguousarray(totals).reshape(-1, totals.shape[-1])
        rows.sort()
        self.least, self.greatest = rows[:, 0].min(), rows[:, -1].max()
        check_span(self.least, self.greatest, _WIDEST)
        most_knots = min(2 * rows.shape[1], int(self.greatest - self.least) + 3)
        self._tables = np.empty((len(rows) * most_knots, 4)), np.empty(len(rows) + 1, np.int64)
        tabulate_samples(rows, *self._tables)

    def service(self, r: Floats, q: Floats) -> Floats:
        """Return ready rate, stock on hand and backlog; `r` may lack the last batch axes."""
        rows = np.ascontiguousarray(r).reshape(-1, q.size)
        return measure_policies(*self._tables, rows, q).reshape(3, *self.shape, q.size)

    def measure(self, problem: Problem, r: Floats, q: Floats) -> tuple[Floats, Floats]:
        """Return each batch's cost and ready rate of the policies."""
        ready, on_hand, owed = self.service(r, q)
        return problem.cost(self.rate, q, on_hand, owed), ready

    def best_points(self, problem: Problem, q: Floats) -> Floats:
        """Return each batch's own best reorder point for each q."""
        targets = np.broadcast_to(problem.target, (*self.shape, 1)).flatten()
        return best_points(*self._tables, q, targets, problem.critical).reshape(*self.shape, -1)


class Mean(NamedTuple):
    """A mean over independent batches, and the estimated variance of that mean."""

    value: Floats
    variance: Floats
    batches: int

    @classmethod
    def of(cls, values: Floats) -> "Mean":
        """Average over the last axis but one."""
        count = values.shape[-2]
        mean = values.sum(axis=-2) / count
        squares = np.square(values - mean[..., None, :]).sum(axis=-2)
        return cls(mean, squares / (count * (count - 1)), count)

    def limit(self, side: int, risk: float) -> Floats:
        """Return the one-sided Student limit, above for a `side` of 1 and below for -1."""
        quantile = -scipy.special.stdtrit(self.batches - 1, risk)
        return self.value + side * quantile * np.sqrt(self.variance)


def candidate_rows(**columns: Floats) -> Any:
    """Return the columns as a record array with a row a q."""
    return np.rec.fromarrays([columns[name] for name in CANDIDATE.names or ()], dtype=CANDIDATE)
