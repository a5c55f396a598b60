"""A grid's header and data rows, apart from the titles, totals and footnotes around them."""

import contextlib
import csv
import functools
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Floats, Ints
from .dates import is_date
from .grid import Codes, Grid
from .grouping import distinct
from .guesses.header import header_row, leave_out_remarks, stacked_rows
from .guesses.spelling import decimal_mark
from .names import counted, listed, plain
from .numbers import is_missing, is_number, parse_number

_CELLS_JUDGED = 200  # of a column, to tell what it holds


def split_names(text: str) -> list[str]:
    """Return the names in a list such as ``a, "b,c"``."""
    return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])


class Table:
    """Named columns over data rows. Whatever is left out of them is put in `notes`.

    `figure` rewrites a cell that stands for a number, such as "yes" or "95%", as that number.
    """

    def __init__(
        self,
        grid: Grid,
        notes: list[str],
        header_line: int | None,
        decimal: str | None,
        figure: Callable[[str], str] = str,
    ) -> None:
        self.texts, self.notes = grid.texts, notes
        self._separator, self._decimal, self._figure = grid.separator, decimal, figure
        self.codes, self.lines, self.lengths = grid.codes, grid.lines, grid.lengths
        self._labels: dict[int, tuple[list[str], Ints]] = {}
        self._kinds: dict[str, str] = {}
        self._keep(self.codes.any(axis=1))
        stacked = stacked_rows(self) if header_line is None else 0
        # A header of several rows: the name of each key, and its value for each column.
        self.levels = {self.row(row)[0]: self._filled_row(row) for row in range(stacked)}
        if stacked:
            self._keep(slice(stacked - 1, None))
        if header_line is not None:
            header = self._row_at(header_line)
        else:
            header = 0 if stacked or grid.is_frame else header_row(self)
        self.has_header = header is not None
        width = self.codes.shape[1] if header is None else int(self.lengths[header])
        if header is None:
            self.names = [f"column {column + 1}" for column in range(width)]
        else:
            self.names = self.row(header)[:width]
            repeats = (self.codes == self.codes[header]).all(axis=1)[header + 1 :]
            self.leave_out(np.arange(len(self.lines)) < header, "above the header")
            self._keep(slice(1, None))
            if not all(map(is_number, filter(None, self.names))):
                self.leave_out(repeats, "repeating the header")
        if stacked:
            self.names[0] = "period"
        leave_out_remarks(self)
        self._check_lengths(width)
        self.positions = [c for c in range(width) if self.names[c] or self.codes[:, c].any()]
        self.names = [self.names[column] for column in self.positions]
        self.codes = self._block(self.positions)
        self.kinds = [self.column_kind(column) for column in self.codes.T]

    def column(self, flag: str, name: str) -> int:
        """Return the column that the user has named, or numbered from 1."""
        for found in (self._by_name.get(name, []), self._by_plain_name.get(plain(name), [])):
            if len(found) == 1:
                return found[0]
        if name.isdecimal() and int(name) - 1 in self.positions:
            return self.positions.index(int(name) - 1)
        raise ValueError(f"{flag} must name one of the columns {listed(self.names, 12)}: {name!r}")

    def columns(self, flag: str, names: str | int | Sequence[str | int]) -> list[int]:
        """Return the columns in a list, or in a text with commas that is no column's own name."""
        if isinstance(names, str) and names not in self._by_name:
            names = split_names(names) or [names]
        every = [names] if isinstance(names, str | int) else names
        if not len(every):
            raise ValueError(f"{flag} must name at least one column")
        return list(dict.fromkeys(self.column(flag, str(name)) for name in every))

    def has(self, names: Any) -> bool:
        """Return whether `columns` finds these."""
        with contextlib.suppress(ValueError):
            return isinstance(names, str | int | list | tuple) and bool(self.columns("", names))
        return False

    def labels(self, column: int) -> tuple[list[str], Ints]:
        """Return a column's distinct texts in order of appearance, and which one each row has."""
        if column not in self._labels:
            cells = np.ascontiguousarray(self.codes[:, column])
            first, which = distinct(cells)
            self._labels[column] = list(map(self.texts.__getitem__, cells[first].tolist())), which
        return self._labels[column]

    def cells(self, column: int) -> list[str]:
        """Return a column's text, row by row."""
        return [self.texts[code] for code in self.codes[:, column].tolist()]

    def row(self, row: int) -> list[str]:
        """Return a row's text, column by column."""
        return [self.texts[code] for code in self.codes[row].tolist()]

    def numbers(self, columns: Sequence[int], figure: Callable[[str], str] | None = None) -> Floats:
        """Return these columns as (rows, columns) numbers, with NaN where a cell has none."""
        block, used = self._block(columns), np.zeros(len(self.texts), bool)
        used[block] = True
        texts = [(figure or self._figure)(self.texts[c]) for c in np.flatnonzero(used).tolist()]
        decimal = self._decimal or decimal_mark(texts, self._separator, self.notes)
        parsed = [parse_number(text, decimal) for text in texts]
        values = np.zeros(len(used))
        values[used] = [np.inf if value is None else value for value in parsed]
        if None in parsed:
            row, column = divmod(int(np.isinf(values)[block].argmax()), len(columns))
            raise ValueError(
                f"line {self.lines[row]}, column {self.names[columns[column]]!r}: "
                f"{listed([self.texts[block[row, column]]])} is not a number; "
                "mend it, or empty the cell"
            )
        return values[block]

    def leave_out(self, rows: NDArray[np.bool_], why: str) -> None:
        """Drop the marked rows, and say so."""
        if rows.any():
            first = int(rows.argmax())
            text = listed([", ".join(filter(None, self.row(first)))])
            where = f"{'first ' if rows.sum() > 1 else ''}line {self.lines[first]}: {text}"
            self.notes.append(f"left out {counted(rows.sum(), 'row')} {why} ({where})")
            self._keep(~rows)
        if not len(self.lines):
            raise ValueError("the file has no rows of data")

    def fill_down(self, column: int, rows: Any = True) -> None:
        """Give a column's empty cells in these rows the text above, as a pivot table means it."""
        cells = self.codes[:, column]
        if cells[0] and (empty := rows & (cells == 0)).any():
            self.notes.append(f"an empty {self.names[column]!r} is taken to repeat the one above")
            cells[empty] = _repeated(cells)[empty]
            self._labels.pop(column, None)

    def kind(self, text: str) -> str:
        """Return what a cell holds: "empty", "number", "date" or "text"."""
        if text not in self._kinds:
            kind = (
                "number" if is_number(self._figure(text)) else "date" if is_date(text) else "text"
            )
            self._kinds[text] = "empty" if is_missing(text) else kind
        return self._kinds[text]

    def column_kind(self, column: Codes) -> str:
        """Return the kind of most of these cells."""
        sample = column[:: 1 + len(column) // _CELLS_JUDGED]
        if not sample.all():
            filled = column[column != 0]
            sample = filled[:: 1 + len(filled) // _CELLS_JUDGED]
        kinds: Counter[str] = Counter()
        for code, count in Counter(sample.tolist()).items():
            kinds[self.kind(self.texts[code])] += count
        del kinds["empty"]
        # A column with a fair share of numbers is demand with faults, which must not be skipped.
        if kinds["number"] and 3 * kinds["number"] >= kinds.total():
            return "number"
        return kinds.most_common(1)[0][0] if kinds else "empty"

    @functools.cached_property
    def _by_name(self) -> dict[str, list[int]]:
        return _positions_by(self.names)

    @functools.cached_property
    def _by_plain_name(self) -> dict[str, list[int]]:
        return _positions_by(list(map(plain, self.names)))

    def _block(self, columns: Sequence[int]) -> Codes:
        if len(columns) and (np.diff(columns) == 1).all():  # a view spares a large copy
            return self.codes[:, columns[0] : columns[-1] + 1]
        return self.codes.take(np.array(columns, int), axis=1)

    def _keep(self, rows: Any) -> None:
        if isinstance(rows, slice) or not rows.all():
            self.codes, self.lines = self.codes[rows], self.lines[rows]
            self.lengths, self._labels = self.lengths[rows], {}

    def _filled_row(self, row: int) -> list[str]:
        return [self.texts[code] for code in _repeated(self.codes[row])]

    def _row_at(self, line: int) -> int | None:
        if line and line not in self.lines:
            raise ValueError(f"--header-line is {line}, but that line is empty or absent")
        return int(np.searchsorted(self.lines, line)) if line else None

    def _check_lengths(self, width: int) -> None:
        if (long := self.codes[:, width:].any(axis=1)).any():
            row = long.argmax()
            raise ValueError(
                f"line {self.lines[row]} has {self.lengths[row]} cells, the header {width}; "
                f"quote a cell that holds {self._separator!r}, or set --separator or --header-line"
            )
        named = max((column + 1 for column in range(width) if self.names[column]), default=0)
        if (short := self.lengths < named).any():
            self.notes.append(
                f"{counted(short.sum(), 'row')} with fewer cells than the header (first line "
                f"{self.lines[short.argmax()]}): the last cells are taken as empty"
            )


def _repeated(cells: Codes) -> Codes:
    """Return the cells with each empty one replaced by the last that is not."""
    return cells[np.maximum.accumulate(np.where(cells, np.arange(len(cells)), 0))]


def _positions_by(names: list[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        positions.setdefault(name, []).append(position)
    return positions
