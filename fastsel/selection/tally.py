"""What is kept of the replications: a count and three moments for each design of each run."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fastsel_kernels.models.pieces import CELLS_AN_OCTAVE, ROW, cell_width, merge

from ..core.checks import Floats, Ints
from ..core.memory import fits_in_memory

_BYTES_A_DESIGN = 200  # with every working array of a round


@dataclass
class Tally:
    """Arrays of shape (runs, designs), or (outputs, designs) where one run follows several.

    `m2` and `m3` are sums of squared and of cubed deviations. Where designs are compared in pairs,
    `cells` has a last axis of sums over ranges of replications, whose widths double from time to
    time. Otherwise that axis is empty.
    """

    count: Ints
    mean: Floats
    m2: Floats
    m3: Floats
    cells: Floats

    @classmethod
    def empty(cls, runs: int, designs: int) -> Self:
        """Return a tally of no replications."""
        advice = "select_ordinal needs memory only for the designs that it visits"
        fits_in_memory(f"{designs:,} designs", _BYTES_A_DESIGN * runs * designs, advice)
        shape = runs, designs
        mean, m2, m3 = (np.zeros(shape) for _ in range(3))
        return cls(np.zeros(shape, np.int64), mean, m2, m3, np.zeros((*shape, 0)))

    @classmethod
    def of(cls, outputs: Floats, count: Ints, paired: bool) -> Self:
        """Return the tally of outputs that are listed design after design, `count` of each."""
        tally, pieces = cls.empty(1, len(count)), np.ones((len(outputs), 4), np.int64)
        if paired:
            tally.make_cells(int(count.max()))
        pieces[:, ROW] = np.arange(len(count)).repeat(count)
        tally.add(pieces, np.pad(outputs[:, None], [(0, 0), (0, 2)]))
        return tally

    def make_cells(self, most: int) -> None:
        """Make room in the cells for counts up to `most`."""
        self.widen((cell_width(most - 1).bit_length() + 1) * CELLS_AN_OCTAVE)

    def widen(self, needed: int) -> None:
        """Give each design at least so many cells."""
        if needed > self.cells.shape[2]:
            what = f"pairing {self.count.size:,} designs"
            fits_in_memory(what, 16 * needed * self.count.size, "use crn=False")
            wider = np.zeros((*self.count.shape, needed))
            wider[..., : self.cells.shape[2]] = self.cells
            self.cells = wider

    def take(self, columns: Ints) -> Self:
        """Return a copy of some columns."""
        parts: Any = self.count, self.mean, self.m2, self.m3, self.cells
        return type(self)(*(part.take(columns, axis=1) for part in parts))

    def row(self, at: int) -> Self:
        """Return a view of one row."""
        parts: Any = self.count, self.mean, self.m2, self.m3, self.cells
        return type(self)(*(part[at : at + 1] for part in parts))

    def put(self, columns: Ints, other: "Tally") -> None:
        """Overwrite some columns from a tally that has no more cells than this."""
        self.count[:, columns], self.mean[:, columns] = other.count, other.mean
        self.m2[:, columns], self.m3[:, columns] = other.m2, other.m3
        self.cells[:, columns, : other.cells.shape[2]] = other.cells

    def add(self, pieces: Ints, summaries: Floats) -> None:
        """Fold in some pieces. It is one kernel call, so Ctrl-C cannot leave it half done."""
        if (outputs := summaries.shape[1] // 3) > 1:
            pieces, summaries = pieces.repeat(outputs, axis=0), summaries.reshape(-1, 3)
            pieces[:, ROW] += np.arange(len(pieces)) % outputs * self.count.shape[1]
        totals = self.count.ravel(), self.mean.ravel(), self.m2.ravel(), self.m3.ravel()
        merge(pieces, summaries, totals, self.cells.reshape(self.count.size, self.cells.shape[2]))


def whole_cells(count: Ints, up: bool = False) -> Ints:
    """Return counts rounded down, or up, to the end of a cell."""
    shift = np.maximum(np.frexp(count)[1] - CELLS_AN_OCTAVE.bit_length(), 0)
    return -(-count >> shift << shift) if up else count >> shift << shift
