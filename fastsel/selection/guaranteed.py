"""Selection with a guarantee, from bounds that hold at every look; see docs/guarantee.md."""

import os
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.selection.pairing import differences

from ..core.checks import Floats, Ints, number, probability, real_array, shown, warn_user, whole
from ..core.seeds import RandomSource
from ..models.base import Model
from ..models.replicating import MOST_REPLICATIONS
from .estimates import Estimates
from .loop import run_selection
from .margins import Sample, bounded_margin, wary_margin
from .procedure import Procedure, State
from .results import Selection
from .tally import whole_cells

_GROWTH = 1.06, 1.5  # of a design's count from one look to the next: least and most
_CUTS = np.linspace(0.1, 0.9, 9)
# Without common random numbers, bounds on each mean are the cheaper proof beyond so many designs.
_FEW_DESIGNS = 12
_MOST_PAIRS = 10**6


class Verdict(NamedTuple):
    """What one look has found, for each design."""

    wanted: Ints  # its count at the next look; the selection is proved if none grows
    skewed: NDArray[np.bool_]  # whether the proof leans on outputs too skewed for it


def _grown(count: Ints, strain: Floats) -> Ints:
    """Return counts a third of the way, in logarithms, to where margins `strain` too wide fit."""
    return np.ceil(count * np.clip(strain ** (2 / 3), *_GROWTH)).astype(np.int64)


class Guaranteed(Procedure):
    """Samples the designs whose bounds leave the selection in doubt, and sets the others aside."""

    name = "select_guaranteed"

    def aim(self, tolerance: float, confidence: float, budget: int | None, bounds: Any) -> None:
        """Set what is to be proved, and choose how before anything is seen."""
        self.tolerance = number("tolerance", tolerance, 0, exclusive=True)
        self._confidence, k = probability("confidence", confidence), len(self.model)
        self._when_spent = "limit" if budget is None else "budget"
        given = MOST_REPLICATIONS if budget is None else budget
        self.budget = whole("budget", given, k * self.initial, MOST_REPLICATIONS)
        self.bounds = None if bounds is None else _checked_bounds(bounds)
        pay = self.crn or k <= _FEW_DESIGNS
        self.paired = pay and self.bounds is None and self.m * (k - self.m) <= _MOST_PAIRS
        self._skewed: tuple[int, ...] = ()

    def settings(self) -> dict[str, Any]:
        own = {"tolerance": self.tolerance, "confidence": self._confidence, "paired": self.paired}
        return super().settings() | {"bounds": self.bounds and list(self.bounds)} | own

    def adopt(self, settings: dict[str, Any]) -> None:
        self.paired &= bool(settings["paired"])  # release 0.1 kept no cells

    def estimates(self) -> Estimates:
        tally = self.state.tally
        own = tally if self.crn else replace(tally, cells=tally.cells[..., :0])
        return Estimates.of(own, self.m, self.model.maximize)

    def stopped_by(self, estimates: Estimates) -> str | None:
        count = self.state.tally.count
        if self.m == count.size:
            return "guarantee"
        verdict = self._in_pairs(estimates) if self.paired else self._apart(estimates)
        self._target = verdict.wanted[None]
        if (self._target == count).all():
            self._skewed = tuple(self.columns[verdict.skewed].tolist())
            return "guarantee"
        return self._when_spent if self.state.elsewhere + self._target.sum() > self.budget else None

    def next_round(self, estimates: Estimates) -> State:
        return self.state._replace(target=self._target, rounds=self.state.rounds + 1)

    def findings(self, estimates: Estimates | None) -> dict[str, Any]:
        return super().findings(estimates) | {"skewed": self._skewed}

    def _in_pairs(self, estimates: Estimates) -> Verdict:
        """Bound by how much each selected design is worse than each other one."""
        tally, selected = self.state.tally, estimates.selected[0]
        risk = (1 - self._confidence) / (self.m * (len(selected) - self.m))
        few = selected if 2 * self.m <= len(selected) else ~selected
        sign = 1 if (few is selected) == self.model.maximize else -1
        wanted, skewed = tally.count[0].copy(), np.zeros(len(few), bool)
        usable, found = whole_cells(tally.count), np.empty((5, *tally.count.shape))
        # Cells average skew away, so a difference is given at least that of its two designs.
        (own_m2,), (own_m3,) = tally.m2 / tally.count, tally.m3 / tally.count
        own_m3 = np.maximum(np.where(selected != self.model.maximize, own_m3, -own_m3), 0)
        for anchor in np.flatnonzero(few):
            differences(tally.cells, usable, np.array([anchor]), found)
            mean, variance, both, freedom, m3 = found[:, 0, ~few]
            share = variance / np.maximum(own_m2[~few] + own_m2[anchor], variance + 1e-300)
            m3 = np.maximum(sign * m3, both * (own_m3[~few] + own_m3[anchor]) * share**1.5)
            sample = Sample(both.astype(np.int64), variance, freedom, m3)
            room, tied = self.tolerance - sign * mean, np.abs(mean) <= self.tolerance
            margin, called_for = wary_margin(sample, risk, self.tolerance, tied)
            strain = margin / np.maximum(room, 1e-6 * self.tolerance)
            needed = whole_cells(_grown(sample.size, strain), up=True) * (margin > room)
            wanted[~few] = np.maximum(wanted[~few], needed)
            wanted[anchor] = max(wanted[anchor], needed.max())
            skewed[~few] |= called_for > room
            skewed[anchor] = (called_for > room).any()
        return Verdict(wanted, skewed)

    def _apart(self, estimates: Estimates) -> Verdict:
        """Bound the selected means from above and the others from below."""
        selected, count = estimates.selected[0], estimates.count[0]
        side = np.where(selected, 1, -1)
        # A proof fails only by a lower bound of one of the best m, or an upper bound of another.
        risk = (1 - self._confidence) / 2 / np.where(selected, len(count) - self.m, self.m)
        sample = Sample(count, estimates.variance[0], estimates.freedom[0], side * estimates.m3[0])
        mean = estimates.mean[0] - estimates.mean[0, estimates.best[0, -1]]
        gap = mean[estimates.order[0, -1]]
        if self.bounds is None:
            tied = np.where(selected, gap - mean, mean) <= self.tolerance
            margin, called_for = wary_margin(sample, risk, self.tolerance, tied)
        else:
            low, high = np.sort(np.array(self.bounds) * (-1 if self.model.maximize else 1))
            to_the_end = np.abs(np.where(selected, high, low) - estimates.mean[0])
            margin = np.minimum(bounded_margin(sample, risk, high - low), to_the_end)
            called_for = np.zeros(len(count))
        reach = side * mean + margin
        facing = np.where(selected, reach[~selected].max(), reach[selected].max())
        if (reach + facing).max() <= self.tolerance:
            return Verdict(count, side * mean + called_for + facing > self.tolerance)

        def room(share: float) -> Floats:
            cut = share * (gap + self.tolerance)
            return np.where(selected, cut, self.tolerance - cut) - side * mean

        def cost(share: float) -> float:
            return (count * np.clip(known / room(share), 1, 1e50) ** 2).sum()

        # The designs that cross the cut that looks cheapest to clear go on, and some one always.
        known = np.where(np.isfinite(margin), margin, 0)
        strain = margin / room(min(_CUTS, key=cost))
        crossing = strain >= min(1, strain.max())
        return Verdict(np.where(crossing, _grown(count, strain), count), crossing & False)


