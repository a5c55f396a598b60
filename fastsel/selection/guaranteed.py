"""Selection with a guarantee, from t bounds that hold at every look; see docs/selection.md."""

import math
import os
from concurrent.futures import Executor
from typing import Any

import numpy as np
import scipy

from ..core.checks import Floats, number, probability, whole
from ..core.seeds import RandomSource
from ..models.base import Model
from ..models.replicating import MOST_REPLICATIONS
from .estimates import Estimates
from .loop import run_selection
from .procedure import Procedure, State
from .results import Selection

_GROWTH = 1.2  # of a design's count from one look to the next
_PATIENCE = 8  # the first so many looks share half of a design's risk
_CUTS = np.linspace(0.1, 0.9, 9)


class Guaranteed(Procedure):
    """Samples the designs whose bound crosses a cut, and sets the others aside."""

    name = "select_guaranteed"

    def aim(self, tolerance: float, confidence: float, budget: int | None) -> None:
        """Fix the counts at which a design is looked at, and the bound's factor at each."""
        self.tolerance = number("tolerance", tolerance, 0, exclusive=True)
        self._confidence, k = probability("confidence", confidence), len(self.model)
        self._when_spent = "limit" if budget is None else "budget"
        given = MOST_REPLICATIONS if budget is None else budget
        self.budget = whole("budget", given, k * self.initial, MOST_REPLICATIONS)
        looks = [self.initial]
        while looks[-1] <= MOST_REPLICATIONS:
            looks.append(math.ceil(looks[-1] * _GROWTH))
        self._looks, order = np.array(looks), np.arange(len(looks)) + _PATIENCE
        risks = (1 - self._confidence) / k * _PATIENCE / (order * (order + 1))  # they telescope
        self._factors = -scipy.special.stdtrit(self._looks - 1, risks) / np.sqrt(self._looks)

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"tolerance": self.tolerance, "confidence": self._confidence}

    def _margins(self, estimates: Estimates) -> Floats:
        look = np.searchsorted(self._looks, estimates.count[0])
        return self._factors[look] * np.sqrt(estimates.variance[0])

    def stopped_by(self, estimates: Estimates) -> str | None:
        if self.m == len(self.model):
            return "guarantee"
        selected, margin = estimates.selected[0], self._margins(estimates)
        mean = estimates.mean[0] - estimates.mean[0, estimates.best[0, -1]]
        if (mean + margin)[selected].max() <= (mean - margin)[~selected].min() + self.tolerance:
            return "guarantee"
        self._target = self._raised(estimates, np.where(selected, -mean, mean), margin)
        return self._when_spent if self._target.sum() > self.budget else None

    def _raised(self, estimates: Estimates, depth: Floats, margin: Floats) -> Any:
        """Return the next counts, for the cut that looks cheapest to clear.

        `depth` is how far each mean lies, on its own side, from the m-th best.
        """
        count, selected = estimates.count[0], estimates.selected[0]
        gap = depth[estimates.order[0, -1]]

        def room(share: float) -> Floats:
            cut = share * (gap + self.tolerance)
            return depth + np.where(selected, cut, self.tolerance - cut)

        def cost(share: float) -> float:
            return (count * (np.clip(margin / room(share), 1, 1e50) ** 2 - 1)).sum()

        strain = margin / room(min(_CUTS, key=cost))
        crossing = strain >= min(1, strain.max())  # some design always goes on
        following = self._looks[np.searchsorted(self._looks, count) + 1]
        return np.where(crossing, following, count)[None]

    def next_round(self, estimates: Estimates) -> State:
        return self.state._replace(target=self._target, rounds=self.state.rounds + 1)


def select_guaranteed(
    model: Model,
    m: int = 1,
    *,
    tolerance: float,
    confidence: float = 0.95,
    initial: int = 10,
    budget: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Selection:
    """Select m designs, each within `tolerance` of the true m-th best with the given confidence.

    The guarantee is exact for normal outputs, whatever their means and variances, and approximate
    for outputs that are averages. Designs are eliminated as soon as their bounds allow, so clearly
    poor ones cost little; near-ties cost of the order of ``60 * (std / tolerance)**2`` each.

    Parameters
    ----------
    model : Model
    m : int
        How many designs to select.
    tolerance : float
        The difference that does not matter, above 0.
    confidence : float
    initial : int
        Replications of every design in the first round, at least 2. Raise it for skewed outputs.
    budget : int, optional
        Give up before a round that would pass this. The guarantee holds only if the result's
        `stopped_by` is "guarantee".
    checkpoint, rng, workers, executor, progress
        As for `select`.

    Returns
    -------
    Selection

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.NormalModel([0, 1, 2, 3], 1)
    >>> selection = fastsel.select_guaranteed(model, 2, tolerance=0.5, rng=1)
    >>> selection.best, selection.stopped_by
    (array([0, 1]), 'guarantee')
    """
    procedure = Guaranteed(model, m, initial, crn=False)
    procedure.aim(tolerance, confidence, budget)
    return run_selection(
        procedure, checkpoint, rng, None, workers=workers, executor=executor, progress=progress
    )
