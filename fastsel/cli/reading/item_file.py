"""The second file: a row an item, with its costs, lead time, target and stock."""

import re

import numpy as np

from ..._checks import Floats
from .demand import reporting
from .grid import Source, read_grid
from .names import counted, folded, listed, named_for, plain
from .table import Table

COLUMNS = {
    "setup": "(setup|order|ordering|fixed)(cost)?",
    "holding": "holding(cost)?",
    "backlog": "(backlog|backorder|shortage)(cost)?",
    "unit": "unit(cost)?",
    "lead_time": "leadtime",
    "ready_rate": "readyrate|servicelevel|target",
    "on_hand": "onhand|stock|stockonhand|initiallevel|level",
}


def read_item_file(
    file: Source, items: list[str], wanted: list[str], decimal: str | None, keep_case: bool
) -> dict[str, Floats]:
    """Return each wanted column that the file has, by item, with NaN where it gives no value."""
    with reporting(file) as notes:
        table = Table(read_grid(file, notes, None, None, None), notes, None, decimal)
        key = (named_for("item", table.names) or [0])[0]
        found: dict[str, int] = {}
        for name in wanted:
            pattern = re.compile(COLUMNS[name])
            columns = [
                c for c, x in enumerate(table.names) if c != key and pattern.fullmatch(plain(x))
            ]
            if len(columns) > 1:
                raise ValueError(f"{listed(table.names[c] for c in columns)} each give {name}")
            found |= dict.fromkeys([name], columns[0]) if columns else {}
        if not found:
            raise ValueError(
                f"no column is named {', '.join(wanted)}; it has {listed(table.names)}"
            )
        if others := [x for c, x in enumerate(table.names) if c != key and c not in found.values()]:
            notes.append(f"ignored columns: {listed(others, 12)}")
        values = table.numbers(list(found.values()))
        exact = keep_case or len(set(map(folded, items))) < len(items)
        rows = _rows_of(items, table, key, exact)
        padded = np.vstack([values, np.full(len(found), np.nan)])  # row -1, for absent items
    return dict(zip(found, padded[rows].T, strict=True))


def _rows_of(items: list[str], table: Table, key: int, exact: bool) -> list[int]:
    form = str if exact else folded
    codes = table.cells(key)
    row_of: dict[str, int] = {}
    for row, code in enumerate(codes):
        first = row_of.setdefault(form(code), row)
        if first != row and code:
            raise ValueError(f"{code!r} is on lines {table.lines[first]} and {table.lines[row]}")
    rows = [row_of.get(form(item), -1) for item in items]
    if max(rows) < 0:
        raise ValueError(f"its items ({listed(codes)}) are none of the demand's ({listed(items)})")
    if unused := [codes[row] for row in sorted(set(row_of.values()) - set(rows))]:
        table.notes.append(
            f"no demand was read for {counted(len(unused), 'item')}: {listed(unused)}"
        )
    return rows
