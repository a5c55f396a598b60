"""The designs that a search may try."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.checks import LARGEST_WHOLE, Floats, real_array, refuse_where, shown

Valid = Callable[[Any], Any]

MOST_PARAMETERS = 300  # the strategy decomposes a matrix of this size in each generation
_DRAWS_AT_ONCE, _MOST_DRAWS = 1000, 200_000


class Space:
    """A box of parameters, some of them whole, and a test of which points in it are designs.

    Points are in the unit cube of the parameters that are free to move.
    """

    def __init__(self, bounds: Any, integrality: Any, valid: Valid | None) -> None:
        if hasattr(bounds, "lb"):  # scipy.optimize.Bounds
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        ends = real_array("bounds", bounds)
        if ends.ndim != 2 or ends.shape[1] != 2 or not 0 < len(ends) <= MOST_PARAMETERS:
            raise ValueError(
                f"bounds must be a (low, high) pair for each of 1 to {MOST_PARAMETERS:,} "
                f"parameters, got shape {ends.shape}"
            )
        refuse_where(np.abs(ends) > 1e300, "bounds", ends, "at most 1e300 in size")
        marks = real_array("integrality", False if integrality is None else integrality)
        if marks.shape not in ((), (1,), (len(ends),)) or not np.isin(marks, (0, 1)).all():
            raise ValueError(
                f"integrality must be True or False for each of the {len(ends):,} parameters, "
                f"got {shown(integrality)}"
            )
        if valid is not None and not callable(valid):
            raise TypeError(f"valid must be a function of an (n, d) array, got {shown(valid)}")
        self.is_whole, self._valid = np.broadcast_to(marks == 1, len(ends)), valid
        low, high = np.where(self.is_whole, [np.ceil(ends[:, 0]), np.floor(ends[:, 1])], ends.T)
        for bad, fault in (
            (ends[:, 0] > ends[:, 1], "is crossed: its low end is above its high end"),
            (low > high, "holds no whole number"),
            (
                self.is_whole & (np.abs(ends) > LARGEST_WHOLE / 4).any(axis=1),
                "is too wide to count",
            ),
        ):
            if bad.any():
                at = bad.argmax()
                raise ValueError(f"bounds[{at}] = ({ends[at, 0]:g}, {ends[at, 1]:g}) {fault}")
        self._low, self._high, self._free = low, high, np.flatnonzero(low < high)
        self._width = (high - low)[self._free]
        self.real_widths = np.where(self.is_whole, 0, high - low)
        self.steps = np.where(self.is_whole[self._free], 1 / self._width, 0)

    def designs(self, points: Floats) -> NDArray[Any]:
        """Return the nearest designs: whole numbers if all parameters are, else floats."""
        values = np.tile(self._low, (len(points), 1))
        values[:, self._free] += points * self._width
        values = np.clip(np.where(self.is_whole, np.rint(values), values), self._low, self._high)
        return values.astype(np.int64) if self.is_whole.all() else values + 0.0

    def point(self, name: str, design: Any) -> Floats:
        """Return the point of a design that the user has given."""
        values = real_array(name, design, ndim=1)
        if values.shape != self._low.shape:
            raise ValueError(f"{name} must have {len(self._low):,} entries, got {len(values):,}")
        refuse_where((values < self._low) | (values > self._high), name, values, "within bounds")
        refuse_where(self.is_whole & (values % 1 != 0), name, values, "a whole number")
        point = (values - self._low)[self._free] / self._width
        if not self.allows(point[None])[0]:
            raise ValueError(f"{name} must be a design that valid accepts, got {shown(design)}")
        return point

    def allows(self, points: Floats) -> NDArray[np.bool_]:
        """Return which points are valid designs."""
        if self._valid is None:
            return np.ones(len(points), bool)
        verdicts = np.asarray(self._valid(self.designs(points)))
        if verdicts.shape != (len(points),) or verdicts.dtype != bool:
            raise ValueError(
                f"valid must return True or False for each of the {len(points):,} rows that it is "
                f"given, got {verdicts.dtype} of shape {verdicts.shape}"
            )
        return verdicts

    def drawn(self, count: int, rng: np.random.Generator) -> Floats:
        """Return `count` valid points at random, or as many as can be found."""
        found = np.zeros((0, len(self.steps)))
        for _ in range(_MOST_DRAWS // _DRAWS_AT_ONCE):
            # Half a step beyond each end gives the ends their share.
            size = count if self._valid is None else _DRAWS_AT_ONCE
            points = rng.uniform(-self.steps / 2, 1 + self.steps / 2, (size, len(self.steps)))
            found = np.vstack([found, points[self.allows(points)]])
            if len(found) >= count:
                break
        return np.clip(found[:count], 0, 1)

    def scouts(self, given: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Return the points of a first round: those given, the middle, and some at random."""
        middle = np.full((1, len(self.steps)), 0.5)
        points = np.vstack([given, middle[self.allows(middle)], self.drawn(count, rng)])[:count]
        if not len(points):
            raise ValueError(
                f"valid accepts none of {_MOST_DRAWS:,} designs drawn within the bounds; "
                "narrow the bounds, or give a valid design as x0"
            )
        return points
