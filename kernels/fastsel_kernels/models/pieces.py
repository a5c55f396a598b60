"""Cutting work into pieces, and folding their outputs into summaries.

A piece is a row (ROW, DESIGN, FIRST, COUNT) of an int64 array: COUNT replications of one design
from the address FIRST on, whose results belong to ROW of the caller's arrays. Cuts fall on fixed
replication numbers, so pieces do not depend on how they are later grouped into tasks.
"""

from ..random.streams import RUN_SHIFT
from ..runtime.jit import Array, helper, kernel

ROW, DESIGN, FIRST, COUNT = range(4)
REPLICATION_BITS = (1 << RUN_SHIFT) - 1

# Paired comparisons keep a sum for each cell of replications: 16 cells of one, and then 8 for each
# doubling of the count.
CELLS_AN_OCTAVE = 8


@helper
def _cell_shift(replication: int) -> int:
    shift = 0
    while replication >> shift >= 2 * CELLS_AN_OCTAVE:
        shift += 1
    return shift


def cell_width(replication: int) -> int:
    """Return the width of the cell that holds a replication. This is for Python's use."""
    return 1 << _cell_shift.py_func(replication)  # type: ignore[attr-defined]


@kernel
def cut(
    queue: tuple[Array, Array, Array, Array],
    naming: tuple[Array, int, int],
    grain: int,
    paired: bool,
    wanted: int,
    pieces: Array,
) -> tuple[int, int]:
    """Take pieces from each waiting row in turn; return how many, and their replications.

    `queue` is a ring of rows, each row's next and last replication, and the ring's head and
    length. `naming` is each column's design (empty for 0, 1, ...), the columns, and the first run.
    """
    rows, position, target, cursor = queue
    designs, columns, first_run = naming
    head, waiting = cursor[0], cursor[1]
    made = replications = 0
    while waiting and replications < wanted and made < len(pieces):
        row = rows[head]
        start = position[row]
        width = min(grain, 1 << _cell_shift(start)) if paired else grain
        end = min((start | width - 1) + 1, target[row])
        run = 0 if row < columns else row // columns
        column = row - run * columns
        pieces[made, ROW] = row
        pieces[made, DESIGN] = designs[column] if len(designs) else column
        pieces[made, FIRST] = (first_run + run) << RUN_SHIFT | start
        pieces[made, COUNT] = end - start
        made += 1
        replications += end - start
        position[row] = end
        if end < target[row]:
            tail = head + waiting
            rows[tail - len(rows) if tail >= len(rows) else tail] = row
        else:
            waiting -= 1
        head = 0 if head + 1 == len(rows) else head + 1
    cursor[0], cursor[1] = head, waiting
    return made, replications


@kernel
def expand(pieces: Array, addresses: Array) -> None:
    """List the pieces' addresses in order, repeating the last to fill its block of lanes."""
    at = 0
    for piece in range(len(pieces)):
        for offset in range(pieces[piece, COUNT]):
            addresses[0, at + offset] = pieces[piece, DESIGN]
            addresses[1, at + offset] = pieces[piece, FIRST] + offset
        at += pieces[piece, COUNT]
    for spare in range(at, addresses.shape[1]):
        addresses[0, spare], addresses[1, spare] = addresses[0, at - 1], addresses[1, at - 1]


@kernel
def place(pieces: Array, values: Array, table: Array) -> None:
    """Copy (measures, addresses) values into a (rows, replications, measures) table."""
    at = 0
    for piece in range(len(pieces)):
        row, first = pieces[piece, ROW], pieces[piece, FIRST]
        for measure in range(len(values)):
            for offset in range(pieces[piece, COUNT]):
                table[row, first + offset, measure] = values[measure, at + offset]
        at += pieces[piece, COUNT]


@kernel
def summarise(pieces: Array, values: Array, summaries: Array) -> None:
    """Write each piece's mean, and its sums of squared and of cubed deviations."""
    at = 0
    for piece in range(len(pieces)):
        count = pieces[piece, COUNT]
        # Measuring from one of the values keeps the variance of large ones, and a constant exact.
        origin, total, squares, cubes = values[at], 0.0, 0.0, 0.0
        for offset in range(1, count):
            deviation = values[at + offset] - origin
            total += deviation
            squares += deviation * deviation
            cubes += deviation * deviation * deviation
        shift = total / count
        summaries[piece, 0], summaries[piece, 1] = origin + shift, abs(squares - shift * total)
        summaries[piece, 2] = cubes - shift * (3 * squares - 2 * shift * total)
        at += count


@kernel
def merge(
    pieces: Array, summaries: Array, tally: tuple[Array, Array, Array, Array], cells: Array
) -> None:
    """Fold the summaries, in order, into each row's count, mean, M2 and M3, and into any cells."""
    counts, means, squares, cubes = tally
    for piece in range(len(pieces)):
        row, added, mean = pieces[piece, ROW], pieces[piece, COUNT], summaries[piece, 0]
        before = counts[row]
        step, share = mean - means[row], added / (before + added)
        between = before * share * step * step
        crossed = 3 * ((1 - share) * summaries[piece, 1] - share * squares[row])
        cubed = cubes[row] + summaries[piece, 2] + step * (between * (1 - 2 * share) + crossed)
        counts[row] = before + added
        means[row] += step * share
        squares[row] += summaries[piece, 1] + between
        cubes[row] = cubed if abs(cubed) < 1e290 else 0.0  # too large to cube: no skew is seen
        if cells.shape[1]:
            shift = _cell_shift(before)
            cells[row, shift * CELLS_AN_OCTAVE + (before >> shift)] += mean * added
