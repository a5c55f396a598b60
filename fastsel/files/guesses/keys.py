"""Guesses at which columns tell one series from another."""

import numpy as np

from ...core.checks import Ints
from ..grouping import combined
from ..names import folded, listed, plain
from ..table import Table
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
    for column in columns.having("place", *(() if columns.named("item") else ("group",))):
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
    unknown = [
        c for c in columns.having("", "group", "code", "customer", kinds=kinds) if c not in spent
    ][:MOST_UNKNOWN]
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
    if not (found := columns.named("item")):
        if layout == "rows" or period is None:
            return _first_label(columns, taken)
        found = _unnamed_items(columns, taken, period)
    if any(_splits(columns, [a], b) for a in found[:3] for b in found[:3]):
        raise ValueError(
            f"which column holds the item? Name one of {listed(columns.names(found), 12)} with "
            f"--item-column, or all that tell series apart, as in --item-column "
            f"{columns.flag(sorted(found + columns.having('place')))}"
        )
    return found[:1]


def _first_label(columns: Columns, taken: set[int]) -> list[int]:
    """Return the column that holds the item where a row has all its periods."""
    table, places = columns.table, _places(columns, None)
    free = [c for c in columns.having() if c not in taken and columns.roles[c][0] != "year"]
    free = [column for column in free if column < max(taken)] or free
    free = [c for c in free if table.names[c] and columns.roles[c][0] != "clock"] or free
    if len(table.lines) == 1 or not places or (free and free[0] < min(places)):
        return free[:1]
    if "sum_over" not in columns.chosen and _are_enough(columns, places, None):
        return []
    able = [c for c in free if table.kinds[c] == "text" or columns.roles[c][0] == "code"]
    return [column for column in able if column not in places][:1]


def _unnamed_items(columns: Columns, taken: set[int], period: Ints) -> list[int]:
    """Return the columns of a long file that may hold the item, where no name says so."""
    table, places = columns.table, _places(columns, period)

    def free(*roles: str, kinds: tuple[str, ...] = ("text", "number")) -> list[int]:
        return [column for column in columns.having(*roles, kinds=kinds) if column not in taken]

    def recurring(among: list[int]) -> list[int]:
        """Return those with a value in several periods, which an order's number is not."""
        return [
            c for c in among[:MOST_UNKNOWN] if _splits(columns, [], c) and _recurs(table, c, period)
        ]

    found = sorted(free("", "label", kinds=("text",)) + recurring(free("code")))
    if "sum_over" in columns.chosen or any(_splits(columns, [], place) for place in places):
        needed = not _are_enough(columns, places, period) and "sum_over" not in columns.chosen
        return [column for column in found if needed and _splits(columns, places, column)]
    if columns.chosen.get("quantity"):
        return []
    # A name such as "Reference", "Unit" or "No" may have another meaning than its usual one.
    others = free("customer", "document", "uom") + free("measure", kinds=("text",))
    others += [column for column in free("clock") if plain(table.names[column]) in ("no", "nr")]
    varied = sorted([c for c in found if _splits(columns, [], c)] + recurring(others))
    numbers = free("", "label", kinds=("number",))
    rivals = recurring(numbers)
    if not varied and (rivals or (numbers and not found and not places)):
        columns.ask("item", numbers)
    if rivals:
        table.notes.append(
            f"the item is {listed(columns.names(varied))}, not "
            f"{listed(columns.names(rivals))}; see --item-column"
        )
    return varied or ([] if places else found)


def _places(columns: Columns, period: Ints | None) -> list[int]:
    """Return the columns of stores and groups, but not one that numbers a long file's lines."""
    found = [c for c in columns.having("place", "group") if period is None or columns.repeat([c])]
    return found + columns.chosen.get("sum_over", [])


def _recurs(table: Table, column: int, period: Ints) -> bool:
    labels, which = table.labels(column)
    return len(combined(which, period)[0]) > 1.2 * len(labels)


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
