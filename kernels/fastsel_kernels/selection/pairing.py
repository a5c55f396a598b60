"""Paired differences under common random numbers, from sums over cells of replications."""

from ..models.pieces import CELLS_AN_OCTAVE
from ..runtime.jit import Array, helper, kernel


@helper
def _width(cell: int) -> int:
    return 1 << max(cell // CELLS_AN_OCTAVE - 1, 0)


@helper
def _start(cell: int) -> int:
    octave = max(cell // CELLS_AN_OCTAVE - 1, 0)
    return (cell - octave * CELLS_AN_OCTAVE) << octave


@kernel
def differences(cells: Array, counts: Array, anchors: Array, out: Array) -> None:
    """Compare each design with its run's anchor, on the cells that both have filled alike.

    `out` takes, on its first axis, the mean difference, the variance of one difference, the
    replications compared, the variance's degrees of freedom, and the sum of cubed deviations.
    """
    for run in range(len(counts)):
        anchor = anchors[run]
        for i in range(counts.shape[1]):
            both = min(counts[run, i], counts[run, anchor])
            alike = counts[run, i] == counts[run, anchor]
            cell = compared = 0
            mean = squares = cubes = 0.0
            while compared < both and (alike or compared + _width(cell) <= both):
                size = min(_width(cell), both - compared)
                step = (cells[run, i, cell] - cells[run, anchor, cell]) / size - mean
                mean += step * size / (compared + size)
                squares += step * step * size * compared / (compared + size)
                cell, compared = cell + 1, compared + size
            for each in range(cell):  # a cell's sum has as many times one difference's cumulants
                size = min(_width(each), compared - _start(each))
                deviation = cells[run, i, each] - cells[run, anchor, each] - size * mean
                cubes += deviation * deviation * deviation / size
            out[0, run, i], out[1, run, i] = mean, squares / (cell - 1)
            out[2, run, i], out[3, run, i] = compared, cell - 1
            out[4, run, i] = cubes * compared / cell if abs(cubes) < 1e280 else 0.0
