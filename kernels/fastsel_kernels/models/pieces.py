"""Cutting work into pieces, and folding their outputs into summaries.

A piece is a row (ROW, DESIGN, FIRST, COUNT) of an int64 array: COUNT replications of one design
from the address FIRST on, whose results belong to ROW of the caller's arrays. Cuts fall on fixed
replication numbers, so pieces do not depend on how they are later grouped into tasks.
"""

from ..random.streams import RUN_SHIFT
from ..runtime.jit import Array, helper, kernel
from ..runtime.light import light_kernel, light_worker_kernel

ROW, DESIGN, FIRST, COUNT = range(4)
# The queue's rows: a ring of the waiting rows, and each row's next and last replication. The last
# column holds the ring's head and length.
_RING, _NEXT, _END = range(3)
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
    return 1 << _cell_shift(replication)


@light_kernel
def enqueue(done: Array, target: Array, queue: Array) -> int:
    """Set up the queue of `cut`, of shape (3, rows + 1). Return the replications that it holds."""
    waiting = replications = 0
    for row in range(len(done)):
        queue[_NEXT, row], queue[_END, row] = done[row], target[row]
        if done[row] < target[row]:
            queue[_RING, waiting] = row
            waiting, replications = waiting + 1, replications + target[row] - done[row]
    queue[_NEXT, -1], queue[_END, -1] = 0, waiting
    return int(replications)


@light_kernel
def cut(
    queue: Array,
    designs: Array,
    layout: tuple[int, int, int, int],
    wanted: int,
    pieces: Array,
) -> tuple[int, int]:
    """Take pieces from each waiting row in turn; return how many, and their replications.

    `designs` names each column's design, and is empty for 0, 1, ... `layout` is the number of
    columns, the first run, the grain, and whether pieces also end with the cells.
    """
    rows, position, target = queue[_RING], queue[_NEXT], queue[_END]
    columns, first_run, grain, paired = layout
    head, waiting = position[-1], target[-1]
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
        if end < target[row] and end % grain:
            continue  # cells are narrower at first, but only a whole grain shares its draws
        if end < target[row]:
            tail = head + waiting
            rows[tail - len(rows) if tail >= len(rows) else tail] = row
        else:
            waiting -= 1
        head = 0 if head + 1 == len(rows) else head + 1
    position[-1], target[-1] = head, waiting
    return made, int(replications)


@light_worker_kernel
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


@light_kernel
def replications_in(pieces: Array) -> int:
    """Return the pieces' replications in all."""
    total = 0
    for piece in range(len(pieces)):
        total += pieces[piece, COUNT]
    return int(total)


@light_worker_kernel
def all_within(values: Array, limit: float) -> bool:
    """Return whether every value is a number of a size below the limit."""
    within = 0
    for i in range(len(values)):
        within += abs(values[i]) < limit
    return within == len(values)


@light_kernel
def place(pieces: Array, values: Array, table: Array) -> None:
    """Copy (measures, addresses) values into a (rows, replications, measures) table."""
    at = 0
    for piece in range(len(pieces)):
        row, first = pieces[piece, ROW], pieces[piece, FIRST]
        for measure in range(len(values)):
            for offset in range(pieces[piece, COUNT]):
                table[row, first + offset, measure] = values[measure, at + offset]
        at += pieces[piece, COUNT]


@light_worker_kernel
def summarise(pieces: Array, values: Array, summaries: Array, column: int) -> None:
    """Write each piece's mean and sums of squared and cubed deviations, from `column` on."""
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
        summaries[piece, column] = origin + shift
        summaries[piece, column + 1] = abs(squares - shift * total)
        summaries[piece, column + 2] = cubes - shift * (3 * squares - 2 * shift * total)
        at += count


@kernel
def merge(
    pieces: Array, summaries: Array, tally: tuple[Array, Array, Array, Array], cells: Array
) -> None:
    """Fold the summaries, in order, into each row's count, mean, M2 and M3, and into any cells.

    It is always compiled, so that Ctrl-C cannot leave it half done.
    """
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
