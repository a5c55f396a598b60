"""A table's entries under each layout."""

from dataclasses import replace

import numpy as np

from ..core.checks import Floats, Ints
from .conditions import keep_where
from .date_parts import dates_of
from .grouping import combined
from .guesses.columns import Columns
from .guesses.dating import (
    check_years,
    date_candidates,
    date_columns,
    period_columns,
    spacing_of,
    within_years,
)
from .guesses.header import is_bare_total
from .guesses.keys import key_columns
from .guesses.lines import (
    as_demand,
    continues_orders,
    is_log,
    note_cancelled,
    note_mixed_units,
    stock_column,
)
from .guesses.shape import demand_columns, layout_of, quantity_column
from .names import listed, plain
from .numbers import as_digit, is_missing
from .reading import ColumnNames, Entries, Keys, Reading
from .roles import DATE_PARTS, is_total, role_of
from .series import series_of, told_apart, without_keys
from .table import Table, split_names


class Layout:
    """Reads a table. `stock` has the column that marks stock-outs, under its option's name."""

    def __init__(self, table: Table, reading: Reading, stock: dict[str, int] | None) -> None:
        self.table, self.reading, self.stock = table, reading, stock
        self.filtered = keep_where(table, reading.where or {})
        self.summed_levels = _summed_levels(table, reading.sum_over)
        self.columns = Columns(table, replace(reading, sum_over=None) if table.levels else reading)
        for column in (stock or {}).values():
            self.columns.roles.pop(column, None)
        self.name = reading.layout or ("columns" if table.levels else layout_of(self.columns))

    def entries(self) -> Entries:
        """Return the table's quantities."""
        if self.stock and self.name == "rows":
            raise ValueError("a row an item leaves no column to mark stock-outs; give a file")
        return {"columns": self._columns, "rows": self._rows, "long": self._long}[self.name]()

    def quantity_column(self, dates: list[int]) -> int | None:
        """Return the column of a long file's quantities, or None if each line counts as one."""
        return quantity_column(self.columns, dates)

    def _long(self) -> Entries:
        table, columns = self.table, self.columns
        date = date_columns(columns) or columns.ask("date", date_candidates(columns))
        quantity = self.quantity_column(list(date.values()))
        used = [*date.values(), *([] if quantity is None else [quantity])]
        self._require_date(date)
        logged = is_log(columns, quantity)
        keys = self._keys(used, dates_of(table, date)[1], logged)
        series, which = series_of(table, keys, self.reading.keep_case)
        labels, period, lines = dates_of(table, date)
        out, marks = self._stock_outs(which)
        values = np.ones(len(which)) if quantity is None else table.numbers([quantity])[:, 0]
        demand = as_demand(columns, values, self.filtered)
        check_years(columns, date, which, period)
        note_cancelled(columns, self.filtered)
        note_mixed_units(columns, which)
        self._ignore_others([*used, *keys, *marks])
        series = series or {"item": ["lines" if quantity is None else table.names[quantity]]}
        spacing = spacing_of(table, date)
        return Entries("long", series, labels, lines, which, period, demand, spacing, logged, out)

    def _rows(self) -> Entries:
        table, columns = self.table, self.columns
        periods, years = period_columns(columns)
        if not periods:
            first = columns.named("item") or columns.having("place", "group") or [0]
            numbers = columns.having("", "quantity", kinds=("number", "empty"))
            periods = [c for c in numbers if c not in first and not is_total(table.names[c])]
        if not periods:
            raise ValueError("no column holds numbers")
        for year in years:
            table.fill_down(year)
        keys = self._keys([*periods, *years], table.labels(years[0])[1] if years else None)
        series, which = series_of(table, keys, self.reading.keep_case)
        self._ignore_others([*keys, *periods, *years])
        labels, period = columns.names(periods), np.arange(len(periods))
        places = [f"column {table.positions[column] + 1} of the header" for column in periods]
        for year in years:
            names, year_of_row = table.labels(year)
            labels = within_years(names, labels, table.notes)
            places, period = places * len(names), year_of_row[:, None] * len(periods) + period
        if not keys and not years:
            columns.ask("item", [])
        self._note_repeats(series, which, keys + years)
        demand = as_demand(columns, table.numbers(periods), self.filtered)
        series = series or {"item": ["demand"]}
        return Entries("rows", series, labels, places, which[:, None], period, demand)

    def _columns(self) -> Entries:
        table, columns = self.table, self.columns
        date, keys = self._date_and_keys()
        used = list(date.values())
        items = self._item_columns(used + keys, bool(keys))
        if not date:
            self._check_undated(items)
        series, which = series_of(table, keys, self.reading.keep_case)
        period, lines = np.arange(len(table.lines)), table.lines
        if not date:
            labels = [str(row + 1) for row in period]
        elif keys or "sum_over" in columns.chosen:
            labels, period, lines = dates_of(table, date)
            self._note_repeats(series, which, keys + used)
        else:  # every row is a period, and the timeline judges those that share a date
            dates, date_of_row, _ = dates_of(table, date)
            labels = [dates[each] for each in date_of_row]
        out, marks = self._stock_outs(which)
        if self.reading.items is None:
            self._ignore_others([*used, *keys, *items, *marks])
        values = table.numbers(items).T  # one column alone may be an item's ledger
        demand = np.atleast_2d(
            as_demand(columns, values[0] if len(items) == 1 else values, self.filtered)
        )
        item = np.arange(len(items))[:, None] + (len(items) * which if keys else 0)
        series = {name: np.repeat(values, len(items)).tolist() for name, values in series.items()}
        series |= {name: x * (which.max() + 1) for name, x in self._column_keys(items).items()}
        if self.summed_levels:
            series, number = without_keys(series, self.summed_levels)
            item = number[item]
        spacing = spacing_of(table, date)
        return Entries("columns", series, labels, lines, item, period, demand, spacing, out=out)

    def _date_and_keys(self) -> tuple[dict[str, int], list[int]]:
        """Return the columns of the date and of the keys, where a column is an item."""
        table, columns = self.table, self.columns
        date, candidates = date_columns(columns), date_candidates(columns)
        if not date and candidates and table.kinds[candidates[0]] == "date":
            columns.ask("date", candidates)
        if not candidates and table.kinds[0] == "text":
            date = {"date": 0}
        self._require_date(date)
        used = list(date.values())
        keys = self._keys(used, dates_of(table, date)[1]) if date else []
        is_guessed = len(date) > 1 and not (keys or self.reading.period or self.reading.date_column)
        finer = {*columns.having(*DATE_PARTS, "clock")} - {*used}
        if is_guessed and finer and columns.repeat(used):
            return {}, []  # a further column divides the dates, so each row is a period
        return date, keys

    def _check_undated(self, items: list[int]) -> None:
        table = self.table
        if (skips := np.flatnonzero(np.diff(table.lines) > 1)).size:
            line = table.lines[skips[0]] + 1
            table.notes.append(f"empty rows do not count as periods (first line {line})")
        if is_bare_total(table.numbers(items)):
            table.leave_out(table.lines == table.lines[-1], "that sums those above")

    def _item_columns(self, used: list[int], has_keys: bool) -> list[int]:
        table, wanted = self.table, self.reading.items
        if wanted is None or table.levels:
            items = demand_columns(self.columns, used)
        else:
            known = dict(zip(told_apart(table.names), range(len(table.names)), strict=True))
            names = [x.rpartition("/")[2] if has_keys and x not in known else x for x in wanted]
            items = [known[x] if x in known else table.column("--items", x) for x in names]
            for name, column in zip(names, items, strict=True):
                if table.has_header and name.isdecimal() and name != table.names[column]:
                    raise ValueError(f"there is no item {name!r} in {listed(table.names, 12)}")
        if all(table.kinds[column] == "empty" for column in items):
            raise ValueError(
                f"no column of {listed(table.names)} holds demand as numbers; "
                "see --separator, --header-line and --items"
            )
        return list(dict.fromkeys(items))

    def _column_keys(self, items: list[int]) -> Keys:
        table = self.table
        if table.levels:
            return {key: [x[table.positions[c]] for c in items] for key, x in table.levels.items()}
        names = told_apart(table.names)
        if renamed := [names[column] for column in items if names[column] != table.names[column]]:
            table.notes.append(f"columns that share a name are kept apart, as {listed(renamed)}")
        return {"item": [names[column] for column in items]}

    def _keys(self, used: list[int], period: Ints | None, logged: bool = False) -> list[int]:
        """Return the key columns, and leave out the rows that belong to no series."""
        table = self.table
        keys = key_columns(self.columns, self.name, used, period, logged)
        for column in keys:
            labels, which = table.labels(column)
            table.leave_out(np.array(list(map(is_total, labels)))[which], "of totals")
        items = [c for c in keys if role_of(table.names[c])[0] == "item"] or keys[-1:]
        for column in items:
            if self.name != "rows" or column == keys[-1]:
                table.leave_out(table.codes[:, column] == 0, "without an item")
        # A pivot table leaves out a repeated key only where it leaves out those to its left.
        blank = np.ones(len(table.lines), bool)
        for column in keys if self.name == "rows" else []:
            blank &= table.codes[:, column] == 0
            table.fill_down(column, blank)
        return keys

    def _require_date(self, date: dict[str, int]) -> None:
        for part, column in date.items():
            if part == "year" or continues_orders(self.columns, column):
                self.table.fill_down(column)
            labels, which = self.table.labels(column)
            absent = np.array([len(label) < 5 and is_missing(label) for label in labels])
            self.table.leave_out(absent[which], "without a date")

    def _stock_outs(self, series: Ints) -> tuple[np.ndarray | None, list[int]]:
        """Return which rows are marked as out of stock, and the column that marks them."""
        stock = stock_column(self.columns, series) if self.stock is None else self.stock
        for option, column in stock.items():
            if self.stock is None:
                flag = "--" + option.replace("_", "-")
                self.table.notes.append(
                    f"took {flag} {self.columns.flag([column])}; or set it to none"
                )
            return marked_out(self.table.numbers([column], as_digit)[:, 0], option), [column]
        return None, []

    def _note_repeats(self, series: Keys, which: Ints, identity: list[int]) -> None:
        if "sum_over" not in self.columns.chosen and series:
            labels = [self.table.labels(column)[1] for column in identity]
            row = combined(*labels)[1]
            if (twice := np.unique(which[np.bincount(row)[row] > 1])).size:
                codes = ["/".join(values[n] for values in series.values()) for n in twice]
                self.table.notes.append(f"summed the several rows of {listed(codes)}")

    def _ignore_others(self, used: list[int]) -> None:
        kept = {*used, *self.filtered, *self.columns.chosen.get("sum_over", [])}
        others = [n or "(no name)" for c, n in enumerate(self.table.names) if c not in kept]
        if others:
            self.table.notes.append(f"ignored columns: {listed(others, 12)}")


def marked_out(marks: Floats, option: str) -> np.ndarray:
    """Return which marks mean out of stock, under "in_stock" or "out_of_stock". NaN never does."""
    return marks <= 0 if option == "in_stock" else marks > 0


def _summed_levels(table: Table, names: ColumnNames | None) -> list[str]:
    """Return the rows of a header of several rows that the user wants summed over."""
    if names is None or not table.levels:
        return []
    wanted = {
        *map(plain, split_names(names) if isinstance(names, str) else map(str, np.ravel(names)))
    }
    summed = [level for level in table.levels if plain(level) in wanted]
    if not len(wanted) == len(summed) < len(table.levels):
        raise ValueError(f"--sum-over must name some of {listed(table.levels)}, but not all")
    return summed
