"""Guesses at which row is the header, and which rows are titles, remarks or totals."""

from typing import TYPE_CHECKING

import numpy as np

from ...core.checks import Floats
from ..dates import period_number
from ..grid import SAMPLE_ROWS
from ..grouping import distinct
from ..names import listed
from ..numbers import is_number, parse_number
from ..roles import DATE_PARTS, is_total, role_of

if TYPE_CHECKING:
    from ..table import Table

_MAIN_ROLES = dict.fromkeys(DATE_PARTS, "date") | {x: x for x in ("item", "date", "quantity")}


def header_row(table: "Table") -> int | None:
    """Return the row of column names, or None if the file starts with data."""
    sample = table.codes[:SAMPLE_ROWS] != 0
    shared = sample[:, sample.sum(axis=0) >= min(2, len(sample))].sum(axis=1)
    full = np.flatnonzero(2 * shared + (sample[:, 0] == 0) > shared.max()).tolist() or [0]
    rows = {row: table.row(row) for row in full}
    # Nothing below the first two rows that hold values can be the header.
    valued = [row for row in full if any(map(is_number, rows[row][-1:] + rows[row][1:]))]
    early = [row for row in full if len(valued) < 3 or row <= valued[1]]
    names = {row: [name for name in rows[row] if name[1:] and name[-1] != ":"] for row in early}
    found = {row: {_MAIN_ROLES.get(role_of(x)[0]) for x in names[row]} for row in early}
    # Beside numbers, a word such as "sold" or "done" is a cell of data.
    roles = {
        row: len(x - {None, "quantity" if row in valued else None}) for row, x in found.items()
    }
    named = max(early, key=lambda row: (roles[row], shared[row]))
    if roles[named] and shared[named] >= shared[full[0]]:
        return named
    header = full[0]
    for row in full[1:]:  # a row of distinct words below it shows it to be a title
        words = [cell for cell in rows[row] if cell]
        wordy = all(table.kind(word) == "text" for word in words) and len(set(words)) == len(words)
        if not wordy or shared[row] < shared[header]:
            break
        header = row
    return header if _is_header(table, header) else None


def _is_header(table: "Table", row: int) -> bool:
    """Tell a header of item codes or period numbers from a first row of data."""
    cells = table.row(row)
    below = table.codes[row + 1 : row + SAMPLE_ROWS]
    kinds = [(table.kind(cell), table.column_kind(below[:, c])) for c, cell in enumerate(cells)]
    if ("date", "date") in kinds:
        if row:
            raise ValueError(f"no header is found above line {table.lines[row]}; see --header-line")
        return False
    numbers = [cell for cell, kind in zip(cells, kinds, strict=True) if kind[0] == "number"]
    if not numbers or {("text", "number"), ("date", "number"), ("text", "date")} & set(kinds):
        return True
    if all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers):
        values = (parse_number(table.texts[code], ".") for code in np.unique(below))
        largest = max((value for value in values if value and value > 0), default=0)
        if all(x[0] == "0" != x or float(x) > max(999, 10 * largest) for x in numbers):
            return True
        counts = [period_number(cell) or 0 for cell in numbers]
        if not is_number(cells[0]) and len(counts) > 2 and set(np.diff(counts)) == {1}:
            return True
    line = table.lines[row]
    raise ValueError(
        f"line {line} ({listed(filter(None, cells))}) may be names or data; "
        f"settle it with --header-line {line}, or --header-line 0 if there is no header"
    )


def leave_out_remarks(table: "Table") -> None:
    """Leave out rows of units under the header, footnotes, and labelled totals."""

    def is_remark(row: int) -> bool:
        cells = list(filter(None, table.row(row)))
        kinds = set(map(table.kind, cells))
        if kinds <= {"empty"}:
            return row == 0 and set(cells) == {"-"}
        # An item or a period that has no values is data still.
        lone_label = table.codes[row, 0] and table.lengths[row] > 1 and "text" in kinds
        labelled = lone_label and (len(cells) == 1 or "empty" in kinds) and has_labels
        return kinds <= {"text", "empty"} and not labelled

    count = len(table.lines)
    has_labels = count > 0 and table.column_kind(table.codes[:, 0]) == "text"
    remarks = np.zeros(count, bool)
    for edge in (range(min(count, 1)), range(count - 1, max(count - SAMPLE_ROWS, 0), -1)):
        for row in edge:
            if not is_remark(row):
                break
            remarks[row] = True
    table.leave_out(remarks, "without numbers")
    first_cells = table.codes[np.arange(len(table.codes)), (table.codes != 0).argmax(axis=1)]
    first, which = distinct(first_cells)
    totals = np.array([is_total(table.texts[code]) for code in first_cells[first].tolist()])
    table.leave_out(totals[which], "of totals")


def stacked_rows(table: "Table") -> int:
    """Return how many rows at the top each give one key of every column, or 0 if under two do."""
    count = 0
    for row in range(len(table.lines[:SAMPLE_ROWS])):
        corner = table.texts[table.codes[row, 0]]
        if role_of(corner)[0] not in ("item", "place", "group") or not table.codes[row, 1:].any():
            break
        count += 1
    corners, below = table.codes[:count, 0], table.codes[count : count + SAMPLE_ROWS, 0]
    is_stack = len(set(corners.tolist())) == count > 1 and table.column_kind(below) != "text"
    return count if is_stack and table.codes[count - 1].all() else 0


def is_bare_total(values: Floats) -> bool:
    """Return whether the last of these rows, which have no labels, is the sum of the others."""
    above, last = np.nan_to_num(values[:-1]), np.nan_to_num(values[-1])
    return len(above) > 2 and np.allclose(above.sum(0), last) and (last > 2 * above.max(0)).any()
