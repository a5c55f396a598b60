"""Guesses at which columns tell one series from another."""

import numpy as np

from ...core.checks import Ints
from ..grouping import combined
from ..names import folded, listed
from .columns import MOST_UNKNOWN, Columns
from .lines import filled_share


def key_columns(
    columns: Columns, layout: str, used: list[int], period: Ints | None, is_log: bool
) -> list[int]:
    """Return the keys, in the file's order, among the columns that are not `used`.

    `period` numbers each row's period, unless a row holds them all.
    """
    table, taken = columns.table, set(used)
    summed = columns.chosen.get("sum_over", [])
    items = [] if layout == "columns" else _item_columns(columns, layout, taken, period)
    keys = list(items)
    for column in columns.having("place", *(() if items else ("group",))):
        if column in taken or column in keys or not _splits(columns, keys, column):
            continue
        is_place = columns.roles[column][0] == "place"
        if not is_place and period is not None and not columns.repeat([column]):
            continue
        if layout == "columns" and not _splits(columns, [], column, period):
            continue  # then it is an item's name, or says where that day's sales were made
        is_sparse = layout == "long" and (table.codes[:, column] == 0).mean() > 0.1
        if "item" in columns.chosen or is_sparse:
            table.notes.append(
                f"summed over {table.names[column]!r}; to keep its values apart, set "
                f"--item-column {columns.flag(sorted([*keys, column]))}"
            )
        else:
            keys.append(column)
    kinds = ("text",) if layout == "columns" else ("text", "number")
    spent = {*taken, *keys}
    unknown = [c for c in columns.having("", "group", kinds=kinds) if c not in spent][:MOST_UNKNOWN]
    if "item" in columns.chosen or not unknown or _are_enough(columns, keys + summed, period):
        return sorted(keys)
    added = [] if is_log else _unknown_keys(columns, keys + summed, unknown, period)
    if added:
        table.notes.append(
            f"series are told apart by {listed(columns.names(added))}; "
            f"to add them up, set --sum-over {columns.flag(added)}"
        )
    elif layout == "long":
        table.notes.append(
            f"lines are summed whatever their {listed(columns.names(unknown))}; "
            "to keep series apart, list all their keys with --item-column"
        )
    return sorted(keys + added)


def _item_columns(columns: Columns, layout: str, taken: set[int], period: Ints | None) -> list[int]:
    if "item" in columns.chosen:
        return columns.chosen["item"]
    found = columns.named("item") or _unnamed_items(columns, layout, taken, period)
    if any(_splits(columns, [a], b) for a in found[:3] for b in found[:3]):
        raise ValueError(
            f"which column holds the item? Name one of {listed(columns.names(found), 12)} with "
            f"--item-column, or all that tell series apart, as in --item-column "
            f"{columns.flag(sorted(found + columns.having('place')))}"
        )
    return found[:1]


def _unnamed_items(
    columns: Columns, layout: str, taken: set[int], period: Ints | None
) -> list[int]:
    """Return the columns that may hold the item, where no name says so."""
    table = columns.table
    free = [column for column in columns.having("", "label") if column not in taken]
    texts = [column for column in free if table.kinds[column] == "text"]
    others = [c for c in columns.having("place", "group") if period is None or columns.repeat([c])]
    others += columns.chosen.get("sum_over", [])
    if layout == "rows":
        first = [column for column in free if table.names[column]][:1] or free[:1]
        rest = [c for c in columns.having() if c not in taken and columns.roles[c][0] != "year"]
        return texts[:1] if others else first or rest[:1]
    if others:
        needed = not _are_enough(columns, others, period) and "sum_over" not in columns.chosen
        return [column for column in texts if needed and _splits(columns, others, column)]
    if "quantity" in columns.chosen:
        return []
    if free and not texts:
        columns.ask("item", free)
    return texts


def _numbered(columns: Columns, column: int) -> Ints:
    labels, which = columns.table.labels(column)
    if columns.reading.keep_case or columns.table.kinds[column] != "text":
        return which
    return np.unique(list(map(folded, labels)), return_inverse=True)[1][which]


def _groups(columns: Columns, keys: list[int], period: Ints | None = None) -> Ints:
    """Return the number of each row's series, or of its series and period."""
    start = np.zeros(len(columns.table.lines), np.int64) if period is None else period
    return combined(start, *(_numbered(columns, key) for key in keys))[1]


def _splits(columns: Columns, keys: list[int], column: int, period: Ints | None = None) -> bool:
    """Return whether two rows that agree in `keys` and `period` differ in `column`."""
    before = _groups(columns, keys, period)
    return len(combined(before, _numbered(columns, column))[0]) > before.max() + 1


def _are_enough(columns: Columns, keys: list[int], period: Ints | None) -> bool:
    """Return whether these keys leave one row to each series and period."""
    return bool(_groups(columns, keys, period).max() + 1 == len(columns.table.lines))


def _unknown_keys(
    columns: Columns, keys: list[int], unknown: list[int], period: Ints | None
) -> list[int]:
    """Return the fewest of the `unknown` columns that turn the rows into a panel, if any do."""
    if not _are_enough(columns, keys + unknown, period):
        return []
    added = list(unknown)
    for column in sorted(unknown, key=lambda c: (-len(columns.table.labels(c)[0]), -c)):
        fewer = [other for other in added if other != column]
        if _are_enough(columns, keys + fewer, period):
            added = fewer
    if period is None:
        return added
    series = _groups(columns, keys + added)
    rows_a_series = len(series) / (series.max() + 1)
    is_full = rows_a_series > 0.7 * (period.max() + 1) or filled_share(series, period) > 0.8
    return added if rows_a_series >= 2 and is_full else []
