"""From a tally to the estimates that rules and stopping criteria read. Smaller is better."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fastsel_kernels.selection.estimating import least, unpaired
from fastsel_kernels.selection.levelling import AT_ZERO
from fastsel_kernels.selection.narrowing import soften
from fastsel_kernels.selection.pairing import differences

from ..core.checks import Floats, Ints
from .tally import Tally

_MOST_INSERTED = 32  # for more leaders, a row is partitioned and sorted


def leaders(mean: Floats, count: int, barred: np.ndarray | None = None) -> Ints:
    """Return each row's `count` least entries, in order. Ties go to the lower index."""
    if barred is not None:
        mean = np.where(barred, np.inf, mean)
    found = np.empty((len(mean), min(count, mean.shape[1])), np.int64)
    if count <= _MOST_INSERTED:
        least(mean, found)
        return found
    if mean.shape[1] <= 8 * count:
        return mean.argsort(axis=1, kind="stable")[:, :count]
    for row, values in zip(found, mean, strict=True):
        within = np.flatnonzero(values <= np.partition(values, count - 1)[count - 1])
        row[:] = within[values[within].argsort(kind="stable")[:count]]
    return found


def by_run(values: Floats, columns: Ints) -> Floats:
    """Return the given columns of each row."""
    return values[np.arange(len(values))[:, None], columns]


@dataclass
class Estimates:
    """Arrays of shape (runs, designs), but `order`, which is each run's best m + 1.

    With common random numbers, every design is compared with its run's `anchor`: `variance` is that
    of a paired difference, and `count` the replications that the two have in common.
    """

    mean: Floats
    variance: Floats
    count: Ints
    freedom: Floats
    m3: Floats
    order: Ints
    m: int
    anchor: Ints | None = None
    centred: bool = False  # whether the means are measured from a boundary that is known

    @classmethod
    def of(cls, tally: Tally, m: int, maximize: bool, barred: np.ndarray | None = None) -> Self:
        """Return the estimates of a tally whose counts are at least 2. `barred` designs go last."""
        sign = -1.0 if maximize else 1.0
        if not tally.cells.size:
            own = np.empty((4, *tally.count.shape))
            unpaired(tally.count, tally.mean, tally.m2, tally.m3, sign, own)
            order = leaders(mean := own[0], m + 1, barred)
            return cls(mean, own[1], tally.count, own[2], own[3], order, m)
        # The anchor must have been run about as often as any design, and should resemble those
        # that are hard to place: a first comparison finds the one nearest to the boundary.
        paired = np.empty((5, *tally.count.shape))
        differences(tally.cells, tally.count, tally.count.argmax(axis=1), paired)
        mean = sign * paired[0]
        last = by_run(mean, leaders(mean, m + 1, barred)[:, -2:])
        middle = (last[:, :1] + last[:, -1:]) / 2
        eligible = tally.count >= 0.97 * tally.count.max(axis=1, keepdims=True) - 1
        anchor = np.where(eligible, np.abs(mean - middle), np.inf).argmin(axis=1)
        differences(tally.cells, tally.count, anchor, paired)
        mean = sign * (paired[0] + by_run(tally.mean, anchor[:, None]))
        count = paired[2].astype(np.int64)
        order = leaders(mean, m + 1, barred)
        return cls(mean, paired[1], count, paired[3], sign * paired[4], order, m, anchor)

    @property
    def best(self) -> Ints:
        """Each run's best m, in order."""
        return self.order[:, : self.m]

    @property
    def boundary(self) -> Ints:
        """Each run's m-th and (m+1)-th design."""
        if self.centred:
            return np.column_stack([self.order[:, self.m - 1], np.full(len(self.mean), AT_ZERO)])
        return np.ascontiguousarray(self.order[:, self.m - 1 :])

    @property
    def selected(self) -> np.ndarray:
        """Whether each design is among its run's best m."""
        mask = np.zeros(self.mean.shape, bool)
        mask[np.arange(len(mask))[:, None], self.best] = True
        return mask

    def sound_variance(self) -> Floats:
        """Return variances that allow for outputs not yet seen; 0 in a run where none varies."""
        if self.m == self.mean.shape[1] and not self.centred:
            return self.variance
        sound = np.empty(self.mean.shape)
        soften((self.mean, self.variance, self.count, self.m3), self.boundary, sound)
        sound[~self.variance.any(axis=1)] = 0
        return sound

    def favoured(self, tolerance: float) -> Self:
        """Return these with the best m moved `tolerance` ahead, so that smaller errors vanish."""
        return replace(self, mean=self.mean - tolerance * self.selected) if tolerance else self
