"""A grid's header and data rows, apart from the titles, totals and footnotes around them."""

import functools
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Floats, Ints
from .dates import is_date, period_number
from .grid import SAMPLE_ROWS, Codes, Grid
from .names import ROLES, counted, folded, is_total, listed, named_for, plain
from .numbers import decimal_mark, is_missing, is_number, parse_number

_CELLS_JUDGED = 200  # of a column, to tell what it holds


@functools.lru_cache(maxsize=2**12)
def _kind(text: str) -> str:
    if is_missing(text):
        return "empty"
    return "number" if is_number(text) else "date" if is_date(text) else "text"


class Table:
    """Named columns over data rows. Whatever is left out of them is put in `notes`."""

    def __init__(
        self, grid: Grid, notes: list[str], header_line: int | None, decimal: str | None
    ) -> None:
        self.texts, self.notes = grid.texts, notes
        self._separator, self._decimal = grid.separator, decimal
        self.codes, self.lines, self._lengths = grid.codes, grid.lines, grid.lengths
        self._keep(self.codes.any(axis=1))
        header = self._header_row(header_line)
        width = self.codes.shape[1] if header is None else int(self._lengths[header])
        if header is None:
            self.names = [f"column {column + 1}" for column in range(width)]
        else:
            self.names = self._row(header)[:width]
            repeats = (self.codes == self.codes[header]).all(axis=1)[header + 1 :]
            self.leave_out(np.arange(len(self.lines)) < header, "above the header")
            self._keep(slice(1, None))
            if not all(map(is_number, filter(None, self.names))):
                self.leave_out(repeats, "repeating the header")
        self._trim()
        self._check_lengths(width)
        used = [c for c in range(width) if self.names[c] or self.codes[:, c].any()]
        self.names = [self.names[column] for column in used]
        self.codes = self.codes[:, used]
        self.kinds = [self._column_kind(column) for column in self.codes.T]

    def column(self, flag: str, name: str) -> int:
        """Return the column that the user has named."""
        for form in (str, plain):
            found = [c for c, other in enumerate(self.names) if form(other) == form(name)]
            if len(found) == 1:
                return found[0]
        raise ValueError(f"{flag} must name one of the columns {listed(self.names, 12)}: {name!r}")

    def labels(self, column: int) -> tuple[list[str], Ints]:
        """Return a column's distinct texts in order of appearance, and which one each row has."""
        codes, which = self._distinct(self.codes[:, column])
        return [self.texts[code] for code in codes], which

    def cells(self, column: int) -> list[str]:
        """Return a column's text, row by row."""
        return [self.texts[code] for code in self.codes[:, column]]

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Return these columns as (rows, columns) numbers, with NaN where a cell has none."""
        codes, which = self._distinct(self.codes[:, columns].ravel())
        texts = [self.texts[code] for code in codes]
        decimal = self._decimal or decimal_mark(texts, self._separator, self.notes)
        values = [parse_number(text, decimal) for text in texts]
        if None in values:
            bad = values.index(None)
            row, column = divmod(int(np.argmax(which == bad)), len(columns))
            raise ValueError(
                f"line {self.lines[row]}, column {self.names[columns[column]]!r}: "
                f"{listed([texts[bad]])} is not a number; mend it, or empty the cell"
            )
        return np.array(values, np.float64)[which].reshape(-1, len(columns))

    def leave_out(self, rows: NDArray[np.bool_], why: str) -> None:
        """Drop the marked rows, and say so."""
        if rows.any():
            first = int(rows.argmax())
            text = listed([", ".join(filter(None, self._row(first)))])
            where = f"{'first ' if rows.sum() > 1 else ''}line {self.lines[first]}: {text}"
            self.notes.append(f"left out {counted(rows.sum(), 'row')} {why} ({where})")
            self._keep(~rows)
        if not len(self.lines):
            raise ValueError("the file has no rows of data")

    def _keep(self, rows: Any) -> None:
        self.codes, self.lines = self.codes[rows], self.lines[rows]
        self._lengths = self._lengths[rows]

    def _row(self, row: int) -> list[str]:
        return [self.texts[code] for code in self.codes[row]]

    def _distinct(self, cells: Codes) -> tuple[Ints, Ints]:
        """Do as `np.unique` with its inverse, in linear time and in order of appearance."""
        first = np.full(len(self.texts), len(cells))
        np.minimum.at(first, cells, np.arange(len(cells)))
        codes = np.flatnonzero(first < len(cells))
        codes = codes[np.argsort(first[codes], kind="stable")]
        first[codes] = np.arange(len(codes))
        return codes, first[cells]

    def _column_kind(self, column: Codes) -> str:
        filled = column[column != 0]
        kinds = Counter(_kind(self.texts[c]) for c in filled[:: 1 + len(filled) // _CELLS_JUDGED])
        del kinds["empty"]
        # A column with a fair share of numbers is demand with faults, which must not be skipped.
        if kinds["number"] and 3 * kinds["number"] >= kinds.total():
            return "number"
        return kinds.most_common(1)[0][0] if kinds else "empty"

    def _header_row(self, line: int | None) -> int | None:
        if line is not None:
            if line and line not in self.lines:
                raise ValueError(f"--header-line is {line}, but that line is empty or absent")
            return int(np.searchsorted(self.lines, line)) if line else None
        sample = self.codes[:SAMPLE_ROWS] != 0
        shared = sample[:, sample.sum(axis=0) >= min(2, len(sample))].sum(axis=1)
        full = np.flatnonzero(2 * shared + (sample[:, 0] == 0) > shared.max()).tolist() or [0]
        rows = {row: self._row(row) for row in full}
        # Nothing below the first two rows that hold values can be the header.
        valued = [row for row in full if any(map(is_number, rows[row][-1:] + rows[row][1:]))]
        early = [row for row in full if len(valued) < 3 or row <= valued[1]]
        names = {row: [name for name in rows[row] if not name.endswith(":")] for row in early}
        roles = {row: sum(bool(named_for(role, names[row])) for role in ROLES) for row in early}
        named = max(early, key=lambda row: (roles[row], shared[row]))
        if roles[named] and shared[named] >= shared[full[0]]:
            return named
        header = full[0]
        for row in full[1:]:  # a row of distinct words below it shows it to be a title
            words = [cell for cell in rows[row] if cell]
            wordy = all(_kind(word) == "text" for word in words) and len(set(words)) == len(words)
            if not wordy or shared[row] < shared[header]:
                break
            header = row
        return header if self._is_header(header) else None

    def _is_header(self, row: int) -> bool:
        """Tell a header of item codes or period numbers from a first row of data."""
        cells = self._row(row)
        below = self.codes[row + 1 : row + SAMPLE_ROWS]
        kinds = [(_kind(cell), self._column_kind(below[:, c])) for c, cell in enumerate(cells)]
        if ("date", "date") in kinds:
            if row:
                raise ValueError(
                    f"no header is found above line {self.lines[row]}; see --header-line"
                )
            return False
        numbers = [cell for cell, kind in zip(cells, kinds, strict=True) if kind[0] == "number"]
        if not numbers or {("text", "number"), ("date", "number"), ("text", "date")} & set(kinds):
            return True
        if all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers):
            values = (parse_number(self.texts[code], ".") for code in np.unique(below))
            largest = max((value for value in values if value and value > 0), default=0)
            if all(x[0] == "0" != x or float(x) > max(999, 10 * largest) for x in numbers):
                return True
            counts = [period_number(cell) or 0 for cell in numbers]
            if not is_number(cells[0]) and len(counts) > 2 and set(np.diff(counts)) == {1}:
                return True
        line = self.lines[row]
        raise ValueError(
            f"line {line} ({listed(filter(None, cells))}) may be names or data; "
            f"settle it with --header-line {line}, or --header-line 0 if there is no header"
        )

    def _trim(self) -> None:
        """Leave out rows of units under the header, footnotes, and labelled totals."""

        def is_remark(row: int) -> bool:
            cells = list(filter(None, self._row(row)))
            kinds = set(map(_kind, cells))
            if kinds <= {"empty"}:
                return row == 0 and set(cells) == {"-"}
            # An item or a period that has no values is data still.
            lone_label = self.codes[row, 0] and self._lengths[row] > 1 and "text" in kinds
            labelled = lone_label and (len(cells) == 1 or "empty" in kinds) and has_labels
            return kinds <= {"text", "empty"} and not labelled

        count = len(self.lines)
        has_labels = count > 0 and self._column_kind(self.codes[:, 0]) == "text"
        remarks = np.zeros(count, bool)
        for edge in (range(min(count, 1)), range(count - 1, max(count - SAMPLE_ROWS, 0), -1)):
            for row in edge:
                if not is_remark(row):
                    break
                remarks[row] = True
        self.leave_out(remarks, "without numbers")
        first_cells = self.codes[np.arange(len(self.codes)), (self.codes != 0).argmax(axis=1)]
        codes, which = self._distinct(first_cells)
        texts = (self.texts[code] for code in codes)
        totals = np.array([x[0].isalpha() and is_total(folded(x)) for x in texts])
        self.leave_out(totals[which], "of totals")

    def _check_lengths(self, width: int) -> None:
        if (long := self.codes[:, width:].any(axis=1)).any():
            row = long.argmax()
            raise ValueError(
                f"line {self.lines[row]} has {self._lengths[row]} cells, the header {width}; "
                f"quote a cell that holds {self._separator!r}, or set --separator or --header-line"
            )
        named = max((column + 1 for column in range(width) if self.names[column]), default=0)
        if (short := self._lengths < named).any():
            self.notes.append(
                f"{counted(short.sum(), 'row')} with fewer cells than the header (first line "
                f"{self.lines[short.argmax()]}): the last cells are taken as empty"
            )
