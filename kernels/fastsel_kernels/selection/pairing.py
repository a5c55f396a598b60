"""Paired differences under common random numbers, from sums over cells of replications."""

from ..models.pieces import CELLS_AN_OCTAVE
from ..runtime.jit import Array, helper, kernel


@helper
def _width(cell: int) -> int:
    return 1 << max(cell // CELLS_AN_OCTAVE - 1, 0)


@kernel
def differences(cells: Array, counts: Array, anchors: Array, out: Array) -> None:
    """Compare each design with its run's anchor, on the cells that both have filled alike.

    `out` takes, on its first axis, the mean difference, the variance of one difference, the
    replications compared, and the variance's degrees of freedom.
    """
    for run in range(len(counts)):
        anchor = anchors[run]
        for i in range(counts.shape[1]):
            both = min(counts[run, i], counts[run, anchor])
            alike = counts[run, i] == counts[run, anchor]
            cell = compared = 0
            mean = squares = 0.0
            while compared < both and (alike or compared + _width(cell) <= both):
                size = min(_width(cell), both - compared)
                step = (cells[run, i, cell] - cells[run, anchor, cell]) / size - mean
                mean += step * size / (compared + size)
                squares += step * step * size * compared / (compared + size)
                cell, compared = cell + 1, compared + size
            out[0, run, i], out[1, run, i] = mean, squares / (cell - 1)
            out[2, run, i], out[3, run, i] = compared, cell - 1
