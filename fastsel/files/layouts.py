"""Which way round a table lies, and which of its columns hold items, dates and demand."""

from dataclasses import dataclass

import numpy as np

from ..core.checks import Floats, Ints
from .dates import is_date, is_period, period_number
from .names import folded, is_calendar, is_no_demand, is_total, listed, named_for
from .numbers import is_missing
from .table import Table

LAYOUTS = ("columns", "rows", "long")


@dataclass(frozen=True)
class Entries:
    """Quantities, each with an index into `items` and one into `periods`. The three broadcast."""

    layout: str
    items: list[str]
    periods: list[str]
    places: list[str] | Ints  # where each period's label stands: a column, or a line number
    item: Ints
    period: Ints
    quantity: Floats


class Layout:
    """Finds the columns' roles from their names and contents, unless the user has named them."""

    def __init__(self, table: Table, chosen: dict[str, str | None], items: list[str] | None):
        self.table, self.wanted = table, items
        self.chosen = {
            role: table.column(f"--{role}-column", name)
            for role, name in chosen.items()
            if name is not None
        }

    def entries(self, layout: str | None) -> Entries:
        """Return the table's quantities under this layout, or under the one that it shows."""
        readers = {"columns": self._columns, "rows": self._rows, "long": self._long}
        return readers[layout or self._detect()]()

    def _of_kind(self, *kinds: str) -> list[int]:
        return [column for column, kind in enumerate(self.table.kinds) if kind in kinds]

    def _names(self, columns: list[int]) -> list[str]:
        return [self.table.names[column] for column in columns]

    def _candidates(self, role: str) -> list[int]:
        if role in self.chosen:
            return [self.chosen[role]]
        taken = self.chosen.values()
        named = [c for c in named_for(role, self.table.names) if c not in taken]
        if role == "date":
            dated = [c for c in self._of_kind("date") if c not in self._candidates("item")]
            return [c for c in named if c in dated] or dated or named
        if role == "quantity":
            return [c for c in named if self.table.kinds[c] != "date"]
        return named

    def _the(self, role: str, fallback: list[int]) -> int:
        found = self._candidates(role) or fallback
        if len(found) != 1:
            among = listed(self._names(found) or self.table.names, 12)
            raise ValueError(
                f"which column holds the {role}? Name one of {among} with --{role}-column"
                ", or set --layout"
            )
        return found[0]

    def _repeats(self, column: int) -> bool:
        labels, which = self.table.labels(column)
        return bool((np.bincount(which)[[bool(label) for label in labels]] > 1).any())

    def _period_columns(self) -> list[int]:
        names = self.table.names
        return [c for c in self._of_kind("number", "empty") if is_period(names[c])]

    def _detect(self) -> str:
        table = self.table
        item, date, quantity = map(self._candidates, ("item", "date", "quantity"))
        periods, texts = self._period_columns(), self._of_kind("text")
        if "quantity" in self.chosen or (item and quantity and len(periods) < 2):
            return "long"
        if sum(map(is_date, self._names(periods))) > 1 or (item and len(periods) > 1 and not date):
            return "rows"
        if item and date:
            return "long"
        if date:
            one_number = len(set(self._of_kind("number")) - set(date)) == 1
            labels = [c for c in texts if c not in date and len(table.labels(c)[0]) > 1]
            labels = [c for c in labels if not is_calendar(table.names[c])]
            repeats = len(date) == 1 and self._repeats(date[0])
            named_lines = labels and (quantity or one_number) and (repeats or labels[0] < date[0])
            return "long" if named_lines or (quantity and repeats) else "columns"
        first = item[0] if item else 0
        if (item or first in texts) and not all(map(is_period, table.labels(first)[0])):
            if periods and not self._repeats(first):
                return "rows"
            raise ValueError(
                f"column {table.names[first]!r} may name items or periods; settle it with "
                "--layout rows (a row an item) or --layout columns (a column an item)"
            )
        return "columns"

    def _ignore_others(self, used: list[int | None]) -> None:
        kept = set(used)
        others = [n or "(no name)" for c, n in enumerate(self.table.names) if c not in kept]
        if others:
            self.table.notes.append(f"ignored columns: {listed(others, 12)}")

    def _require(self, column: int, what: str) -> None:
        # "NA" and "-" can be an item's code, but no date.
        cells, texts = self.table.codes[:, column], self.table.texts
        absent = [c for c, text in enumerate(texts) if len(text) < 5 and is_missing(text)]
        self.table.leave_out(np.isin(cells, 0 if what == "an item" else absent), f"without {what}")

    def _period_labels(self, column: int) -> tuple[list[str], Ints, Ints]:
        labels, which = self.table.labels(column)
        lines = np.empty(len(labels), np.int64)
        lines[which[::-1]] = self.table.lines[::-1]
        return labels, which, lines

    def _long(self) -> Entries:
        table = self.table
        date = self._the("date", [])
        known = [date, *self._candidates("item")]
        quantity = self._the("quantity", [c for c in self._of_kind("number") if c not in known])
        others = [c for c in range(len(table.names)) if c not in (date, quantity)]
        others = [c for c in others if not is_calendar(table.names[c])]
        self._require(date, "a date")
        item = None
        if self._candidates("item") or (others and "quantity" not in self.chosen):
            item = self._the("item", [c for c in others if table.kinds[c] == "text"])
            self._require(item, "an item")
            items, which_item = table.labels(item)
        else:
            items, which_item = [table.names[quantity]], np.zeros(1, np.int64)
        self._ignore_others([item, date, quantity])
        periods, which, lines = self._period_labels(date)
        values = table.numbers([quantity])[:, 0]
        return Entries("long", items, periods, lines, which_item, which, values)

    def _rows(self) -> Entries:
        table = self.table
        numeric = self._of_kind("number", "empty")
        periods = [c for c in self._period_columns() if c not in self._candidates("item")]
        if dated := [c for c, name in enumerate(table.names) if is_date(name)]:
            periods = dated
        item = self._the("item", [c for c in range(len(table.names)) if c not in periods][:1])
        periods = periods or [c for c in numeric if c != item and not is_total(table.names[c])]
        if not periods:
            raise ValueError("no column holds numbers")
        self._require(item, "an item")
        self._ignore_others([item, *periods])
        items, which = table.labels(item)
        labels = self._names(periods)
        places = [f"column {column + 1} of the header" for column in periods]
        order = np.arange(len(periods))
        return Entries("rows", items, labels, places, which[:, None], order, table.numbers(periods))

    def _columns(self) -> Entries:
        table = self.table
        dates = self._candidates("date")
        if len(dates) > 1 and table.kinds[dates[0]] == "date":
            self._the("date", [])
        date = dates[0] if len(dates) == 1 else None
        if not dates and table.kinds[0] == "text":
            date = 0
        columns = self._demand_columns(dates)
        if date is None:
            if (skips := np.flatnonzero(np.diff(table.lines) > 1)).size:
                line = table.lines[skips[0]] + 1
                table.notes.append(f"empty rows do not count as periods (first line {line})")
            self._drop_bare_total(columns)
            labels, lines = [str(row + 1) for row in range(len(table.lines))], table.lines
        else:
            self._require(date, "a date")
            labels, lines = table.cells(date), table.lines
        if self.wanted is None:
            self._ignore_others([date, *columns])
        item, period = np.arange(len(columns)), np.arange(len(labels))[:, None]
        names = self._names(columns)
        return Entries("columns", names, labels, lines, item, period, table.numbers(columns))

    def _demand_columns(self, dates: list[int]) -> list[int]:
        table = self.table
        if self.wanted is not None:
            columns = list(dict.fromkeys(table.column("--items", name) for name in self.wanted))
        else:
            columns = [
                c
                for c in self._of_kind("number", "empty")
                if c not in dates and table.names[c]
                if not is_total(table.names[c]) and not is_calendar(table.names[c])
            ]
            doubts = [name for name in self._names(columns) if is_no_demand(name)]
            if columns[:1] == [0] and len(columns) > 1 and not dates and self._counts_rows(0):
                doubts.append(table.names[0])
            before = [c for c in columns if dates and c < dates[0]]
            if len(before) < len(columns):  # codes, then a date, then quantities?
                doubts += self._names(before)
            if doubts:
                raise ValueError(
                    f"which columns are demand? {listed(doubts)} may be something else; "
                    "name those that are with --items, or a column of codes with --item-column"
                )
        if not set(columns) - set(self._of_kind("empty")):
            raise ValueError(
                f"no column of {listed(table.names)} holds demand as numbers; "
                "see --separator, --header-line and --items"
            )
        seen: set[str] = set()
        for name in self._names(columns):
            if name in seen:
                raise ValueError(
                    f"two columns are named {name!r}; rename one, or set --header-line"
                )
            seen.add(name)
        return columns

    def _counts_rows(self, column: int) -> bool:
        counts = [period_number(folded(cell)) or 0 for cell in self.table.cells(column)]
        return len(counts) > 4 and set(np.diff(counts)) == {1}

    def _drop_bare_total(self, columns: list[int]) -> None:
        values = np.nan_to_num(self.table.numbers(columns))
        above, last = values[:-1], values[-1]
        if len(above) > 2 and np.allclose(above.sum(0), last) and (last > 2 * above.max(0)).any():
            self.table.leave_out(np.arange(len(values)) == len(above), "that sums those above")