def _checked_bounds(bounds: Any) -> tuple[float, float]:
    ends = real_array("bounds", bounds)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise ValueError(f"bounds must be (low, high) with low below high, got {shown(bounds)}")
    return float(ends[0]), float(ends[1])


def select_guaranteed(
    model: Model,
    m: int = 1,
    *,
    tolerance: float,
    confidence: float = 0.95,
    initial: int = 10,
    budget: int | None = None,
    crn: bool = False,
    bounds: tuple[float, float] | None = None,
    on_failure: str = "raise",
    checkpoint: str | os.PathLike[str] | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Selection:
    """Select m designs, each within `tolerance` of the true m-th best with the given confidence.

    The guarantee holds for any means. It is exact for normal outputs of any variances, or for any
    outputs within `bounds`, and approximate otherwise. Designs are set aside as soon as the
    evidence allows, so clearly poor ones cost little; near-ties cost of the order of
    ``40 * (std / tolerance)**2`` each, and a design that never varies some hundreds or thousands.

    Parameters
    ----------
    model : Model
    m : int
        How many designs to select.
    tolerance : float
        The difference that does not matter, above 0.
    confidence : float
    initial : int
        Replications of every design in the first round, at least 2.
    budget : int, optional
        Give up before a round that would pass this. The guarantee holds only if the result's
        `stopped_by` is "guarantee".
    crn : bool
        Use common random numbers, which saves most of the work where designs move together.
        With `bounds`, or over a million pairs of a selected and another design, it saves nothing.
    bounds : (float, float), optional
        The least and the greatest that one replication can give. Nothing is then assumed of the
        outputs' distribution, and an output outside them is an error.
    on_failure, checkpoint, rng, workers, executor, progress
        As for `select`.

    Returns
    -------
    Selection

    Warns
    -----
    UserWarning
        If the guarantee leans on outputs that are plainly too skewed for the normal theory. The
        result's `skewed` lists those designs.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.NormalModel([0, 1, 2, 3], 1)
    >>> selection = fastsel.select_guaranteed(model, 2, tolerance=0.5, rng=1)
    >>> selection.best, selection.stopped_by
    (array([0, 1]), 'guarantee')
    """
    procedure = Guaranteed(model, m, initial, crn, on_failure)
    procedure.aim(tolerance, confidence, budget, bounds)
    selection = run_selection(
        procedure, checkpoint, rng, None, workers=workers, executor=executor, progress=progress
    )
    if selection.skewed:
        warn_user(
            f"the guarantee is in doubt: the outputs of designs {shown(list(selection.skewed))} "
            "are too skewed for the normal theory; pass bounds= if they have a range, or let each "
            "replication return an average of many"
        )
    return selection
