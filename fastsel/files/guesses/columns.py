"""Guesses at which way round a table lies, and at its columns of dates and quantities."""

import re
from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from ..dates import is_date, is_period, period_number
from ..grid import SAMPLE_ROWS
from ..grouping import combined
from ..names import DATE_PARTS, ISSUED, NO_DEMAND, is_total, listed, role_of, surest, typed
from ..reading import Reading
from ..table import Table, split_names

MOST_UNKNOWN = 30  # columns without a role that are tried for one
_NEVER_DEMAND = (*DATE_PARTS, "clock")
_MAYBE_DEMAND = ("", "quantity")


class Columns:
    """Finds the columns' roles from their names and contents, unless the user has named them."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.chosen: dict[str, list[int]] = {}
        self._chosen_parts: dict[int, str] = {}
        if reading.date_column is not None:
            self._choose_dates(reading.date_column)
        for role, flag in (
            ("item", "item_column"),
            ("quantity", "quantity_column"),
            ("", "sum_over"),
        ):
            if (names := getattr(reading, flag)) is not None:
                self.chosen[role or flag] = table.columns(f"--{flag.replace('_', '-')}", names)
        if len(self.chosen.get("quantity", [])) > 1:
            raise ValueError("--quantity-column takes one column; for several items, see --items")
        taken = [column for columns in self.chosen.values() for column in columns]
        if twice := {column for column in taken if taken.count(column) > 1}:
            raise ValueError(f"the column {listed(self.names(twice))} is given two roles")
        # The roles of the columns that the user has not spoken for.
        self.roles = {c: role_of(name) for c, name in enumerate(table.names) if c not in taken}
        for column in self.having("", kinds=("text",))[:MOST_UNKNOWN]:
            if self._holds_movements(column):
                self.roles[column] = role_of("movement")

    def _holds_movements(self, column: int) -> bool:
        """Return whether a column has a few words, for both receipts and issues."""
        words = {self.table.texts[code] for code in np.unique(self.table.codes[:1000, column])}
        is_terse = len(words) < 12 and all(len(word.split()) < 3 for word in words)
        receipts = set(filter(NO_DEMAND.search, words))
        return is_terse and bool(receipts) and any(map(ISSUED.search, words - receipts))

    def _choose_dates(self, names: object) -> None:
        table = self.table
        if table.has(names):
            self.chosen["date"] = table.columns("--date-column", names)  # type: ignore[arg-type]
            return
        for each in split_names(names) if isinstance(names, str) else np.ravel([names]):  # type: ignore[list-item]
            part, _, name = str(each).rpartition("=")
            if part not in ("", *DATE_PARTS[:-1]):
                raise ValueError(f"--date-column knows the parts {', '.join(DATE_PARTS[:-1])}")
            self._chosen_parts[table.column("--date-column", name)] = part
        self.chosen["date"] = list(self._chosen_parts)

    def names(self, columns: Iterable[int]) -> list[str]:
        """Return the names of these columns."""
        return [self.table.names[column] for column in columns]

    def flag(self, columns: Iterable[int]) -> str:
        """Return these columns as the value of a flag."""
        table = self.table
        return typed(
            (table.has_header and table.names[c]) or f"{table.positions[c] + 1}" for c in columns
        )

    def having(self, *roles: str, kinds: tuple[str, ...] = ()) -> list[int]:
        """Return the free columns with any of these roles and kinds; none given means any."""
        return [
            column
            for column, (role, _) in self.roles.items()
            if (not roles or role in roles) and (not kinds or self.table.kinds[column] in kinds)
        ]

    def named(self, role: str) -> list[int]:
        """Return the columns that the user gave this role, or else whose names most surely do."""
        kinds = {"quantity": ("number", "empty", "text"), "item": ("number", "text", "date")}
        able = self.having(role, kinds=kinds.get(role, ()))
        filled = [column for column in able if self.table.kinds[column] != "empty"]
        return self.chosen.get(role) or surest(role, {c: self.roles[c] for c in filled or able})

    def ask(self, role: str, among: list[int]) -> NoReturn:
        """Raise the error that asks which column has this role."""
        if not self.table.has_header:
            raise ValueError(
                f"the file has no header, so which column is which in "
                f"{listed(self.table.row(0), 8)}? Give their numbers, as in --item-column 1 "
                "--date-column 2 (or year=2,month=3) "
                "--quantity-column 4; or list the columns that are each an item with --items 2,3"
            )
        raise ValueError(
            f"which column holds the {role}? Name one of "
            f"{listed(self.names(among) or self.table.names, 12)} with --{role}-column"
            ", or set --layout"
        )

    def repeat(self, columns: Iterable[int]) -> bool:
        """Return whether two rows agree in all these columns, empty ones aside."""
        columns = list(columns)
        filled = self.table.codes[:, columns].any(axis=1)
        which = combined(*(self.table.labels(column)[1] for column in columns))[1]
        return bool(np.bincount(which[filled]).max(initial=0) > 1)

    def date_candidates(self) -> list[int]:
        """Return the columns that may each hold the whole date, or count the periods."""
        if "date" in self.chosen:
            return self.chosen["date"]
        dated = [c for c in self.having(kinds=("date",)) if self.roles[c][0] != "item"]
        for role in ("date", *DATE_PARTS):
            if found := surest(role, {column: self.roles[column] for column in dated}):
                return found
        return dated or self.named("date") or self.having(*DATE_PARTS)

    def date(self) -> dict[str, int]:
        """Return the one column of the "date", or the column of each part; {} if it is open."""
        found = self.date_candidates()
        if "date" in self.chosen and len(found) > 1:
            return self._labelled_parts(found)
        parts = self._named_parts()
        if len(found) != 1 or found[0] in parts.values():
            return parts if parts and self.table.kinds[found[0]] != "date" else {}
        if parts and "date" not in self.chosen:  # a date that the parts do not follow is another's
            labels = [self.table.labels(column)[1] for column in (found[0], *parts.values())]
            if len(combined(*labels)[0]) > 2 * (labels[0].max() + 1):
                return parts
        return {"date": found[0]}

    def _largest(self, column: int) -> int:
        return max(period_number(label) or 0 for label in self.table.labels(column)[0])

    def _named_parts(self) -> dict[str, int]:
        """Return the year and its finest division that the columns' names offer."""
        chosen = {role_of(self.table.names[c])[0]: c for c in self.chosen.get("date", [])}
        parts = {part: found[0] for part in DATE_PARTS if (found := self.having(part))} | chosen
        if "day" not in parts and (dates := self.having("date", kinds=("number",))):
            parts["day"] = dates[0]
        parts = {part: c for part, c in parts.items() if self.table.kinds[c] != "date"}
        if "year" not in parts:
            return {}
        if len(parts) > 1 and re.match("fiscal|fy", name := self.table.names[parts["year"]], re.I):
            self.table.notes.append(f"{name!r} is taken to begin in January")
        largest = {part: self._largest(column) for part, column in parts.items()}
        months = len(self.table.labels(parts["month"])[0]) if "month" in parts else 0
        fits = {
            "day": months and 0 < largest.get("day", 0) <= 31,
            "week": (6 if months > 2 else 0) < largest.get("week", 0) <= 53,
            "month": months and largest["month"] <= 12,
            "period": 0 < largest.get("period", 0) <= 12,
            "quarter": 0 < largest.get("quarter", 0) <= 4,
        }
        finest = next((p for p, fit in fits.items() if fit and (p in chosen or not chosen)), None)
        if finest == "period":
            return self._labelled_parts([parts["year"], parts["period"]])
        used = ("year", "month", "day") if finest == "day" else ("year", finest)
        return {part: parts[part] for part in used if part} if finest else {}

    def _labelled_parts(self, columns: list[int]) -> dict[str, int]:
        """Return which part of the date each of these columns is."""
        table = self.table
        said = {c: self._chosen_parts.get(c) or role_of(table.names[c])[0] for c in columns}
        parts = {part: c for c, part in said.items() if part in DATE_PARTS[:-1]}
        rest = [column for column in columns if column not in parts.values()]
        if "year" not in parts and rest:
            parts["year"] = max(rest, key=self._largest)
            rest.remove(parts["year"])
        if len(columns) == 2:
            open_parts = ["week" if rest and self._largest(rest[0]) > 13 else "month"]
        else:
            rest.sort(key=lambda column: self._largest(column) > 12)
            open_parts = [part for part in ("month", "day") if part not in parts]
        parts |= dict(zip(open_parts, rest, strict=False))
        divisions = [{"month"}, {"week"}, {"quarter"}, {"month", "day"}]
        if len(parts) < len(columns) or set(parts) not in [{"year", *x} for x in divisions]:
            raise ValueError(
                "--date-column takes one column, or a year with a month, week or quarter, or a "
                "year, month and day; say which is which as in year=2,week=3"
            )
        if rest:
            taken = typed(f"{part}={table.positions[c] + 1}" for part, c in parts.items())
            table.notes.append(f"the date is read as --date-column {taken}; change that if wrong")
        return parts

    def period_columns(self) -> list[int]:
        """Return the columns of numbers that are named for a period."""
        return [c for c in self.having(kinds=("number", "empty")) if is_period(self.table.names[c])]

    def layout(self) -> str:
        """Return the layout."""
        table = self.table
        item, quantity, dates = self.named("item"), self.named("quantity"), self.date_candidates()
        places, periods = self.having("place", "group"), self.period_columns()
        if "quantity" in self.chosen or (item and quantity and len(periods) < 2):
            return "long"
        if sum(map(is_date, self.names(periods))) > 1:
            return "rows"
        by_year = dates == self.having("year") and (item or self._within_year(periods))
        if len(periods) > 1 and (by_year if dates else item or places):
            return "rows"
        if item and dates:
            return "long"
        if dates:
            date = list(self.date().values())
            numbers = set(self.having(*_MAYBE_DEMAND, kinds=("number",))) - set(dates)
            texts = [
                c
                for c in self.having("", "label", "place", "group", kinds=("text",))
                if c not in dates
            ]
            label = next((c for c in texts if len(set(table.codes[:, c].tolist())) > 1), None)
            repeats = bool(date) and self.repeat(date)
            named_lines = label is not None and (repeats or label < dates[0])
            one_number = len(numbers) == 1 and (named_lines or (repeats and places))
            return "long" if one_number or (quantity and (repeats or named_lines)) else "columns"
        first = item[0] if item else 0
        # Under R's default names, labels such as W1 and W2 are as likely to be codes as weeks.
        is_timed = all(map(is_period, table.labels(first)[0])) and table.names[:2] != ["V1", "V2"]
        if (item or table.kinds[0] == "text") and not is_timed:
            if periods and not self.repeat([first, *self.having("", kinds=("text",))[:3]]):
                return "rows"
            raise ValueError(
                f"column {table.names[first]!r} may name items or periods; settle it with "
                "--layout rows (a row an item) or --layout columns (a column an item)"
            )
        return "columns"

    def _within_year(self, periods: list[int]) -> bool:
        return all(
            re.fullmatch(r"[a-z]+|(q|wk?|week) ?\d\d?", x, re.I) for x in self.names(periods)
        )

    def quantity(self, dates: Iterable[int]) -> int:
        """Return the column of quantities in a long file."""
        unnamed = set(self.having("", kinds=("number",))) - set(dates)
        found = self.named("quantity") or sorted(unnamed)
        if len(found) != 1:
            self.ask("quantity", found)
        return found[0]

    def demand_columns(self, used: list[int]) -> list[int]:
        """Return the columns that are each an item, beside the `used` ones of dates and keys."""
        table, dates = self.table, self.date_candidates()
        skipped = {*used, *dates, *self.having(*_NEVER_DEMAND, "in_stock", "out_of_stock")}
        columns = [
            column
            for column in self.having(kinds=("number", "empty"))
            if column not in skipped and table.names[column] and not is_total(table.names[column])
        ]
        likely = [column for column in columns if self.roles[column][0] in _MAYBE_DEMAND]
        if len(likely) == 1 and self.roles[likely[0]][0]:
            return likely
        doubts = {*columns} - {*likely}
        if not table.has_header and len(columns) > 1 and any(map(self._holds_codes, columns)):
            self.ask("item", [])
        if len(columns) > 1:
            doubts |= {column for column in likely if self._counts_rows(column, not dates)}
        before = [column for column in columns if dates and column < dates[0]]
        if len(before) < len(columns):  # codes, then a date, then quantities?
            doubts |= {*before}
        if doubts:
            others = [column for column in columns if column not in doubts]
            example = f", as in --items {self.flag(others)}" if 0 < len(others) < 9 else ""
            raise ValueError(
                f"which columns are demand? {listed(self.names(sorted(doubts)))} may be something "
                f"else; name those that are with --items{example}, or a column of codes with "
                "--item-column"
            )
        return columns

    def _counts_rows(self, column: int, is_undated: bool) -> bool:
        """Return whether a column goes up by one a row, as the numbers of rows and orders do."""
        texts = (self.table.texts[code] for code in self.table.codes[:SAMPLE_ROWS, column].tolist())
        first, count = period_number(next(texts)), 1
        if first is None or not (first > 999 or (is_undated and column == 0)):
            return False
        for count, text in enumerate(texts, 1):
            if period_number(text) != first + count:
                return False
        return count > 3

    def _holds_codes(self, column: int) -> bool:
        """Return whether a column without a name looks like codes, dates or prices."""
        cells = [self.table.texts[code] for code in self.table.codes[:1000, column] if code]
        if any(re.fullmatch(r"0\d+", cell) for cell in cells):
            return True
        counts = [period_number(cell) or 0 for cell in cells]
        few_values = 2 * len(set(cells)) <= len(cells)
        is_sorted = min(counts, default=0) > 0 and (np.diff(counts) >= 0).all()
        is_price = all(re.fullmatch(r"\d+[.,]\d\d", cell) for cell in cells)
        is_code = few_values and min(counts, default=0) > 99
        return len(cells) > 3 and bool(is_sorted or is_code or (is_price and few_values))
