"""The role of each column: what the user says of it, or else what its name suggests."""

from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from ..grouping import combined
from ..names import listed, typed
from ..reading import Reading
from ..roles import DATE_PARTS, ISSUED, NO_DEMAND, role_of, surest
from ..table import Table, split_names

MOST_UNKNOWN = 30  # columns without a role that are tried for one


class Columns:
    """Finds the columns' roles from their names and contents, unless the user has named them."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.chosen: dict[str, list[int]] = {}
        self.chosen_parts: dict[int, str] = {}
        if reading.date_column is not None:
            self._choose_dates(reading.date_column)
        if reading.item_column is not None:
            self.chosen["item"] = table.columns("--item-column", reading.item_column)
        if reading.sum_over is not None:
            self.chosen["sum_over"] = table.columns("--sum-over", reading.sum_over)
        if reading.quantity_column == "none" and not table.has("none"):
            self.chosen["quantity"] = []
        elif reading.quantity_column is not None:
            self.chosen["quantity"] = table.columns("--quantity-column", reading.quantity_column)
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
            self.chosen_parts[table.column("--date-column", name)] = part
        self.chosen["date"] = list(self.chosen_parts)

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
        counting = " (none counts each line as one)" if role == "quantity" and not among else ""
        raise ValueError(
            f"which column holds the {role}? Name one of "
            f"{listed(self.names(among) or self.table.names, 12)} with --{role}-column"
            f"{counting}, or set --layout"
        )

    def repeat(self, columns: Iterable[int]) -> bool:
        """Return whether two rows agree in all these columns, empty ones aside."""
        columns = list(columns)
        filled = self.table.codes[:, columns].any(axis=1)
        which = combined(*(self.table.labels(column)[1] for column in columns))[1]
        return bool(np.bincount(which[filled]).max(initial=0) > 1)
