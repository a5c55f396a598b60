"""When to stop: on the budget, or on posterior estimates of how good the selection is."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.selection.posterior import assess

from ..core.checks import Floats, number, probability, whole
from ..models.replicating import MOST_REPLICATIONS
from .estimates import Estimates

_LEAST_LIMIT, _LIMIT_IN_FIRST_ROUNDS = 10**6, 100


def _assessed(estimates: Estimates) -> Floats:
    out = np.zeros((len(estimates.mean), 2))
    if estimates.m < estimates.mean.shape[1]:
        variance = estimates.variance
        if not variance.all():
            # A few equal outputs do not prove a design constant while the others vary.
            typical = variance.mean(axis=1, keepdims=True) / estimates.count
            variance = np.where(variance > 0, variance, typical)
        arrays = estimates.mean, np.sqrt(variance / estimates.count), estimates.freedom
        assess(arrays, estimates.selected, estimates.boundary, out)
    return out


def posterior(estimates: Estimates, tolerance: float) -> tuple[Floats, Floats]:
    """Return each run's estimated probability of good selection and opportunity cost."""
    wrong, regret = _assessed(estimates).T
    if tolerance:
        wrong = _assessed(estimates.favoured(tolerance))[:, 0]
    return 1 - wrong, regret / estimates.m


class Targets(NamedTuple):
    """The criteria of one call. The first to be met ends it."""

    budget: int
    given: bool  # whether the budget is the caller's, not the limit that stands in for none
    pcs: float | None
    eoc: float | None
    tolerance: float

    @classmethod
    def checked(
        cls,
        first_round: tuple[int, int],
        budget: int | None,
        pcs: float | None,
        eoc: float | None,
        tolerance: float,
    ) -> Self:
        """Return the targets of a selection that starts with (designs, replications of each)."""
        designs, initial = first_round
        least = designs * initial
        if budget is None:
            most = min(max(_LEAST_LIMIT, _LIMIT_IN_FIRST_ROUNDS * least), MOST_REPLICATIONS)
        elif (most := whole("budget", budget, 0, MOST_REPLICATIONS)) < least:
            raise ValueError(
                f"budget must cover the initial samples, {designs:,} designs times initial="
                f"{initial:,} = {least:,}, got {most:,}"
            )
        return cls(
            most,
            budget is not None,
            None if pcs is None else probability("pcs", pcs),
            None if eoc is None else number("eoc", eoc, 0, exclusive=True),
            number("tolerance", tolerance, 0),
        )

    @property
    def when_spent(self) -> str:
        """Why a selection stopped that used all it was allowed."""
        return "budget" if self.given else "limit"

    def met(self, estimates: Estimates) -> dict[str, NDArray[np.bool_]]:
        """Return, for each posterior target that is set, the runs that have reached it."""
        if self.pcs is None and self.eoc is None:
            return {}
        pcs, eoc = posterior(estimates, self.tolerance)
        reached = {} if self.pcs is None else {"pcs": pcs >= self.pcs}
        return reached if self.eoc is None else reached | {"eoc": eoc <= self.eoc}
