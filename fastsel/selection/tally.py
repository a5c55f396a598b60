"""What is kept of the replications: a count, a mean and M2 for each design of each run."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fastsel_kernels.models.pieces import CELLS_AN_OCTAVE, cell_width, merge

from ..core.checks import Floats, Ints
from ..core.memory import fits_in_memory

_BYTES_A_DESIGN = 200  # with every working array of a round


@dataclass
class Tally:
    """Arrays of shape (runs, designs).

    With common random numbers, `cells` has a last axis of sums over ranges of replications, whose
    widths double from time to time. Otherwise that axis is empty.
    """

    count: Ints
    mean: Floats
    m2: Floats
    cells: Floats

    @classmethod
    def empty(cls, runs: int, designs: int) -> Self:
        """Return a tally of no replications."""
        advice = "select_ordinal needs memory only for the designs that it visits"
        fits_in_memory(f"{designs:,} designs", _BYTES_A_DESIGN * runs * designs, advice)
        shape = runs, designs
        return cls(
            np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape), np.zeros((*shape, 0))
        )

    def make_cells(self, most: int) -> None:
        """Make room in the cells for counts up to `most`."""
        self.widen((cell_width(most - 1).bit_length() + 1) * CELLS_AN_OCTAVE)

    def widen(self, needed: int) -> None:
        """Give each design at least so many cells."""
        if needed > self.cells.shape[2]:
            what = f"pairing {self.count.size:,} designs"
            fits_in_memory(what, 16 * needed * self.count.size, "use crn=False")
            self.cells = np.pad(self.cells, [(0, 0), (0, 0), (0, needed - self.cells.shape[2])])

    def take(self, columns: Ints) -> Self:
        """Return a copy of some columns."""
        parts: Any = self.count, self.mean, self.m2, self.cells
        return type(self)(*(part.take(columns, axis=1) for part in parts))

    def put(self, columns: Ints, other: "Tally") -> None:
        """Overwrite some columns from a tally that has no more cells than this."""
        self.count[:, columns], self.mean[:, columns] = other.count, other.mean
        self.m2[:, columns], self.cells[:, columns, : other.cells.shape[2]] = other.m2, other.cells

    def add(self, pieces: Ints, summaries: Floats) -> None:
        """Fold in some pieces. It is one kernel call, so Ctrl-C cannot leave it half done."""
        totals = self.count.ravel(), self.mean.ravel(), self.m2.ravel()
        merge(pieces, summaries, totals, self.cells.reshape(self.count.size, self.cells.shape[2]))
