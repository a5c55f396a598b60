"""What the lot-sizing kernels share: the cost tables, the tie margin and netting off stock.

`rates` is (setup, holding, backlog, unit), each with one row or a row an item, and one column or a
column a period. An item is `paths` consecutive rows of demand.

Both solvers run backward through the same recursion. With no stock at the start of period i,

    ordering(l) = setup(l) + min over j > l of   cost of periods l..j-1 bought in l + rest(j)
    rest(i)     =            min over l >= i of  cost of periods i..l-1 bought in l + ordering(l)

Ties go to the latest l and then to the least j.
"""

from typing import TypeAlias

from ..runtime.jit import Array, helper, kernel

Rates: TypeAlias = tuple[Array, Array, Array, Array]

SETUP, HOLDING, BACKLOG, UNIT = range(4)
LARGEST_REMAINDER = 0.25  # so that a whole unit always counts
TIE = 2.0**-44  # costs this close, relatively, are equal: rounding never settles a tie


@helper
def entry(table: Array, item: int, period: int) -> float:
    """Read a table that may have a single row or column."""
    return table[min(item, table.shape[0] - 1), min(period, table.shape[1] - 1)]


@helper
def first_demand(path: Array) -> float:
    """Return the first demand above zero, against which a level next to zero is measured."""
    for t in range(len(path)):
        if path[t]:
            return path[t]
    return 0.0


@helper
def remainder(level: float, demand: float, tolerance: float) -> float:
    """Return the largest shortfall that is only rounding, when `level` stands against `demand`."""
    return min(tolerance * max(abs(level), demand), LARGEST_REMAINDER)


@kernel
def net_off_stock(
    demand: Array,
    levels: Array,
    holding: Array,
    first_row: int,
    paths: int,
    tolerance: float,
    need: Array,
    cost: Array,
) -> None:
    """Fill `need` with the demand that stock leaves unmet and `cost` with that stock's holding."""
    for row in range(len(demand)):
        item = (first_row + row) // paths
        stock, lost, held = entry(levels, item, 0), 0.0, 0.0
        for t in range(demand.shape[1]):
            need[row, t] = demand[row, t]
        slack = remainder(stock, first_demand(demand[row]), tolerance)
        for t in range(demand.shape[1]):
            if abs(stock) <= slack:
                break
            taken = demand[row, t] - lost  # Kahan's sum: stock may last a million periods
            left = stock - taken
            lost = (stock - left) - taken
            need[row, t] = -left if left < -slack else 0.0
            if left <= slack:
                break
            stock = left
            held += entry(holding, item, t) * stock
        cost[row] = held
