"""Bounds on the means of outputs, and how far each design is from keeping them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import scipy

from ..core.checks import Floats, number, one_of, shown
from .estimates import Estimates
from .tally import Tally

Constraints: TypeAlias = Mapping[str, tuple[float | None, float | None]]

CERTAIN = 1e6  # standard deviations: the distance of an output that does not vary


class Bound(NamedTuple):
    """One end of a constraint: `sign` times the mean of a tally's row may not pass it."""

    row: int
    sign: int
    limit: float


def checked_constraints(constraints: Any, outputs: tuple[str, ...]) -> dict[str, Any]:
    """Return each bounded output's (low, high), with None for an open end."""
    if not isinstance(constraints, Mapping):
        raise TypeError(
            f"constraints must be a dict such as {{{outputs[-1]!r}: (0.95, None)}}, "
            f"got {shown(constraints)}"
        )
    checked = {}
    for name, ends in constraints.items():
        what = f"constraints[{one_of('a constrained output', name, outputs)!r}]"
        if not isinstance(ends, tuple | list | np.ndarray) or np.shape(ends) != (2,):
            raise TypeError(
                f"{what} must be (low, high), with None for an open end, got {shown(ends)}"
            )
        low, high = (
            None if end in (None, open_end) else number(f"a bound of {what}", end)
            for end, open_end in zip(ends, (-math.inf, math.inf), strict=True)
        )
        if low is None and high is None:
            raise ValueError(f"{what} has no bound; give a low or a high one, or leave it out")
        if low is not None and high is not None and low > high:
            raise ValueError(f"{what} has crossed bounds: low {low:g} is above high {high:g}")
        checked[name] = low, high
    return checked


def bounds_of(constraints: Constraints, rows: list[str]) -> list[Bound]:
    """Return the ends that are set, for a tally whose rows have these names."""
    return [
        Bound(rows.index(name), sign, sign * end)
        for name, ends in constraints.items()
        for sign, end in zip((-1, 1), ends, strict=True)
        if end is not None
    ]


def standardised(excess: Floats, variance: Floats) -> Floats:
    """Return distances in standard deviations of one output. A constant at 0 is within."""
    if not variance.any():
        return np.where(excess > 0, CERTAIN, -CERTAIN)
    spread = np.maximum(np.sqrt(variance), np.abs(excess) / CERTAIN + 1e-300)
    return excess / spread


class Feasibility(NamedTuple):
    """What a tally says of the bounds."""

    excess: Floats  # (bounds, designs): standard deviations beyond each bound, negative if within
    chance: Floats  # that each design's true means are within all of them
    unvaried: bool  # whether some bounded output has never varied

    @classmethod
    def of(cls, tally: Tally, bounds: list[Bound]) -> Self:
        """Return the feasibility of designs whose counts are all at least 2."""
        count, unvaried = tally.count[0], False
        excess, within = np.empty((len(bounds), len(count))), np.ones(tally.count.shape)
        for own, (row, sign, limit) in zip(excess, bounds, strict=True):
            # Each mean is judged against a number, so pairing designs would not help.
            alone = replace(tally.row(row), cells=tally.cells[:1, :, :0])
            estimates = Estimates.of(alone, 1, sign < 0)
            beyond = estimates.mean - limit
            beyond[np.abs(beyond) <= 4e-16 * abs(limit)] = 0  # as in 0.1 + 0.2 <= 0.3
            variance = replace(estimates, mean=beyond, centred=True).sound_variance()
            own[:] = standardised(beyond[0], variance[0])
            within[row] -= scipy.special.stdtr(count - 1, own * np.sqrt(count))
            unvaried |= not variance.any() and not np.ptp(beyond)
        return cls(excess, np.maximum(within, 0).prod(axis=0), unvaried)

    @property
    def looks_feasible(self) -> Any:
        """Whether each design's sample means are within the bounds."""
        return (self.excess <= 0).all(axis=0)
