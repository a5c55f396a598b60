"""The tallies of the designs that ordinal optimisation has visited, in memory that follows them."""

import numpy as np

from ..core.checks import Ints
from .tally import Tally


class Visited:
    """A column for each design that was kept, in the order of their first visits."""

    def __init__(self, outputs: int = 1) -> None:
        self._columns: dict[int, int] = {}
        self._tally = Tally.empty(outputs, 1)  # the last column stays empty, for the unvisited

    def keep(self, designs: Ints, tally: Tally) -> None:
        """Store what is known of these designs."""
        known = self._columns
        columns = np.array([known.setdefault(d, len(known)) for d in designs.tolist()], np.int64)
        outputs, room, cells = self._tally.cells.shape
        if len(known) >= room or tally.cells.shape[2] > cells:
            larger = Tally.empty(outputs, room if len(known) < room else 2 * len(known))
            larger.widen(max(cells, tally.cells.shape[2]))
            larger.put(np.arange(room), self._tally)
            self._tally = larger
        self._tally.put(columns, tally)

    def of(self, designs: Ints) -> Tally:
        """Return a tally of these designs, with no replications for those not yet visited."""
        return self._tally.take(np.array([self._columns.get(d, -1) for d in designs.tolist()]))

    def besides(self, designs: Ints) -> tuple[Ints, Tally]:
        """Return all other visited designs, with their tally."""
        visited = np.fromiter(self._columns, np.int64, len(self._columns))
        others = np.ones(len(visited), bool)
        others[[self._columns[d] for d in designs.tolist() if d in self._columns]] = False
        return visited[others], self._tally.take(np.flatnonzero(others))
