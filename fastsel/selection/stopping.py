"""When to stop: on the budget, or on posterior estimates of how good the selection is."""

import math
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.selection.posterior import assess

from ..core.checks import Floats, number, probability, whole
from ..models.replicating import MOST_REPLICATIONS
from .estimates import Estimates, by_run

_LEAST_LIMIT, _LIMIT_IN_FIRST_ROUNDS = 10**6, 100
# Where no output has varied, so many of each design are taken to show that none will: fewer if the
# designs differ, more if they tie, as rare events do before the first.
EQUAL_OUTPUTS_TRUSTED = 100, 2000
# A lucky streak has about one fresh chance each time the samples grow e-fold, so the risk that one
# look may take falls with that age. Two close designs are the worst case, and set these figures.
_RISK_CUT, _RISK_POWER = 3.0, 1.5


_ALL_COUNT = np.zeros((0, 0))


def assessed(estimates: Estimates, weights: Floats = _ALL_COUNT) -> Floats:
    """Return each run's chance of a wrong selection, and its expected summed regret.

    `weights` are the chances that the designs count at all.
    """
    out = np.zeros((len(estimates.mean), 2))
    if estimates.m < estimates.mean.shape[1]:
        variance = estimates.variance
        if not variance.all():
            # A few equal outputs do not prove a design constant while the others vary.
            typical = variance.mean(axis=1, keepdims=True) / estimates.count
            variance = np.where(variance > 0, variance, typical)
        arrays = estimates.mean, np.sqrt(variance / estimates.count), estimates.freedom, weights
        assess(arrays, estimates.selected, estimates.boundary, out)
    return out


def posterior(estimates: Estimates, tolerance: float) -> tuple[Floats, Floats]:
    """Return each run's estimated probability of good selection and opportunity cost."""
    wrong, regret = assessed(estimates).T
    if tolerance:
        wrong = assessed(estimates.favoured(tolerance))[:, 0]
    return 1 - wrong, regret / estimates.m


def _wary(estimates: Estimates) -> tuple[Estimates, NDArray[np.bool_]]:
    """Return estimates that allow for outputs not yet seen, and the runs that can be judged."""
    mean, variance, count = estimates.mean, estimates.variance, estimates.count
    if estimates.m == mean.shape[1]:
        return estimates, np.ones(len(mean), bool)
    inside, outside = by_run(mean, estimates.boundary).T
    enough = count.min(axis=1) >= np.where(inside < outside, *EQUAL_OUTPUTS_TRUSTED)
    return replace(estimates, variance=estimates.sound_variance()), variance.any(axis=1) | enough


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

    def met(self, estimates: Estimates, grown: float | None) -> dict[str, NDArray[np.bool_]]:
        """Return, for each posterior target that is set, the runs that have reached it.

        `grown` is what has been spent over what the first round took. With None, the estimates
        are taken at their word, as if this were the only look.
        """
        trusted = np.ones(len(estimates.mean), bool)
        if grown is not None:
            estimates, trusted = _wary(estimates)
        return self.met_by(*posterior(estimates, self.tolerance), trusted, grown)

    def met_by(self, pcs: Any, eoc: Any, trusted: Any, grown: float | None) -> dict[str, Any]:
        """Do as `met`, from the posterior estimates and the runs in which they are trusted."""
        risk_cut = cost_cut = 1.0
        if grown is not None:
            cost_cut = age = 1 + math.log(max(grown, 1))
            risk_cut = _RISK_CUT * age**_RISK_POWER
        reached = {}
        if self.pcs is not None:
            reached["pcs"] = trusted & (pcs >= self.pcs + (1 - self.pcs) * (1 - 1 / risk_cut))
        if self.eoc is not None:
            reached["eoc"] = trusted & (eoc <= self.eoc / cost_cut)
        return reached
